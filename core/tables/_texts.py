"""Every text in a file: its own, or that of each sheet of a workbook."""

from __future__ import annotations

from ..progress import Progress
from .decoding import open_text
from .delimited import Lines
from .sheets import WorkbookReader, _all_sheets, _written
from .unpacking import Source
from .wording import listed


def open_texts(source: Source, read: WorkbookReader | None, progress: Progress) -> dict[str, Lines]:
    """By the sheet's name, which is "" for a text file. Empty and hidden sheets are left out."""
    if not source.workbook:
        return {"": open_text(source, None, progress).lines}
    filled = [one for one in _all_sheets(source, read, ".", progress) if next(one.lines(), None)]
    shown = [sheet for sheet in filled if not sheet.is_hidden] or filled
    if hidden := [sheet.name for sheet in filled if sheet not in shown]:
        progress.warn(f"Left out the hidden sheets {listed(hidden)}.")
    for sheet in shown:
        sheet.check_size()
    return {sheet.name: _written(sheet, progress).lines for sheet in shown}
