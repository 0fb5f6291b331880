"""The steps that made some data, and which of its fields are the errors of which."""

from __future__ import annotations

import configparser
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from ..progress import Progress

FORMAT, FORMAT_VERSION = "isogal-record", 1
SEA = "sea"  # The setting of a terrain step that holds a mask of the sea.

_REDUCTION = "anomaly", "density", "standard", "level"
# These keep a raster's record within the 32 kB that a GeoTIFF's tag holds.
_MOST_WARNINGS, _LONGEST_TEXT = 10, 600
# Up to a path's last slash. A folder's name may hold a space, but not a sentence's worth of them.
_NAME = r"""[^\s\\/“”"\]]*(?: [^\s\\/“”"\]]+){0,2}"""
_FOLDER = rf"""(?<![^\s“"'(\[=])(?:[~.]*/|[A-Za-z]:[\\/]|\\\\)(?=\S)(?:{_NAME}[\\/])+"""
_ACCOUNT = r"\b(?:user|password|host|dbname|authcfg)=(?:'[^']*'|[^\s”]*) ?|\b\w+://[^\s”]*/"
_PRIVATE = re.compile(f"{_ACCOUNT}|{_FOLDER}")


@dataclass(frozen=True)
class Step:
    """One run: its algorithm's id, the settings that change its meaning, and Isogal's version."""

    name: str
    settings: Mapping[str, Any]
    warnings: tuple[str, ...] = ()
    version: str = ""

    @classmethod
    def of(cls, name: str, settings: Mapping[str, Any], warnings: Sequence[str] = ()) -> Step:
        """Without blank settings, and without folders and accounts, since outputs get published."""
        kept = [*map(_publishable, dict.fromkeys(warnings))]
        if len(kept) > _MOST_WARNINGS:
            more = len(kept) - _MOST_WARNINGS + 1
            kept[-more:] = [f"There were {more} more warnings, which only the log lists."]
        given = {
            key: _publishable(value) if isinstance(value, str) else value
            for key, value in settings.items()
            if value is not None and value != ""
        }
        return cls(name, json.loads(json.dumps(given, default=_plain)), (*kept,), isogal_version())


@dataclass(frozen=True)
class Quantity:
    """What one field holds: all the `steps` that made it, and the fields that are its errors.

    `common_error` is the part of the `error` or `variance` that neighbouring stations share.
    `span` has its least and greatest value, by which a later step can tell that it was changed.
    """

    steps: tuple[Step, ...]
    unit: str = ""
    error: str = ""
    variance: str = ""
    common_error: str = ""
    span: tuple[float, ...] = ()

    def is_like(self, other: Quantity) -> bool:
        """Whether the two can be mixed: in one unit, and by one reduction as far as is known."""
        steps = [last_step(one.steps, "anomalies") for one in (self, other)]
        reductions = [[step.settings.get(key) for key in _REDUCTION] for step in steps if step]
        return self.unit == other.unit and reductions[:1] == reductions[-1:]


@dataclass(frozen=True)
class Record:
    """`steps` made a raster, or all of a layer that `fields` does not describe."""

    steps: tuple[Step, ...] = ()
    fields: Mapping[str, Quantity] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.steps or self.fields)

    def quantity(self, name: str) -> Quantity | None:
        """In any letter case, as QGIS finds fields."""
        found = [one for key, one in self.fields.items() if key.lower() == name.lower()]
        return self.fields.get(name) or next(iter(found), None)

    def steps_of(self, name: str) -> tuple[Step, ...]:
        return (self.quantity(name) or self).steps

    def then(self, step: Step) -> Record:
        """Only the stations' anomalies need the mask of the sea, so other products drop it."""
        steps = self.steps if step.name == "anomalies" else map(_without_sea, self.steps)
        return Record((*steps, step))

    def renamed(self, names: Mapping[str, str]) -> Record:
        """After fields were renamed, as a first run's `bouguer` is by a second."""

        def moved(one: Quantity) -> Quantity:
            errors = {key: getattr(one, key) for key in ("error", "variance", "common_error")}
            return replace(one, **{key: names.get(name, name) for key, name in errors.items()})

        fields = {names.get(name, name): moved(one) for name, one in self.fields.items()}
        return replace(self, fields=fields)

    def as_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(self)}

    def to_text(self) -> str:
        """One line of ASCII JSON."""
        # QGIS cannot save metadata that holds "%1". Without the last space, GDAL's netCDF driver
        # would take {…} for a list.
        return json.dumps(self.as_dict()).replace("%", "\\u0025") + " "

    @classmethod
    def read(cls, text: str, owner: str, progress: Progress) -> Record:
        """Empty if there is none, or it is of no use. Unknown keys are passed over."""
        try:
            stored = json.loads(text or cls().to_text())
            if stored["format_version"] <= FORMAT_VERSION:
                fields = {name: _quantity(one) for name, one in stored["fields"].items()}
                return cls(_steps(stored["steps"]), fields)
            fault = "is of a newer Isogal. Upgrade to use it"
        except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
            fault = "is damaged. Make the layer again"
        progress.warn(
            f"The record of “{owner}” {fault}; until then its reduction, its error fields and its "
            "warnings are unknown."
        )
        return cls()


def last_step(steps: Sequence[Step], name: str) -> Step | None:
    return next((step for step in reversed(steps) if step.name == name), None)


@cache
def isogal_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parents[2] / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def _without_sea(step: Step) -> Step:
    return replace(step, settings={key: one for key, one in step.settings.items() if key != SEA})


def _steps(stored: list[dict[str, Any]]) -> tuple[Step, ...]:
    return tuple(
        Step(
            str(one["name"]),
            dict(one["settings"]),
            tuple(map(str, one["warnings"])),
            str(one["version"]),
        )
        for one in stored
    )


def _quantity(stored: dict[str, Any]) -> Quantity:
    names = (str(stored[key]) for key in ("unit", "error", "variance", "common_error"))
    unit, error, variance, common = names
    span = tuple(map(float, stored.get("span", ())))
    return Quantity(
        _steps(stored["steps"]), unit, error, variance, common, span[:2] if span[1:] else ()
    )


def _publishable(text: str) -> str:
    text = _PRIVATE.sub("", text)
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…"


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else type(value).__name__
