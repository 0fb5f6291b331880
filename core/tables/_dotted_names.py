"""Names such as 10.1 and 10.10, which differ although they are the same number."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from .names import axis_of, names_other_quantity, words

_IDENTIFIER = re.compile(
    r"(?:(?:lin(?:ea?|ie|ha)|ligne|profile?|perfil|traverse|track|tie|flight|flt|survey|loop"
    r"|station|stn|stat?|estac(?:ion|ao)|site|point|pt|punkt|p[uo]nto|peg|base|grav(?:ity)?(?=s)"
    r"|name|label|code|id|n[or]|num(?:ber)?|профиль|пикет|пункт|[测線线点][线点号名]?)\d*)+"
)


def is_identifier(name: str) -> bool:
    """Whether the column is called as one that names lines or stations."""
    return _IDENTIFIER.fullmatch("".join(words(name))) is not None


def may_name_lines(name: str, numbers: Floats) -> bool:
    """Whether a column of unknown meaning keeps its value for many rows, as a line's name does."""
    comes_in_runs = np.count_nonzero(numbers[1:] == numbers[:-1]) >= len(numbers) / 2
    return comes_in_runs and not (axis_of(name) or names_other_quantity(name))


def two_spellings(blocks: Sequence[str]) -> list[str]:
    """Two cells whose decimals differ only by zeros at their end; none if there are no such."""
    first: dict[str, str] = {}
    for block in blocks:
        for cell in dict.fromkeys(re.findall(r"(?m)^\d+[.,]\d*[1-9]0*$", block)):
            if (other := first.setdefault(cell.rstrip("0"), cell)) != cell:
                return [other, cell]
    return []
