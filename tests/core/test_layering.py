"""The core stands alone, and the plugin's folder may have any name."""

import ast
import sys
from pathlib import Path

from checkout import syntax_trees

CORE_LIBRARIES = {"numpy", "scipy", "pyproj", "osgeo"}


def imports(path, tree):
    """Every imported name, wherever it stands; our own start with a dot, from the root."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ["", *path.parts[: len(path.parts) - node.level]] if node.level else []
            module = [node.module] if node.module else []
            yield from (".".join([*base, *module, alias.name]) for alias in node.names)


def strangers(folder, ours, libraries):
    def is_allowed(name):
        return name.startswith(ours) or name.split(".")[0] in libraries | sys.stdlib_module_names

    trees = syntax_trees(folder)
    return [
        (str(p), name)
        for p, tree in trees.items()
        for name in imports(p, tree)
        if not is_allowed(name)
    ]


def test_the_core_imports_no_qgis_no_qt_and_no_algorithms():
    assert strangers("core", ".core.", CORE_LIBRARIES | {"shapely"}) == []


def test_only_profiles_import_shapely():
    importers = {Path(path).parent for path, _ in strangers("core", ".core.", CORE_LIBRARIES)}
    assert importers == {Path("core/profile")}


def test_the_algorithms_import_only_what_qgis_ships_and_ourselves_relatively():
    assert strangers("algorithms", ".", CORE_LIBRARIES | {"qgis"}) == []


def test_the_check_sees_both_kinds_of_import():
    found = {name for _, name in strangers("algorithms", ".core.", CORE_LIBRARIES)}
    assert {"qgis.core.QgsProcessingAlgorithm", ".algorithms.translation.tr"} <= found
