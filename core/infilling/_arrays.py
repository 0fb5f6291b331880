"""Plan new stations for what `grid` returns, in its own CRS."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._inputs import as_floats
from .._polygons import parts_of
from ..arrays import Floats
from ..errors import IsogalError
from ..gridding import Grid
from ..ground import GroundFrame
from ..progress import PYTHON_WARNINGS, Progress
from ..stations import Points
from ..surface import Surface
from .ground import Heights
from .plan import Plan
from .planning import infill as infill_on_ground
from .shapes import Part, Shape, assembled, in_pieces, valid_area

_Move = Callable[[Floats, Floats], tuple[Floats, Floats]]
_PIECES_ACROSS = 1000


def infill(
    surface: Grid | Surface,
    count: int,
    *,
    target_error: float | None = None,
    area: Shape | None = None,
    access: Shape | Points | None = None,
    levels: Sequence[float] = (),
    planned: Points | None = None,
    new_error: float | None = None,
    heights: Heights = None,
    progress: Progress = PYTHON_WARNINGS,
) -> Plan:
    """Choose the new stations that lower the map's error most, best first.

    Parameters
    ----------
    surface : Grid or Surface
        Of the automatic method. With a grid, all coordinates are in its CRS, both those given and
        those returned. With a surface they are ground metres.
    count : int
        The most new stations.
    target_error : float, optional
        Stop once the RMS error over the area is this low, in the anomaly's unit.
    area : shapely geometry, optional
        The polygons whose error counts. The default is the survey area.
    access : shapely geometry or Points, optional
        The polygons, roads or sites where a station can go. The default is the area.
    levels : sequence of float
        The error then counts only where these contours may run.
    planned : Points, optional
        Stations that count as already measured.
    new_error : float, optional
        The standard deviation of a new or planned reading. The default is the stations' median.
    heights : callable, optional
        ``heights(x, y)`` in metres, and NaN where there is none, if the stations have heights.
        The default is the grid's DEM.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Plan
        With the `stations`, each one's `gain`, and the RMS errors `rms_today` and `rms_final`. Its
        `forecast` always works in ground metres.
    """
    frame, dem = GroundFrame.metres(), heights
    if isinstance(surface, Grid):
        frame, dem = surface.frame, heights or surface.dem
        surface = surface.surface
    plan = infill_on_ground(
        surface,
        count,
        target_error=target_error,
        area=_moved(area, frame.to_ground),
        access=_moved(access, frame.to_ground),
        levels=as_floats("levels", levels).ravel().tolist(),
        planned=_moved(planned, frame.to_ground),
        new_error=new_error,
        heights=dem and (lambda east, north: dem(*frame.from_ground(east, north))),
        progress=progress,
    )
    stations, planned, area = (
        _moved(one, frame.from_ground) for one in (plan.stations, plan.planned, plan.area)
    )
    return replace(plan, stations=stations, planned=planned, area=valid_area(area))


def _moved(shape: Shape, move: _Move) -> Shape:
    """A side that is straight in one plane is bent in another, so it goes in pieces."""
    if shape is None:
        return None
    if isinstance(shape, Points):
        return Points(*move(shape.easting, shape.northing), shape.height)
    parts = [*_parts(shape)]
    if all(np.array_equal(np.transpose(move(*one.paths[0].T)), one.paths[0]) for one in parts):
        return shape
    moved = [
        Part(dimension, [np.column_stack(move(*path.T)) for path in paths])
        for dimension, paths in in_pieces(parts, _PIECES_ACROSS)
    ]
    if not all(np.isfinite(path).all() for part in moved for path in part.paths):
        raise IsogalError(
            "`area` or `access` is not valid in the grid's CRS. Give both in its coordinates."
        )
    return assembled(moved, Progress())


def _parts(shape: Shape) -> list[Part]:
    def vertices(line: Shape) -> Floats:
        return np.array(line.coords)[:, :2]

    polygons = [[one.exterior, *one.interiors] for one in parts_of(shape, "Polygon")]
    return [
        *(Part(0, [vertices(one)]) for one in parts_of(shape, "Point")),
        *(Part(1, [vertices(one)]) for one in parts_of(shape, "LineString")),
        *(Part(2, [*map(vertices, rings)]) for rings in polygons),
    ]
