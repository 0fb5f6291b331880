"""Adaptive collocation: overlapping patches, each with a variogram fitted to its own stations."""

from .model import Automatic
from .structure import LocalStructure, local_structure

__all__ = ["Automatic", "LocalStructure", "local_structure"]
