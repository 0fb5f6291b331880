"""How far the solid and the dashed parts of a tilt map's zero contour lie from the true contour."""

import numpy as np
from buried_masses import REGION, survey
from isogal.core import contours, grid, transform
from isogal.core.isolines.generator import generate
from isogal.core.progress import SILENT
from scipy.spatial import cKDTree

_STEP = 50.0


def distances(layout, kind, seed):
    """In metres, at even steps along the solid lines and the dashed ones; and the stated limit."""
    stations, field = survey(layout, kind, seed)
    readings = stations.easting, stations.northing, stations.value, stations.variance
    mapped = grid(*readings, cell_size=250, region=REGION, progress=SILENT)
    tilt = transform(mapped, "tilt", progress=SILENT)
    drawn = contours(tilt, levels=[0], progress=SILENT)
    axis = np.arange(-4000, 44_000, 150.0)
    downward = field.at(*np.meshgrid(axis, axis), tilt.height)[3]
    truth = cKDTree(axis[0] + 150 * generate(downward, np.zeros(1), 0.0)[0])
    found = {True: [], False: []}
    for line in drawn.lines:
        steps = np.arange(_STEP / 2, line.geometry.length, _STEP)
        found[line.reliable] += [line.geometry.interpolate(step).coords[0] for step in steps]
    solid, dashed = (truth.query(np.reshape(found[key], (-1, 2)))[0] for key in (True, False))
    return solid, dashed, drawn.reliable_within
