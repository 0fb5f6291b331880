"""Grid numpy arrays in one call."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import as_floats
from .._reprs import span, summary
from ..anomalies import Anomalies
from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..estimates import Prediction
from ..ground import GroundFrame
from ..isolines._level_error import split_whole, stored_level
from ..levelling.surveys import Levelling
from ..methods.automatic import Automatic
from ..methods.base import Method
from ..progress import PYTHON_WARNINGS, Progress
from ..quantiles import Quantiles
from ..record import _tags as tags
from ..record._record import Record, Step, last_step
from ..stations import Points
from ..surface import Surface
from ..survey._columns import survey_of, table_of
from ..survey._describing import fit_settings, fit_tags
from ..survey._errors import StationFields
from ..survey._fitting import Fit, Fitting, fit_survey
from ..survey._intake import Survey, take_in
from ..units import unit_named
from ._export import Export, Gridded
from ._land import Land
from ._region import checked_region
from .cells import Heights
from .layout import lay_out
from .spec import GridSpec
from .tiles import Layers, grid_tiles, phase_costs


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Gridded):
    """A map with its standard errors, as `grid` returns it.

    Attributes
    ----------
    value, std_error : ndarray
        In the stations' unit. Rows run from north to south, at ``spec.y``, and columns at
        ``spec.x``. Blank cells are NaN.
    spec : GridSpec
        The cells, in the units of the CRS.
    surface : Surface
        The fit, which works in ground metres.
    levelling : Levelling or None
        Each survey's offset and noise, if `survey` was given.
    frame : GroundFrame
        Turns the CRS's coordinates into ground metres.
    max_distance : float
        Ground metres from a station, beyond which cells are blank; 0 is no limit.
    fill_gaps : bool
        Whether small gaps were filled all the same, as they are at a derived distance.
    dem : callable or None
        As given. It is lost when the grid is pickled.
    survey, fitting
        The stations that were used and the settings of their fit, for Isogal's own use.
    record : Record
        How the map was made, with every warning. Exports and reports carry it.
    error_parts : mapping or None
        With a `common_error`, the metadata that separates the shape's error from the datum error.
    land : callable or None
        Marks the cells on land, where the map stops at a coast. For Isogal's own use.
    """

    value: Floats
    std_error: Floats
    spec: GridSpec
    surface: Surface
    levelling: Levelling | None = None
    frame: GroundFrame = field(default_factory=GroundFrame.metres)
    max_distance: float = 0.0
    fill_gaps: bool = False
    dem: Callable[[Floats, Floats], Floats] | None = None
    survey: Survey | None = None
    fitting: Fitting | None = None
    record: Record = Record()  # noqa: RUF009 - as a class attribute, it serves old pickles too
    error_parts: Mapping[str, str] | None = None
    land: Callable[[GridSpec], Mask] | None = None

    def __getstate__(self) -> dict[str, object]:
        """Without `dem`, which is often a lambda, and those cannot be pickled."""
        return {**vars(self), "dem": None}

    def __repr__(self) -> str:
        cells = f"{self.spec.columns:,} by {self.spec.rows:,} cells"
        size = f"{self.spec.cell_size:g} {self.frame.unit_name}"
        origin = f"{self.surface.method.name} from {len(self.surface.readings):,} stations"
        ranges = span("value", self.value, self.unit), span("std_error", self.std_error, digits=2)
        return summary(self, f"{cells} of {size}", *ranges, origin)

    @property
    def unit(self) -> str:
        """Of the values and their errors, such as "mGal"."""
        return self.survey.unit if self.survey else StationFields.unit.symbol

    @property
    def shape_error(self) -> Floats:
        """`std_error` without the part that all neighbours share. Contours use this one."""
        level = stored_level(self.error_parts or {}, self.spec.geotransform)
        cells = slice(0, self.spec.rows), slice(0, self.spec.columns)
        return level.taken_from(self.std_error, *cells) if level else self.std_error

    @property
    def quantiles(self) -> Quantiles:
        """How many standard errors hold a given share of the true values."""
        return self.surface.quantiles

    def predict(
        self,
        x: ArrayLike,
        y: ArrayLike,
        height: ArrayLike | None = None,
        progress: Progress = PYTHON_WARNINGS,
        altitude: ArrayLike | None = None,
    ) -> Prediction:
        """Estimates and their errors at points in the grid's CRS, in the points' shape.

        They come from the stations and not from the cells, so none is blanked. Where the stations
        have heights, the points take `height` in metres, or else the DEM's. Where they have
        altitudes, the points lie at `altitude` in metres, or else on the map.
        """
        try:
            east, north = np.broadcast_arrays(as_floats("x", x), as_floats("y", y))
        except ValueError as error:
            raise IsogalError("`x` and `y` differ in length. Give both for each point.") from error
        shape, east, north = east.shape, east.ravel(), north.ravel()
        if height is None and self.dem is not None:
            height = self.dem(east, north)
        heights = None if height is None else as_floats("height", height).ravel()
        if heights is not None and heights.size == 1:
            heights = np.full(east.shape, heights[0])
        if altitude is not None and np.size(altitude) == 1:
            altitude = np.full(east.shape, as_floats("altitude", altitude).item())
        points = Points(*self.frame.to_ground(east, north), heights, altitude)
        found = self._fit.estimate(points, progress)
        if blank := np.count_nonzero(np.isnan(found.value)):
            progress.warn(
                f"{blank:,} points have no estimate: they lack a position in the CRS or a height, "
                "or are out of the method's reach."
            )
        return Prediction(*(column.reshape(shape) for column in vars(found).values()))

    def filled(
        self, layers: Layers | None, progress: Progress, executor: Executor | None = None
    ) -> Floats:
        """These layers, or else the map's two, on its cells and one above another."""
        cells = np.empty((2 + (layers.more if layers else 0), *self.spec.shape))
        for tile in grid_tiles(
            self.surface,
            self.spec,
            frame=self.frame,
            max_distance=self.max_distance,
            heights=None if self.dem is None else _heights_from(self.dem),
            executor=executor,
            progress=progress,
            fill_gaps=self.fill_gaps,
            layers=layers,
            land=self.land,
        ):
            cells[:, tile.rows, tile.columns] = tile.value, tile.std_error, *tile.more
        return cells

    @property
    def _fit(self) -> Fit:
        """Also of a grid that a script put together itself."""
        surface, survey = self.surface, self.survey
        if survey is None or len(survey.stations) != len(surface.readings):
            survey = replace(survey_of(surface.readings, self.frame), levelling=self.levelling)
        return Fit(survey, surface, self.fitting or Fitting(surface.method, bool(surface.evidence)))

    def _export(self) -> Export:
        own = {tags.QUANTITY: tags.ANOMALY, tags.UNIT: self.unit, **(self.error_parts or {})}
        items = {**fit_tags(self._fit), **own, tags.RECORD: self.record.to_text()}
        return Export(self.value, self.std_error, self.spec, self.frame, items)


def grid(
    x: ArrayLike,
    y: ArrayLike,
    value: ArrayLike | Anomalies,
    variance: ArrayLike = 0.0,
    *,
    crs: object = "",
    method: Method | None = None,
    calibrate: bool = True,
    cell_size: float | None = None,
    region: Sequence[float] | None = None,
    max_distance: float | None = None,
    height: ArrayLike | None = None,
    dem: Callable[[Floats, Floats], Floats] | None = None,
    executor: Executor | None = None,
    progress: Progress = PYTHON_WARNINGS,
    survey: ArrayLike | None = None,
    reference: object = None,
    error: ArrayLike | None = None,
    common_error: ArrayLike | None = None,
    default_error: float = 0.0,
    unit: str | None = None,
    names: ArrayLike | None = None,
    screen: bool = True,
    drop_blunders: bool = False,
    record: Record | None = None,
    altitude: ArrayLike | None = None,
    map_altitude: float | None = None,
) -> Grid:
    """Fit a method to stations, and estimate the anomaly and its error on square cells.

    This is the plugin's own job, with the same results and warnings. Columns may be arrays, lists
    or pandas columns. A station without a position or a value is skipped, with a warning. For a
    grid too large for memory, use `grid_tiles`.

    Parameters
    ----------
    x, y : array_like
        Easting and northing, or longitude and latitude, in the units of `crs`.
    value : array_like or Anomalies
        The anomaly, in `unit`. Of all that `reduce_gravity` returned, the Bouguer anomaly is
        mapped, with its errors, its unit and its record.
    variance : array_like or float
        Each station's, in `unit` squared. Give this or `error`.
    crs : str, int or CRS
        Such as ``"EPSG:4326"`` or ``32735``. Without one, coordinates are metres.
    method : Method, optional
        Such as ``WeightedMean()``. The default is ``Automatic()``.
    calibrate : bool
        Scale the errors to the residuals at withheld stations.
    cell_size : float, optional
        In the units of `crs`. By default it is derived from the stations' spacing.
    region : sequence of float, optional
        West, south, east and north, in the units of `crs`. This is not Verde's order.
    max_distance : float, optional
        Ground metres from a station, beyond which cells are blank; 0 is no limit. By default it
        is derived from the gaps between stations, and the map also stops at any coast that
        `terrain_corrections` put in the record.
    height : array_like, optional
        The stations' heights in metres, as a covariate. It needs `dem`.
    dem : callable, optional
        ``dem(x, y)`` gives the height in metres at arrays of points in `crs`.
    executor : Executor, optional
        Computes the tiles, such as Dask's. The default is a thread on each core.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    survey : array_like, optional
        Each station's survey or line. Their offsets are estimated and removed.
    reference : optional
        The survey whose datum is kept. The default is the one that covers the largest area.
    error : array_like or float, optional
        Each station's standard deviation, in `unit`.
    common_error : array_like or float, optional
        The part of that error which neighbours share, such as the terrain corrections'
        `missing_error`. It cannot average out, so it is added whole to the map's error.
    default_error : float
        The standard deviation of a station that states none, in `unit`.
    unit : str, optional
        "mGal", "µm/s²" or "µGal". Results keep it. The default is the record's, or else mGal.
    names : array_like, optional
        Name the stations in warnings and reports, which otherwise count rows from 0.
    screen : bool
        Skip dummy values such as −99999, and lone stations over 1,500 km from the rest.
    drop_blunders : bool
        Leave out the stations that `find_blunders` marks, and fit again.
    record : Record, optional
        How `value` was made, such as the `bouguer_record` that `reduce_gravity` returns.
    altitude : array_like, optional
        Each reading's height above sea level in metres, on the ground or in the air. The field is
        then taken to be harmonic in three dimensions. For the automatic method, without `height`.
    map_altitude : float, optional
        With `altitude`, the map's own, in metres above sea level. By default the map lies on the
        ground: that of `dem`, or else as interpolated between the ground stations.

    Returns
    -------
    Grid
    """
    warned: list[str] = []
    progress = progress.collecting(warned)
    if not (method is None or isinstance(method, Method)):
        raise IsogalError(f"`method` is {method!r}. Give one such as WeightedMean(), or none.")
    settings = Fitting(method or Automatic(), calibrate, drop_blunders, map_altitude)
    settings.check(altitude is not None, height is not None)
    columns: dict[str, Any] = {
        "value": value,
        "variance": variance if np.ndim(variance) or variance else None,
        "error": error,
        "common": common_error,
        "height": height,
        "survey": survey,
        "altitude": altitude,
    }
    if isinstance(value, Anomalies):
        columns, record = _with_anomalies(columns, value), record or value.bouguer_record
    earlier = Record() if record is None else record
    unit = _checked_with_record(earlier, unit, columns["common"] is not None, progress)
    table, called = table_of("stations", x, y, crs, columns, names)
    fields = StationFields(
        **called,
        default_error=default_error,
        unit=unit_named(unit),
        screen=screen,
        history=earlier.steps,
    )
    reading, working = progress.split(1 + 12 * bool(fields.survey), 12)
    taken = take_in(table, fields, reference, reading)
    bounds = taken.coordinates.region
    layout = lay_out(
        taken.stations.points,
        taken.coordinates,
        taken.frame,
        cell_size=cell_size,
        region=None if region is None else checked_region(region, bounds, progress),
        max_distance=max_distance,
        ids=taken.table.names,
        progress=progress,
    )
    fitting, gridding = working.split(*phase_costs(method, len(taken.stations), layout.spec))
    fit = fit_survey(taken, settings, fitting)
    dem = None if height is None and altitude is None else dem
    cells = taken.frame, layout.max_distance, layout.fill_gaps, dem
    made = fit.surface, taken.levelling, *cells, fit.survey, fit.fitting
    blank = Grid(np.empty(0), np.empty(0), layout.spec, *made)
    if max_distance is None:
        land = Land.recorded(earlier.steps, taken.frame.crs_wkt, taken.coordinates, progress)
        blank = replace(blank, land=land)
    values, errors = blank.filled(None, gridding, executor)
    step = Step.of("grid", fit_settings(fit), warned)
    errors, parts = split_whole(errors, fit.surface, layout.spec, taken.frame)
    blank = replace(blank, error_parts=parts or None)
    return replace(blank, value=values, std_error=errors, record=earlier.then(step))


def _with_anomalies(columns: dict[str, Any], found: Anomalies) -> dict[str, Any]:
    """Errors that the script gives itself take the place of the reduction's."""
    taken = {"value": found.bouguer, "known_height": found.height}
    if columns["variance"] is None and columns["error"] is None:
        taken["variance"] = found.bouguer_variance
        if columns["common"] is None:
            taken["common"] = found.common_error
    if columns["height"] is not None or columns["altitude"] is not None:
        del taken["known_height"]
    return {**columns, **taken}


def _checked_with_record(
    record: Record, unit: str | None, has_common: bool, progress: Progress
) -> str:
    """Returns the unit."""
    if not isinstance(record, Record):
        raise IsogalError("`record` is no record. Give what `reduce_gravity` returned as `value`.")
    terrain, reduced = (last_step(record.steps, name) for name in ("terrain", "anomalies"))
    if terrain and terrain.settings.get("lacks_ground") and not has_common:
        progress.warn(
            "The terrain corrections lack some terrain, but no `common_error` is given, so the "
            "errors may be far too small. Give the reduction's."
        )
    elif reduced and reduced.settings.get("has_common_error") and not has_common:
        progress.warn(
            "The stations' gravity has an error in common, but no `common_error` is given, so the "
            "errors may be far too small. Give the reduction's."
        )
    recorded = reduced.settings.get("unit") if reduced else None
    if unit and recorded and unit_named(unit) != unit_named(recorded):
        progress.warn(f"`unit` is {unit}, but the record has the anomaly in {recorded}. Check it.")
    return unit or recorded or StationFields.unit.symbol


def _heights_from(dem: Callable[[Floats, Floats], Floats]) -> Heights:
    def heights(tile: GridSpec, wanted: Mask) -> Floats:
        row, column = np.nonzero(wanted)
        return dem(tile.x[column], tile.y[row])

    return heights
