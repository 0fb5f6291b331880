"""The steps record the facts that the survey report gives of them."""

import numpy as np
import pytest
from isogal.core import Dem, Progress, TerrainSettings, adjust, terrain_corrections

QUIET = Progress(warn=lambda _: None)
BOOK = """station,date,time,reading
B,2024-05-06,08:00,1000.000
S1,2024-05-06,09:00,1001.010
B,2024-05-06,10:00,1000.020
B,2024-05-08,08:00,1000.500
S2,2024-05-08,10:00,1002.520
B,2024-05-08,12:00,1000.540
"""


def test_an_adjustment_records_its_dates_and_misclosures(tmp_path):
    (book := tmp_path / "book.csv").write_text(BOOK)
    settings = adjust(book, "B=979800", tide_applied=True, progress=QUIET).record.steps[-1].settings
    assert (settings["first_day"], settings["last_day"]) == ("2024-05-06", "2024-05-08")
    assert (settings["loops"], settings["visited_once"], settings["faults"]) == (2, 2, {})
    misclosures = settings["median_misclosure"], settings["largest_misclosure"]
    assert misclosures == pytest.approx((0.03, 0.04))
    assert settings["drifts"] == pytest.approx([0.01], abs=0.001)


def test_terrain_corrections_record_their_size():
    """At the apex of a cone of slope 1, the correction is 2πGρR(1 − cos 45°)."""
    x, y = np.meshgrid(*[np.arange(-110, 111) * 10.0] * 2)
    cone = Dem(7000 - np.hypot(x, y), (-1105, 10, 0, 1105, 0, -10))
    found = terrain_corrections([0], [0], [7000], cone, TerrainSettings(1000), progress=QUIET)
    expected = 0.04194 * 2.67 * 1000 * (1 - 0.5**0.5)
    assert found.record.steps[-1].settings["median_correction"] == pytest.approx(expected, rel=0.01)
