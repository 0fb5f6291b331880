"""From a column's cells to whole numbers, real numbers or text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._reprs import shortened, span, summary
from ..arrays import Floats, Indices, Mask
from ..progress import Progress
from ._dotted_names import is_identifier, may_name_lines, two_spellings
from .cells import is_missing, number
from .dummies import usual_dummies
from .wording import on_lines, quoted

_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\n{mark}-]") for mark in ".,"}
_FRACTION = {mark: re.compile(rf"[{mark}]\d|\d[{mark}]|\d[eEdD][-+]") for mark in (".", ",", ".,")}
# As numbers, these names would lose their leading zeros or their last digits, or become powers.
_CODE = re.compile(r"^(?:0\d+|\d{16,}|\d+[eE]\d+)$", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Column:
    """`numbers` is NaN wherever a cell is not a number; a text column also has `text`."""

    name: str
    kind: Literal["integer", "real", "text"]
    numbers: Floats
    text: list[str] | None = None
    # As the file declares it, which only ASEG-GDF2 does.
    unit: str = ""

    def __repr__(self) -> str:
        return summary(
            self,
            repr(shortened(self.name)),
            f"{len(self.numbers):,} rows",
            span(self.kind, self.numbers, self.unit, 7) if self.text is None else "text",
        )

    def take(self, keep: Mask) -> Column:
        text = self.text and [cell for cell, kept in zip(self.text, keep) if kept]
        return replace(self, numbers=self.numbers[keep], text=text)


@dataclass(frozen=True, eq=False)
class ColumnReader:
    line_numbers: Indices
    dummies: Sequence[str | float] | None

    def read(
        self, name: str, blocks: Sequence[str], marks: str, progress: Progress, null: str = ""
    ) -> Column:
        """`null` is the value that the file declares to mean no data in this column."""
        blocks = [_without(null, block) for block in blocks] if null else blocks
        parsed = []
        for done, block in enumerate(blocks):
            progress.update(done / len(blocks))
            parsed.append(self._parse(block, marks))
        numbers, unreadable = map(np.concatenate, zip(*parsed))
        numbers[numbers == number(null, ".")] = np.nan
        dummy = self._dummy_numbers(numbers)
        values = np.where(dummy | np.isinf(numbers), np.nan, numbers)
        real = any(_FRACTION[marks].search(block) for block in blocks)
        if real:
            is_text = unreadable.sum() >= max(np.isfinite(numbers).sum(), 1)
            is_text = is_text or _holds_dotted_names(name, blocks, values, progress)
        else:
            is_text = unreadable.any() or any(_CODE.search(block) for block in blocks)
        if is_text:
            return Column(name, "text", values, _cells(blocks))
        self._report(name, blocks, numbers, dummy, unreadable, progress)
        return Column(name, "real" if real or np.isnan(values).all() else "integer", values)

    def _parse(self, block: str, marks: str) -> tuple[Floats, Mask]:
        """The numbers, and where a cell is neither a number nor marked as missing."""
        if len(marks) == 1 and not _NOT_PLAIN[marks].search(block):
            plain = _floats([cell or "nan" for cell in block.replace(",", ".").split("\n")])
            if plain is not None:
                return plain, np.zeros(len(plain), bool)
        cells = block.split("\n")
        known = {cell: _either(cell, marks) for cell in set(cells)}
        given = self.dummies or ()
        bad = {c for c, n in known.items() if np.isnan(n) and not is_missing(c) and c not in given}
        return np.array([known[c] for c in cells]), np.array([c in bad for c in cells])

    def _dummy_numbers(self, numbers: Floats) -> Mask:
        if self.dummies is None:
            return usual_dummies(numbers)
        return np.isin(numbers, [_either(str(dummy), ".,") for dummy in self.dummies])

    def _report(
        self,
        name: str,
        blocks: Sequence[str],
        numbers: Floats,
        dummy: Mask,
        unreadable: Mask,
        progress: Progress,
    ) -> None:
        column = f"Column {quoted(name)}"
        empty = ~np.isfinite(numbers) & ~unreadable & ~dummy
        if empty.any():
            progress.note(f"{column} has no value on {on_lines(self.line_numbers[empty])}.")
        if dummy.any():
            found = ", ".join(f"{value:.12g}" for value in np.unique(numbers[dummy])[:5])
            progress.warn(
                f"{column}: took {found} as missing on {on_lines(self.line_numbers[dummy])}. "
                "`dummies` sets which values mean no data."
            )
        if unreadable.any():
            progress.warn(
                f"{column} is not a number on {on_lines(self.line_numbers[unreadable])}, such as "
                f"{quoted(_cells(blocks)[unreadable.argmax()])}; left empty there."
            )


def _holds_dotted_names(
    name: str, blocks: Sequence[str], numbers: Floats, progress: Progress
) -> bool:
    if is_identifier(name):
        return bool(two_spellings(blocks))
    if may_name_lines(name, numbers) and (pair := two_spellings(blocks)):
        progress.warn(
            f"Column {quoted(name)} has both {pair[0]} and {pair[1]}, which were read as one "
            "number. If they are two names, call the column “line” or “name” in `column_names`."
        )
    return False


def _without(null: str, block: str) -> str:
    return re.sub(rf"(?m)^{re.escape(null)}$", "", block) if null in block else block


def _cells(blocks: Sequence[str]) -> list[str]:
    return "\n".join(blocks).split("\n")


def _floats(cells: list[str]) -> Floats | None:
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return None


def _either(cell: str, marks: str) -> float:
    """Where both marks are in use, the last one in the cell is the decimal one."""
    return number(cell, marks if len(marks) == 1 else max(marks, key=cell.rfind))
