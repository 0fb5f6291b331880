"""Geosoft's Grid eXchange File, revision 3, which GDAL reads and does not write."""

from __future__ import annotations

import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from ...core.progress import Progress

_LINE = 80
_ORIGIN = ("latitude_of_origin", "central_meridian")
_PARALLELS = ("standard_parallel_1", "standard_parallel_2")
# GXF's name for each projection, and its parameters before the false easting and northing.
_METHODS = {
    "Transverse_Mercator": ("Transverse Mercator", *_ORIGIN, "scale_factor"),
    "Lambert_Conformal_Conic_1SP": ("Lambert Conic Conformal (1SP)", *_ORIGIN, "scale_factor"),
    "Lambert_Conformal_Conic_2SP": ("Lambert Conic Conformal (2SP)", *_PARALLELS, *_ORIGIN),
    "Oblique_Stereographic": ("Oblique Stereographic", *_ORIGIN, "scale_factor"),
    "Polar_Stereographic": ("Polar Stereographic", *_ORIGIN, "scale_factor"),
    "New_Zealand_Map_Grid": ("New Zealand Map Grid", *_ORIGIN),
    "Albers_Conic_Equal_Area": (
        *("*Albers Conic", *_PARALLELS),
        *("latitude_of_center", "longitude_of_center"),
    ),
}


def write_gxf(grid: Any, path: Path, digits: int, progress: Progress) -> None:
    """From a north-up GDAL dataset. GXF's points are our cell centres, from the south-west."""
    band, columns, rows = grid.GetRasterBand(1), grid.RasterXSize, grid.RasterYSize
    west, size, _, north, _, _ = grid.GetGeoTransform()
    header = {
        "TITLE": band.GetDescription().replace("µ", "u").replace("²", "2"),
        "POINTS": columns,
        "ROWS": rows,
        "PTSEPARATION": size,
        "RWSEPARATION": size,
        "XORIGIN": west + size / 2,
        "YORIGIN": north - size * (rows - 0.5),
        "ROTATION": 0,
        "SENSE": 1,
        "DUMMY": f"{band.GetNoDataValue():.{digits}g}",
        **_projection(grid.GetSpatialRef()),
    }
    across = _LINE // (digits + 8)  # a sign, a point, an exponent and a space
    counts = [across] * (columns // across) + [columns % across]
    template = "".join(" ".join([f"%.{digits}g"] * count) + "\n" for count in counts if count)
    with path.open("w", encoding="ascii", errors="replace") as file:
        file.writelines(f"#{key}\n{value}\n" for key, value in header.items())
        file.write("#GRID\n")
        for done in range(1, rows + 1):
            cells = band.ReadRaster(0, rows - done, columns, 1)
            values = np.frombuffer(cells, f"f{len(cells) // columns}")
            file.write(template % tuple(values.tolist()))
            if (rows - done) % band.GetBlockSize()[1] == 0:
                band.FlushCache()
            progress.update(done / rows)


def _projection(crs: Any) -> dict[str, str]:
    """Nothing for a projection that GXF does not name.

    Nor for one in feet, where readers differ on the unit of the false easting and northing.
    """
    if crs is None:
        return {}
    eccentricity = math.sqrt(1 - (crs.GetSemiMinor() / crs.GetSemiMajor()) ** 2)
    if crs.IsGeographic() and math.isclose(crs.GetAngularUnits(), math.radians(1)):
        method, unit = '"Geographic"', "deg,1"
    elif crs.GetAttrValue("PROJECTION") in _METHODS and crs.GetLinearUnits() == 1:
        name, *keys = _METHODS[crs.GetAttrValue("PROJECTION")]
        numbers = [*map(crs.GetNormProjParm, (*keys, "false_easting", "false_northing"))]
        if name == "Polar Stereographic":
            numbers[0], numbers[2] = _at_the_pole(numbers[0], numbers[2], eccentricity)
        method, unit = ",".join([f'"{name}"', *(f"{number:.15g}" for number in numbers)]), "m,1"
    else:
        return {}
    meridian = crs.GetAttrValue("PRIMEM", 1) or 0
    datum = (
        f'"{crs.GetAttrValue("GEOGCS")}",{crs.GetSemiMajor():.15g},{eccentricity:.12g},{meridian}'
    )
    lines = (f'"{crs.GetName()}"', datum, method)
    # A backslash carries a long line on.
    wrapped = ("\\\n".join(textwrap.wrap(line, _LINE - 2, drop_whitespace=False)) for line in lines)
    return {"UNIT_LENGTH": unit, "MAP_PROJECTION": "\n".join(wrapped)}


def _at_the_pole(latitude: float, scale: float, e: float) -> tuple[float, float]:
    """The pole's latitude and the scale there, which GXF wants, from a standard parallel.

    EPSG:3031 and 3413 give only the parallel (variant B in EPSG's Guidance Note 7-2).
    """
    if abs(latitude) == 90:
        return latitude, scale or 1.0
    sin = math.sin(math.radians(abs(latitude)))
    stretch = ((1 - e * sin) / (1 + e * sin)) ** (e / 2) / math.sqrt(1 - (e * sin) ** 2)
    at_pole = (1 + sin) / 2 * stretch * math.sqrt((1 + e) ** (1 + e) * (1 - e) ** (1 - e))
    return math.copysign(90, latitude), at_pole
