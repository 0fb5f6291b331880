"""A simulated campaign on a microgravity grid, whose Bouguer anomaly is known everywhere."""

from dataclasses import dataclass

import numpy as np
from campaigns import BASE, BASE_GRAVITY, Crew, simulate
from isogal.core.anomalies import normal_gravity
from isogal.core.geodesy import to_lonlat

CRS, CORNER, SPACING = "EPSG:32734", (792_000.0, 6_788_000.0), 10.0
# A loop a day, with a drift that wanders by more than a visit's error.
POOR_LOOPS = Crew(layout="single", days=12, stations_a_day=12, visit_error=0.004, wander=0.012)


def anomaly(x, y):
    """A cavity 25 m down, on a regional slope."""
    east, north = x - CORNER[0], y - CORNER[1]
    return 0.001 * east - 0.15 / (1 + ((east - 50) ** 2 + (north - 60) ** 2) / 25**2) ** 1.5


@dataclass
class Mapped:
    book: object
    bases: str
    station: list
    x: np.ndarray
    y: np.ndarray
    height: np.ndarray


def campaign(folder, seed, crew=POOR_LOOPS, base_error=0.1):
    """Each day reads one line. The positions are not in the order of the stations' names."""
    made, random = simulate(crew, seed), np.random.default_rng([seed, 1])
    names = [*made.truth][::-1]
    line, peg = np.divmod(np.arange(len(names))[::-1] - 1, crew.stations_a_day)
    x, y = CORNER[0] + SPACING * peg, CORNER[1] + SPACING * line
    height = 1100 + 2 * np.sin(peg / 3) + np.cos(line / 2)
    slope = 0.3086 - 0.04191 * 2.67
    gravity = anomaly(x, y) + normal_gravity(to_lonlat(CRS, x, y)[1]) - slope * height
    true = dict(zip(names, gravity))
    change = {name: true[name] - true[BASE] + BASE_GRAVITY - made.truth[name] for name in names}
    moved = np.array([change[name] for name in made.readings.station])
    made = made.changed(gravity=made.readings.gravity + moved)
    bases = f"{BASE}={true[BASE] + base_error * random.normal():.4f}±{base_error}"
    return Mapped(made.write_book(folder / "book.csv"), bases, names, x, y, height)
