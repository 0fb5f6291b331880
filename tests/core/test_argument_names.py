"""The core's messages name the library's arguments, and the plugin turns them into its own."""

import ast
import inspect
import json
import re

import numpy as np
import pytest
from checkout import ROOT, syntax_trees
from isogal import core
from isogal.algorithms.argument_names import _PHRASES, with_parameter_names
from isogal.core import IsogalError
from isogal.core.stations import Region
from isogal.core.terrain import TerrainCorrections
from isogal.core.terrain._agreement import unit_cure

RELEASED = json.loads((ROOT / "tests" / "plugin" / "released_names.json").read_text("utf-8"))
PARAMETERS = {name for one in RELEASED.values() for name in one["parameters"]}
UPPER_CASE = re.compile(r"\b[A-Z][A-Z0-9_]+\b")
# These two are ordinary words as well, which take an article.
WORDS = {"CRS", "DEM"}
BARE_WORD = re.compile(r"\b(?:[Ss]et|[Cc]heck|[Cc]orrect|[Gg]ive|but|that) (CRS|DEM)\b")
# What the plugin never calls, or never gets wrong.
LIBRARY_ONLY_FILES = "arrays.py", "/_columns.py", "/_export.py", "/_region.py"
LIBRARY_ONLY_NAMES = {"regional_xy"}


def texts(tree):
    """Every string but the docstrings, with {} for what an f-string fills in."""
    skipped = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            skipped.update(node.values)
            yield "".join(
                one.value if isinstance(one, ast.Constant) else "{}" for one in node.values
            )
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in skipped:
            yield node.value


@pytest.fixture(scope="module")
def messages():
    trees = syntax_trees("core")
    return [(path.as_posix(), text) for path, tree in trees.items() for text in texts(tree)]


def parameters_in(text):
    """A name alone is a key, and no instruction."""
    named = {*UPPER_CASE.findall(text)} & PARAMETERS - WORDS | {*BARE_WORD.findall(text)}
    return named if " " in text else set()


def arguments_in(text):
    return re.findall(r"`([a-z_.]+)`", text)


def test_no_message_names_a_processing_parameter(messages):
    assert [(file, name) for file, text in messages for name in parameters_in(text)] == []


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ('f"Set X_COLUMN to {x}."', {"X_COLUMN"}),
        ('"Set CRS, or FILLS."', {"CRS", "FILLS"}),
        ('"Check the CRS of the DEM, or set `fills`."', set()),
    ],
)
def test_the_check_finds_a_parameter(source, found):
    (text,) = texts(ast.parse(f"warn({source})"))
    assert parameters_in(text) == found


def test_every_name_that_the_plugin_can_meet_becomes_one_of_its_parameters(messages):
    met = {
        (file, name)
        for file, text in messages
        if not file.endswith(LIBRARY_ONLY_FILES)
        for name in arguments_in(text)
        if name not in LIBRARY_ONLY_NAMES and f"`{name}`" not in _PHRASES
    }
    assert len(met) > 30
    assert {one for one in met if with_parameter_names(f"`{one[1]}`") not in PARAMETERS} == set()


def test_every_name_in_a_message_is_an_export_or_an_argument_of_one(messages):
    known = {*core.__all__, "nan", *inspect.signature(core.Grid.to_geotiff).parameters}
    known |= set(TerrainCorrections.__dataclass_fields__)
    for export in (getattr(core, name) for name in core.__all__):
        if inspect.isfunction(export) or hasattr(export, "__dataclass_fields__"):
            known |= set(inspect.signature(export).parameters)
    named = {(file, name) for file, text in messages for name in arguments_in(text)}
    assert {one for one in named if not known.issuperset(one[1].split("."))} == set()


def test_every_phrase_is_one_of_the_cores_and_names_real_parameters(messages):
    cures = [
        unit_cure(f"`{dem}.scale`", factor) for dem in ("dem", "regional") for factor in (0.3, 3)
    ]
    said = "\n".join([*(text for _, text in messages), *cures])
    assert [phrase for phrase in _PHRASES if phrase not in said] == []
    assert set(UPPER_CASE.findall(" ".join(_PHRASES.values()))) <= {*PARAMETERS, "NULL", "EPSG"}


def test_the_users_own_text_is_left_alone():
    said = "There is no column “`sheet` Reproject the coordinates”. Set `sheet`."
    assert with_parameter_names(said) == said.replace("Set `sheet`", "Set SHEET")


def test_each_end_is_told_of_its_own_hemispheres(read):
    with pytest.raises(
        IsogalError, match=r"^`west` is set.*Leave `west` and `south` off"
    ) as caught:
        read("lon,lat,g\n-18.1,34.2,1\n18.2,34.3,2\n", west=True)
    assert with_parameter_names(str(caught.value)) == (
        "HEMISPHERES says west, but “lon” has signs or letters of its own, and not all say west. "
        "Leave HEMISPHERES as written, or correct the file."
    )
    table = read("lon,lat,g\n47.1,15.2,1\n", geographic=True, area=Region(-74, -34, -34, 5))
    assert np.all(table.x > 0) and read.warned("set `south` and `west`.")
    assert with_parameter_names(read.warnings[0]).endswith("If they are, set HEMISPHERES.")
