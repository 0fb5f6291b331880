"""Read the surveyed positions that stations are joined to by name."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from qgis.core import QgsWkbTypes

from ...core import geodesy
from ...core.adjustment._names import look_up, name_key
from ...core.adjustment._positions import Positions
from ...core.arrays import Array
from ...core.errors import IsogalError
from ...core.survey._table import Table
from ...core.wording import listed
from ..job import Job
from ..translation import tr
from .points import Z, read_points
from .readings import check_coordinates

_NAME_WORDS = re.compile(r"station|name|point|site|^(?:stn|sta|stat|pt)(?![a-z])")


class Surveyed(NamedTuple):
    """`table` has the rows of the layer, `name_field` their names, and `gradients` those given."""

    positions: Positions
    table: Table
    name_field: str
    gradients: dict[str, float]


def read_positions(job: Job, stations: Array) -> Surveyed:
    source, gradient = job.source("POSITIONS"), job.text("GRADIENT_FIELD")
    every = source.fields.names()
    fields = [job.text("NAME_FIELD")] if job.given("NAME_FIELD") else every
    lines = [name for name in every if name.lower() == "line"]
    log = job.progress.cancel_only()
    numbers = [gradient, Z if QgsWkbTypes.hasZ(source.geometry_type) else ""]
    table = read_points(job, "POSITIONS", numbers, log, labels=[*dict.fromkeys(fields + lines)])
    wanted = [*dict.fromkeys(stations.tolist())]
    names = {field: _with_lines(table, field, lines, wanted) for field in fields}
    name_field = _name_field(job, names, wanted)
    found = names[name_field]
    gradients = dict(zip(found, table.numbers[gradient].tolist())) if gradient else {}
    measured = {name: one for name, one in gradients.items() if np.isfinite(one)}
    if geodesy.crs_facts(table.crs_wkt).is_local:
        raise IsogalError(
            tr(
                "The tide depends on the place, but “{}” has no CRS that places it on the Earth. "
                "Assign its CRS."
            ).format(table.name)
        )
    if not table.has_position.any():
        raise IsogalError(
            tr("No point of “{}” has a position. Load it again with its coordinates.").format(
                table.name
            )
        )
    check_coordinates(table.take(table.has_position), job.progress)
    positions = Positions(found, *geodesy.to_lonlat(table.crs_wkt, table.x, table.y))
    return Surveyed(positions, table, name_field, measured)


def _with_lines(table: Table, field: str, lines: list[str], wanted: list[str]) -> Array:
    """Where a meter's station numbers repeat on each line, its stations are called as in 3/12."""
    names = table.labels[field]
    if not lines or not any("/" in name for name in wanted):
        return np.asarray(names)
    pairs = zip(table.labels[lines[0]], names)
    both = np.array([f"{name_key(line)}/{name_key(name)}" for line, name in pairs], object)
    return np.where(look_up(both, wanted) >= 0, both, names)


def _name_field(job: Job, names: dict[str, Array], wanted: list[str]) -> str:
    source = job.source("POSITIONS")
    matches = {field: int(np.sum(look_up(wanted, one) >= 0)) for field, one in names.items()}
    matching = [field for field, count in matches.items() if count]
    if not matching:
        raise IsogalError(
            tr(
                "No station of the meter's files is named in {} of “{}”. Choose the NAME_FIELD "
                "that holds names such as {}."
            ).format(listed([*names]), source.name, listed(wanted, 4))
        )
    # Row numbers match numbered stations as well as their names do, or better.
    named = [field for field in matching if _NAME_WORDS.search(field.lower())]
    field = max(named or matching, key=lambda one: (one not in source.keys, matches[one]))
    if not job.given("NAME_FIELD"):
        may_count_rows = not named and all(name.isdigit() for name in map(name_key, names[field]))
        is_best = all(matches[field] >= matches[one] for one in matching if one not in source.keys)
        is_sure = len(named or matching) == 1 and field not in source.keys
        is_sure = is_sure and is_best and not may_count_rows
        said = tr("NAME_FIELD is blank, so the positions are joined by “{}”.").format(field)
        (job.progress.note if is_sure else job.progress.warn)(said)
    return field
