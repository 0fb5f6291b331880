"""docs/library-reference.md is written from the docstrings. ISOGAL_WRITE_DOCS=1 writes it again."""

import inspect
import os
import re
import textwrap
from dataclasses import is_dataclass
from enum import Enum
from functools import cached_property
from importlib import import_module

import pytest
from checkout import ROOT
from isogal import core
from isogal.core import progress
from isogal.core.methods.base import Method

PAGE = ROOT / "docs" / "library-reference.md"
INTRODUCTION = """# Library reference

Everything that `isogal.core` exports, by job. These names and the order of their arguments do not
change between versions. Lists and pandas columns serve as arrays. Bad input raises `IsogalError`,
and without a `progress` doubtful input gives an `IsogalWarning`.

This page is generated from the docstrings. After changing one, run
`ISOGAL_WRITE_DOCS=1 scripts/test -n 0 tests/core/test_library_reference.py`.
"""
# A name with its module is a result that a script gets, but has no need to import.
GROUPS = {
    "Read": "read_station_table TableOptions tables:StationTable synthetic_survey "
    "synthetic:SyntheticSurvey write_synthetic_readings adjust adjustment._result:Adjustment",
    "Reduce": "reduce_gravity Readings terrain_corrections terrain:TerrainCorrections Dem "
    "TerrainSettings Footing Fills estimate_density nettleton._result:DensityEstimate "
    "level_surveys Levelling geoid_heights",
    "Grid and contour": "grid Grid contours Contours fit Surface Prediction lay_out "
    "gridding:Layout grid_tiles gridding:Tile GridSpec",
    "Check": "validate LeaveOneOut RandomSample Blocks CheckPoints find_blunders "
    "validation.blunders:Blunders compare sweep write_report",
    "Derive": "transform transforms Transform Transformed simulate exceedance infill "
    "find_targets Targets",
    "Methods": "Automatic WeightedMean RankWeights PlainMean NearestStation Kernel Triangle "
    "Collocation",
    "Supporting types": "Stations Points GroundFrame Quantiles Progress IsogalError Cancelled "
    "IsogalWarning",
}
ENTRIES = " ".join(GROUPS.values()).split()
ARGUMENT_SECTIONS = ("Parameters", "Other Parameters", "Attributes")
RESULT_SECTIONS = ("Returns", "Yields")
TABLE_SECTIONS = (*ARGUMENT_SECTIONS, *RESULT_SECTIONS, "Raises", "Warns")


def find(entry):
    module, _, name = entry.rpartition(":")
    return getattr(import_module(f"isogal.core.{module}") if module else core, name)


def is_enum(named):
    return inspect.isclass(named) and issubclass(named, Enum)


def has_signature(named):
    return not (inspect.isclass(named) and issubclass(named, (Enum, Exception)))


def sections(named):
    """A numpydoc docstring's text by its headings; the opening has none."""
    opening, *rest = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.cleandoc(named.__doc__), flags=re.M)
    return {"": opening.strip(), **{h: text.strip("\n") for h, text in zip(rest[::2], rest[1::2])}}


def rows(text):
    """The names, type and meaning of each entry of a section."""
    for head, meaning in re.findall(r"^(\S.*)((?:\n+ .*)*)", text, re.MULTILINE):
        names, _, kind = head.partition(" : ")
        yield names.split(", "), kind, " ".join(meaning.split())


def members(named):
    """The public methods and properties that a class itself defines."""
    kinds = (classmethod, staticmethod, property, cached_property)
    return [
        name
        for name, one in (vars(named).items() if inspect.isclass(named) else ())
        if name[0] != "_" and name not in getattr(named, "__dataclass_fields__", ())
        if inspect.isfunction(one) or isinstance(one, kinds)
    ]


def member_doc(named, name):
    """Its own, or that of what it overrides."""
    found = (vars(base)[name] for base in named.__mro__ if name in vars(base))
    docs = (getattr(one, "__func__", one).__doc__ for one in found)
    return inspect.cleandoc(next(filter(None, docs), ""))


def default_text(value):
    """Never a `repr` that holds an address, or that differs between versions."""
    if isinstance(value, Enum):
        return f"{type(value).__name__}.{value.name}"
    if isinstance(value, progress.Progress):
        return next(name for name, one in vars(progress).items() if one is value)
    if isinstance(value, str):
        return f'"{value}"'
    if value is None or type(value) in (bool, int, float, tuple):
        return repr(value)
    return f"{type(value).__name__}()" if is_dataclass(value) else "..."


def call(name, named):
    words = []
    for one in inspect.signature(named).parameters.values():
        if one.kind == one.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        default = "" if one.default is one.empty else f"={default_text(one.default)}"
        if one.name != "self":
            words.append(stars + one.name + default)
    return f"{name}({', '.join(words)})"


def prose(text):
    return text.replace("``", "`").replace("|", "\\|")


def table(heading, text, named):
    lines = [f"| {heading} | |", "|---|---|"]
    for names, kind, meaning in rows(text):
        if is_enum(named):
            kind = str(named[names[0]].value)
        label = ", ".join(f"`{name}`" for name in names) + (f" ({kind})" if kind else "")
        lines.append(f"| {prose(label)} | {prose(meaning)} |")
    return "\n".join(lines)


def member_table(named):
    lines = ["| Methods and properties | |", "|---|---|"]
    for name in members(named):
        one = getattr(named, name)
        owner = named.__name__ if inspect.ismethod(one) else ""
        label = call(f"{owner}.{name}", one) if callable(one) else f".{name}"
        said = re.split(r"^\w[\w ]*\n-{3,}$", member_doc(named, name), flags=re.MULTILINE)[0]
        lines.append(f"| `{label}` | {prose(' '.join(said.split()))} |")
    return "\n".join(lines)


def blocks(entry):
    named = find(entry)
    yield f"### {named.__name__}"
    parts = sections(named)
    if inspect.isfunction(named) or "Parameters" in parts:
        text = call(named.__name__, named)
        wrapped = textwrap.fill(text, 96, subsequent_indent="    ", break_on_hyphens=False)
        yield f"```python\n{wrapped}\n```"
    for heading, text in parts.items():
        if heading in TABLE_SECTIONS:
            yield table(heading, text, named)
        elif heading == "Examples":
            yield f"```pycon\n{text}\n```"
        else:
            yield f"**{heading}.** {prose(text)}" if heading else prose(text)
    # A method's own members are for those who write one.
    if members(named) and not issubclass(named, Method):
        yield member_table(named)


def reference():
    index = ["| Job | Names |", "|---|---|"]
    body = []
    for group, entries in GROUPS.items():
        names = ", ".join(f"`{find(entry).__name__}`" for entry in entries.split())
        index.append(f"| [{group}](#{group.lower().replace(' ', '-')}) | {names} |")
        body += [f"## {group}", *(block for entry in entries.split() for block in blocks(entry))]
    return "\n\n".join([INTRODUCTION.strip(), "\n".join(index), *body]) + "\n"


def test_the_page_is_up_to_date():
    if os.environ.get("ISOGAL_WRITE_DOCS"):
        PAGE.write_text(reference(), encoding="utf-8")
    assert PAGE.read_text(encoding="utf-8") == reference()


def test_each_export_is_in_one_group():
    assert sorted(entry for entry in ENTRIES if ":" not in entry) == core.__all__


def faults(named):
    if not named.__doc__ or named.__doc__.startswith(f"{named.__name__}("):
        return ["no docstring"]
    parts = sections(named)
    entries = [row for heading in ARGUMENT_SECTIONS for row in rows(parts.get(heading, ""))]
    described = {name.lstrip("*") for names, _, meaning in entries if meaning for name in names}
    wanted = set(getattr(named, "__members__", ()))
    if has_signature(named):
        wanted = set(inspect.signature(named).parameters)
    found = [f"{name} is not described" for name in sorted(wanted - described)]
    found += [f"there is no {name}" for name in sorted(described - wanted - set(dir(named)))]
    found += [f"{name} has no docstring" for name in members(named) if not member_doc(named, name)]
    gives = inspect.isfunction(named) and named.__annotations__.get("return") != "None"
    if gives and not any(heading in parts for heading in RESULT_SECTIONS):
        found.append("the result is not described")
    return found


@pytest.mark.parametrize("entry", ENTRIES)
def test_the_docstring_describes_every_argument_member_and_result(entry):
    assert faults(find(entry)) == []


def test_the_check_finds_what_a_docstring_lacks():
    def smooth(x, y, width, *, passes=1):
        """Smooth.

        Parameters
        ----------
        x, y : array_like
            In metres.
        width : float
        radius : float
            In metres.
        """

    assert faults(smooth) == [
        "passes is not described",
        "width is not described",
        "there is no radius",
        "the result is not described",
    ]
    assert call("smooth", smooth) == "smooth(x, y, width, *, passes=1)"
