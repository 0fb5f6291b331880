"""What a column's name says about it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

UNNAMED = "column_"

_DATUM = r"(?:wgs|nad|gda|etrs|sirgas|utm|dd|dms|deg|dec|coord|loc|pos|gps)[a-z]*"
_AXES = {
    "longitude": r"d?long?d?|dec(?:lon|long)|lng|longitud[eo]?|longitudine|lange|laenge"
    r"|langengrad|dlugosc|boylam|долгота|[经經経]度|[东東][经經経]|경도",
    "latitude": r"d?latd?|declat|latitud[eo]?|latitudine|breite|breitengrad|szerokosc|enlem"
    r"|широта|[纬緯]度|北[纬緯]|위도",
    "easting": r"x|х|east|eastings?|este|leste|ost|rechts(?:wert)?|(?:utm|mga|coord|point)[xe]",
    "northing": r"y|у|north|northings?|norte|nord|hoch(?:wert)?|(?:utm|mga|coord|point)[yn]",
}
# These are also angles, phases and wavelengths of any kind.
_SYMBOLS = {"longitude": "lambda|λ", "latitude": "phi|φ"}
# Alone these are weak evidence: N is also the geoid's height, or a count.
_LETTERS = {"e": "easting", "n": "northing"}
_NOT_A_POSITION = re.compile(
    r"err(?:or)?|sigma|sd|std|acc(?:uracy)?|corr(?:ection)?|tilt|offset|min(?:ute)?s?|sec(?:ond)?s?"
)
_OTHER_QUANTITY = re.compile(
    r"line|station|stn|date|time|alt(?:itude)?|elev(?:ation)?|height|depth|grav(?:ity)?|reading"
    r"|anom(?:aly)?|bouguer|free|faa|[cs]?ba|mgal|tilt[xy]?|temp|tide|terrain|sd|err(?:or)?|sigma"
)
_PLAIN_UNITS = {"m", "d", "deg", "degree", "degrees", "dd"}


class Axis(NamedTuple):
    name: str
    # The lower, the surer: 0 for the bare name, 1 among other words, from 2 a letter or a symbol.
    rank: int


def words(name: str) -> list[str]:
    """Lower-case words without accents, also from camelCase."""
    # The º of “Nº” is a letter. Anywhere else it is typed for a degree sign.
    name = re.sub(r"\b([Nn])\.?[º°]", r"\1o ", name).replace("º", "°")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("ł", "l")
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", "".join(letters)).lower())


def axis_of(name: str) -> Axis | None:
    parts = words(name)
    if any(_NOT_A_POSITION.fullmatch(part) for part in parts):
        return None
    for rank, patterns in ((0, _AXES), (2, _SYMBOLS)):
        for axis, pattern in patterns.items():
            if any(re.fullmatch(rf"(?:{pattern})(?:{_DATUM})?", part) for part in parts):
                return Axis(axis, rank + int(len(set(parts) - _PLAIN_UNITS) > 1))
    rest = [part for part in parts if part not in {*_PLAIN_UNITS, "utm", "mga", "coord"}]
    return Axis(_LETTERS[rest[0]], 2) if len(rest) == 1 and rest[0] in _LETTERS else None


def names_coordinates(cells: Sequence[str]) -> bool:
    axes = {axis.name for axis in map(axis_of, cells) if axis}
    return axes >= {"longitude", "latitude"} or axes >= {"easting", "northing"}


def names_other_quantity(name: str) -> bool:
    """Whether the name rules the column out as a coordinate, whatever its values."""
    return any(map(_OTHER_QUANTITY.fullmatch, words(name))) and not axis_of(name)


def is_subdivision(name: str, place: int) -> bool:
    """Whether the column holds minutes (`place` 1) or seconds (2) of arc."""
    pattern = ("m|mm|min|mins|minutes?|minutos?", "s|ss|sec|secs|seconds?|seg|segundos?")[place - 1]
    axis = "(?:lat|long?)(?:itud[eo]?)?"
    return bool(re.fullmatch(rf"(?:{axis})?(?:{pattern})\d*", "".join(words(name))))


def field_names(header: Sequence[str]) -> list[str]:
    """Names that are not empty and that differ in more than case, as file formats require."""
    names: dict[str, str] = {}
    for position, cell in enumerate(header, 1):
        name = stem = " ".join(cell.split()) or f"{UNNAMED}{position}"
        copy = 1
        while name.casefold() in names:
            copy += 1
            name = f"{stem}_{copy}"
        names[name.casefold()] = name
    return list(names.values())
