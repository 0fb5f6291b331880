"""Which field's name says that it holds the anomalies' standard errors.

Every part of the name must be known, which keeps out height_err, err_id, error_m and err_var.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

_ERROR = (
    r"(?:std?|standard)?(?:err(?:ors?|o|eur)?|dev(?:iation)?)|sig(?:ma)?|σ|sd|std|stdv|fehler"
    r"|unc(?:ert(?:ainty)?)?|acc(?:uracy)?|precision"
)
_BOUGUER, _FREE_AIR = r"boug(?:uer)?|[cs]?ba", r"freeair|faa?"
_GRAVITY = r"g|grav(?:ity)?|obs"
_NEUTRAL = r"anom(?:aly)?|dg|value|station|total|[mu]gal|1|one"
# What `anomalies` and `validate` write: beside these, an error is the reading's or the residual's.
_VARIANCE, STANDARDISED = "boug_var", "std_resid"


def likely_error_field(names: Sequence[str], anomaly: str = "") -> str:
    """Empty where none is, or two are equally so. `anomaly` is the field mapped, if known."""
    if _VARIANCE in names:
        return ""
    others = {anomaly, "std_error" if STANDARDISED in names else ""}
    names = [name for name in names if name not in others]
    plain = _errors_of(_NEUTRAL, names)
    specific = _errors_of(_own_kind(_letters(anomaly)), names) - plain
    found = specific or plain or _errors_of(_GRAVITY, names)
    return found.pop() if len(found) == 1 else ""


def _errors_of(kind: str, names: Sequence[str]) -> set[str]:
    beside = f"(?:{kind}|{_NEUTRAL}){{0,4}}"
    return {name for name in names if re.fullmatch(f"{beside}(?:{_ERROR}){beside}", _letters(name))}


def _own_kind(anomaly: str) -> str:
    if not anomaly:
        return f"{_BOUGUER}|{_FREE_AIR}"
    return "|".join([anomaly, *(kind for kind in (_BOUGUER, _FREE_AIR) if re.match(kind, anomaly))])


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
