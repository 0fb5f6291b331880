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


def beyond_limits(algorithm: Any, values: dict[str, Any]) -> str:
    """What is wrong with the first number or choice out of its range; empty if there is none.

    QGIS would only call the value incorrect.
    """
    for definition in algorithm.parameterDefinitions():
        value, kind = values.get(definition.name()), definition.type()
        if kind not in ("number", "enum") or not _NUMBER.fullmatch(str(value)):
            continue
        cure = (_number_cure if kind == "number" else _choice_cure)(definition, float(str(value)))
        if cure and not definition.checkValueIsAcceptable(value):
            label = f"“{definition.description()}” ({definition.name()})"
            return f"{tr('{} is {:,.10g}.').format(label, float(str(value)))} {cure}"
    return ""


def _number_cure(definition: Any, value: float) -> str:
    if value > definition.maximum():
        return tr("Give at most {:,.10g}.").format(definition.maximum())
    if value < definition.minimum():
        return tr("Give at least {:,.10g}.").format(definition.minimum())
    return ""


def _choice_cure(definition: Any, _: float) -> str:
    choices = (f"{number} ({name})" for number, name in enumerate(definition.options()))
    return tr("Give one of {}.").format(", ".join(choices))


def switch(text: str, label: str) -> bool:
    word = text.strip().lower()
    if word not in _SWITCHES:
        raise IsogalError(tr("{} is “{}”. Give true or false.").format(label, text[:40]))
    return _SWITCHES[word]
