"""Adjust a method's standard errors until they hold on withheld stations."""

from .calibration import UNCALIBRATED, Calibration
from .evidence import Evidence, gather_evidence

__all__ = ["UNCALIBRATED", "Calibration", "Evidence", "gather_evidence"]
