"""Lists of numbers in which a comma may be a decimal mark."""

from pathlib import Path

import numpy as np
import pytest
from qgis_support import Log, column, points, run, survey


def doubts(log):
    return [warning for warning in log.warnings if "two numbers" in warning]


@pytest.fixture(scope="module")
def plane():
    path = Path(__file__).parents[1] / "cases" / "plane.csv"
    x, y, v = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    return run("grid", INPUT=points(x, y, v=v), FIELD="v", METHOD=6, CELL_SIZE=50)["OUTPUT"]


@pytest.mark.parametrize(
    ("levels", "drawn", "is_doubtful"),
    [
        ("1,5", {1}, True),
        ("1,2", {1, 2}, True),
        ("−1,2", {2}, True),
        *((text, {1, 2}, False) for text in ("1, 2", "1,2,10", "1 2", "1;2", "[1,2]", [1, 2])),
        *((text, {1.5}, False) for text in ("1.5", "1,5;", "1.5,5", "1,5 7,5", "1.5,-1")),
    ],
)
def test_only_a_lone_comma_between_digits_is_doubtful(plane, levels, drawn, is_doubtful):
    log = Log()
    lines = run("contours", log, INPUT=plane, LEVELS=levels, OUTPUT="memory:")["OUTPUT"]
    assert set(column(lines, "level")) == drawn
    assert len(doubts(log)) == is_doubtful


@pytest.mark.parametrize(
    ("algorithm", "name", "more"),
    [
        ("anomalymap", "LEVELS", {"METHOD": 1, "CELL_SIZE": 2000}),
        ("grid", "WEIGHTS", {"METHOD": 2, "CELL_SIZE": 2000}),
        ("compare", "POWER_LIST", {"METHODS": [1], "NEIGHBOURS_LIST": "4"}),
    ],
)
def test_any_list_warns_once_with_both_readings(algorithm, name, more):
    log = Log()
    run(algorithm, log, INPUT=survey(30), FIELD="g", **{name: "3,1"}, **more)
    [warning] = doubts(log)
    assert all(part in warning for part in (name, "3 and 1", "write “3.1”", "write “3, 1”"))
