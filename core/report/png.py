"""A raster as a PNG inside the page. Qt and GDAL could write it, but the core runs without them."""

from __future__ import annotations

import struct
import zlib
from base64 import b64encode

import numpy as np

from ..arrays import Floats
from .colours import RAMP_STEPS, Ramp


def png_address(values: Floats, ramp: Ramp) -> str:
    """A data: address of the rows, top first, in the ramp's colours; NaN is transparent."""
    height, width = values.shape
    rows = np.pad(ramp.steps(values), ((0, 0), (1, 0)))  # each row starts with its filter: none
    chunks = [
        (b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0)),
        (b"PLTE", ramp.palette().tobytes() + b"\xff\xff\xff"),
        (b"tRNS", b"\xff" * RAMP_STEPS + b"\x00"),
        (b"IDAT", zlib.compress(rows.tobytes(), 3)),
        (b"IEND", b""),
    ]
    image = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks
    )
    return "data:image/png;base64," + b64encode(image).decode("ascii")
