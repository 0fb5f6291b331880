"""Invalid polygons are mended without `make_valid`, which shapely 1.7 lacks."""

import numpy as np
import pytest
from isogal.core._polygons import united
from shapely import validation
from shapely.geometry import MultiPolygon, Polygon, box

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), 2),  # a bow tie
        (Polygon([(0, 0), (2, 0), (1, 2), (3, 2), (2, 0), *SQUARE[1:]]), 14),  # it touches itself
        (Polygon(SQUARE, [[(0, 1), (1, 1), (1, 2), (0, 2)]]), 15),  # a hole along the shell
        (Polygon([*SQUARE, (0, 9), (0, 4)]), 16),  # a spike
        (Polygon([(0, 0), (1, 1), (2, 2)]), 0),
        (MultiPolygon([box(0, 0, 2, 2), box(1, 1, 3, 3)]), 7),
    ],
)
def test_the_area_is_kept(shape, area):
    assert not shape.is_valid
    mended = united([shape])
    assert mended.is_valid and mended.area == pytest.approx(area)


@pytest.mark.skipif(not hasattr(validation, "make_valid"), reason="it came with shapely 1.8")
@pytest.mark.parametrize("seed", range(20))
def test_a_scribble_is_mended_as_geos_mends_it(seed):
    scribble = Polygon(np.random.default_rng(seed).uniform(0, 1, (12, 2)))
    mended = united([scribble])
    assert mended.is_valid
    assert mended.symmetric_difference(validation.make_valid(scribble)).area < 1e-12
