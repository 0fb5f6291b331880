"""A known field in fractal mountains, corrected with a DEM that ends 2 km beyond the survey."""

import numpy as np
from isogal.core import Dem, TerrainSettings, contours, grid, terrain_corrections
from isogal.core.progress import SILENT
from isoline_cases import contoured
from terrain_cases import fractal, surface

INTERVAL, NEIGHBOURHOOD = 2.0, 4000.0
CELLS = {"cell_size": 400, "region": (54_000, -74_000, 74_000, -54_000), "max_distance": 0}


def truth(x, y):
    return 12 * np.sin(x / 3100) * np.cos(y / 4000) + x / 1500 + 4 * np.sin(x / 1100 + y / 1700)


def shares(seed, count=600):
    """Of the true contours that the 95% zones hold, and of the drawn ones that are reliable.

    The true contours are taken as they are, after one shift of level for the whole map, and after
    a shift by the mean of what the corrections lack in each neighbourhood.
    """
    random = np.random.default_rng(seed)
    heights = fractal(512, 250, random.uniform(0.05, 0.25), random.uniform(0.5, 0.8), seed)
    whole = Dem(heights, (0, 250, 0, 0, 0, -250))
    cropped = Dem(heights[208:304, 208:304], (52_000, 250, 0, -52_000, 0, -250))
    x, y = random.uniform(54_000, 74_000, (2, count)) * np.c_[[1, -1]]
    true, found = (
        terrain_corrections(x, y, surface(whole)(x, y), dem, TerrainSettings(50e3), progress=SILENT)
        for dem in (whole, cropped)
    )
    simple = truth(x, y) - true.correction + random.normal(0, 0.1, count)
    errors = {"error": np.hypot(0.1, found.std_error), "common_error": found.missing_error}
    made = grid(x, y, simple + found.correction, **errors, **CELLS, progress=SILENT)
    drawn = contours(made, INTERVAL, progress=SILENT)
    uncorrected = grid(x, y, simple, error=0.1, **CELLS, progress=SILENT)

    east, north = np.meshgrid(made.spec.x, made.spec.y)
    lacking = true.correction - found.correction
    weight = np.exp(
        -((np.hypot(east[..., None] - x, north[..., None] - y) / NEIGHBOURHOOD) ** 2) / 2
    )
    local = weight @ lacking / weight.sum(axis=2)
    return {
        "as they are": _held(drawn, made, truth(east, north)),
        "one shift": _held(drawn, made, truth(east, north) - lacking.mean()),
        "local shift": _held(drawn, made, truth(east, north) - local),
        "reliable": _reliable(drawn),
        "reliable without a DEM": _reliable(contours(uncorrected, INTERVAL, progress=SILENT)),
    }


def _held(drawn, made, true_value):
    true = contoured(true_value, 0.0, np.array(drawn.levels), made.spec.geotransform)
    lines = {level: true.line(level) for level in {line.level for line in true.lines}}
    zones = [zone for zone in drawn.zones if zone.level in lines]
    held = sum(lines[zone.level].intersection(zone.geometry).length for zone in zones)
    return held / sum(line.length for line in lines.values())


def _reliable(drawn):
    lengths = [line.geometry.length for line in drawn.lines]
    return np.average([line.reliable for line in drawn.lines], weights=lengths)
