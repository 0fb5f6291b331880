"""A raster as a PNG inside the page. Qt and GDAL could write it, but the core runs without them."""

from __future__ import annotations

import struct
import zlib
from base64 import b64encode

import numpy as np

from ..arrays import Floats
from ..colours import RAMP_STEPS, Ramp
from .relief import shaded

_BLANK = np.full(3, 255, np.uint8)


def png_address(values: Floats, ramp: Ramp, is_shaded: bool = False) -> str:
    """A data: address of the rows, top first, in the ramp's colours; NaN is transparent."""
    height, width = values.shape
    pixels, palette = ramp.steps(values), np.vstack([ramp.palette(), _BLANK])
    colours = [(b"PLTE", palette.tobytes()), (b"tRNS", b"\xff" * RAMP_STEPS + b"\x00")]
    if is_shaded:
        # Even steps of 4 are too fine to see, and halve the size. The blank colour is odd.
        lit = 4 * np.round(shaded(palette[pixels] / 255, values) * 255 / 4).clip(0, 63)
        pixels = np.where(np.isnan(values)[..., None], _BLANK, lit).astype(np.uint8)
        colours = [(b"tRNS", _BLANK.astype(">u2").tobytes())]
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with its filter: none
    chunks = [
        (b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2 if is_shaded else 3, 0, 0, 0)),
        *colours,
        (b"IDAT", zlib.compress(rows.tobytes(), 3)),
        (b"IEND", b""),
    ]
    image = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks
    )
    return "data:image/png;base64," + b64encode(image).decode("ascii")
