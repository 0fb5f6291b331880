import re
import sys

from checkout import ROOT, output_of
from qgis.PyQt.QtGui import QImage


def test_the_demo_leaves_a_picture_and_a_project_that_can_be_moved(tmp_path, project):
    printed = output_of(
        sys.executable, ROOT / "scripts" / "demonstration", "--folder", tmp_path / "made"
    )
    assert float(re.search(r"differs from the true field by ([\d.]+)", printed)[1]) < 1.0
    folder = (tmp_path / "made").rename(tmp_path / "moved")

    picture = QImage(str(folder / "map.png"))
    middle = picture.height() // 2
    assert len({picture.pixel(x, middle) for x in range(picture.width())}) > 100

    assert project.read(str(folder / "demo.qgz"))
    assert {layer.isValid() for layer in project.mapLayers().values()} == {True}
    assert {"Anomaly", "Contours"} <= {layer.name() for layer in project.mapLayers().values()}
    assert len(project.layoutManager().layouts()) == 1
    assert "synthetic" in project.title()
    assert (folder / "report.html").exists()
