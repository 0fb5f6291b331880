"""The ZIP keeps the plugin site's rules, and it and a clone each run from a clean profile."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path, PurePosixPath

import numpy as np
import pytest
from checkout import output_of, qgis_program, repository_copy, version
from qgis_support import raster


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    return repository_copy(tmp_path_factory.mktemp("distribution") / "checkout")


@pytest.fixture(scope="module")
def archive(repository):
    for leftover in ("core/.hidden", "core/__pycache__/errors.pyc"):
        (repository / leftover).parent.mkdir(exist_ok=True)
        (repository / leftover).touch()
    output_of(sys.executable, repository / "scripts" / "package")
    return zipfile.ZipFile(repository / "dist" / f"isogal-{version()}.zip")


def test_the_zip_keeps_the_plugin_sites_rules(archive):
    paths = [PurePosixPath(name) for name in archive.namelist()]
    assert {path.parts[0] for path in paths} == {"isogal"}
    tops = {path.parts[1] for path in paths}
    assert {"LICENSE", "metadata.txt", "__init__.py", "icons", "models"} <= tops
    assert not tops & {"tests", "scripts", "docs"}
    assert not [p for p in paths if p.suffix == ".pyc" or any(n.startswith(".") for n in p.parts)]
    assert not [entry for entry in archive.infolist() if entry.external_attr >> 16 & 0o111]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [("core/fast.so", "", "fast.so"), ("metadata.txt", "changelog=95% zones", "%")],
)
def test_what_the_site_refuses_is_not_packaged(repository, tmp_path, name, text, cause):
    copy = shutil.copytree(
        repository, tmp_path / "copy", ignore=shutil.ignore_patterns(".git", "dist")
    )
    with (copy / name).open("a") as file:
        file.write(text)
    done = subprocess.run(
        [sys.executable, copy / "scripts" / "package"], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert cause in done.stderr
    assert not (copy / "dist").exists()


@pytest.mark.parametrize("folder", ["isogal", "my_clone"], ids=["zip", "clone"])
def test_it_makes_a_map_from_a_clean_profile(folder, archive, repository, tmp_path):
    plugins = tmp_path / "profiles" / "default" / "python" / "plugins"
    if folder == "isogal":
        archive.extractall(plugins)
    else:
        output_of("git", "clone", repository, plugins / folder)
    program = Path(qgis_program("qgis_process"))
    # QGIS takes its libraries from the first python3 on PATH.
    path = os.pathsep.join([str(program.parent), os.environ["PATH"]])

    def qgis_process(*words):
        return output_of(
            program, *words, cwd=tmp_path, PATH=path, QGIS_CUSTOM_CONFIG_PATH=str(tmp_path)
        )

    stations, grid, report = (tmp_path / name for name in ("in.gpkg", "grid.tif", "report.html"))
    qgis_process("plugins", "enable", folder)
    qgis_process("run", "isogal:samplesurvey", "--", "COUNT=120", f"OUTPUT={stations}")
    outputs = f"OUTPUT={grid}", f"OUTPUT_REPORT={report}"
    qgis_process("run", "isogal:anomalymap", "--", f"INPUT={stations}", "FIELD=anomaly", *outputs)
    cells, _ = raster(grid)
    assert np.nanmin(cells) < -15 < 15 < np.nanmax(cells)
    assert "<svg" in report.read_text(encoding="utf-8")
