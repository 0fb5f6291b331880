"""Read a map sheet back from the project, or from its PDF."""

import shutil

import pytest
from checkout import output_of
from qgis_support import run


def layout_of(project, tmp_path, log=None, **parameters):
    run("mapsheet", log, **{"DPI": 50, "OUTPUT": str(tmp_path / "s.png"), **parameters})
    return project.layoutManager().printLayouts()[-1]


def sheet_text(project):
    """All the labels of the last sheet."""
    items = project.layoutManager().printLayouts()[-1].items()
    labels = (item.currentText() for item in items if hasattr(item, "currentText"))
    return " ".join(" ".join(labels).split())


def legend_labels(layout):
    model = layout.itemById("Legend").model()
    nodes = (one for layer in model.rootGroup().children() for one in model.layerLegendNodes(layer))
    return [" ".join(node.data(0).split()) for node in nodes]


def poppler(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return output_of(program, *arguments)


def text_of(path):
    return " ".join(poppler("pdftotext", "-raw", path, "-").split())
