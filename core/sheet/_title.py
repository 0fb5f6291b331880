"""A map's title, from its raster's metadata and its record."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ..record import _tags as tags
from ..record._record import Step, last_step
from ..record._wording import anomaly_name

ANY_ANOMALY = "Gravity anomaly"
# For stations that were reduced elsewhere, only the field's name tells.
_BY_FIELD = {"bouguer": "Bouguer anomaly", "free.?air": "Free-air anomaly"}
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
    if quantity in (tags.STANDARD_ERROR, tags.SIGNIFICANCE) and last_step(steps, "transform"):
        within = f"{str(steps[-1].settings.get('transform')).replace('_', ' ')} of the {within}"
    return f"{quantity.capitalize()} of the {within}"


def _unreduced_name(field: str, steps: Sequence[Step]) -> str:
    if field == "gravity" and last_step(steps, "adjust"):
        return "Observed gravity"
    named = (name for pattern, name in _BY_FIELD.items() if re.search(pattern, field.lower()))
    return next(named, ANY_ANOMALY)
