"""Whether a point or a comma is the decimal mark. In 1,234 alone that cannot be told."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import IsogalError
from ..progress import Progress
from .wording import quoted

_MARKS = {".": "point", ",": "comma"}
_EITHER = r"[1-9]\d{0,2}[.,]\d{3}"


def _cell(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"^[-+−–(]?(?:{pattern})[-)]?$", re.MULTILINE)


_CERTAIN = {
    mark: _cell(
        rf"(?!{_EITHER}[-)]?$)(?:\d*|\d{{1,3}}(?:[{other}'’ \xa0\u202f]\d{{3}})+)[{mark}]\d+"
        r"(?:[eEdD][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_AMBIGUOUS = {mark: _cell(rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}") for mark in _MARKS}


def decimal_marks(
    names: Sequence[str], columns: Sequence[Sequence[str]], progress: Progress
) -> list[str]:
    """For each column, the marks to try in turn."""
    certain = [_found(_CERTAIN, blocks, progress) for blocks in columns]
    in_file = {mark for found in certain for mark in found}
    marks = [
        _column_marks(name, found, _found(_AMBIGUOUS, blocks, progress), in_file, progress)
        for name, blocks, found in zip(names, columns, certain)
    ]
    progress.note(f"Decimal mark: {' and '.join(_MARKS[m] for m in sorted(in_file or '.'))}.")
    return marks


def _found(
    patterns: dict[str, re.Pattern[str]], blocks: Sequence[str], progress: Progress
) -> dict[str, str]:
    """For each mark, the first cell that fits its pattern."""
    found = {}
    for block in blocks:
        progress.check()
        for mark, pattern in patterns.items():
            if mark not in found and mark in block and (match := pattern.search(block)):
                found[mark] = match[0]
    return found


def _column_marks(
    name: str,
    certain: dict[str, str],
    ambiguous: dict[str, str],
    in_file: set[str],
    progress: Progress,
) -> str:
    if len(certain) > 1:
        progress.warn(
            f"Column {quoted(name)} mixes decimal points and commas; both were read as decimal "
            "marks."
        )
        return ".,"
    likely = set(certain) or in_file or {"."}
    for mark, cell in ambiguous.items():
        if mark not in likely:
            raise _ambiguous(name, cell)
    return next(iter(certain or ambiguous or sorted(likely)))


def _ambiguous(name: str, cell: str) -> IsogalError:
    return IsogalError(
        f"In column {quoted(name)}, the mark in {quoted(cell)} may be a decimal mark or may "
        "separate thousands. Set `decimal_mark`."
    )
