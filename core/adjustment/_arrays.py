"""The library's end of the adjustment."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._drafts import check_files, replacing
from .._inputs import as_column
from ..errors import IsogalError
from ..progress import PYTHON_WARNINGS, Progress
from ..record._record import Record, Step
from ..report._adjustment_page import adjustment_page
from ..validation.source import versions
from ..variance import FREE_AIR_GRADIENT
from ._bases import read_bases
from ._files import read_meter_files
from ._fitting import Settings
from ._job import adjust_readings
from ._overrides import read_overrides
from ._positions import Positions
from ._result import Adjustment


def adjust(
    files: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    bases: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *,
    positions: tuple[ArrayLike, ArrayLike, ArrayLike] | None = None,
    utc_offset: float | None = None,
    calibration: str | os.PathLike[str] | None = None,
    scale: float | str | Mapping[str, float] | None = None,
    fit_scale: bool = True,
    gradient: float = FREE_AIR_GRADIENT,
    station_gradients: Mapping[str, float] | None = None,
    tide_applied: bool = False,
    overrides: str | os.PathLike[str] | Sequence[Mapping[str, Any]] | None = None,
    report: str | os.PathLike[str] | None = None,
    progress: Progress = PYTHON_WARNINGS,
) -> Adjustment:
    """Turn gravimeter files into stations with gravity and its error.

    It applies the tide and the instrument heights, finds tares and bad visits, and adjusts all
    meters and days as one network. It is the plugin's own job, with the same results and warnings.

    Parameters
    ----------
    files : str, Path or a sequence of them
        Scintrex CG-5 or CG-6 files, ZLS Burris files, or field books: tables with columns for
        station, date, time and reading. They may hold 1,000,000 readings in 150,000 visits.
    bases : str, Path or mapping, optional
        Known gravity at the ground and its error, in mGal: ``"B1=979812.345±0.010; B2=…"``,
        ``{"B1": (979812.345, 0.010)}``, or a table's path. Without it, the gravity is relative.
    positions : tuple of array_like, optional
        Station names, with their longitudes and latitudes in degrees.
    utc_offset : float, optional
        The hours that the clock is ahead of UTC, for the files that do not say; if all do, for all.
    calibration : str or Path, optional
        A LaCoste & Romberg table, for field books in dial units.
    scale : float, str or mapping, optional
        The factor that turns readings into true mGal, for all meters or by each one's name.
    fit_scale : bool
        Let the bases and the other meters correct each meter's scale.
    gradient : float
        The fall of gravity with height above a station, in mGal/m.
    station_gradients : mapping, optional
        The same by station, where it was measured.
    tide_applied : bool
        The field books' readings are already corrected for the tide.
    overrides : str, Path or a sequence of mappings, optional
        Rows with a visit's ``file`` and ``line``, and an ``action``: "keep", "drop", "tare",
        "no tare", or "rename" with a ``station``.
    report : str or Path, optional
        An HTML file to write, with the drift curves, closures and stations to read again.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Adjustment
        With each `station`, its `gravity` and its `std_error`, in mGal.
    """
    paths = [*map(Path, [files] if isinstance(files, (str, os.PathLike)) else files)]
    pages = [] if report is None else [Path(report)]
    check_files(pages)
    if any(page.resolve() == path.resolve() for page in pages for path in paths):
        raise IsogalError(f"“{report}” is one of the meter's files. Give `report` another name.")
    warned: list[str] = []
    progress = progress.collecting(warned)
    settings = Settings(
        utc_offset, scale, fit_scale, gradient, tide_applied, station_gradients or {}
    )
    known, rulings = read_bases(bases, None, progress), read_overrides(overrides, None, progress)
    points = None if positions is None else _positions(positions)
    reading, adjusting = progress.split(1, 3)
    dials = Path(calibration) if calibration else None
    readings = read_meter_files(paths, dials, reading, None, tide_applied)
    adjusted = adjust_readings(readings, known, points, rulings, settings, adjusting)
    record = Record((Step.of("adjust", adjusted.recorded, warned),))
    for page in pages:
        inputs = {"Files": ", ".join(dict.fromkeys(readings.file)), **versions()}
        text = adjustment_page(adjusted, warned, inputs, datetime.date.today().isoformat())
        with replacing(pages) as drafts:
            drafts[page].write_text(text, "utf-8")
    progress.update(1)
    return replace(adjusted.result, record=record)


def _positions(given: tuple[ArrayLike, ArrayLike, ArrayLike]) -> Positions:
    if not isinstance(given, (tuple, list)) or len(given) != 3:
        raise IsogalError("Give `positions` as three columns: (names, longitudes, latitudes).")
    names = np.array([*map(str, np.ravel(given[0]).tolist())], object)
    longitude, latitude = (as_column("positions", one, len(names)) for one in given[1:])
    if (np.abs(latitude) > 90).any() or (np.abs(longitude) > 360).any():
        raise IsogalError("`positions` are not in degrees. Give longitudes, and then latitudes.")
    return Positions(names, longitude, latitude)
