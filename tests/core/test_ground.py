import pickle
import threading

import numpy as np
import pyproj
import pytest
from isogal.core import IsogalError, Progress
from isogal.core.ground import GroundFrame, ground_steps

GEOD = pyproj.Geod(ellps="WGS84")
SITE_FEET = 'LOCAL_CS["site",LOCAL_DATUM["site",0],UNIT["foot",0.3048]]'


def scatter(longitude, latitude, radius, count=300):
    rng = np.random.default_rng(1)
    centre = np.full(count, float(longitude)), np.full(count, float(latitude))
    return GEOD.fwd(*centre, rng.uniform(0, 360, count), radius * np.sqrt(rng.random(count)))[:2]


def in_crs(crs, longitude, latitude):
    return pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude", "radius", "tolerance"),
    [
        ("EPSG:4326", 25, -28, 1e5, 1e-5),
        ("EPSG:4326", 134, -26, 2.2e6, 2e-4),
        ("EPSG:4326", 180, -17, 2e5, 1e-5),
        ("EPSG:4326", 0, 90, 5e5, 1e-4),
        ("EPSG:4326", 40, -85, 2e6, 1e-3),
        ("EPSG:4807", 2, 47, 1e5, 1e-4),
        ("EPSG:3857", 10, 60, 1e5, 1e-5),
        ("EPSG:3857", 180, 0, 5e4, 1e-5),
        ("EPSG:2226", -122.5, 39, 5e4, 3e-3),
        ("EPSG:32735", 20, -28, 9e5, 1e-4),
        ("EPSG:32610+5703", -123, 39, 5e4, 3e-3),
        ("EPSG:3577", 134, -26, 2e6, 2e-4),
        ("EPSG:3031", 0, -90, 3e5, 1e-4),
        ("EPSG:2053", 29, -26, 5e4, 3e-3),
        ("+proj=sinu +datum=WGS84", 100, 50, 5e4, 1e-5),
        ("+proj=tmerc +lon_0=9 +ellps=WGS84 +towgs84=1,2,3 +units=km", 9, 50, 9e4, 3e-3),
    ],
)
def test_short_distances_equal_geodesics(crs, longitude, latitude, radius, tolerance):
    start = scatter(longitude, latitude, radius)
    end = GEOD.fwd(*start, np.arange(300.0) * 7, np.full(300, 1000.0))[:2]
    frame = GroundFrame.around(pyproj.CRS(crs).to_wkt(), *in_crs(crs, *start))
    first, second = (np.array(frame.to_ground(*in_crs(crs, *at))) for at in (start, end))
    distances = np.hypot(*(first - second))
    np.testing.assert_allclose(distances / frame.scale(*first), 1000, rtol=tolerance)
    np.testing.assert_allclose(distances, 1000, rtol=0.016)
    np.testing.assert_allclose(frame.to_ground(*frame.from_ground(*first)), first, atol=0.01)
    assert np.ptp(first, axis=1).max() < 2.1 * radius


def test_a_true_crs_keeps_its_coordinates():
    x, y = np.array([1e3, 5e5, 9e5]), np.array([7e6, 7.1e6, 7.3e6])
    np.testing.assert_array_equal(GroundFrame.around("EPSG:32735", x, y).to_ground(x, y), [x, y])


def test_an_engineering_crs_is_converted_to_metres():
    frame = GroundFrame.around(SITE_FEET, [0, 0.1, 0.2], [0, 0.1, 0])
    assert frame.to_ground(100, 200) == pytest.approx((30.48, 60.96))
    assert "0.3048 m to the unit" in frame.describe()


def test_the_frame_ignores_row_order_and_can_be_sent():
    x, y = scatter(134, -26, 2e6)
    frame = GroundFrame.around("EPSG:4326", x, y)
    assert GroundFrame.around("EPSG:4326", x[::-1], y[::-1]) == frame
    assert pickle.loads(pickle.dumps(frame)) == frame


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([179.5, -179.5, -179], [179.5, 180.5, 181]),
        ([359.5, 0.5, 1], [-0.5, 0.5, 1]),
        ([237, 238, 239], [237, 238, 239]),
        ([-123, -122, -121], [-123, -122, -121]),
    ],
)
def test_longitudes_run_on_across_the_survey(given, expected):
    frame = GroundFrame.around("EPSG:4326", given, [10, 11, 10])
    np.testing.assert_allclose(frame.unwrap(given), expected)
    np.testing.assert_allclose(frame.from_ground(*frame.to_ground(given, 10))[0], expected)


@pytest.mark.parametrize(
    ("crs", "x", "y", "message"),
    [
        ("EPSG:4326", [25, 26, 27], [-28, -29, -290], r"feature 13 \(27, -290\) are out of"),
        ("EPSG:4326", [39, 39.1, 39.2], [-122, -123, -122], "swapped"),
        ("EPSG:4326", [5e5, 6e5, 7e5], [7e6, 7e6, 7e6], "look like metres"),
        ("EPSG:32735", [25, 25.1, 25.2], [-28, -28.1, -28], "look like degrees"),
        ("", [25, 25.1, 25.2], [-28, -28.1, -28], "look like degrees"),
        ("EPSG:32735", [5e5, 6e5, 5e5], [7e6, 7e6, 7e7], "feature 13 .* not a position on Earth"),
        ("EPSG:32735", [5e5, 6e5, 5e7], [7e6, 7e6, 7e6], "feature 13 .* not a position on Earth"),
        ("EPSG:4326", [25, 26, -122], [-28, -29, 39], "span about .* feature 13 "),
        ("EPSG:4326", [0, 120, -120], [0, 0, 0], "one region at a time"),
        ("EPSG:4326", [25, np.nan, 27], [1, 2, 3], "feature 12 .* not finite"),
        ("EPSG:4978", [5e6, 5e6, 5e6], [1e6, 2e6, 3e6], "geocentric"),
        ("nonsense", [1, 2, 3], [1, 2, 3], "cannot be read"),
    ],
)
def test_impossible_coordinates_are_refused(crs, x, y, message):
    with pytest.raises(IsogalError, match=message):
        GroundFrame.around(crs, x, y, ids=[11, 12, 13])


def test_a_small_site_near_the_origin_is_only_doubted():
    warnings = []
    GroundFrame.around("EPSG:32735", [0, 5, 9], [0, 8, 1], progress=Progress(warn=warnings.append))
    assert "If they are degrees" in warnings[0]


def test_ground_steps():
    # A degree at 60° on WGS 84 is 55,800 m along the parallel and 111,412 m along the meridian.
    assert ground_steps("EPSG:4326", 10, 60) == pytest.approx((55_800, 111_412), abs=1)
    mercator = ground_steps("EPSG:3857", *in_crs("EPSG:3857", 10, 60))
    assert mercator == pytest.approx((0.5, 0.5), rel=0.003)
    assert ground_steps("EPSG:32735", 5e5, 7e6) == (1, 1)
    assert ground_steps(SITE_FEET, [0, 1], 0)[0].tolist() == [0.3048, 0.3048]


def test_pyproj_never_runs_on_the_callers_thread(monkeypatch):
    threads = set()
    transform = pyproj.Transformer.transform

    def watched(*arguments, **options):
        threads.add(threading.current_thread())
        return transform(*arguments, **options)

    monkeypatch.setattr(pyproj.Transformer, "transform", watched)
    GroundFrame.around("EPSG:3857", [0, 1e3], [8e6, 8e6]).to_ground(0, 8e6)
    assert threads
    assert threading.current_thread() not in threads
