"""Find targets in arrays."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._drafts import check_files, replacing
from .._inputs import as_floats
from .._listing import row_numbers
from .._reprs import span, summary
from ..anomalies import Anomalies
from ..arrays import Array, Floats, Indices
from ..errors import IsogalError
from ..gridding.arrays import _checked_with_record, _with_anomalies
from ..progress import PYTHON_WARNINGS, Progress
from ..record._record import Record, Step
from ..stations import Points
from ..survey._columns import table_of
from ..survey._describing import survey_settings
from ..survey._errors import StationFields
from ..survey._findings import provenance_of_stations
from ..survey._intake import take_in
from ..units import unit_named
from ..wording import counted
from ._job import Request, rank_targets
from ._page import targets_page


@dataclass(frozen=True, eq=False, repr=False)
class Targets:
    """Ranked highs and lows, as `find_targets` returns them. What cannot be known is NaN.

    Attributes
    ----------
    x, y : ndarray
        Each target's position, in the stations' CRS.
    rank : ndarray of int
        From 1, for the clearest. Targets of the kind "rim" come after the others.
    kind : ndarray of str
        "compact", "basin", "sheet", "ridge", "rim", "step", "one station", "nothing" or
        "unsurveyed". Only a compact body has a `depth` and a `mass`. A basin, sheet, ridge or
        rim has bounds on them.
    peak, peak_err : ndarray
        The body's anomaly above its centre and its standard error, in the stations' unit.
    depth, depth_lo, depth_hi : ndarray
        From the ground surface to the centre, in metres, and its interval.
    mass, mass_lo, mass_hi : ndarray
        The excess mass in kg, negative for a deficit, and its interval.
    volume, volume_lo, volume_hi : ndarray
        In m³, at the `contrast`.
    top, top_lo, top_hi : ndarray
        From the ground surface to the body's top at that contrast, in metres.
    min_contr : ndarray
        The weakest contrast at which the body fits underground, in g/cm³.
    altitude : ndarray
        Of the centre, in metres above sea level, if the stations have heights.
    score : ndarray
        The number of standard errors by which it stands out from noise and surrounding geology.
    point : ndarray of int
        Its row in `points`, or −1.
    note : ndarray of str
        Any cautions about the numbers.
    outlines : list of ndarray or None
        For each target with a centre, rows of x and y along which its anomaly is half its peak.
    verdict : mapping
        The result in sentences, by heading.
    record : Record
        How the targets were found, with every warning.
    """

    x: Floats
    y: Floats
    rank: Indices
    kind: Array
    peak: Floats
    peak_err: Floats
    depth: Floats
    depth_lo: Floats
    depth_hi: Floats
    mass: Floats
    mass_lo: Floats
    mass_hi: Floats
    volume: Floats
    volume_lo: Floats
    volume_hi: Floats
    top: Floats
    top_lo: Floats
    top_hi: Floats
    min_contr: Floats
    altitude: Floats
    score: Floats
    point: Indices
    note: Array
    outlines: list[Floats | None]
    verdict: Mapping[str, str]
    record: Record

    def __len__(self) -> int:
        return len(self.rank)

    def __repr__(self) -> str:
        bodies = f"{np.count_nonzero(self.kind == 'compact'):,} compact"
        return summary(
            self, counted(len(self), "target"), bodies, span("depth", self.depth, "m", 2)
        )

    @property
    def columns(self) -> dict[str, Array]:
        """Every array by its name, as ``pandas.DataFrame`` takes them."""
        return {name: one for name, one in vars(self).items() if isinstance(one, np.ndarray)}


def find_targets(
    x: ArrayLike,
    y: ArrayLike,
    value: ArrayLike | Anomalies,
    variance: ArrayLike | None = None,
    *,
    points: ArrayLike | Points | None = None,
    confidence: float = 95.0,
    contrast: float | None = None,
    count: int | None = None,
    altitude: ArrayLike | None = None,
    crs: object = "",
    error: ArrayLike | None = None,
    common_error: ArrayLike | None = None,
    default_error: float = 0.0,
    survey: ArrayLike | None = None,
    unit: str | None = None,
    names: ArrayLike | None = None,
    screen: bool = True,
    record: Record | None = None,
    report: str | os.PathLike[str] | None = None,
    progress: Progress = PYTHON_WARNINGS,
) -> Targets:
    """Find the highs and lows that stand out, and give each one's depth and mass with intervals.

    Each is fitted as one buried body, roughly round, among correlated geology. This is the
    plugin's own job, with the same results and warnings. Columns may be arrays, lists or pandas
    columns.

    Parameters
    ----------
    x, y : array_like
        Easting and northing, or longitude and latitude, in the units of `crs`.
    value : array_like or Anomalies
        The anomaly, in `unit`, with its regional field. Of all that `reduce_gravity` returned, the
        Bouguer anomaly is taken, with its errors, heights, unit and record.
    variance, error : array_like or float, optional
        Each station's variance or its standard deviation, in `unit`. Give at most one.
    points : array_like or Points, optional
        Rows of x and y in `crs`, one near each anomaly of interest. Without them, targets are
        searched for.
    confidence : float
        Of the intervals, in percent.
    contrast : float, optional
        The bodies' density less their host's, in g/cm³: negative for a cavity. It gives volumes
        and depths to the top.
    count : int, optional
        The most targets that a search keeps. The default is one for 100 stations, from 50 to 300.
    altitude : array_like, optional
        Each reading's height above sea level, in metres. Without it, all lie on one plane.
    crs : str, int or CRS
        Such as ``"EPSG:4326"`` or ``32735``. Without one, coordinates are metres.
    common_error : array_like or float, optional
        The part of the error that neighbours share. It counts as regional field.
    default_error : float
        The standard deviation of a station that states none, in `unit`.
    survey : array_like, optional
        Each station's survey or line. Their offsets are estimated and removed.
    unit : str, optional
        "mGal", "µm/s²" or "µGal". The default is the record's, or else mGal.
    names : array_like, optional
        Name the stations in warnings, which otherwise count rows from 0.
    screen : bool
        Skip dummy values such as −99999, and lone stations over 1,500 km from the rest.
    record : Record, optional
        How `value` was made, such as the `bouguer_record` that `reduce_gravity` returns.
    report : str or Path, optional
        An HTML file to write, with a page for each target.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Targets
    """
    files = [] if report is None else [Path(report)]
    check_files(files)
    warned: list[str] = []
    progress, request = progress.collecting(warned), Request(confidence, contrast, count)
    request.check(progress)
    marked = None if points is None else _rows(points)
    columns: dict[str, Any] = {"value": value, "variance": variance, "error": error}
    columns.update(common=common_error, survey=survey, altitude=altitude, height=None)
    if isinstance(value, Anomalies):
        columns, record = _with_anomalies(columns, value), record or value.bouguer_record
    earlier = Record() if record is None else record
    unit = _checked_with_record(earlier, unit, True, progress)
    table, called = table_of("stations", x, y, crs, columns, names)
    fields = StationFields(
        **called,
        default_error=default_error,
        unit=unit_named(unit),
        screen=screen,
        history=earlier.steps,
    )
    reading, fitting, drawing = progress.split(1 + 6 * bool(fields.survey), 20, 4 * len(files))
    taken = take_in(table, fields, None, reading)
    if marked is not None:
        marked = np.column_stack(taken.frame.to_ground(*marked.T))
    rows = row_numbers(0 if marked is None else len(marked))
    ranking = rank_targets(taken, request, marked, rows, fitting)
    made = earlier.then(Step.of("targets", {**survey_settings(taken), **ranking.settings}, warned))
    for file in files:
        page = targets_page(ranking, provenance_of_stations(taken, made), drawing)
        with replacing(files) as drafts:
            drafts[file].write_text(page, "utf-8")
    progress.update(1)
    columns = {**dict(zip("xy", ranking.xy)), **ranking.columns()}
    return Targets(**columns, outlines=ranking.outlines(), verdict=ranking.verdict(), record=made)


def _rows(points: ArrayLike | Points) -> Floats:
    if isinstance(points, Points):
        return points.xy
    rows = np.atleast_2d(as_floats("`points`", np.asarray(points)))
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise IsogalError("`points` are not rows of x and y. Give them as [(x, y), …].")
    return rows
