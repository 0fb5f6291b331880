"""Names for the kinds of array that pass through the core."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
    Floats = NDArray[np.floating[Any]]
    Indices = NDArray[np.integer[Any]]
    Mask = NDArray[np.bool_]
else:  # numpy's types take no subscript before 1.22.
    Array = Floats = Indices = Mask = np.ndarray
