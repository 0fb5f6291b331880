import pickle
import re
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from isogal.core import Cancelled, IsogalError, Points, Progress, Stations, fit, limits
from isogal.core.gridding import GridSpec, grid, grid_tiles
from isogal.core.gridding.lattice import TOLERANCE, transformed_centres
from isogal.core.ground import GroundFrame
from isogal.core.methods.triangle import Triangle
from isogal.core.methods.weighted_mean import WeightedMean
from isogal.core.stations import Region
from isogal.core.surface import Predictor
from manual import page, run_examples
from scipy.spatial import cKDTree

RNG = np.random.default_rng(2)
X, Y = RNG.uniform(0, 30_000, (2, 1200))
VALUE = 10 * np.sin(X / 4000) * np.cos(Y / 5000) + RNG.normal(0, 0.1, len(X))
SPEC = GridSpec.covering(Region(-6000, -4000, 35_000, 33_000), 400)


@pytest.fixture(scope="module")
def surface():
    return fit(Stations.from_arrays(X, Y, VALUE, 0.01), WeightedMean())


def assembled(surface, spec=SPEC, **options):
    cells = np.full((2, *spec.shape), -1.0)
    for tile in grid_tiles(surface, spec, **options):
        cells[:, tile.rows, tile.columns] = tile.value, tile.std_error
    return cells


def centres(spec):
    return Points(*(axis.ravel() for axis in np.meshgrid(spec.x, spec.y)))


def test_cells_are_exact_squares_on_multiples_of_their_size():
    spec = GridSpec.covering(Region(0.3, -0.25, 0.71, 0.7), 0.1)
    assert spec.geotransform == pytest.approx((0.3, 0.1, 0, 0.7, 0, -0.1))
    assert spec.shape == (10, 5)
    assert (spec.x[0], spec.y[0]) == pytest.approx((0.35, 0.65))


@pytest.mark.parametrize("size", [1e-3, 1e-300])
def test_too_many_cells_are_refused_with_a_size_that_works(size):
    region = Region(0, 0, 2e6, 2e6)
    with pytest.raises(IsogalError, match="the limit is") as refusal:
        GridSpec.covering(region, size)
    offered = float(re.search(r"Use a cell size of (\S+)", str(refusal.value))[1])
    assert GridSpec.covering(region, offered).cells > 100_000_000


@pytest.mark.parametrize(
    ("region", "size"), [((0, 0, 1, 1), 0), ((0, 0, 1, 1), np.nan), ((1, 0, 0, 1), 1)]
)
def test_impossible_grids_are_refused(region, size):
    with pytest.raises(IsogalError, match=r"impossible|not a rectangle"):
        GridSpec.covering(Region(*region), size)


def test_cells_hold_the_estimates_at_their_centres_and_far_ones_are_blank(surface):
    value, error = assembled(surface, max_distance=900, tile_size=37).reshape(2, -1)
    near = cKDTree(np.c_[X, Y]).query(centres(SPEC).xy)[0] <= 900
    expected = surface.predict(centres(SPEC))
    np.testing.assert_array_equal(value, np.where(near, expected.value, np.nan))
    np.testing.assert_array_equal(error, np.where(near, expected.std_error, np.nan))


def test_blank_cells_cost_no_solve(surface, monkeypatch):
    solved, predict = [], Predictor.predict
    monkeypatch.setattr(Predictor, "predict", lambda *a: solved.append(len(a[1])) or predict(*a))
    cells = assembled(surface, max_distance=500, inside=lambda t: np.add.outer(t.y, t.x) < 3e4)
    assert sum(solved) == np.isfinite(cells[0]).sum() < SPEC.cells / 3


def test_the_automatic_map_is_the_same_on_any_threads_and_tiles_and_at_points(monkeypatch):
    stations, maps = Stations.from_arrays(X[:300], Y[:300], VALUE[:300], 0.01), []
    for threads, tile_size in (("1", 256), ("3", 37), ("24", 256)):
        monkeypatch.setenv("ISOGAL_THREADS", threads)
        fitted = fit(stations)
        maps.append(assembled(fitted, tile_size=tile_size))
    np.testing.assert_array_equal(maps[2], maps[0])
    np.testing.assert_allclose(maps[1], maps[0], rtol=1e-9, atol=1e-9)
    exact = fitted.predict(centres(SPEC))
    np.testing.assert_allclose(maps[0].reshape(2, -1), [exact.value, exact.std_error], atol=1e-9)


def test_tiling_and_thread_count_change_nothing(surface, monkeypatch):
    whole = assembled(surface, max_distance=2000)
    monkeypatch.setenv("ISOGAL_THREADS", "1")
    np.testing.assert_array_equal(assembled(surface, max_distance=2000, tile_size=13), whole)


class Recorder(ThreadPoolExecutor):
    """Sends each task through pickle, as a cluster would."""

    def __init__(self):
        super().__init__(1)
        self.tasks = []

    def submit(self, function, task):
        self.tasks.append(pickle.loads(pickle.dumps(task)))
        return super().submit(function, self.tasks[-1])


def test_a_task_carries_only_the_stations_it_needs(surface):
    with Recorder() as executor:
        sent = assembled(surface, executor=executor, tile_size=20)
    np.testing.assert_array_equal(sent, assembled(surface))
    predictors = [predict.args[0] for predict, _ in executor.tasks]
    assert max(len(one.estimator.stations) for one in predictors) < len(X) / 4


def test_tasks_over_many_stations_are_split(monkeypatch, surface):
    monkeypatch.setattr("isogal.core.gridding.cells._STATIONS_PER_TASK", 200)
    with Recorder() as executor:
        sent = assembled(surface, executor=executor)
    assert len(executor.tasks) >= len(X) / 200
    np.testing.assert_array_equal(sent, assembled(surface))


def test_the_array_example_in_the_docs_recovers_its_field():
    result = run_examples("gridding.md", "EPSG:4326")["result"]
    truth = 20 * np.sin(6 * result.spec.x) * np.cos(5 * result.spec.y[:, None])
    assert np.nanmedian(np.abs(result.value - truth)) < 0.2


def test_the_docs_state_every_limit():
    stated = page("gridding.md").split("## Limits")[1].split("##")[0].replace(" MB", ",000,000")
    numbers = {int(text.replace(",", "")) for text in re.findall(r"\d[\d,]*", stated)}
    assert {value for name, value in vars(limits).items() if name.startswith("MAX_")} <= numbers


def test_the_dask_example_in_the_docs_gives_identical_results(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    names = run_examples("gridding.md", "Client")
    stations = names["stations"]
    local = grid(
        stations.easting, stations.northing, stations.value, stations.variance, cell_size=200
    )
    assert local.spec.columns > 256
    np.testing.assert_array_equal(names["result"].value, local.value)
    np.testing.assert_array_equal(names["result"].std_error, local.std_error)


def test_progress_follows_the_work_and_cancel_stops_it(surface):
    fractions = []
    half_blank = GridSpec.covering(Region(0, 0, 30_000, 90_000), 500)
    assembled(
        surface, half_blank, max_distance=1500, tile_size=20, progress=Progress(fractions.append)
    )
    assert fractions == sorted(fractions)
    assert fractions[len(fractions) // 2] < 0.2
    assert fractions[-1] == pytest.approx(1)
    seen = []
    with pytest.raises(Cancelled):
        assembled(surface, tile_size=10, progress=Progress(seen.append, lambda: len(seen) >= 3))
    assert len(seen) == 3


def test_memory_does_not_grow_with_the_cells(surface, monkeypatch):
    monkeypatch.setenv("ISOGAL_THREADS", "1")
    peaks = []
    for size in (120, 40):
        tracemalloc.start()
        for _ in grid_tiles(surface, GridSpec.covering(Region(0, 0, 3e4, 3e4), size), tile_size=64):
            continue
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_an_empty_grid_names_its_cause(surface):
    with pytest.raises(IsogalError, match=r"All 100 cells .* farther from a station"):
        assembled(surface, GridSpec.covering(Region(1e5, 0, 1.1e5, 1e4), 1000), max_distance=500)


def test_the_log_counts_the_cells_that_the_method_cannot_estimate():
    notes = []
    corners = [0, 1e3, 0], [0, 0, 1e3]
    options = {"cell_size": 100, "region": (0, 0, 1000, 900), "max_distance": 0}
    result = grid(
        *corners, [0, 1, 2], method=Triangle(), progress=Progress(note=notes.append), **options
    )
    assert result.value[-1, 0] == pytest.approx(0.15)
    assert f"{np.isnan(result.value).sum()} are beyond what the method" in notes[-1]


def test_heights_are_needed_and_used():
    def dem(x, y):
        return 500 + 300 * np.sin(x / 700)

    stations = X, Y, 0.1 * dem(X, Y)
    options = {"method": WeightedMean(), "height": dem(X, Y), "cell_size": 500}
    with pytest.raises(IsogalError, match="Give a DEM"):
        grid(*stations, **options)
    result = grid(*stations, dem=dem, **options)
    assert np.nanmax(np.abs(result.value - 0.1 * dem(result.spec.x, 0))) < 0.1


@pytest.mark.parametrize(
    ("crs", "region", "size"),
    [
        ("EPSG:32735", (-1.1e6, 7.2e6, -0.6e6, 7.7e6), 2000),
        ("EPSG:4326", (170, -80, 190, -70), 0.1),
        ("EPSG:4326", (-180, 60, 180, 90), 2.0),
        ("EPSG:3857", (1e6, 1.2e7, 1.5e6, 1.25e7), 5000),
        ("+proj=ortho +lat_0=0 +datum=WGS84", (6.1e6, -2e5, 6.4e6, 2e5), 2000),
    ],
)
def test_interpolated_centres_are_within_the_tolerance(crs, region, size):
    spec = GridSpec.covering(Region(*region), size)
    frame = GroundFrame.around(crs, spec.x[[0, 50, 99]], spec.y[[0, 5, 9]])
    exact = np.stack(frame.to_ground(*np.meshgrid(spec.x, spec.y)))
    interpolated = transformed_centres(spec, frame.to_ground)
    np.testing.assert_array_equal(np.isnan(interpolated), np.isnan(exact))
    side = np.hypot(*np.diff(exact, axis=1))
    assert np.nanmax(np.hypot(*(interpolated - exact))[1:] / side) <= TOLERANCE
    part = slice(3, 14), slice(21, 77)
    window = transformed_centres(spec.window(*part), frame.to_ground)
    np.testing.assert_array_equal(window, interpolated[:, part[0], part[1]])


def test_interpolated_centres_change_estimates_by_far_less_than_their_error():
    result = grid(
        25 + X / 1e4, -60 + Y / 1e4, VALUE, crs="EPSG:4326", method=WeightedMean(), cell_size=0.02
    )
    frame = GroundFrame.around("EPSG:4326", 25 + X / 1e4, -60 + Y / 1e4)
    at = centres(result.spec)
    exact = result.surface.predict(Points(*frame.to_ground(at.easting, at.northing)))
    assert np.nanmax(np.abs(result.value.ravel() - exact.value) / exact.std_error) < 1e-4
