"""Scripts call these names with these arguments: both may grow, but never change.

To pin new names and arguments: ISOGAL_PIN=1 scripts/test -n 0 tests/core/test_released_interface.py
"""

import inspect
import json
import os
import pkgutil
from enum import Enum
from importlib import import_module
from pathlib import Path

import pytest
from isogal import core

EXPORTS, PATHS = (
    Path(__file__).with_name(f"released_{one}.json") for one in ("interface", "paths")
)


def pinned():
    return {**json.loads(EXPORTS.read_text("utf-8")), **json.loads(PATHS.read_text("utf-8"))}


def arguments(named):
    """Those that have a place, then "|" and those given by keyword only. "=" marks a default."""
    if inspect.isclass(named) and issubclass(named, (Enum, Exception)):
        return " ".join(getattr(named, "__members__", ()))
    if not callable(named) or getattr(named, "_is_protocol", False):
        return ""
    placed, keywords = [], []
    for one in inspect.signature(named).parameters.values():
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        kind = keywords if one.kind == one.KEYWORD_ONLY else placed
        kind.append(stars + one.name + ("" if one.default is one.empty else "="))
    return " ".join([*placed, "|", *keywords] if keywords else placed)


def public_names():
    """The exports, and by their path every function, class and method without an underscore."""
    yield from core.__all__
    for found in pkgutil.walk_packages(core.__path__, "isogal.core."):
        if "._" not in found.name:
            for name, named in vars(import_module(found.name)).items():
                if (
                    name[0] != "_"
                    and getattr(named, "__module__", "") == found.name
                    and callable(named)
                ):
                    path = f"{found.name.removeprefix('isogal.core.')}:{name}"
                    yield path
                    yield from (f"{path}.{method}" for method in methods_of(named))


def methods_of(named):
    members = vars(named).items() if inspect.isclass(named) else ()
    return [name for name, one in members if name[0] != "_" and is_method(one)]


def is_method(member):
    wrappers = ("classmethod", "staticmethod", "property", "cached_property")
    return inspect.isfunction(member) or type(member).__name__ in wrappers


def find(path):
    module, _, names = path.rpartition(":")
    named = import_module(f"isogal.core.{module}") if module else core
    for name in names.split("."):
        named = getattr(named, name)
    return named


def fault(named, released):
    """Why a call that the released arguments allowed would now fail, or mean something else."""
    (placed, keywords), (old_placed, old_keywords) = (
        [part.split() for part in text.partition("|")[::2]] for text in (arguments(named), released)
    )
    if len(placed) < len(old_placed) or any(
        new not in (old, f"{old}=") for new, old in zip(placed, old_placed)
    ):
        return "an argument moved, or lost its default"
    rest = {*placed[len(old_placed) :], *keywords}
    if any(not {old, f"{old}="} & rest for old in old_keywords):
        return "a keyword is gone"
    if not hasattr(named, "__members__") and any("=" not in one for one in rest - {*old_keywords}):
        return "a new argument has no default"
    return ""


def test_every_released_name_takes_its_released_arguments():
    pins = pinned()
    faults = {path: fault(find(path), released) for path, released in pins.items()}
    assert {path: found for path, found in faults.items() if found} == {}
    if os.environ.get("ISOGAL_PIN"):
        paths = sorted({*pins, *public_names()})
        for file in (EXPORTS, PATHS):
            now = {
                path: arguments(find(path)) for path in paths if (":" in path) == (file == PATHS)
            }
            file.write_text(json.dumps(now, indent=2) + "\n", "utf-8")


def test_every_public_name_is_pinned_as_it_is_now():
    """What is not meant for scripts belongs in a module with a leading underscore."""
    pins = pinned()
    assert [path for path in public_names() if pins.get(path) != arguments(find(path))] == []


@pytest.mark.parametrize(
    ("now", "is_kept"),
    [
        (lambda a, b=1, *, c=1: 0, True),
        (lambda a=0, b=1, c=1, d=1: 0, True),
        (lambda b, a=1, *, c=1: 0, False),
        (lambda a, b, *, c=1: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, c=1, d: 0, False),
    ],
)
def test_the_check_tells_growth_from_change(now, is_kept):
    assert (fault(now, "a b= | c=") == "") == is_kept
