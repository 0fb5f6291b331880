"""A map's title, from its raster's metadata and its record."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ..derived.transforms import Transform
from ..record import _tags as tags
from ..record._record import Step, last_step
from ..record._wording import anomaly_name

ANY_ANOMALY = "Gravity anomaly"
# For stations that were reduced elsewhere, only the field's name tells. It may end in a density.
_BY_FIELD = {"(complete|simple|c|s)?bouguer": "Bouguer anomaly", "freeair": "Free-air anomaly"}
_ENDING = r"(anom(aly)?)?(mgal)?\d*"
_DERIVED = {
    "residual": "Residual {}",
    "regional": "Regional {}",
    tags.REALISATION: "An equally likely {}",
    tags.PROBABILITY: "Probability map of the {}",
}


def map_title(items: Mapping[str, str], steps: Sequence[Step]) -> str:
    """Such as "Tilt of the complete Bouguer anomaly"; empty for another program's raster."""
    field, quantity = items.get(tags.FIELD), items.get(tags.QUANTITY, tags.ANOMALY)
    if not field:
        return ""
    name = anomaly_name(steps) or _unreduced_name(field, steps)
    if quantity == tags.ANOMALY:
        return name
    within = name if name.startswith("Bouguer") else name[0].lower() + name[1:]
    if quantity in _DERIVED:
        return _DERIVED[quantity].format(within)
    if (
        quantity in (tags.STANDARD_ERROR, tags.SIGNIFICANCE)
        and (kind := transform_of(steps)) is not None
    ):
        within = f"{kind.label} of the {within}"
    return f"{quantity.capitalize()} of the {within}"


def transform_of(steps: Sequence[Step]) -> Transform | None:
    return Transform.__members__.get(str(_last_setting(steps, "transform")).upper())


def recorded_map(steps: Sequence[Step]) -> tuple[str, str]:
    """The title and the unit of the map that these steps made or contoured; empty if unknown."""
    field, unit = (str(_last_setting(steps, key) or "") for key in ("field", "unit"))
    quantity, kind = tags.ANOMALY, transform_of(steps)
    if last_step(steps, "exceedance"):
        quantity, unit = tags.PROBABILITY, ""
    elif kind is not None:
        quantity, unit = kind.label, kind.unit(unit)
    return map_title({tags.FIELD: field, tags.QUANTITY: quantity}, steps), unit


def _last_setting(steps: Sequence[Step], key: str) -> object:
    return next((step.settings[key] for step in reversed(steps) if key in step.settings), None)


def _unreduced_name(field: str, steps: Sequence[Step]) -> str:
    if field == "gravity" and last_step(steps, "adjust"):
        return "Observed gravity"
    letters = re.sub(r"[\W_]", "", field.lower())
    named = (name for stem, name in _BY_FIELD.items() if re.fullmatch(stem + _ENDING, letters))
    return next(named, ANY_ANOMALY)
