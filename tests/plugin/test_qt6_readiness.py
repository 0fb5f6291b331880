"""PyQt 6 drops the unscoped names of enum members, which flake8-qgis knows only in part."""

import ast
from importlib import import_module

from checkout import syntax_trees

MODULES = ["qgis.core", *(f"qgis.PyQt.Qt{name}" for name in ("Core", "Gui", "Xml"))]


def unscoped_members(tree):
    classes = {
        name: value for module in MODULES for name, value in vars(import_module(module)).items()
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            owner = getattr(node.value, "id", getattr(node.value, "attr", ""))
            member = getattr(classes.get(owner), node.attr, None)
            kind = type(member)
            is_enum = isinstance(member, int) and kind not in (int, bool)
            if is_enum and kind is not classes[owner]:
                yield f"line {node.lineno}: {owner}.{node.attr}"


def test_the_check_tells_the_two_spellings_apart():
    code = "Qt.red, Qt.GlobalColor.red, QgsFeatureSink.FastInsert, Qgis.QGIS_VERSION_INT"
    assert list(unscoped_members(ast.parse(code))) == [
        "line 1: Qt.red",
        "line 1: QgsFeatureSink.FastInsert",
    ]


def test_every_enum_member_is_scoped():
    trees = syntax_trees("algorithms", "scripts")
    assert [
        f"{path}, {use}" for path, tree in trees.items() for use in unscoped_members(tree)
    ] == []
