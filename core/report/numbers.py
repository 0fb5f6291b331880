"""The released import path of `core.wording`."""

from ..wording import MISSING, counted, distance, fitted_value, length_unit, listed, number, percent

__all__ = [
    "MISSING",
    "counted",
    "distance",
    "fitted_value",
    "length_unit",
    "listed",
    "number",
    "percent",
]
