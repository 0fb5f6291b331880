"""The guides do what they say, judged by the truth that their data were made from."""

import csv
import re

import numpy as np
import pytest
from algorithm_cases import ALGORITHMS, algorithm, check_filled
from checkout import ROOT
from isogal.core import synthetic_survey
from manual import commands, follow, page, run_examples
from qgis.PyQt.QtGui import QImage
from qgis_support import column, opened, raster, values

GUIDES = sorted(path.name for path in (ROOT / "docs").glob("guide-*.md"))


def followed(guide, folder):
    """Its variables, and the last run of each algorithm, once every named output is there."""
    names, runs = follow(guide, folder)
    for one in runs:
        for key, path in one.parameters.items():
            if key.startswith("OUTPUT") and not path.endswith(".csv"):
                check_filled(path)
    return names, {one.algorithm: one for one in runs}


def cells(path):
    """Easting, northing and value of the cells that have one."""
    value, (west, size, _, north, _, _) = raster(path)
    rows, columns = np.nonzero(np.isfinite(value))
    return west + size * (columns + 0.5), north - size * (rows + 0.5), value[rows, columns]


def against_truth(grid, error, truth):
    """The median error of a grid, and the share of its cells within two standard errors."""
    x, y, value = cells(grid)
    off = np.abs(value - truth(x, y))
    return np.median(off), np.mean(off < 2 * cells(error)[2])


def first_target(folder):
    return min(opened(folder / "targets.gpkg").getFeatures(), key=lambda one: one["rank"])


def test_the_land_survey_goes_from_the_meters_file_to_the_ore_body(project, tmp_path):
    _, runs = followed("guide-land-survey.md", tmp_path)
    truth = synthetic_survey().truth
    base = runs["samplesurvey"].results["BASES"]
    assert runs["adjust"].parameters["BASES"] == base.replace("±", "+-")
    assert runs["adjust"].log.warnings == runs["density"].log.warnings == []

    def by_station(file, field):
        return dict(zip(values(tmp_path / file, "station"), column(tmp_path / file, field)))

    for field, true_field, limit in [("gravity", "true_grav", 0.03), ("terrain", "true_terr", 0.1)]:
        found, true = by_station("stations.gpkg", field), by_station("truth.gpkg", true_field)
        assert np.median([abs(found[name] - true[name]) for name in true]) < limit
    density = runs["density"].results
    assert abs(density["BEST_DENSITY"] - 2.67) < 2 * density["DENSITY_ERROR"] < 0.1

    off, within = against_truth(tmp_path / "bouguer.tif", tmp_path / "error.tif", truth.bouguer)
    assert off < 0.4 and 0.9 < within < 0.995

    def residual(x, y):
        """Seen from 3 km higher, each point mass is that much deeper."""
        east, north, depth, peak = truth.masses.T
        distance = np.hypot(x[:, None] - east, y[:, None] - north)
        regional = peak * depth**2 * (depth + 3000) / np.hypot(distance, depth + 3000) ** 3
        return truth.bouguer(x, y) - regional.sum(axis=1)

    off, within = against_truth(
        tmp_path / "residual.tif", tmp_path / "residual-error.tif", residual
    )
    assert off < 0.5 and within > 0.9

    # A sphere of 650 m radius and 1.3 g/cm³, 1,200 m down.
    place, mass = truth.masses[truth.masses[:, 2] == 1200][0, :2], 4 / 3 * np.pi * 650**3 * 1300
    first = first_target(tmp_path)
    assert tuple(first.geometry().asPoint()) == pytest.approx(place, abs=200)
    assert first["depth_lo"] < 1200 < first["depth_hi"] < 2 * first["depth_lo"]
    assert first["mass_lo"] < mass < first["mass_hi"]


def test_the_compilation_is_levelled_and_loses_its_two_blunders(project, tmp_path):
    names, runs = followed("guide-compilation.md", tmp_path)
    assert "SURVEY_FIELD" in (tmp_path / "first.html").read_text("utf-8")

    rows = csv.DictReader((tmp_path / "surveys.csv").read_text("utf-8").splitlines())
    offsets = {row["survey"]: float(row["offset"]) for row in rows}
    lines = {"line 1": 1.5, "line 2": -1.0, "line 3": 0.8, "line 4": -1.3}
    assert offsets == pytest.approx({"modern": 0, "old": 14, **lines}, abs=0.25)
    residuals = tmp_path / "residuals.gpkg"
    flags = zip(values(residuals, "station"), values(residuals, "blunder"))
    assert {name for name, is_suspect in flags if is_suspect} == {"O20", "O60"}
    assert any("O20" in text and "O60" in text for text in runs["anomalymap"].log.warnings)

    def truth(x, y):
        return np.vectorize(names["true_anomaly"])(x / 1000 - 480, y / 1000 - 5040)

    off, within = against_truth(tmp_path / "bouguer.tif", tmp_path / "error.tif", truth)
    assert off < 0.4 and within > 0.9
    x, y, first = cells(tmp_path / "first.tif")
    assert np.median(np.abs(first - truth(x, y))) > 2


def test_the_microgravity_survey_finds_the_cavity_and_nothing_else(project, tmp_path):
    _, runs = followed("guide-microgravity.md", tmp_path)
    assert runs["transform"].log.warnings == runs["targets"].log.warnings == []
    centre = 500_034, 5_050_019

    x, y, probability = cells(tmp_path / "probability.tif")
    distance = np.hypot(x - centre[0], y - centre[1])
    assert probability[distance < 4].min() > 0.95
    assert probability[distance > 12].max() < 0.5

    assert values(tmp_path / "targets.gpkg", "kind") == ["compact"]
    cavity = first_target(tmp_path)
    assert tuple(cavity.geometry().asPoint()) == pytest.approx(centre, abs=1)
    for field, true in {"depth": 7, "top": 3.5, "volume": 4 / 3 * np.pi * 3.5**3}.items():
        assert cavity[f"{field}_lo"] < true < cavity[f"{field}_hi"]
        assert cavity[field] == pytest.approx(true, rel=0.2)


def test_the_two_scripts_make_one_map_whose_errors_cover_the_truth(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    names, _ = follow("guide-script.md", tmp_path)
    check_filled(str(names["mapped"]["OUTPUT_CONTOURS"]))
    np.testing.assert_allclose(raster(names["mapped"]["OUTPUT"])[0], names["made"].value, atol=1e-3)
    assert names["scores"]["COVERAGE_95"] == pytest.approx(0.95, abs=0.04)
    rasters = names["mapped"]["OUTPUT"], names["mapped"]["OUTPUT_ERROR"]
    assert 0.9 < against_truth(*rasters, names["sample"].truth.bouguer)[1] < 0.995
    assert np.median(np.abs(names["profile"].value - names["truth"])) < 0.1 * names["truth"].std()
    assert not QImage(str(tmp_path / "profile.png")).isNull()


def test_the_pyqgis_page_runs():
    names = run_examples("pyqgis.md")
    assert sum(names["inside"]) / len(names["inside"]) > 0.8
    assert "Use a cell size of" in names["refusal"]


def test_the_guides_name_what_the_dialogs_show():
    """Italics in the guides are labels of Isogal's dialogs."""
    shown = set()
    for one in map(algorithm, ALGORITHMS):
        shown |= {one.displayName(), one.group()}
        for parameter in one.parameterDefinitions():
            shown |= {parameter.description(), *getattr(parameter, "options", list)()}
    text = " ".join(" ".join(map(page, GUIDES)).split())
    named = set(re.findall(r"(?<![\w`])_([^_`]+)_(?![\w`])", text))
    assert len(named) > 10
    assert named - shown == set()


def test_every_command_in_the_manual_names_real_parameters():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    found = [one for path in pages for one in commands(path.read_text(encoding="utf-8"))]
    assert len(found) > 20
    for name, parameters in found:
        known = {one.name() for one in algorithm(name).parameterDefinitions()}
        assert set(parameters) - known == set(), name
