"""Layouts that hide errors from withheld stations: the errors widen, or the run says so."""

import json
import pickle
from dataclasses import replace

import buried_masses
import hard_surveys
import layouts
import numpy as np
import pytest
from isogal import core
from isogal.core.calibration._traverse import Traverses
from isogal.core.derived._rim import check_rim
from isogal.core.progress import SILENT


def fitted(stations, method=None):
    warned = []
    return core.fit(stations, method, progress=core.Progress(warn=warned.append)), " ".join(warned)


def verdict(stations, folder):
    made = core.grid(*stations.points.xy.T, stations.value, stations.variance, progress=SILENT)
    core.write_report(made, folder / "report.html", folder / "report.json", progress=SILENT)
    return json.loads((folder / "report.json").read_text("utf-8"))["verdict"]


def rim(stations):
    notes, warned = [], []
    check_rim(stations, core.Progress(note=notes.append, warn=warned.append))
    return " ".join(notes), " ".join(warned)


def turned(stations, degrees):
    at = stations.points.xy @ [1, 1j] * np.exp(1j * np.radians(degrees))
    return replace(stations, easting=at.real, northing=at.imag)


@pytest.mark.parametrize("layout", [{}, {"bend": 200.0}, {"length": 6000.0, "step": 50.0}])
@pytest.mark.parametrize("seed", range(3))
def test_intervals_hold_beside_a_traverse(seed, layout):
    case = layouts.traverse(seed, **layout)
    surface, warned = fitted(case.stations)
    assert layouts.held(surface, case) >= 0.8
    assert "single line" in warned


def test_a_traverse_keeps_its_values_and_the_errors_on_its_line():
    case = layouts.traverse(1)
    surface = fitted(case.stations)[0]
    plain = replace(surface, calibration=replace(surface.calibration, traverses=None))
    on_line = core.Points(*(case.stations.points.xy[1:] + case.stations.points.xy[:-1]).T / 2)
    assert surface.predict(on_line).std_error == pytest.approx(plain.predict(on_line).std_error)
    assert np.array_equal(surface.predict(case.points).value, plain.predict(case.points).value)


@pytest.mark.parametrize("count", [20, 80])
def test_the_error_beside_a_traverse_covers_a_slope_like_that_along_it(count):
    along = np.linspace(0, 8000, count)
    noise = np.random.default_rng(0).normal(0, 0.01, count)
    surface = fitted(core.Stations.from_arrays(along, 0 * along, along / 1000 + noise))[0]
    beside = core.Points([3000.0, 5000.0], [500.0, -500.0])
    errors = surface.predict(beside).std_error
    assert (errors > 0.5).all()
    part = pickle.loads(pickle.dumps(surface.near(beside)))
    assert part.predict(beside).std_error == pytest.approx(errors)


def test_a_distant_base_station_does_not_hide_a_traverse():
    x, y = np.r_[np.linspace(0, 3000, 60), 40_000], np.r_[np.zeros(60), 90_000]
    assert Traverses.of(core.Stations.from_arrays(x, y, np.sin(x / 500))).heading[:60].all()


def test_heights_do_not_count_as_change_along_a_traverse():
    x, height = np.linspace(0, 8000, 80), np.random.default_rng(0).uniform(0, 300, 80)
    hilly = core.Stations.from_arrays(x, 0 * x, np.sin(x / 900) + 0.11 * height, 0.0, height)
    level = core.Stations.from_arrays(x, 0 * x, np.sin(x / 900))
    assert Traverses.of(hilly).change == pytest.approx(Traverses.of(level).change, rel=0.1)


def test_surveys_of_an_area_have_no_traverse():
    surveys = [buried_masses.survey(name, "under", 0)[0] for name in buried_masses.LAYOUTS]
    surveys += [layouts.parallel(0, 0.0).stations, hard_surveys.small(0).stations]
    surveys += [surveys[-1].take(np.arange(count)) for count in (3, 12, 30, 60)]
    assert not any(map(Traverses.of, surveys))


@pytest.mark.parametrize("seed", range(2))
def test_intervals_hold_between_parallel_tracks_with_offsets(seed):
    case = layouts.parallel(seed, 1.0, count=8, gap=500.0, length=5000.0)
    surface, warned = fitted(case.stations)
    assert layouts.held(surface, case) >= 0.85
    assert "8 parallel tracks have no tie line" in warned


def test_offsets_are_found_in_any_direction_and_row_order():
    stations = layouts.parallel(0, 1.0, count=6, gap=500.0, length=4000.0).stations
    other = turned(stations, 70).take(np.random.default_rng(0).permutation(len(stations)))
    first, second = (np.sort(fitted(one)[0].nodes.shared) for one in (stations, other))
    assert first.min() > 0
    assert second == pytest.approx(first, rel=0.05)


def test_parallel_tracks_without_offsets_or_with_ties_are_not_widened():
    layout = {"count": 8, "gap": 500.0, "length": 5000.0}
    level, warned = fitted(layouts.parallel(0, 0.0, **layout).stations)
    assert (level.shared, level.nodes.untied, warned) == (None, 8, "")
    assert fitted(layouts.parallel(0, 1.0, ties=2, **layout).stations)[0].nodes.untied == 0


def test_the_verdict_says_why_and_does_not_call_the_errors_cautious(tmp_path):
    said = verdict(layouts.parallel(0, 1.0, count=6, gap=500.0, length=4000.0).stations, tmp_path)
    assert "no tie line" in said["Layout"]
    assert "cautious" not in " ".join(said.values())
    assert "single line" in verdict(layouts.traverse(0).stations, tmp_path)["Layout"]


@pytest.mark.accuracy
def test_intervals_hold_on_the_quietest_ground():
    held = []
    for case in map(layouts.quiet_and_rough, range(6)):
        surface = fitted(case.stations)[0]
        held.append(layouts.held(surface, layouts.quietest_fifth(surface, case)))
    assert 0.94 <= np.mean(held) <= 0.98


@pytest.mark.parametrize(("degrees", "side"), [(0, "east"), (90, "north"), (225, "south-west")])
def test_a_step_offshore_is_warned_of_by_its_side(degrees, side):
    assert (
        f"rises ever more steeply towards the survey's {side} edge"
        in (rim(turned(layouts.coast(0, 400), degrees))[1])
    )


def test_a_transform_warns_of_a_step_offshore():
    stations = layouts.coast(0, -400).take(np.arange(150))
    made = core.grid(*stations.points.xy.T, stations.value, cell_size=4000.0)
    with pytest.warns(core.IsogalWarning, match="falls ever more steeply"):
        core.transform(made, "residual", 5000.0)


def test_fields_without_a_step_are_seldom_warned_of():
    surveys = [layouts.coast(seed, 0) for seed in range(40)]
    assert sum(bool(rim(one)[1]) for one in surveys) <= 2
    plane = replace(surveys[0], value=surveys[0].easting / 1000)
    assert "even trend" in rim(plane)[0]
    assert not rim(plane)[1]
    assert rim(replace(plane, value=0 * plane.value)) == ("", "")
