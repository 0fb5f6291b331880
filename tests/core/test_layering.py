"""The core stands alone, its parts import downwards, and the plugin's folder may have any name."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest
from checkout import syntax_trees

LIBRARIES = {"numpy", "scipy", "shapely", "pyproj"}

# The core's folders and modules, from the bottom. Each imports only from the rows before its own.
LAYERS = [
    "_polygons arrays blas errors",
    "_drafts _inputs _reprs progress",
    "naming orientation quantiles robust rounding screening stations units",
    "_bar_ticks _listing colours limits wording",
    "estimates parallel record splits variance",
    "_sea_floor density geodesy groups repeats standard_2005 tracks",
    "ground_checks local_plane methods spacing terrain",
    "_geoid",
    "anomalies",
    "ground height_unit smooth_field synthetic tables",
    "_cell_size calibration shared_error",
    "_aloft levelling withholding",
    "nodes",
    "surface",
    "adjustment gridding nettleton",
    "derived",
    "isolines sheet",
    "validation",
    "report",
    "comparison infilling profile survey triangulation",
    "targets",
    "library",
    "__init__",
]
LAYER = {part: number for number, row in enumerate(LAYERS) for part in row.split()}
EXCUSED = {
    ("core/levelling/suspicion.py", "validation"),  # a released path, which nothing here imports
    ("core/groups.py", "methods"),  # for annotations only
    ("core/withholding.py", "surface"),  # for annotations only
}


def imports(path, tree):
    """Every imported name, wherever it stands; our own start with a dot, from the root."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ["", *path.parts[: len(path.parts) - node.level]] if node.level else []
            module = [node.module] if node.module else []
            yield from (".".join([*base, *module, alias.name]) for alias in node.names)


def strangers(trees, ours, libraries):
    if not hasattr(sys, "stdlib_module_names"):
        pytest.skip("Python lists its own modules from 3.10")

    def is_allowed(name):
        return name.startswith(ours) or name.split(".")[0] in libraries | sys.stdlib_module_names

    return [
        (path.as_posix(), name)
        for path, tree in trees.items()
        for name in imports(path, tree)
        if not is_allowed(name)
    ]


def part_of(path):
    """Each capability's `arrays.py` is the library's end of the job, and so stands on top."""
    is_library = len(path.parts) > 2 and path.name.lstrip("_") == "arrays.py"
    return "library" if is_library else path.parts[1].removesuffix(".py")


def out_of_order(trees):
    """Each file with what it imports from its own layer or above, or from no layer."""
    found = set()
    for path, tree in trees.items():
        own = part_of(path)
        if own not in LAYER:
            found.add((path.as_posix(), "is in no layer"))
            continue
        parts = {name.split(".")[2] for name in imports(path, tree) if name.startswith(".core.")}
        found |= {
            (path.as_posix(), part)
            for part in parts - {own}
            if LAYER.get(part, len(LAYERS)) >= LAYER[own]
        }
    return found


@pytest.fixture(scope="module")
def core():
    return syntax_trees("core")


def test_the_core_imports_no_qgis_no_qt_no_gdal_and_no_algorithms(core):
    assert strangers(core, ".core.", LIBRARIES) == []


def test_the_cores_parts_import_only_from_lower_layers(core):
    assert out_of_order(core) == EXCUSED


def test_the_layers_name_each_part_once(core):
    assert sorted(" ".join(LAYERS).split()) == sorted(set(map(part_of, core)))


def test_the_algorithms_import_only_what_qgis_ships_and_ourselves_relatively():
    assert strangers(syntax_trees("algorithms"), ".", LIBRARIES | {"qgis", "osgeo"}) == []


@pytest.mark.parametrize(
    ("file", "source", "fault"),
    [
        ("core/surface.py", "from .report.numbers import number", "report"),
        ("core/validation/overview.py", "def late():\n    from .. import report", "report"),
        ("core/methods/automatic/model.py", "from ...surface import fit", "surface"),
        ("core/profile/page.py", "from ..comparison import run", "comparison"),
        ("core/isolines/lines.py", "from .. import fit", "fit"),
        ("core/unlisted/part.py", "", "is in no layer"),
    ],
)
def test_the_check_finds_what_is_out_of_order(file, source, fault):
    assert out_of_order({Path(file): ast.parse(source)}) == {(file, fault)}


def test_the_check_sees_both_kinds_of_import():
    source = "import qgis.core\nfrom osgeo import gdal\nfrom ..algorithms import job"
    found = strangers({Path("core/surface.py"): ast.parse(source)}, ".core.", LIBRARIES)
    assert [name for _, name in found] == ["qgis.core", "osgeo.gdal", ".algorithms.job"]


EACH_FIRST = """
import importlib, sys
for name in sys.argv[1:]:
    for loaded in [one for one in sys.modules if one.startswith("isogal.core.")]:
        del sys.modules[loaded]
    importlib.import_module(name)
"""


def test_whichever_module_a_script_imports_first_loads(core):
    """The library's end is reached through `gridding`, far below it, so a cycle is easy to make."""
    above = {"gridding", "derived", "isolines", "validation", "report", "survey", "nettleton"}
    paths = [path for path in core if path.parts[1] in above and path.stem != "__init__"]
    names = [".".join(["isogal", *path.with_suffix("").parts]) for path in paths]
    subprocess.run([sys.executable, "-c", EACH_FIRST, *names], check=True)
