"""Read the library's arrays, lists and pandas columns into a `Table`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._inputs import as_floats, is_pandas
from .._listing import row_numbers
from ..arrays import Floats
from ..errors import IsogalError
from ..geodesy import crs_facts
from ..ground import GroundFrame
from ..levelling.surveys import survey_name
from ..naming import station_names
from ..stations import Stations
from ._errors import StationFields
from ._intake import Survey
from ._table import NO_LABEL, Table


def table_of(
    name: str, x: Any, y: Any, crs: Any, columns: Mapping[str, Any], names: Any = None
) -> tuple[Table, dict[str, Any]]:
    """`columns` are by their role in `StationFields`. Also returns each role's column name.

    A pandas column goes by its own name, and any other by its role.
    """
    given = {role: values for role, values in columns.items() if values is not None}
    count = np.size(given["value"])
    if not count:
        raise IsogalError("There are no stations. Give at least one, with a value.")
    own = [str(getattr(values, "name", None) or role) for role, values in given.items()]
    called = dict(zip(given, own if len(set(own)) == len(own) else given))
    labels = {}
    if "survey" in given:
        surveys = _labels("survey", given.pop("survey"), count)
        labels[called["survey"]] = np.array([one or NO_LABEL for one in surveys], object)
    numbers = {called[role]: _numbers(role, values, count) for role, values in given.items()}
    rows, wkt = row_numbers(count), _crs_text(crs)
    if names is not None:
        rows = np.array(station_names(_labels("names", names, count), rows.tolist()), object)
    x, y = _numbers("x", x, count), _numbers("y", y, count)
    readable = dict.fromkeys(numbers, np.zeros(count, bool))
    crs_name = crs_facts(wkt).name if wkt else ""
    cells = x, y, numbers, readable, labels, wkt, crs_name
    return Table(name, np.arange(count), rows, *cells, is_metres=not wkt), called


def survey_of(stations: Stations, frame: GroundFrame) -> Survey:
    """Of stations that are on the ground already, and are taken as they are."""
    x, y = frame.from_ground(stations.easting, stations.northing)
    table, called = table_of("stations", x, y, frame.crs_wkt, {"value": stations.value})
    return Survey(stations, table, frame, StationFields(**called))


def _numbers(name: str, values: Any, count: int) -> Floats:
    """With NaN for all that is missing or infinite. One number serves every row."""
    column = as_floats(name, values)
    column = np.full(count, column) if column.ndim == 0 else column.ravel()
    _check_count(name, len(column), count)
    return np.where(np.isfinite(column), column, np.nan)


def _labels(name: str, values: Any, count: int) -> list[str]:
    if is_pandas(values):
        values = values.to_numpy(object, na_value=None)
    items = np.asarray(values, object).ravel().tolist()
    _check_count(name, len(items), count)
    return ["" if item is None or item != item else survey_name(item) for item in items]


def _check_count(name: str, found: int, count: int) -> None:
    if found != count:
        raise IsogalError(f"There are {count} values but {found} of `{name}`. Give one for each.")


def _crs_text(crs: Any) -> str:
    if isinstance(crs, (int, np.integer)):
        return f"EPSG:{crs}"
    return str(crs.to_wkt() if hasattr(crs, "to_wkt") else crs or "")
