"""Estimate the Bouguer density from arrays."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._drafts import check_files, replacing
from ..errors import IsogalError
from ..ground import GroundFrame
from ..progress import PYTHON_WARNINGS, Progress
from ..record._record import Record, Step
from ..report._density_page import density_page
from ..survey._columns import table_of
from ..survey._density import density_of, settled_reduction
from ..survey._errors import StationFields
from ..survey._findings import provenance_of_stations
from ..survey._intake import take_in
from ..units import unit_named
from ..variance import height_gradient
from ._reduction import Reduction
from ._result import DensityEstimate, Evidence, Part
from ._weighing import advised
from ._wording import density_verdict


def estimate_density(
    x: ArrayLike,
    y: ArrayLike,
    value: ArrayLike,
    height: ArrayLike,
    density: float | None = None,
    *,
    terrain: ArrayLike | None = None,
    terrain_density: float | None = None,
    crs: object = "",
    variance: ArrayLike | None = None,
    error: ArrayLike | None = None,
    common_error: ArrayLike | None = None,
    height_error: ArrayLike | None = None,
    default_error: float = 0.0,
    survey: ArrayLike | None = None,
    negative_is_depth: bool = False,
    unit: str = "mGal",
    names: ArrayLike | None = None,
    screen: bool = True,
    record: Record | None = None,
    report: str | os.PathLike[str] | None = None,
    progress: Progress = PYTHON_WARNINGS,
) -> DensityEstimate:
    """Find the Bouguer density at which the anomaly stops following the topography.

    This is Nettleton's test, made between neighbouring stations so that a regional field does not
    count. It is the plugin's own job, with the same results and warnings. Columns may be arrays,
    lists or pandas columns.

    Parameters
    ----------
    x, y : array_like
        Easting and northing, or longitude and latitude, in the units of `crs`.
    value : array_like
        The Bouguer or free-air anomaly, in `unit`.
    height : array_like
        Above sea level, in metres.
    density : float, optional
        At which `value` was reduced, in g/cm³, and 0 for a free-air anomaly. The default is that
        of the `record`, or else 2.67.
    terrain : array_like, optional
        The terrain corrections, in `unit`. A Bouguer anomaly is taken to include them, unless its
        `record` says that it does not.
    terrain_density : float, optional
        At which they were computed, in g/cm³. The default is `density`, or 2.67 if that is 0.
    crs : str, int or CRS
        Such as ``"EPSG:4326"`` or ``32735``. Without one, coordinates are metres.
    variance, error : array_like or float, optional
        Each station's variance or its standard deviation, in `unit`. Give at most one.
    common_error : array_like or float, optional
        The part of that error which neighbours share. As far as it follows the relief, it joins
        the density's error.
    height_error : array_like or float, optional
        The standard deviation of each height, in metres. Height errors raise the fitted density,
        which is then corrected for them. They are not added to the stations' variances.
    default_error : float
        The standard deviation of a station that states none, in `unit`.
    survey : array_like, optional
        Each station's survey or line. Their offsets are estimated and removed.
    negative_is_depth : bool
        Negative heights are water depths under a ship.
    unit : str
        "mGal", "µm/s²" or "µGal".
    names : array_like, optional
        Name the stations in warnings, which otherwise count rows from 0.
    screen : bool
        Skip dummy values such as −99999, and lone stations over 1,500 km from the rest.
    record : Record, optional
        How `value` was made, such as the `bouguer_record` that `reduce_gravity` returns.
    report : str or Path, optional
        An HTML file to write, with Nettleton's plot and the parts of the survey.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    DensityEstimate
        With the `density` and its `error`. Where the survey cannot determine the density there is
        a warning, and `is_found` is False.
    """
    if height is None:
        raise IsogalError("The density needs the stations' `height`. Give it in metres.")
    files = [] if report is None else [Path(report)]
    check_files(files)
    warned: list[str] = []
    progress, earlier = progress.collecting(warned), record or Record()
    reduction = settled_reduction(Reduction.recorded(earlier.steps), density, progress)
    height_gradient(terrain_density or 0.0)  # refuses one in kg/m³
    reduction = replace(
        reduction,
        metres=1.0,
        negative_is_depth=negative_is_depth or reduction.negative_is_depth,
        terrain_density=terrain_density or reduction.terrain_density,
    )
    columns = {"value": value, "variance": variance, "error": error, "common": common_error}
    columns.update(height=height, survey=survey, terrain=terrain, height_error=height_error)
    table, called = table_of("stations", x, y, crs, columns, names)
    own = called.pop("terrain", ""), called.pop("height_error", "")
    fields = StationFields(
        **called, default_error=default_error, unit=unit_named(unit), screen=screen
    )
    reading, fitting = progress.split(1 + 12 * bool(fields.survey), 12)
    taken, evidence = density_of(take_in(table, fields, None, reading), reduction, *own, fitting)
    for file in files:
        step = Step.of("density", {}, warned)
        provenance = provenance_of_stations(taken, earlier.then(step))
        with replacing(files) as drafts:
            drafts[file].write_text(density_page(evidence, taken.frame, provenance), "utf-8")
    progress.update(1)
    return DensityEstimate(
        *advised(evidence),
        evidence.answer.is_found,
        _part_columns(evidence, taken.frame),
        density_verdict(evidence, taken.unit),
    )


def _part_columns(evidence: Evidence, frame: GroundFrame) -> dict[str, list[float]]:
    names = "x", "y", *Part._fields[2:]
    if evidence.regression is None:
        return {name: [] for name in names}
    easting, northing, *others = map(np.array, zip(*evidence.regression.parts))
    columns = *frame.from_ground(easting, northing), *others
    return {name: column.tolist() for name, column in zip(names, columns)}
