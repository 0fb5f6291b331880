"""The released import path of `core.validation.suspicion`."""

from ..validation.suspicion import SuspectField, field_with_offsets

__all__ = ["SuspectField", "field_with_offsets"]
