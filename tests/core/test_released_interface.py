"""Scripts call these names with these arguments: both may grow, but never change."""

import inspect
import json
from enum import Enum
from pathlib import Path

import pytest
from isogal import core

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text("utf-8"))


def arguments(named):
    """Those that have a place, and those given by keyword only. "=" marks a default."""
    if inspect.isclass(named) and issubclass(named, (Enum, Exception)):
        return [*getattr(named, "__members__", ())], []
    placed, keywords = [], []
    for one in inspect.signature(named).parameters.values():
        name = "*" * (one.kind == one.VAR_POSITIONAL) + one.name
        kind = keywords if one.kind == one.KEYWORD_ONLY else placed
        kind.append(name + "=" * (one.default is not one.empty))
    return placed, keywords


def test_every_exported_name_is_pinned():
    assert sorted(RELEASED) == core.__all__


@pytest.mark.parametrize("name", RELEASED)
def test_arguments_keep_their_places_and_new_ones_are_optional(name):
    named = getattr(core, name)
    placed, keywords = arguments(named)
    old_placed, _, old_keywords = (part.split() for part in RELEASED[name].partition("|"))
    assert placed[: len(old_placed)] == old_placed
    added = {*placed[len(old_placed) :], *keywords}
    assert added >= set(old_keywords)
    if not hasattr(named, "__members__"):
        assert [one for one in added - set(old_keywords) if not one.endswith("=")] == []
