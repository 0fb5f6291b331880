"""A script's arguments, which QGIS reads as 0, true or blank wherever it does not know them."""

from __future__ import annotations

import os
import re
from typing import Any

from ..core.errors import IsogalError
from .translation import tr

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", re.ASCII)
_SWITCHES = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


def plain(value: Any) -> Any:
    """Python's own number, list or text, for numpy's numbers and arrays and for paths."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, (list, tuple)):
        return [*map(plain, value)]
    return value.tolist() if hasattr(value, "tolist") else value


def check_number(value: Any, label: str) -> None:
    if not (isinstance(value, (int, float)) or _NUMBER.fullmatch(str(value))):
        raise IsogalError(
            tr(
                "{} is “{}”, which is not a number. Write one such as 2.5, with a decimal point "
                "and no unit."
            ).format(label, str(value)[:40])
        )


def switch(text: str, label: str) -> bool:
    word = text.strip().lower()
    if word not in _SWITCHES:
        raise IsogalError(tr("{} is “{}”. Give true or false.").format(label, text[:40]))
    return _SWITCHES[word]
