"""Stations whose gravity is known, and meters whose scale is."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..errors import IsogalError
from ..progress import Progress
from ..tables._book_names import METRES, MILLIGALS, gravity_unit, length_unit
from ..tables._dates import DAY, day_number, for_each
from ..tables.sheets import WorkbookReader
from ..units import UNITS
from ..wording import listed
from ._file_readings import TALLEST_SET_UP
from ._names import look_up, name_key, name_keys
from ._small_tables import SmallTable

_ON_EARTH = 974_000.0, 984_000.0  # mGal
_LARGEST_RELATIVE = 20_000.0  # mGal: beyond any meter's range
_EXAMPLE = "B1=979812.345±0.010; B2=979790.120±0.015"
_BETWEEN_ENTRIES = re.compile(r"[;\n]|,(?=\s[^=;,]*=)|,(?=[^\d=;,][^=;,]*=)")
_PLUS_OR_MINUS = re.compile(r"±|\+/?-")
_SCALES = 0.5, 2.0
_HEADINGS = {
    "unused": "normal|theoretical|anomaly|bouguer",
    "error": "err(or)?|sd|std(ev)?|sigma|unc(ertainty)?|accuracy",
    "gradient": "gradient|grad|vgg?",
    "gravity": "gravity|grav|g|value|mgal|ugal",
    "height": "height|h",
    "date": "date|epoch",
    "station": "station|name|base|point|site|id",
    "place": "lat(itude)?|northing|y",
}


@dataclass(frozen=True)
class Base:
    """Gravity and its error in mGal, `height` metres above the station. `gradient` is in mGal/m."""

    name: str
    gravity: float
    error: float = 0.0
    height: float = 0.0
    gradient: float = math.nan
    clock: float = math.nan  # when it was measured, in seconds since 1970


def is_absolute(gravity: float) -> bool:
    return _ON_EARTH[0] < gravity < _ON_EARTH[1]


def read_bases(given: Any, read_workbook: WorkbookReader | None, progress: Progress) -> list[Base]:
    """From text, a mapping or a table's path."""
    if isinstance(given, Mapping):
        bases = [_base(str(name), np.ravel(value).tolist()) for name, value in given.items()]
    elif not str(given or "").strip():
        bases = []
    elif isinstance(given, Path) or "=" not in given or _is_file(given):
        if not _is_file(given):
            raise IsogalError(
                f"`bases` is “{given}”, and there is no such file. Give a table's path, or text "
                f"such as {_EXAMPLE}."
            )
        needed = ["station", "gravity"]
        table = SmallTable.read(given, _HEADINGS, needed, read_workbook, progress)
        bases = _from_table(table, progress)
    else:
        entries = _entries(given, "`bases`", _EXAMPLE)
        bases = [_base(name, _PLUS_OR_MINUS.split(value)) for name, value in entries]
    return [_in_mgal(base, progress) for base in bases]


def visited_bases(bases: list[Base], names: Array, clock: float, progress: Progress) -> list[Base]:
    """Of a base that was measured on several dates, the value nearest to `clock`."""
    chosen: dict[str, Base] = {}
    keys = name_keys([base.name for base in bases], names.tolist())
    for base in sorted(bases, key=lambda one: np.nan_to_num(abs(one.clock - clock))):
        first = chosen.setdefault(keys[base.name], base)
        if first.gravity != base.gravity and math.isnan(first.clock + base.clock):
            raise IsogalError(f"`bases` gives two values for “{base.name}”. Keep one.")
    is_visited = look_up([base.name for base in chosen.values()], names) >= 0
    unvisited = [base.name for base, seen in zip(chosen.values(), is_visited) if not seen]
    if chosen and not is_visited.any():
        raise IsogalError(
            f"No reading was made at any of `bases`: {listed(unvisited)}. Spell their names as "
            f"the files do. The files' stations are {listed(names.tolist())}."
        )
    if unvisited:
        progress.warn(f"No reading was made at the bases {listed(unvisited)}. Check their names.")
    visited = [chosen[key] for key, seen in zip(chosen, is_visited) if seen]
    if len({is_absolute(base.gravity) for base in visited}) > 1:
        raise IsogalError(
            "Some of `bases` have absolute gravity, about 980,000 mGal, and others do not. Give "
            "them all in mGal, on one datum."
        )
    return sorted(visited, key=lambda base: name_key(base.name))


def read_scales(given: Any, meters: Array) -> Floats:
    """From one number for all meters, or a number for each; NaN where none is given."""
    scales = np.full(len(meters), np.nan)
    if isinstance(given, str) and "=" in given:
        given = dict(_entries(given, "`scale`", "527=1.000226; 528=0.999666"))
    if isinstance(given, Mapping):
        for name, value in given.items():
            scales[_meter_named(str(name), meters)] = _scale(value)
    elif given is not None and str(given).strip():
        scales[:] = _scale(given)
    return scales


def _scale(value: Any) -> float:
    scale = _number(value)
    if not _SCALES[0] < scale < _SCALES[1]:
        raise IsogalError(
            f"`scale` has “{value}”. Give the factor that turns the readings into mGal, such as "
            "1.0002, or one for each meter, as in 527=1.000226; 528=0.999666."
        )
    return scale


def _meter_named(name: str, meters: Array) -> int:
    """A serial number may be given by its last digits."""
    exact = int(look_up([name], meters)[0])
    ending = [at for at, one in enumerate(meters) if name_key(one).endswith(name_key(name))]
    if exact < 0 and len(ending) != 1:
        raise IsogalError(
            f"`scale` names the meter “{name}”, but the meters are {listed(meters.tolist())}. "
            "Use those names."
        )
    return exact if exact >= 0 else ending[0]


def _entries(text: str, argument: str, example: str) -> Iterator[tuple[str, str]]:
    for entry in filter(None, map(str.strip, _BETWEEN_ENTRIES.split(text))):
        name, _, value = (part.strip() for part in entry.rpartition("="))
        if not name or "=" in name:
            raise IsogalError(f"{argument} has “{entry}”. Write it as in {example}.")
        yield name, value


def _base(name: str, values: list[Any]) -> Base:
    numbers = [*map(_number, values)]
    if len(numbers) not in (1, 2) or not np.isfinite(numbers).all() or min(numbers[1:] or [0]) < 0:
        raise IsogalError(
            f"`bases` gives “{'±'.join(map(str, values))}” for “{name}”. Give its gravity and its "
            f"error in mGal, as in {_EXAMPLE}."
        )
    return Base(name, *numbers)


def _from_table(table: SmallTable, progress: Progress) -> list[Base]:
    if not table.lines:
        raise IsogalError(
            f"{table.name} lists no bases. Give a row for each, or leave `bases` blank."
        )
    gravity, error, height = map(table.numbers, ("gravity", "error", "height"))
    units = [gravity_unit(table.headings.get(role, "")) for role in ("gravity", "error")]
    mgal = MILLIGALS.get(units[0]) or 1 / _per_mgal(gravity[0])
    error = np.nan_to_num(error) * MILLIGALS.get(units[1], mgal)
    height = height * METRES.get(length_unit(table.headings.get("height", "")), 1.0)
    # Heights above any tripod's are the stations' elevations.
    height = np.nan_to_num(height) * (np.nan_to_num(np.abs(height)).max() <= TALLEST_SET_UP)
    if height.any():
        # Beside a latitude, it may as well be the elevation of a base on a quay.
        (progress.warn if "place" in table.headings else progress.note)(
            f"“{table.headings['height']}” in {table.name} is taken as the height above the mark "
            "at which the base's gravity is given. If it is the mark's elevation, rename the "
            "column “elevation”."
        )
    # Gradients are written with either sign, in mGal/m, µGal/cm, µGal/m or eötvös.
    gradient = np.abs(table.numbers("gradient"))
    gradient /= 10 ** np.floor(np.log10(np.where(gradient > 0, gradient, np.nan)) + 1)
    clock = for_each(day_number, (cell[:10] for cell in table.texts("date"))) * DAY
    rows = zip(table.texts("station"), gravity * mgal, error, height, gradient, clock)
    return [
        replace(_base(name, [value, error]), height=height, gradient=gradient, clock=clock)
        for name, value, error, height, gradient, clock in rows
    ]


def _in_mgal(base: Base, progress: Progress) -> Base:
    if (per_mgal := _per_mgal(base.gravity)) != 1:
        symbol = next(unit.symbol for unit in UNITS if unit.per_mgal == per_mgal)
        progress.note(
            f"The gravity of the base “{base.name}”, and its error, are read as {symbol}."
        )
    elif abs(base.gravity) > _LARGEST_RELATIVE and not is_absolute(base.gravity):
        progress.warn(
            f"The base “{base.name}” has {base.gravity:,.3f} mGal, which cannot be absolute "
            "gravity, so the survey is taken as relative. Check its digits in `bases`."
        )
    return replace(base, gravity=base.gravity / per_mgal, error=base.error / per_mgal)


def _per_mgal(gravity: float) -> float:
    return next((unit.per_mgal for unit in UNITS if is_absolute(gravity / unit.per_mgal)), 1.0)


def _number(value: Any) -> float:
    text = "".join(str(value).replace("−", "-").split())
    has_thousands = "." in text or re.fullmatch(r"9[78]\d,\d{3}", text)
    try:
        return float(text.replace(",", "" if has_thousands else "."))
    except ValueError:
        return math.nan


def _is_file(path: Any) -> bool:
    try:
        return Path(path).is_file()
    except (OSError, ValueError):  # text that is too long for a name
        return False
