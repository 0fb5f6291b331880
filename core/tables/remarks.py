"""What the log says of the lines that were left out or changed."""

from __future__ import annotations

from collections import defaultdict
from enum import Enum

from ..progress import Progress
from .wording import on_lines, quoted


class Remark(Enum):
    """What is logged of some lines, and whether a station may have been lost or changed."""

    TITLE = "Skipped titles and comments on {}", False
    HEADER = "Skipped the header repeated on {}", False
    REORDERED = "Followed the header's new column order from {}", False
    SHORT = "Took the cells left off at the end as empty on {}", False
    COMMENTED_ROW = "Skipped what may be stations, as titles or comments, on {}", True
    NO_DATA = "Skipped text without coordinates on {}", True
    OTHER_RECORD = "Skipped records of other types on {}", True
    SUMMARY = "Skipped totals on {}", True
    MENDED = "Lined up too few or too many cells with the columns on {}", True
    BAD = "Skipped rows whose cells do not match the columns on {}", True


class Remarks:
    def __init__(self) -> None:
        self.numbers: dict[Remark, list[int]] = defaultdict(list)
        self.examples: dict[Remark, str] = {}

    def add(self, remark: Remark, number: int, line: str) -> None:
        self.numbers[remark].append(number)
        self.examples.setdefault(remark, line)

    def report(self, progress: Progress) -> None:
        for remark, numbers in self.numbers.items():
            text, is_warning = remark.value
            log = progress.warn if is_warning else progress.note
            log(f"{text.format(on_lines(numbers))}: {quoted(self.examples[remark])}.")
