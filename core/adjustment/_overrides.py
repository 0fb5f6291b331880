"""The user's word on single visits, which overrules what the adjustment would find."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Mask
from ..errors import IsogalError
from ..progress import Progress
from ..tables.sheets import WorkbookReader
from ..wording import listed
from ._readings import MeterReadings
from ._small_tables import SmallTable
from ._visits import Visits

KEEP, DROP, TARE, NO_TARE, RENAME = ACTIONS = "keep", "drop", "tare", "no tare", "rename"
_HEADINGS = {"file": "file", "line": "line", "action": "action", "station": "station|name"}


@dataclass(frozen=True)
class Override:
    """Of the visit that has a reading on this line. With no line, it is of the base `station`."""

    file: str
    line: int | None
    action: str
    station: str


@dataclass(frozen=True, eq=False)
class Rulings:
    """For each visit: whether each action was asked for, and its station's name."""

    asked: dict[str, Mask]
    station: Array
    kept_bases: list[str]


def read_overrides(
    given: str | os.PathLike[str] | Sequence[Mapping[str, Any]] | None,
    read_workbook: WorkbookReader | None,
    progress: Progress,
) -> list[Override]:
    """From a table's path, or from its rows. A row with no action says nothing."""
    if not given:
        return []
    if isinstance(given, (str, os.PathLike)):
        table = SmallTable.read(Path(given), _HEADINGS, ["line", "action"], read_workbook, progress)
        given = [dict(zip(_HEADINGS, row)) for row in zip(*map(table.texts, _HEADINGS))]
    rows = [[str(row.get(key) or "").strip() for key in _HEADINGS] for row in given]
    return [_override(*row) for row in rows if row[2]]


def rule_on(visits: Visits, readings: MeterReadings, overrides: list[Override]) -> Rulings:
    asked = {action: np.zeros(len(visits), bool) for action in ACTIONS}
    station = readings.station[visits.first]
    for one in overrides:
        if one.line is not None:
            visit = np.searchsorted(visits.first, _reading_of(one, readings), "right") - 1
            asked[one.action][visit] = True
            if one.action == RENAME:
                station[visit] = one.station
    return Rulings(asked, station, [one.station for one in overrides if one.line is None])


def _override(file: str, line: str, action: str, station: str) -> Override:
    action = re.sub(r"[\s_-]+", " ", action.lower())
    if action not in ACTIONS:
        raise IsogalError(f"`overrides` has the action “{action}”. Use {listed([*ACTIONS])}.")
    if action == KEEP and station and not line:
        return Override(file, None, action, station)
    if not re.fullmatch(r"\d+(\.0*)?", line):
        raise IsogalError(
            f"`overrides` has “{line}” for the line of a “{action}”. Give the number of a line "
            "that holds one of the visit's readings."
        )
    if action == RENAME and not station:
        raise IsogalError(f"`overrides` renames the visit on line {line}. Give its station too.")
    return Override(file, int(float(line)), action, station)


def _reading_of(override: Override, readings: MeterReadings) -> int:
    def ending(name: str) -> str:
        return "/" + name.replace("\\", "/").casefold()

    wanted = ending(override.file)
    rows = [
        int(row)
        for row in np.flatnonzero(readings.line == override.line)
        if not override.file
        or wanted.endswith(ending(readings.file[row]))
        or ending(readings.file[row]).endswith(wanted)
    ]
    if len({readings.file[row] for row in rows}) != 1:
        fault = "that may be in several files" if rows else "that holds no reading"
        files = listed([*dict.fromkeys(readings.file)])
        raise IsogalError(
            f"`overrides` names line {override.line} of “{override.file}”, a line {fault}. Take "
            f"the file and the line from the table of visits. The files are {files}."
        )
    return rows[0]
