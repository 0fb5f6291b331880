"""The plane in which a survey's distances are metres on the ground, whatever its CRS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import geodesy
from . import ground_checks as checks
from ._inputs import as_floats, by_position
from ._reprs import shortened, summary
from .arrays import Floats, Indices, Mask
from .errors import IsogalError
from .geodesy import CrsFacts
from .local_plane import LocalPlane, enclosing_cap, unit_vectors
from .progress import PYTHON_WARNINGS, SILENT, Progress

TRUE_SCALE = 0.003  # A CRS this close to true keeps its coordinates: all of UTM's 0 to 1,000 km.
MAX_SCALE_ERROR = 0.06  # Reached 4,300 km from the centre, which takes in a continent.
_WIDEST_CAP = 2 * np.arccos(1 / (1 + MAX_SCALE_ERROR))


@dataclass(frozen=True)
class GroundFrame:
    """The plane in which a survey's distances are metres on the ground. Make one with `around`.

    The plane is the CRS's own, in metres, if its scale is within 0.3% of true. Otherwise it is a
    local conformal projection. One frame reaches about 4,300 km from its centre.

    Attributes
    ----------
    crs_wkt : str
        The CRS, as WKT or anything else that PROJ reads, such as "EPSG:4326".
    facts : CrsFacts
        The CRS's name, unit and ellipsoid.
    plane : LocalPlane or None
        The stereographic plane, where one is needed.
    turn : float or None
        The period of x, such as 360°.
    middle_x : float
        The x about which longitudes are unwrapped.
    """

    crs_wkt: str
    facts: CrsFacts
    plane: LocalPlane | None = None
    turn: float | None = None
    middle_x: float = 0.0

    def __repr__(self) -> str:
        where = f"its own coordinates in {self.unit_name}"
        if self.plane is not None:
            where = (
                f"a plane at longitude {self.plane.longitude:g}, latitude {self.plane.latitude:g}"
            )
        return summary(self, shortened(self.facts.name, 80), where)

    @classmethod
    def around(
        cls,
        crs_wkt: str,
        x: ArrayLike,
        y: ArrayLike,
        ids: checks.Ids = None,
        progress: Progress = PYTHON_WARNINGS,
    ) -> GroundFrame:
        """The frame for these stations, in any order. Error messages name them by their `ids`.

        x is the easting or longitude. An empty `crs_wkt` means plain metres.
        """
        x, y, ids = _floats(x).ravel(), _floats(y).ravel(), by_position(ids)
        checks.check_finite(x, y, ids)
        facts = geodesy.crs_facts(crs_wkt)
        if facts.is_geographic:
            checks.check_degrees(facts, x, y, ids)
        elif not (facts.is_local and crs_wkt):
            checks.check_not_degrees(facts, x, y, progress)
        if facts.is_local:
            return cls(crs_wkt, facts)
        if not facts.is_geographic:
            outline = _outline(x, y)
            if not _in_domain(crs_wkt, x[outline], y[outline]).all():
                checks.check_in_domain(facts, _in_domain(crs_wkt, x, y), x, y, ids)
            if _is_true_to_scale(crs_wkt, x[outline], y[outline]):
                return cls(crs_wkt, facts)
        plane = _plane_around(crs_wkt, x, y, ids, progress)
        turn = turn_of(crs_wkt)
        return cls(crs_wkt, facts, plane, turn, _middle_x(plane, turn, x) if turn else 0.0)

    @classmethod
    def metres(cls) -> GroundFrame:
        """For coordinates that are already metres on the ground."""
        return cls("", geodesy.crs_facts(""))

    def to_ground(
        self, x: ArrayLike, y: ArrayLike, progress: Progress = SILENT
    ) -> tuple[Floats, Floats]:
        """Easting and northing in metres; NaN for coordinates that are not valid in the CRS."""
        x, y = _floats(x), _floats(y)
        if self.plane is None:
            return x * self.facts.unit, y * self.facts.unit
        lonlat = geodesy.to_lonlat(self.crs_wkt, x, y, progress)
        return geodesy.project(self.plane.projection, *lonlat, progress=progress)

    def from_ground(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Floats, Floats]:
        """x and y in the CRS. Longitudes have no jump inside the survey, as from `unwrap`."""
        easting, northing = _floats(easting), _floats(northing)
        if self.plane is None:
            return easting / self.facts.unit, northing / self.facts.unit
        lonlat = geodesy.project(self.plane.projection, easting, northing, inverse=True)
        x, y = geodesy.from_lonlat(self.crs_wkt, *lonlat)
        return self.unwrap(x), y

    @property
    def unit_name(self) -> str:
        """The unit of the CRS's coordinates, such as "m" or "degree"."""
        return "m" if self.facts.unit_name == "metre" else self.facts.unit_name

    def unwrap(self, x: ArrayLike) -> Floats:
        """Longitudes without a jump inside the survey: 179.5 and -179.5 become 179.5 and 180.5."""
        x = _floats(x)
        return x if self.turn is None else x - self.turn * np.round((x - self.middle_x) / self.turn)

    def scale(self, easting: ArrayLike, northing: ArrayLike) -> Floats:
        """The plane's scale factor. Divide a distance in the plane by it to get true metres."""
        if self.plane is None:
            return np.ones(np.broadcast(easting, northing).shape)
        return self.plane.scale(_floats(easting), _floats(northing))

    def describe(self) -> str:
        """A sentence on how distances are measured, for a log or a report."""
        if self.plane is not None:
            return (
                "Distances are metres on the ground, in a stereographic plane centred on "
                f"longitude {self.plane.longitude:g}°, latitude {self.plane.latitude:g}°, whose "
                f"scale is within {max(1 / self.plane.central_scale - 1, 1e-4):.2%} of true over "
                "the survey."
            )
        converted = "" if self.facts.unit == 1 else f" at {self.facts.unit:.6g} m to the unit"
        checked = "" if self.facts.is_local else f", within {TRUE_SCALE:.1%} of true here"
        return f"Distances are the coordinates' own metres{converted} ({self.facts.name}){checked}."


def ground_steps(crs_wkt: str, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """The ground metres in one CRS unit along x, and along y, at each point.

    As in a frame, a projected CRS counts as true where it is within `TRUE_SCALE` of it.
    """
    facts = geodesy.crs_facts(crs_wkt)
    nominal = np.full(np.broadcast(x, y).shape, facts.unit)
    if facts.is_local:
        return nominal, nominal.copy()
    steps = np.linalg.norm(geodesy.unit_steps(crs_wkt, _floats(x), _floats(y)), axis=-1)
    if not facts.is_geographic:
        # Outside the projection's domain there is nothing better than its nominal unit either.
        distorted = (np.abs(nominal / steps - 1) > TRUE_SCALE).any(axis=0)
        steps = np.where(distorted, steps, nominal)
    return steps[0], steps[1]


def _floats(values: ArrayLike) -> Floats:
    return as_floats("position", values)


def _outline(x: Floats, y: Floats) -> Indices:
    """The farthest point in each of 16 directions, turned off the axes to avoid ties."""
    angles = 0.1 + np.arange(8) * np.pi / 8
    along = (x * np.cos(angle) + y * np.sin(angle) for angle in angles)
    return np.array([(reach.argmin(), reach.argmax()) for reach in along]).T.ravel()


def _in_domain(crs_wkt: str, x: Floats, y: Floats) -> Mask:
    """Whether the projection takes each point to a place and back."""
    back_x, back_y = geodesy.from_lonlat(crs_wkt, *geodesy.to_lonlat(crs_wkt, x, y))
    returns = np.hypot(back_x - x, back_y - y) < 1000
    # A cylindrical map continued past its edge comes back a whole turn away, on the same row.
    return returns | ((np.abs(back_y - y) < 1e-3) & (np.abs(x) < 4 * np.abs(back_x - x)))


def _is_true_to_scale(crs_wkt: str, x: Floats, y: Floats) -> bool:
    """Whether the scale is true in every direction on lines between these outermost points."""
    facts = geodesy.crs_facts(crs_wkt)
    if max(np.ptp(x), np.ptp(y)) * facts.unit > 2 * facts.semi_major:
        return False  # The map's edge runs through the survey.
    share = np.linspace(0, 0.5, 3)[:, None, None]
    between = [(v[:, None] + share * (v - v[:, None])).ravel() for v in (x, y)]
    jacobians = np.stack(geodesy.unit_steps(crs_wkt, *between), axis=-1)
    if not np.isfinite(jacobians).all():
        return False
    stretches = np.linalg.svd(jacobians, compute_uv=False)
    return bool((np.abs(facts.unit - stretches) <= TRUE_SCALE * stretches).all())


def _plane_around(
    crs_wkt: str, x: Floats, y: Floats, ids: checks.Ids, progress: Progress
) -> LocalPlane:
    facts = geodesy.crs_facts(crs_wkt)
    longitude, latitude = geodesy.to_lonlat(crs_wkt, x, y, progress)
    checks.check_in_domain(facts, np.isfinite(longitude), x, y, ids)
    vectors = unit_vectors(longitude, latitude)
    centre, radius = enclosing_cap(vectors)
    if radius <= _WIDEST_CAP:
        return LocalPlane.over(facts, centre, radius)
    typical = np.median(vectors, axis=1)
    closeness = typical @ vectors / (np.linalg.norm(typical) or 1.0)
    far = closeness <= max(np.cos(_WIDEST_CAP), closeness.min())
    kilometres = facts.semi_major / 1000
    raise IsogalError(
        f"The stations span about {2 * radius * kilometres:,.0f} km, and one map projection can "
        f"serve {2 * _WIDEST_CAP * kilometres:,.0f} km. Farthest from the rest: "
        f"{checks.name_points(far, x, y, ids)}. If those are mistyped, correct or remove them; "
        "otherwise select one region at a time."
    )


def turn_of(crs_wkt: str) -> float | None:
    """Only a cylindrical map, such as Web Mercator, repeats along x as longitude does."""
    facts = geodesy.crs_facts(crs_wkt)
    if facts.is_geographic:
        return 360 / facts.unit
    meridians = np.linspace(-165, 165, 12)
    x, y = geodesy.from_lonlat(crs_wkt, meridians, np.array([[10.0], [50.0]]))
    if not (np.allclose(x[0], x[1]) and np.allclose(y, y[:, :1])):
        return None
    return len(meridians) * float(np.median(np.abs(np.diff(x[0]))))


def _middle_x(plane: LocalPlane, turn: float, x: Floats) -> float:
    """The x about which to unwrap: the survey's own range of longitudes, where that has no jump."""
    if plane.holds_pole:
        return turn / 2 if x.max() > turn / 2 else 0.0
    if np.ptp(x) < turn / 2:
        return float(x.min() + x.max()) / 2
    # Join the two sides at 180°, or at 0° if the jump is from 360°.
    side = float(x.min()) if x.max() > 0.75 * turn else float(x.max())
    joined = x - turn * np.round((x - side) / turn)
    return float(joined.min() + joined.max()) / 2
