"""Refuse coordinates that cannot be what their CRS says they are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Union

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Array, Floats, Mask
from .errors import IsogalError
from .geodesy import CrsFacts
from .naming import named
from .progress import Progress

Ids = Union[Sequence[Any], Array, None]

_NAMED = 5
_CLOSEST_STATIONS = 0.5  # metres: a gravimeter is about this wide


def name_points(chosen: Mask, x: Floats, y: Floats, ids: Ids) -> str:
    """Such as "feature 7 (25.1, -95)"; without ids, "point 7" counts rows from 0."""
    rows = np.flatnonzero(chosen)
    names = [row if ids is None else ids[row] for row in rows[:_NAMED]]
    places = [f" ({x[row]:.10g}, {y[row]:.10g})" for row in rows[:_NAMED]]
    more = f" and {len(rows) - _NAMED:,} more" if len(rows) > _NAMED else ""
    return named(names, places, "point" if ids is None else "feature") + more


def check_finite(x: Floats, y: Floats, ids: Ids) -> None:
    if len(x) == 0 or x.shape != y.shape:
        raise IsogalError("There are no stations. Give at least one, each with an x and a y.")
    bad = ~(np.isfinite(x) & np.isfinite(y))
    if bad.any():
        raise IsogalError(
            f"The coordinates of {name_points(bad, x, y, ids)} are not finite numbers. "
            "Correct or remove them."
        )


def check_degrees(facts: CrsFacts, x: Floats, y: Floats, ids: Ids) -> None:
    longitude, latitude = np.abs(x) * facts.unit, np.abs(y) * facts.unit
    bad = (longitude > 360) | (latitude > 90)
    if not bad.any():
        return
    if longitude.max() <= 90 and latitude.max() <= 360 and bad.mean() > 0.1:
        cure = "Longitude and latitude seem to be swapped: x must be the longitude."
    elif bad.mean() > 0.5:
        cure = "They look like metres or feet: assign the projected CRS that they are in."
    else:
        cure = "Correct or remove them."
    raise IsogalError(
        f"The CRS ({facts.name}) is in degrees, but the coordinates of "
        f"{name_points(bad, x, y, ids)} are out of the range of longitude and latitude. {cure}"
    )


def check_not_degrees(facts: CrsFacts, x: Floats, y: Floats, progress: Progress) -> None:
    """Degrees read as metres put the stations closer together than any real survey's."""
    if np.abs(x).max() > 360 or np.abs(y).max() > 90:
        return
    places = np.unique(x + 1j * y)
    xy = np.column_stack([places.real, places.imag])
    if len(xy) < 3:
        return
    sample = xy[:: 1 + len(xy) // 2000]
    spacing = float(np.median(cKDTree(xy, balanced_tree=False).query(sample, k=2)[0][:, 1]))
    symptom = (
        f"The coordinates (x {x.min():g} to {x.max():g}, y {y.min():g} to {y.max():g}) look like "
        f"degrees of longitude and latitude, but the CRS ({facts.name}) makes them lengths"
    )
    cure = "assign a geographic `crs`, such as EPSG:4326."
    if spacing * facts.unit < _CLOSEST_STATIONS * min(facts.unit, 1.0):
        raise IsogalError(
            f"{symptom}, which puts the stations {spacing * facts.unit:.2g} m apart. Please {cure}"
        )
    progress.warn(f"{symptom}. If they are degrees, {cure}")


def check_in_domain(facts: CrsFacts, inside: Mask, x: Floats, y: Floats, ids: Ids) -> None:
    if not inside.all():
        cure = "Correct or remove them." if inside.mean() > 0.5 else "Assign the layer's true CRS."
        raise IsogalError(
            f"The coordinates of {name_points(~inside, x, y, ids)} are not a position on Earth in "
            f"their CRS ({facts.name}). {cure}"
        )
