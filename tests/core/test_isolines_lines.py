import numpy as np
import pyproj
import pytest
from isogal.core.errors import Cancelled, IsogalError
from isogal.core.isolines import field
from isogal.core.isolines.contouring import Contouring
from isogal.core.isolines.field import Field
from isogal.core.isolines.levels import LevelChoice
from isogal.core.progress import Progress
from isoline_cases import NORTH_UP, centres, contoured, crs_wkt, shape

METRES_IN_A_DEGREE_AT_60 = 55_800, 111_412  # of longitude and of latitude, on WGS 84


def test_a_line_is_cut_exactly_where_its_zone_reaches_the_next_levels():
    x, y = centres(20, 30)
    error = 0.5 + (y - 6_999_030) / 4000
    drawn = contoured((x - 501_520) / 1000, error, 1.0)
    pieces = {line.is_reliable: shape(line).bounds for line in drawn.lines if line.level == 0}
    assert pieces[True][1::2] == pytest.approx((6_998_000, 6_999_030), abs=0.01)
    assert pieces[False][1::2] == pytest.approx((6_999_030, 7_000_000), abs=0.01)


def test_a_ring_that_is_half_unreliable_becomes_two_lines():
    x, y = (v - v.mean() for v in centres(41, 41))
    drawn = contoured(np.hypot(x, y) / 1000, 0.25 + x / 20_000, [1, 1.5])
    halves = [line for line in drawn.lines if line.level == 1]
    assert sorted(line.is_reliable for line in halves) == [False, True]
    assert [line.length for line in halves] == pytest.approx([1000 * np.pi] * 2, rel=0.01)


def test_a_lone_level_whose_zone_covers_the_map_is_unreliable():
    assert not contoured([[0, 1], [0, 1]], 50.0, [0.5]).lines[0].is_reliable


def test_a_peak_that_just_touches_a_level_gives_no_line():
    assert contoured(np.pad([[1.0]], 2), 0.1, [1]).lines == []


def test_a_constant_raster_gives_no_line():
    assert contoured(np.full((4, 4), 5.0), 0.1, None).lines == []


@pytest.mark.parametrize("axis", [0, 1])
def test_position_errors_are_ground_metres_in_degrees(axis):
    geotransform = (179.9, 0.01, 0.0, 60.1, 0.0, -0.01)
    degrees = centres(20, 20, geotransform)[axis]
    value = (degrees - degrees.mean()) * METRES_IN_A_DEGREE_AT_60[axis] * 0.5 / 700
    drawn = contoured(value, 0.1, [0], geotransform, crs_wkt("EPSG:4326"))
    assert drawn.lines[0].position_error == pytest.approx(140, rel=1e-3)


@pytest.mark.parametrize(
    ("code", "longitude", "latitude"),
    [("EPSG:3857", 15, 60), ("EPSG:2227", -121, 37.5), ("ESRI:54008", 100, 50)],
    ids=["Web Mercator", "feet", "sheared"],
)
def test_zone_widths_are_ground_metres_in_any_projection(code, longitude, latitude):
    ground = f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} +datum=WGS84"
    to_ground = pyproj.Transformer.from_crs(code, ground, always_xy=True)
    x, y = to_ground.transform(0, 0, direction="INVERSE")
    geotransform = (x - 2000, 200.0, 0.0, y + 2000, 0.0, -200.0)
    east, north = to_ground.transform(*centres(20, 20, geotransform))
    value = (0.6 * east + 0.8 * north) * 0.5 / 700
    drawn = contoured(value, 0.1, [0], geotransform, crs_wkt(code))
    assert drawn.zones[0].width == pytest.approx(280, rel=2e-3)


@pytest.mark.parametrize(
    ("value", "error", "message"),
    [
        ([[np.nan]], 1.0, "Every cell of the raster is nodata"),
        ([[1.0, 2.0]], np.nan, "None of the 2 cells"),
        ([[1.0, 2.0]], [[1.0, -9999.0]], "down to -9999"),
        ([[1.0, 2.0]], [1.0, 2.0, 3.0], "one error for all or one for each"),
    ],
)
def test_what_cannot_be_contoured_is_refused_with_its_cause(value, error, message):
    with pytest.raises(IsogalError, match=message):
        contoured(value, error, 1.0)


@pytest.mark.parametrize(
    ("corner", "geotransform", "doubt"),
    [(-9999, NORTH_UP, "holds -9999"), (1, (20, 0.01, 0, -30, 0, -0.01), "look like degrees")],
)
def test_a_suspect_raster_is_contoured_with_a_warning(corner, geotransform, doubt):
    warnings = []
    suspect = Field.from_arrays([[corner, 2], [3, 4]], 0.1, geotransform, crs_wkt("EPSG:32735"))
    Contouring.plan(suspect, LevelChoice(), 2.0, Progress(warn=warnings.append))
    assert [doubt in warning for warning in warnings] == [True]


def test_metres_labelled_as_degrees_are_refused():
    with pytest.raises(IsogalError, match="no place on Earth"):
        contoured([[1, 2]], 0.1, 1.0, NORTH_UP, crs_wkt("EPSG:4326"))


def test_a_global_grid_with_rows_on_the_poles_has_ground_errors():
    geotransform = (-2.5, 5.0, 0.0, 92.5, 0.0, -5.0)
    latitude = centres(37, 73, geotransform)[1]
    drawn = contoured(latitude, 1.0, [-88, 60], geotransform, crs_wkt("EPSG:4326"))
    errors = [line.position_error for line in drawn.lines]
    assert errors == pytest.approx([111_690, METRES_IN_A_DEGREE_AT_60[1]], rel=0.01)


def endless_ramp(side, reads):
    def read(rows, columns):
        reads.append((rows.stop - rows.start) * (columns.stop - columns.start))
        row, column = np.mgrid[rows, columns]
        return 0.3 * row + 0.4 * column, np.full(row.shape, 0.5)

    return Field(side, side, NORTH_UP, "", read)


def test_too_fine_an_interval_is_refused_after_one_block_of_a_huge_raster():
    reads = []
    with pytest.raises(IsogalError, match="the limit is 2,000"):
        Contouring.plan(endless_ramp(20_000, reads), LevelChoice(1e-3), 2.0)
    assert len(reads) == 1


def test_a_large_raster_is_read_in_blocks_with_even_progress_and_stops_when_cancelled(monkeypatch):
    monkeypatch.setattr(field, "BLOCK_SIDE", 20)
    reads, steps = [], []
    contouring = Contouring.plan(endless_ramp(200, reads), LevelChoice(5.0), 2.0)
    reads.clear()
    progress = Progress(steps.append, lambda: len(steps) == 50)
    with pytest.raises(Cancelled):
        list(contouring.parts(progress))
    assert steps == pytest.approx(np.arange(1, 51) / 100, abs=0.01)
    assert len(reads) < 60
    assert max(reads) <= 21 * 21
