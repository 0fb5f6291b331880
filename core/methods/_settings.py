"""The settings that a fit came to use, where its method let them be blank."""

from __future__ import annotations

from .base import Model
from .collocation import covariance_curves
from .height_trend import HeightTrendModel


def settings_of(model: Model) -> dict[str, float]:
    """By their names in the method."""
    if isinstance(model, HeightTrendModel):
        return settings_of(model.inner)
    rule = getattr(model, "rule", None)
    if curves := covariance_curves(model):
        return {
            "neighbours": rule.count if rule else len(model.stations),
            "signal_variance": curves[0].signal_variance,
            "half_length": curves[0].half_length,
        }
    return {"bandwidth": bandwidth} if (bandwidth := getattr(rule, "bandwidth", None)) else {}
