"""Where the sea lies around a land survey, in a form that fits in the record."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from .. import geodesy
from ..arrays import Floats, Mask
from ..progress import Progress
from ..record._record import SEA, Step

_MOST_CELLS = 4_000_000
_LONGEST_TEXT = 8000  # characters; an ordinary coast takes under 1,000


@dataclass(frozen=True, eq=False)
class Sea:
    """A mask whose rows run northwards, over the `bounds` west, south, east and north.

    The bounds are degrees on WGS 84, and may pass 180°. For a survey with no place on the Earth,
    `is_local`, they are metres. Beyond the bounds, the mask's outermost cells apply.
    """

    cells: Mask
    bounds: tuple[float, ...]
    is_local: bool

    def centres(self, crs: str) -> tuple[Floats, Floats]:
        """The cells' x and y in a CRS."""
        (west, south, east, north), (rows, columns) = self.bounds, self.cells.shape
        row, column = np.indices((rows, columns)) + 0.5
        x, y = west + column * (east - west) / columns, south + row * (north - south) / rows
        if self.is_local:
            return x / geodesy.crs_facts(crs).unit, y / geodesy.crs_facts(crs).unit
        return geodesy._with_wgs84(crs, x, y, inverse=True)

    def position(self, crs: str, x: Floats, y: Floats) -> Floats:
        """Rows and columns, counted from the first cell's centre, of x and y in a CRS."""
        (west, south, east, north), (rows, columns) = self.bounds, self.cells.shape
        x, y = placed(crs, x, y, (west + east) / 2)
        row, column = rows * (y - south) / (north - south), columns * (x - west) / (east - west)
        return np.stack([row, column]) - 0.5

    def covers(self, position: Floats) -> Mask:
        """Interpolation rounds off the steps between the cells."""
        share = ndimage.map_coordinates(
            self.cells, np.nan_to_num(position), float, order=1, mode="nearest"
        )
        return np.asarray((share > 0.5) & np.isfinite(position).all(axis=0))

    def as_setting(self) -> dict[str, Any]:
        """A coast too intricate for the record is coarsened, in favour of the land."""
        text = base64.b64encode(zlib.compress(np.packbits(self.cells).tobytes(), 9)).decode()
        rows, columns = self.cells.shape
        if len(text) > _LONGEST_TEXT:
            fours = self.cells.reshape(rows // 2, 2, columns // 2, 2)
            return replace(self, cells=fours.all(axis=(1, 3))).as_setting()
        crs = "local" if self.is_local else "EPSG:4326"
        return {"crs": crs, "bounds": self.bounds, "shape": (rows, columns), "cells": text}

    @classmethod
    def recorded(cls, steps: Iterable[Step], progress: Progress) -> Sea | None:
        """That of the first step which has one."""
        stored = next((step.settings[SEA] for step in steps if SEA in step.settings), None)
        if stored is None:
            return None
        try:
            rows, columns = stored["shape"]
            packed = zlib.decompressobj().decompress(base64.b64decode(stored["cells"]), _MOST_CELLS)
            cells = np.unpackbits(np.frombuffer(packed, np.uint8)).reshape(rows, columns) > 0
            west, south, east, north = bounds = tuple(map(float, stored["bounds"]))
            if cells.size and west < east and south < north:
                return cls(cells, bounds, stored["crs"] == "local")
        except (KeyError, TypeError, ValueError, zlib.error):
            pass
        progress.warn(
            "The coast in the record is damaged, so the map does not stop at it. Compute the "
            "terrain corrections again."
        )
        return None


def placed(crs: str, x: Floats, y: Floats, middle: float) -> tuple[Floats, Floats]:
    """As a `Sea` has them: degrees within 180 of the `middle` longitude, or local metres."""
    facts = geodesy.crs_facts(crs)
    if facts.is_local:
        return facts.unit * x, facts.unit * y
    longitude, latitude = geodesy._with_wgs84(crs, x, y)
    return longitude - 360 * np.round((longitude - middle) / 360), latitude
