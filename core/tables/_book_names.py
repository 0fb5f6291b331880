"""What the columns of a field book hold, by the names and units that people write."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from ..units import FOOT
from .names import axis_of, words

MILLIGALS = {"mgal": 1.0, "ugal": 1e-3, "nm/s": 1e-4, "um/s": 0.1}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": FOOT, "in": 0.0254}

_GRAVITY_UNITS = {
    "ugal": r"[uμµ]gal|mi[ck]ro ?gal|мкгал|微伽",
    "mgal": r"mgal|mill?i ?gal|мгал|毫伽",
    "nm/s": r"nm ?/? ?s",
    "um/s": r"[uμµ]m ?/? ?s|\bg\.?u\b",
}
_LENGTH_UNITS = {
    "cm": r"cm|centimet\w+|см",
    "mm": r"mm|millimet\w+|мм",
    "ft": r"ft|feet|foot",
    "in": r"inch(?:es)?|in$",
    "m": r"m|metres?|meters|м",
}
_METER = (
    r"met(?:er|re)|gravi(?:ty)?met\w+|inst(?:r|rument[oe]?)?|gera?e?t|equipo|aparato|appareil|alat"
    r"|прибор\w*|гравиметр\w*|仪器\w*"
)
_HEIGHT = r"h|ht|hgt|height|hoe?he|altura|hauteur|altezza|tinggi|высота|\w*高度?"
_NUMBER = r"no|nr|num(?:ber|ero)?|id"
_DIAL = r"dial|count(?:er|s)|cnt|ctr|div(?:s|isions?)?|[cs]u|skt|skala|contador|vueltas|格值?"
_READING = (
    r"(?:meter|grav(?:ity)?|dial|raw)?readings?|rdgs?|read|lecturas?|leituras?|lectures?|lettura"
    r"|ablesung|messwert|odczyt|bacaan|pembacaan|okuma|отсчет\w*|показани\w+|\w*[读讀]数|观测值"
)
_GRAVITY = (
    r"g|(?:raw|obs|corr)?grav(?:ity)?|gobs|obsg|gravedad|gravidade|gravite|gravita|schwere|重力值?"
)
_TIME = (
    r"(?:date|local|utc|gmt|obs)?time|timestamp|epoch|(?:uhr)?zeit|hora|heure|ora|orario|tiempo"
    r"|tijd|czas|godzina|waktu|jam|saat|время|\w*时[间刻]"
)
_CORRECTED = r"corr(?:ected|egida|igida|igee|grav)?|korr\w*|tid(?:e|al)"
_DATE = r"(?:obs|survey)?date|y+mmdd|datum|fecha|data|tanggal|tarih|дата|\w*日期"
# A role, and the words that its column's name must all hold. The first that fits is taken.
_ROLES = [
    ("", r"sd|std(?:dev|err)?|dev|err(?:or)?|sigma|drift|anomal\w+|bouguer|terrain|tilt|elapsed"),
    ("", r"dur(?:ation)?|factor|temp|diff(?:erence)?|delta|normal|theoretical|air|remarks?|notes?"),
    ("", r"antenn[ae]|pole", _HEIGHT),
    ("corrected", rf"{_READING}|{_GRAVITY}", _CORRECTED),
    ("corrected", r"corrected", r"tide"),
    ("tide", r"(?:earth)?tid(?:es?|al)\w*|etc|gezeiten\w*|mareas?|maree?|pasut|прилив\w*|\w*潮\w*"),
    ("height", _HEIGHT, rf"{_METER}|i|sensor|tripod[e]?|stativ|plate|setup|top"),
    ("height", r"hi|ih|dhf|(?:inst(?:r|rument(?:en)?)?|gerate|sensor)(?:height|hoe?he)|仪器?高度?"),
    ("height", r"tripode?|stativ"),
    ("zone", r"tz|timezone|zeitzone"),
    ("zone", r"time|utc|gmt", r"zone|offset"),
    ("time", _TIME),
    ("date", _DATE),
    ("elevation", r"elev(?:ation|acion|asi)?|alt(?:itude?)?|cota|z|高程"),
    ("elevation", _HEIGHT, r"gps|gnss|ellips\w*|ortho\w*|[am]sl|sea"),
    ("any height", _HEIGHT, r"above|over|from|to"),
    ("elevation", _HEIGHT, r"ground"),
    ("any height", _HEIGHT),
    ("year", r"year|yr|yyyy|jahr|ano|annee|год|年"),
    ("month", r"month|mon|monat|mes|mois|месяц|月"),
    ("day", r"day|tag|dia|jour|день|日"),
    ("hour", r"hours?|hrs?|hh|stunde|час|时"),
    ("minute", r"min(?:ute|uto)?s?|мин|分"),
    ("second", r"sec(?:ond)?s?|sekunde|秒"),
    ("time", r"utc?|gmt|hhmm(?:ss)?|clock"),
    ("feedback", r"feedback|fb"),
    ("", rf"{_READING}|obs", _NUMBER),
    ("dial", _DIAL),
    ("reading", _READING),
    ("meter", rf"{_METER}|serial|sn"),
    ("gravity", _GRAVITY),
    ("station", r"station\w*|stn|stat?|st|estac(?:ion|ao)|stazione|stasiun|stacja|istasyon|site"),
    ("station", r"point|pt|(?:mess)?punkt\w*|p[uo]nto|titik"),
    ("station", r"пункт\w*|пикет|станция|\w*[点站][号名]?"),
    ("line", r"line|linea|linie|linha|ligne|profile?|perfil|профиль|测?线号?"),
    ("value", r"r|l|value|valor|wert|obs(?:erved|ervation)?|raw|measurement|[mμu]gals?"),
    ("name", r"name|nombre|nome?|id|location|benchmark|stop|bm|peg|mark|code|label"),
]
_PATTERNS = [(role, [re.compile(each) for each in needed]) for role, *needed in _ROLES]
_IN_BRACKETS = re.compile(r"[(\[（].*?[)\]）]")


def roles_of(names: Sequence[str]) -> dict[str, list[str]]:
    """For each role, the columns that may have it."""
    roles = defaultdict(list)
    for name in names:
        role = _role(_IN_BRACKETS.sub(" ", name)) or _role(name)
        roles["reading" if role == "meter" and gravity_unit(name) else role].append(name)
    return roles


def names_a_book(names: Sequence[str]) -> bool:
    return not missing_roles(names)


def missing_roles(names: Sequence[str]) -> list[str]:
    """Which of a station, a time and a reading have no column."""
    found = set(roles_of(names))
    needed = {
        "station": {"station", "name"},
        "time": {"time", "hour", "date"},
        "reading": {"reading", "dial", "gravity", "corrected", "value"},
    }
    return [what for what, roles in needed.items() if not roles & found]


def gravity_unit(name: str) -> str:
    """A key of `MILLIGALS`, or "" if the name has none."""
    return next(
        (unit for unit, sign in _GRAVITY_UNITS.items() if re.search(f"(?i){sign}", name)), ""
    )


def length_unit(name: str) -> str:
    """A key of `METRES`, or "" if the name has none."""
    text = " ".join(words(name))
    return next(
        (unit for unit, sign in _LENGTH_UNITS.items() if re.search(rf"\b(?:{sign})\b", text)), ""
    )


def names_dial(name: str) -> bool:
    return any(re.fullmatch(_DIAL, word) for word in words(name)) and not gravity_unit(name)


def _role(name: str) -> str:
    axis = axis_of(name)
    if axis and axis.name in ("longitude", "latitude"):
        return axis.name
    parts = words(re.sub(r"(?i)([muμµ])gal", lambda unit: f" {unit[1].lower()}gal", name))
    for role, needed in _PATTERNS:
        if all(any(map(pattern.fullmatch, parts)) for pattern in needed):
            return role
    return ""
