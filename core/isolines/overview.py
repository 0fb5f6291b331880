"""A first reading of a raster: its range, its errors, and what looks wrong with it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import geodesy
from ..arrays import Floats
from ..errors import IsogalError
from ..progress import Progress
from ..screening import dummy_values
from .field import Field
from .levels import LevelChoice

_CELLS_SAMPLED = 500_000
_FINEST_CELL_METRES = 0.5


@dataclass(frozen=True, eq=False)
class Overview:
    """The range of the values that have an error, and an even sample of those errors.

    `neighbours`, if asked for, has the values of a sample of neighbouring cells, and their error.
    """

    lowest: float
    highest: float
    std_error: Floats
    has_error: bool
    neighbours: Floats | None = None


def overview(
    field: Field, choice: LevelChoice, progress: Progress, with_neighbours: bool = False
) -> Overview:
    """Read the whole field once. Too fine an interval is refused as soon as it shows."""
    _check_crs(field, progress)
    lowest, highest, largest_error, without_error = np.inf, -np.inf, 0.0, 0
    samples, pairs, blocks = [], [], field.blocks()
    stride = field.rows * field.columns // _CELLS_SAMPLED | 1
    dummies: set[float] = set()
    for done, block in enumerate(blocks, 1):
        value, error = field.read(*block)
        if with_neighbours:
            pairs += [_pairs(value, error, stride), _pairs(value.T, error.T, stride)]
        has_value = np.isfinite(value)
        usable = has_value & np.isfinite(error)
        without_error += int(has_value.sum() - usable.sum())
        value, error = value[usable], error[usable]
        if len(value):
            _refuse_negative(float(error.min()))
            lowest, highest = min(lowest, float(value.min())), max(highest, float(value.max()))
            largest_error = max(largest_error, float(error.max()))
            samples.append(error[::stride].astype(np.float64))
            dummies |= _new_dummies(np.r_[lowest, highest, value[::stride]], dummies, progress)
            choice.check(lowest, highest)
        progress.update(done / len(blocks))
    _report_gaps(bool(samples), without_error, progress)
    neighbours = np.hstack(pairs) if pairs else None
    return Overview(lowest, highest, np.concatenate(samples), largest_error > 0, neighbours)


def _pairs(value: Floats, error: Floats, stride: int) -> Floats:
    """Of cells and those in the next row: both values, and the mean of both errors."""
    first, second = np.s_[:-1:stride], np.s_[1::stride]
    found = np.stack([value[first], value[second], (error[first] + error[second]) / 2])
    return np.asarray(found[:, np.isfinite(found).all(axis=0)], np.float64)


def _check_crs(field: Field, progress: Progress) -> None:
    """A wrong CRS leaves the lines right, and every distance wrong."""
    facts = geodesy.crs_facts(field.crs_wkt)
    last_column, last_row = field.columns - 1, field.rows - 1
    x, y = field.to_map(np.array([0, last_column] * 2), np.array([0, 0, last_row, last_row]))
    span = f"The raster's coordinates (x {x.min():g} to {x.max():g}, y {y.min():g} to {y.max():g})"
    cell = float(np.hypot(field.geotransform[1], field.geotransform[4]))
    if facts.is_geographic:
        if np.abs(y).max() * facts.unit > 90.001:
            raise IsogalError(
                f"{span} are no place on Earth in its CRS ({facts.name}). Assign its true CRS."
            )
    elif np.abs(x).max() <= 360 and np.abs(y).max() <= 90 and cell < _FINEST_CELL_METRES:
        progress.warn(
            f"{span} look like degrees, but are taken as lengths. If they are degrees, assign a "
            "geographic CRS, such as EPSG:4326, or the position errors will be far too small."
        )


def _new_dummies(sample: Floats, known: set[float], progress: Progress) -> set[float]:
    found = set(sample[:2][dummy_values(sample)[:2]].tolist()) - known
    for dummy in sorted(found):
        progress.warn(
            f"The raster holds {dummy:g}, which looks like a code for missing cells but is "
            "contoured as a value. If it is such a code, set it as the layer's nodata value."
        )
    return found


def _refuse_negative(least: float) -> None:
    if least < 0:
        raise IsogalError(
            f"The errors go down to {least:g}, but a standard error cannot be negative. Check "
            "that the right raster was chosen; if that value marks missing cells, set it as nodata."
        )


def _report_gaps(any_usable: bool, without_error: int, progress: Progress) -> None:
    cure = "Give an error raster that covers them, or a default error."
    if not any_usable:
        raise IsogalError(
            f"None of the {without_error:,} cells that have a value has an error. {cure}"
            if without_error
            else "Every cell of the raster is nodata. Check its band and its nodata value."
        )
    if without_error:
        progress.warn(
            f"{without_error:,} cells have a value but no error, and are not contoured. {cure}"
        )
