"""Whether the coordinates that were read can be in the CRS that was given."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..progress import Progress
from ..stations import Region
from .axis_order import share_inside
from .options import TableOptions
from .positions import Coordinate

_ARGUMENTS = {"west": "`west`", "south": "`south`", "south and west": "`south` and `west`"}


def placed_rows(
    x: Coordinate, y: Coordinate, options: TableOptions, is_certain: bool, progress: Progress
) -> Mask:
    """The rows with a position. Raises where the fault lies in the choice of columns or CRS.

    Where the columns are certain, a place outside the CRS's area is only warned of.
    """
    if x.parts == y.parts:
        raise IsogalError("`x_column` and `y_column` are the same column. Give two different ones.")
    known = np.isfinite(x.values) & np.isfinite(y.values)
    if not known.any():
        raise IsogalError(
            "No row has a number in both coordinate columns. Check `x_column`, `y_column` and "
            "`decimal_mark`. If the columns hold degrees, `crs` must be geographic, and "
            "hemispheres must be written N, S, E or W."
        )
    if options.geographic is False:
        _check_area(x.values[known], y.values[known], options, is_certain, progress)
        return known
    on_earth = _on_earth(x.values, y.values)
    mostly_off = on_earth.sum() < 0.9 * known.sum() - 1 or not on_earth.any()
    swapped = mostly_off and _on_earth(y.values, x.values).sum() > on_earth.sum()
    if swapped or x.hemispheres & {"N", "S"} or y.hemispheres & {"E", "W"}:
        raise IsogalError(
            f"Column {y.parts[0] + 1} was chosen as the latitude, but it holds longitudes. Set "
            f"`x_column` to {y.parts[0] + 1} and `y_column` to {x.parts[0] + 1}."
        )
    if mostly_off:
        row = np.argmax(known & ~on_earth)
        raise IsogalError(
            f"Coordinates such as {x.values[row]:.10g}, {y.values[row]:.10g} are not degrees. "
            "Set `crs` to the projected system that they are in, or `packed_angles` if they are "
            "packed angles such as DDMM.mm, or choose others with `x_column` and `y_column`."
        )
    _warn_if_mirrored(x.values[on_earth], y.values[on_earth], options.area, progress)
    return on_earth


def _on_earth(longitude: Floats, latitude: Floats) -> Mask:
    return (np.abs(longitude) <= 360) & (np.abs(latitude) <= 90)


def _warn_if_mirrored(x: Floats, y: Floats, area: Region | None, progress: Progress) -> None:
    def share(east: int, north: int) -> float:
        return share_inside((east * x + 180) % 360 - 180, north * y, area)

    if area is None or share(1, 1) > 0:
        return
    for side, east, north in (("west", -1, 1), ("south", 1, -1), ("south and west", -1, -1)):
        if share(east, north) > 0.9:
            progress.warn(
                "The stations all lie outside the area where the CRS is used, but inside it if "
                f"they are {side}. If they are, set {_ARGUMENTS[side]}."
            )
            return


def _check_area(
    x: Floats, y: Floats, options: TableOptions, is_certain: bool, progress: Progress
) -> None:
    if options.area is None or share_inside(x, y, options.area) > 0:
        return
    outside = "The stations all lie outside the area where the CRS is used"
    if share_inside(y, x, options.area) > 0.5 and not _on_earth(x, y).all():
        problem = f"{outside}, but inside it with x and y swapped, as where x means northing."
    elif _on_earth(x, y).all() or _on_earth(y, x).all():
        problem = f"{outside}, and their coordinates look like degrees."
    else:
        progress.warn(f"{outside}. Check `crs`, and that the coordinates are in its unit.")
        return
    if not is_certain:
        raise IsogalError(
            f"{problem} Correct `crs`, or name the columns in `x_column` and `y_column`."
        )
    progress.warn(f"{problem} Check `crs`, `x_column` and `y_column`.")
