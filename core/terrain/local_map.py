"""From ground metres about each station to a DEM's columns and rows.

A cubic is fitted to a few exact points for each station. Where it fits badly, as near a pole,
every sample of that station is transformed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import geodesy
from ..arrays import Floats, Indices, Mask
from ..parallel import chunks
from ..progress import Progress
from .dem import Dem
from .rings import Rings

_LEAST_SPAN = 1000.0  # metres; on less, the rounding of coordinates would count
_TOLERANCE = 1e-3  # of a point's distance
_STRETCH_MARGIN = 1.1  # The widest offset may lie between two of the fitted points.
_NODES = (np.c_[[0.1, 0.6, 1.0]] * np.exp(1j * np.pi / 12 * np.arange(24).reshape(8, 3).T)).ravel()
_FITTED_AT_ONCE, _EXACT_AT_ONCE = 4096, 16


@dataclass(frozen=True, eq=False)
class LocalMaps:
    """`position` and `stretch` have a row for columns and one for rows.

    `stretch` is the most cells for a metre of distance, and `cell` a cell's longer side in metres.
    Only the stations that are `near` may have a part of the DEM within their rings.
    """

    dem: Dem
    rings: Rings
    xy: Floats
    position: Floats
    cell: Floats
    near: Mask
    stretch: Floats
    cubic: Floats
    fits: Mask
    terms: Floats

    @classmethod
    def of(cls, dem: Dem, x: Floats, y: Floats, rings: Rings, progress: Progress) -> LocalMaps:
        span, count = max(rings.radius, _LEAST_SPAN), len(x)
        xy, position, sides = np.array([x, y]), dem.position(x, y), _cell_sides(dem, x, y)
        beyond = np.maximum(-position, position - np.c_[list(dem.size)]) * sides
        near = (beyond < 2 * span).all(axis=0)
        stretch, cubic = np.zeros((2, count)), np.zeros((count, 2, 9), np.float32)
        fits = np.ones(count, bool)
        for part in chunks(count, _FITTED_AT_ONCE):
            rows = part.start + np.flatnonzero(near[part])
            cubic[rows], stretch[:, rows], misfit = _fit(dem, xy[:, rows], span)
            fits[rows] = (misfit * sides[:, rows] < _TOLERANCE).all(axis=0)
            progress.update(part.stop / count)
        terms = _terms(rings.east.ravel() / span, rings.north.ravel() / span).astype(np.float32)
        maps = cls(dem, rings, xy, position, sides.max(axis=0), near, stretch, cubic, fits, terms)
        unfitted = np.flatnonzero(~fits)
        for part in chunks(len(unfitted), _EXACT_AT_ONCE):
            progress.check()
            offsets = np.abs(maps.offsets(unfitted[part])) / rings.distance[:, None]
            stretch[:, unfitted[part]] = np.nan_to_num(offsets).max(axis=(2, 3))
        return maps

    def offsets(self, stations: Indices) -> Floats:
        """The samples' columns and rows from the station, by station, ring and azimuth."""
        east, north = self.rings.east, self.rings.north
        offsets = (self.cubic[stations] @ self.terms).swapaxes(0, 1)
        exact = ~self.fits[stations]
        if exact.any():
            xy = self.xy[:, stations[exact]]
            offsets[:, exact] = _exact(self.dem, xy, east.ravel(), north.ravel())
        return offsets.reshape(2, len(stations), *east.shape)

    def boxes(self, stations: Indices, distance: float, level: Indices | int) -> Indices:
        """Left, top, right and bottom of what each needs within `distance`, in cells of `level`.

        Two cells beyond the DEM's edge are enough, since all farther ones are as empty.
        """
        dem, size = self.dem, 2.0**level
        extent = self.stretch[:, stations] * distance
        least, most = np.full((2, 1), -2.0), np.ceil(np.c_[list(dem.size)] / size) + 2
        if dem.period:
            extent[0] = np.minimum(extent[0], dem.period / 2)
            least[0], most[0] = -np.inf, np.inf
        low = np.floor((self.position[:, stations] - extent) / size - 0.5)
        high = np.floor((self.position[:, stations] + extent) / size - 0.5) + 2
        return np.vstack([low.clip(least, most - 2), high.clip(least + 2, most)]).astype(int)


def _fit(dem: Dem, xy: Floats, span: float) -> tuple[Floats, Floats, Floats]:
    """The coefficients, the stretch, and the largest misfit in cells for a metre of distance."""
    design = _terms(_NODES.real, _NODES.imag) / np.abs(_NODES)
    exact = _exact(dem, xy, span * _NODES.real, span * _NODES.imag) / np.abs(_NODES)
    cubic = exact.swapaxes(0, 1) @ np.linalg.pinv(design)
    misfit = np.abs((cubic @ design).swapaxes(0, 1) - exact).max(axis=2)
    return cubic, _STRETCH_MARGIN * np.abs(exact).max(axis=2) / span, misfit / span


def _terms(east: Floats, north: Floats) -> Floats:
    return np.array([east ** (n - k) * north**k for n in (1, 2, 3) for k in range(n + 1)])


def _exact(dem: Dem, xy: Floats, east: Floats, north: Floats) -> Floats:
    x, y = geodesy.moved(dem.crs, xy[0, :, None], xy[1, :, None], east, north)
    return dem.cells(x - xy[0, :, None], y - xy[1, :, None])


def _cell_sides(dem: Dem, x: Floats, y: Floats) -> Floats:
    """In ground metres, along a row and along a column."""
    facts = geodesy.crs_facts(dem.crs)
    if facts.is_local:
        return facts.unit * np.hypot(*dem.steps)[:, None] * np.ones(len(x))
    along_x, along_y = geodesy.unit_steps(dem.crs, x, y)
    return np.linalg.norm([along_x * dx + along_y * dy for dx, dy in dem.steps.T], axis=-1)
