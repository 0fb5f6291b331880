"""From the files of any meters to one list of readings."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import Cancelled, IsogalError
from ..progress import PYTHON_WARNINGS, SILENT, Progress
from ..tables._book import read_book
from ..tables._book_names import missing_roles
from ..tables._dates import DAY, day_text
from ..tables._meter_table import MeterTable
from ..tables._meters import read_meter_table
from ..tables._texts import open_texts
from ..tables.decoding import Line
from ..tables.delimited import Lines, head_of
from ..tables.sheets import WorkbookReader
from ..tables.splitting import SEPARATOR_NAMES, split
from ..tables.unpacking import open_source
from ..tables.wording import listed, on_lines, quoted
from ..wording import counted
from ._book import UNNAMED_METER, Book
from ._book_slips import warn_of_slips
from ._burris import burris_readings
from ._cg5 import cg5_readings
from ._cg6 import cg6_readings
from ._clocks import checked_zones
from ._date_order import possible_days, steadiest, undecided
from ._dial_table import DialTables, read_dial_tables
from ._file_readings import FileReadings, complete
from ._readings import MeterReadings
from ._survey_lines import station_names

MAX_READINGS = 1_000_000
MAX_FILE_BYTES = 300_000_000

_BY_KIND = {
    "CG-3": cg5_readings,
    "CG-5": cg5_readings,
    "CG-6": cg6_readings,
    "Burris": burris_readings,
}


@dataclass(frozen=True, eq=False)
class _File:
    """A text file, or one sheet of a workbook."""

    name: str
    table: MeterTable


def read_meter_files(
    paths: Sequence[Path | str] | Path | str,
    calibration: Path | str | None = None,
    progress: Progress = PYTHON_WARNINGS,
    read_workbook: WorkbookReader | None = None,
    tide_applied: bool = False,
) -> MeterReadings:
    """The readings of Scintrex and Burris files and of field books, each recognised by content.

    They come in the order of the files and of their lines. `calibration` is a LaCoste & Romberg
    table, for the books whose readings are not named as mGal or µGal. `tide_applied` says
    that the books' readings hold their tide.
    """
    opening, reading = progress.split(2, 1)
    files = _opened(paths, read_workbook, opening)
    parts: dict[_File, FileReadings] = {}
    books: dict[_File, Book] = {}
    for done, file in enumerate(files):
        reading.update(done / len(files))
        with _about(file.name, reading) as log:
            if file.table.kind in _BY_KIND:
                parts[file] = _finished(file, _BY_KIND[file.table.kind](file.table, log), log)
            else:
                books[file] = replace(Book.of(file.table), holds_tide=tide_applied)
    dials = _dial_tables(calibration, list(books.values()), read_workbook, reading)
    known = [part.readings.clock // DAY for part in parts.values()]
    for file, days in _book_days(books, known, reading).items():
        with _about(file.name, reading) as log:
            parts[file] = _finished(file, books[file].readings(days, dials, log), log)
    if dials is not None and not dials.used:
        progress.warn("`calibration` was not used: no field book has readings in dial units.")
    return _joined({file: parts[file] for file in files}, reading)


@contextmanager
def _about(name: str, progress: Progress) -> Iterator[Progress]:
    """Puts the file's name before each message, and before an error."""

    def named(message: str) -> str:
        message = message.replace("set `encoding`", "save it as UTF-8")
        return message if message.startswith(name) else f"{name}: {message}"

    progress.check()
    try:
        yield replace(
            progress,
            note=lambda message: progress.note(named(message)),
            warn=lambda message: progress.warn(named(message)),
        )
    except Cancelled:
        raise
    except IsogalError as error:
        raise IsogalError(named(str(error))) from error


def _opened(
    given: Sequence[Path | str] | Path | str,
    read_workbook: WorkbookReader | None,
    progress: Progress,
) -> list[_File]:
    listing = [given] if isinstance(given, (str, os.PathLike)) else given
    paths = list(dict.fromkeys(Path(os.path.normpath(Path(path).absolute())) for path in listing))
    if not paths:
        raise IsogalError("No files were given. Choose the meter's files, or a field book.")
    files: list[_File] = []
    for path, name, step in zip(paths, _short_names(paths), progress.split(*[1] * len(paths))):
        with _about(name, step) as log:
            texts = _texts(path, read_workbook, log)
        files += _recognised(name, texts, step)
        _check_count(sum(len(file.table) for file in files))
    return files


def _short_names(paths: Sequence[Path]) -> list[str]:
    """Each with no more of its folders than tells it from the others."""
    names = {}
    for depth in range(max(len(path.parts) for path in paths), 0, -1):
        endings = Counter(path.parts[-depth:] for path in paths)
        unique = (path for path in paths if endings[path.parts[-depth:]] == 1)
        names.update({path: "/".join(path.parts[-depth:]) for path in unique})
    return [names[path] for path in paths]


def _texts(path: Path, read_workbook: WorkbookReader | None, log: Progress) -> dict[str, Lines]:
    if not path.is_file():
        raise IsogalError(f"There is no file {path}. Check its name and folder.")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise IsogalError(
            f"The file holds {path.stat().st_size / 1e6:,.0f} MB; the limit is "
            f"{MAX_FILE_BYTES / 1e6:,.0f} MB. Check that it is a meter's file, or split the survey."
        )
    unpacking = replace(log, note=SILENT.note, on_fraction=SILENT.on_fraction)
    source = open_source(path, unpacking)
    if not source.workbook:
        # Headers and notes take lines too.
        _check_count(source.content.count(b"\n"), 2 * MAX_READINGS)
    return open_texts(source, read_workbook, unpacking)


def _check_count(count: int, most: int = MAX_READINGS) -> None:
    if count > most:
        raise IsogalError(
            f"There are {count:,} rows; the limit is {MAX_READINGS:,} readings. Adjust the survey "
            "in parts, or average a continuous record first."
        )


def _recognised(name: str, texts: dict[str, Lines], progress: Progress) -> list[_File]:
    files, left, heads = [], [], []
    for sheet, lines in texts.items():
        label = f"{name} [{sheet}]" if len(texts) > 1 else name
        with _about(label, progress) as log:
            head = head_of(lines, log)
            meter = read_meter_table(head, lines, log)
            table = meter or read_book(head, lines, log)
        if table:
            files.append(_File(label, table))
        else:
            left.append(sheet)
            heads += head[:30] if table is None and meter is None else []
    if not files:
        raise IsogalError(_not_recognised(name, heads))
    if left:
        progress.warn(f"{name}: Left out the sheets {listed(left)}, which hold no readings.")
    return files


def _not_recognised(name: str, head: Sequence[Line]) -> str:
    if not head:
        return f"{name} holds no whole row of readings. Check the file, or leave it out."
    missing, line = min(
        ((missing_roles(split(text, each)), text) for _, text in head for each in SEPARATOR_NAMES),
        key=lambda found: len(found[0]),
    )
    lack = f": {quoted(line)} names no {' and no '.join(missing)}" if missing else ""
    return (
        f"{name} is neither the text file of a Scintrex CG-3, CG-5 or CG-6 or of a ZLS Burris, "
        f"nor a field book{lack}. A field book needs a line of names, such as “station, date, "
        "time, reading”, with one name for each column."
    )


def _dial_tables(
    path: Path | str | None,
    books: Sequence[Book],
    read_workbook: WorkbookReader | None,
    progress: Progress,
) -> DialTables | None:
    if not path:
        return None
    name, meters = Path(path).name, sorted({meter for book in books for meter in book.meters})
    with _about(name, progress) as log:
        texts = _texts(Path(path), read_workbook, log)
        # A sheet's name is the title of its table.
        lines = [one for sheet, text in texts.items() for one in [(0, sheet), *text(SILENT)]]
        return read_dial_tables(name, lines, meters)


def _book_days(
    books: dict[_File, Book], known: list[Floats], progress: Progress
) -> dict[_File, Floats]:
    """Dates that allow several orders are settled by their own sequence, or by the other files."""
    possible = {file: possible_days(list(book.dates)) for file, book in books.items()}
    orders = {file: steadiest(each) for file, each in possible.items()}
    known = known + [possible[file][order] for file, order in orders.items() if order]
    if unsettled := [file for file, order in orders.items() if order is None]:
        shared = set.intersection(*(set(possible[file]) for file in unsettled))
        together = {
            order: np.sort(np.concatenate([possible[file][order] for file in unsettled]))
            for order in shared
        }
        order = steadiest(together, known) if together else None
        if order is None:
            raise IsogalError(f"{unsettled[0].name}: {undecided(list(books[unsettled[0]].dates))}")
        orders.update(dict.fromkeys(unsettled, order))
    for file, each in possible.items():
        if len(each) > 1:
            progress.warn(
                f"{file.name}: Read the dates with the {orders[file]}, since that keeps the days "
                "closest together. If that is wrong, write them as in 2021-03-25."
            )
    return {file: possible[file][order] for file, order in orders.items() if order}


def _finished(file: _File, found: FileReadings, log: Progress) -> FileReadings:
    found = complete(found, log)
    readings = found.readings
    if not len(readings):
        raise IsogalError(
            "No row has a station, a date, a time and a reading that can all be read. Write them "
            "as in “B12, 2021-03-25, 14:05, 4424.250”."
        )
    first, last = (
        day_text(moment / DAY) for moment in (readings.clock.min(), readings.clock.max())
    )
    days = f"on {first}" if first == last else f"from {first} to {last}"
    log.note(f"Recognised a {file.table.kind}, with {counted(len(readings), 'reading')} {days}.")
    names = np.full(len(readings), file.name, dtype=object)
    return found.changed(file=names, hours_ahead=checked_zones(readings, log))


def _joined(parts: dict[_File, FileReadings], progress: Progress) -> MeterReadings:
    seen: dict[tuple[object, ...], str] = {}
    kept = []
    for file, part in parts.items():
        with _about(file.name, progress) as log:
            kept.append(_new(part, file.table.kind not in _BY_KIND, seen, log))
    readings = MeterReadings.joined([part.readings for part in kept])
    _check_count(len(readings))
    if unnamed := list(dict.fromkeys(readings.file[readings.meter == UNNAMED_METER])):
        progress.note(
            f"No meter is named in {listed(unnamed)}, so all those readings are taken as one "
            "meter's. If there were several, add a column called “meter”."
        )
    lines = np.concatenate([part.survey_line for part in kept])
    readings = replace(readings, station=station_names(readings, lines, progress))
    books = {file.name for file in parts if file.table.kind not in _BY_KIND}
    if books:
        warn_of_slips(readings.take(np.array([file in books for file in readings.file])), progress)
    return readings


def _new(
    part: FileReadings, is_book: bool, seen: dict[tuple[object, ...], str], log: Progress
) -> FileReadings:
    """Without the readings in `seen`, which gains the others with their stations.

    A book may truly give the same reading twice in a minute; a meter never does.
    """
    readings = part.readings
    repeats: Counter[tuple[object, ...]] = Counter()
    is_new, renamed = np.ones(len(readings), bool), []
    keys = zip(readings.meter, readings.clock.tolist(), np.round(readings.gravity, 4).tolist())
    for row, (key, station) in enumerate(zip(keys, readings.station)):
        repeats[key] += is_book
        numbered = (*key, max(repeats[key], 1))
        is_new[row] = numbered not in seen
        if seen.setdefault(numbered, station) != station:
            renamed.append(readings.line[row])
    if not is_new.all():
        log.note(
            f"The readings on {on_lines(readings.line[~is_new])} are duplicates, and count only "
            "once."
        )
    if renamed:
        log.warn(
            f"The readings on {on_lines(renamed)} duplicate earlier ones, but name other "
            "stations. The earlier names were kept."
        )
    return part.take(is_new)
