import numpy as np
import pytest
from isogal.core import IsogalError, Points, Progress
from isogal.core.gridding import lay_out
from isogal.core.ground import GroundFrame
from isogal.core.spacing import station_spacing, stray_stations
from scipy.spatial import cKDTree

RNG = np.random.default_rng(4)
SIDE = 50_000.0
PROBES = np.mgrid[5e3:45e3:40j, 5e3:45e3:40j].reshape(2, -1).T
EVEN = RNG.uniform(0, SIDE, (2500, 2))
LATTICE = np.mgrid[0:SIDE:51j, 0:SIDE:51j].reshape(2, -1).T
TRACKS = np.mgrid[0:SIDE:1001j, 0:SIDE:11j].reshape(2, -1).T + RNG.normal(0, 5, (11011, 2))
DETAIL_IN_REGIONAL = np.vstack([RNG.uniform(0, SIDE, (100, 2)), RNG.uniform(20e3, 21e3, (3000, 2))])
TWO_CLUSTERS = np.vstack([RNG.uniform(0, 5e3, (400, 2)), RNG.uniform(45e3, SIDE, (400, 2))])
HUGE = RNG.uniform(0, SIDE, (160_000, 2))


def layout(xy, **options):
    return lay_out(Points(*xy.T), Points(*xy.T), GroundFrame.metres(), **options)


@pytest.mark.parametrize(
    ("xy", "gap"),
    [(EVEN, 1000), (LATTICE, 1000), (TRACKS, 5000), (DETAIL_IN_REGIONAL, 5000), (HUGE, 125)],
    ids=["even", "lattice", "tracks", "detail in regional", "thinned"],
)
def test_the_inside_of_a_survey_is_filled_and_little_beyond(xy, gap):
    derived = layout(xy)
    assert (cKDTree(xy).query(PROBES)[0] <= derived.max_distance).mean() > 0.99
    assert derived.max_distance <= 3.5 * gap
    assert derived.spec.cell_size <= gap / 2
    assert derived.spec.cells <= 4_100_000


def test_cells_follow_the_gap_between_tracks_not_the_step_along_them():
    assert layout(TRACKS).spec.cell_size >= 200


def test_the_ground_between_clusters_is_blank():
    assert 250 < layout(TWO_CLUSTERS).max_distance < 1000


def test_row_order_and_repeats_change_nothing():
    shuffled = RNG.permutation(np.vstack([EVEN, EVEN[:900]]))
    assert station_spacing(Points(*shuffled.T)) == station_spacing(Points(*EVEN.T))


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (0.6, 0.8)])
@pytest.mark.parametrize("count", [2, 3, 50])
def test_a_single_traverse_gets_a_strip(direction, count):
    derived = layout(np.arange(count)[:, None] * 100.0 * np.array(direction))
    assert 100 <= derived.max_distance <= 200
    assert min(derived.spec.shape) >= 5


def test_the_default_extent_encloses_the_stations_with_cell_centres():
    spec = layout(EVEN).spec
    assert spec.x[0] <= EVEN[:, 0].min() < EVEN[:, 0].max() <= spec.x[-1]
    assert spec.y[-1] <= EVEN[:, 1].min() < EVEN[:, 1].max() <= spec.y[0]


def test_a_mistyped_station_is_named_and_does_not_stretch_the_grid():
    warnings = []
    xy = np.vstack([EVEN, [3e6, 1e4]])
    derived = layout(xy, ids=np.arange(1, 2502), progress=Progress(warn=warnings.append))
    assert derived == layout(EVEN)
    assert "feature 2501 (3000000, 10000)" in warnings[0]


def test_regional_stations_around_a_dense_grid_are_no_strays():
    assert not stray_stations(Points(*DETAIL_IN_REGIONAL.T)).any()


def test_one_place_has_no_spacing():
    with pytest.raises(IsogalError, match="at one position"):
        layout(np.ones((3, 2)))


def test_a_survey_around_a_pole_is_gridded_up_to_it():
    x, y = RNG.uniform(-180, 180, 300), RNG.uniform(-89, -85, 300)
    frame = GroundFrame.around("EPSG:4326", x, y)
    region = lay_out(Points(*frame.to_ground(x, y)), Points(x, y), frame).spec.region
    assert region[:3] == pytest.approx((-180, -90, 180))
