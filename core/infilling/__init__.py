"""Where to measure next: the new stations that most lower a map's error."""

from .plan import Plan
from .planning import infill

__all__ = ["Plan", "infill"]
