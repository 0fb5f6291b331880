"""The headings of the verdict's answers, where they differ from its keys in the JSON."""

from __future__ import annotations

from collections.abc import Mapping

_HEADINGS = {
    "Shape and level": "Datum error",
    "Contour interval": "Supported interval",
    "Stations to check": "Suspect stations",
}


def under_headings(verdict: Mapping[str, str]) -> dict[str, str]:
    return {_HEADINGS.get(key, key): said for key, said in verdict.items()}
