"""Read a list of levels as people type it, with decimal points or decimal commas."""

from __future__ import annotations

import math
import re

from ..errors import IsogalError
from ..progress import SILENT, Progress

_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")
_CURE = "Separate the levels with semicolons, such as -10; -2.5; 0; 2,5."


def parse_levels(text: str, progress: Progress = SILENT) -> tuple[float, ...]:
    """A comma between digits is a decimal one where semicolons or spaces part the levels."""
    plain = text.replace("−", "-").replace("–", "-").strip().strip("[]()").strip()
    groups = [group for group in re.split(r"[;\s]+", plain) if group]
    words = [group.strip(",") for group in groups]
    decimal = [bool(_DECIMAL_COMMA.fullmatch(word)) for word in words]
    if any(decimal) and (len(groups) > 1 or ";" in plain):
        if ";" not in plain and words != groups and not all(decimal):
            raise IsogalError(
                f"In the levels “{text[:80]}”, commas may part levels or mark decimals. {_CURE}"
            )
        return tuple(_level(word.replace(",", "."), word) for word in words if word)
    if any(decimal):
        progress.warn(
            f"“{words[0]}” was read as two levels. "
            f"For one level with a decimal comma, write “{words[0]};”."
        )
    return tuple(_level(word, word) for word in re.split(r"[,;\s]+", plain) if word)


def _level(word: str, typed: str) -> float:
    try:
        level = float(word)
    except ValueError:
        level = math.nan
    if not math.isfinite(level):
        raise IsogalError(f"The level “{typed[:40]}” is not a number. {_CURE}")
    return level
