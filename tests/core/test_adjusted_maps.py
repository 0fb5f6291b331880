"""An adjustment is handed on whole, and the map's errors hold what its stations share."""

from dataclasses import replace

import numpy as np
import pytest
from isogal.core import (
    IsogalWarning,
    Readings,
    adjust,
    grid,
    reduce_gravity,
    synthetic_survey,
    transform,
    write_synthetic_readings,
)
from isogal.core.geodesy import to_lonlat
from isogal.core.record._record import Step
from isogal.core.record._wording import reduction
from mapped_campaigns import CORNER, CRS, POOR_LOOPS, anomaly, campaign


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def reduced(known, bases, unit="mGal"):
    """The adjustment, the stations' x and y, and their anomalies."""
    positions = known.station, *to_lonlat(CRS, known.x, known.y)
    adjusted = adjust(known.book, bases, positions=positions, utc_offset=0)
    row = adjusted.position_row
    readings = Readings(adjusted.latitude, adjusted, known.height[row], unit=unit)
    return adjusted, known.x[row], known.y[row], reduce_gravity(readings)


def test_the_samples_readings_adjust_to_its_gravity(tmp_path):
    survey, path = synthetic_survey(300), tmp_path / "readings.dat"
    adjusted = adjust(path, write_synthetic_readings(survey, path))
    miss = adjusted.gravity - survey.true_gravity(adjusted.latitude)
    assert adjusted.station.tolist() == survey.names and not adjusted.findings
    assert miss.std() < 0.008 and np.mean(np.abs(miss) < 2 * adjusted.std_error) > 0.9
    assert adjusted.meters[0].visit_error == pytest.approx(0.005, rel=0.3)


def test_the_errors_and_the_record_go_with_the_adjustment(tmp_path):
    known = campaign(tmp_path, 0)
    adjusted, x, y, found = reduced(known, known.bases, "µGal")
    assert found.bouguer_variance == pytest.approx((1000 * adjusted.std_error) ** 2)
    assert found.common_error == pytest.approx(1000 * adjusted.common_error)
    assert rms((found.bouguer - 1000 * anomaly(x, y)) / (1000 * adjusted.std_error)) < 2
    assert "of one meter at 145 stations, and tied to B=" in reduction(found.bouguer_record.steps)
    with pytest.warns(IsogalWarning, match="no `common_error` is given"):
        grid(x, y, found.bouguer, found.bouguer_variance, record=found.bouguer_record, cell_size=50)

    *_, relative = reduced(known, None, "µGal")
    assert relative.bouguer == pytest.approx(found.bouguer - np.median(found.bouguer), abs=0.01)
    assert "The anomaly is relative" in reduction(relative.bouguer_record.steps)


@pytest.mark.parametrize(("count", "said"), [(2, "B0=1±0 and B1=1±0 mGal"), (40, "known gravity")])
def test_only_a_few_bases_are_named(count, said):
    bases = "; ".join(f"B{number}=1±0" for number in range(count))
    assert reduction([Step.of("adjust", {"bases": bases})]).endswith(f"{said}.")


@pytest.mark.accuracy
@pytest.mark.parametrize("layout", ["single", "loops"])
def test_the_map_and_its_residual_hold_the_truth_under_a_poor_base_and_poor_loops(layout, tmp_path):
    of_map, of_residual = [], []
    for seed in range(8):
        known = campaign(tmp_path, seed, replace(POOR_LOOPS, layout=layout))
        _, x, y, found = reduced(known, known.bases)
        made = grid(x, y, found, crs=CRS, cell_size=5, region=(*CORNER, x.max(), y.max()))
        east, north = np.meshgrid(made.spec.x, made.spec.y)
        miss = (made.value - anomaly(east, north)).ravel()
        plane = np.c_[np.ones(miss.size), east.ravel() - CORNER[0], north.ravel() - CORNER[1]]
        rest = miss - plane @ np.linalg.lstsq(plane, miss, rcond=None)[0]
        of_map.append(miss / made.std_error.ravel())
        of_residual.append(rest / transform(made, "residual", order=1).std_error.ravel())
    assert np.mean(np.abs(of_map) < 2) > 0.9 and rms(of_map) > 0.4
    assert 0.7 < rms(of_residual) < 1.3
