"""The anomalies of a buried body, and of its rivals: a basin, a ridge and a step.

A body is a uniform ellipsoid. All those with one centre, mass and set of foci pull alike
(Maclaurin's theorem), so thickness cannot be told from density. We describe them by the largest,
which touches the ground. Its semi-axes are A, B and the depth z of its centre, and it gives

    g = G M h R_D(A² + λ, B² + λ, z² + λ)

at a height h above the centre, where λ puts the station on a confocal ellipsoid and R_D is
Carlson's integral. A = B = z is any sphere; a lens has A, B > z, and a pipe A, B < z.

A shape is a row of six numbers: east, north, ln W, two of elongation, and the flatness ln(W / z).
W is the anomaly's width, with 2 / W² = 1 / A² + 1 / B². The elongation is a vector of length
ln(A / B), at twice the angle of A. Places are rows of east, north and height above the ground.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

Pull = Callable[[Floats, Floats], Floats]
"""From shapes and places to a row of anomalies for each shape."""

WIDTH, ELONGATION, FLATNESS = 2, slice(3, 5), 5
_DUPLICATIONS = 3  # leave R_D within 0.1%


def spheres(centres: ArrayLike, depths: ArrayLike) -> Floats:
    """One at each centre for each depth."""
    xy, depth = np.reshape(centres, (-1, 2)), np.ravel(depths)
    shapes = np.zeros((len(xy) * len(depth), 6))
    shapes[:, :2], shapes[:, WIDTH] = np.repeat(xy, len(depth), 0), np.tile(np.log(depth), len(xy))
    return shapes


def lines(middle: Floats, offsets: Floats, widths: ArrayLike) -> Floats:
    """For `ridge` and `step`: at every tenth degree, passing `middle` at these distances."""
    shapes = []
    for across, twice in zip(circle(36)[:18, ::-1] * (-1, 1), circle(18)):
        shapes.append(spheres(middle + np.outer(offsets, across), widths))
        shapes[-1][:, ELONGATION] = 0.2 * twice
    return np.vstack(shapes)


def semi_axes(shapes: Floats) -> Floats:
    """A, B and z."""
    width, stretch = np.exp(shapes[..., WIDTH]), np.hypot(shapes[..., 3], shapes[..., 4])
    short = width * np.sqrt((1 + np.exp(-2 * stretch)) / 2)
    return np.array([short * np.exp(stretch), short, width * np.exp(-shapes[..., FLATNESS])])


def long_axis(shapes: Floats) -> Floats:
    """East and north of a unit vector along A."""
    angle = np.arctan2(shapes[..., 4], shapes[..., 3]) / 2
    return np.array([np.cos(angle), np.sin(angle)])


def body(shapes: Floats, places: Floats) -> Floats:
    """For G M = 1."""
    axes = semi_axes(shapes)[..., None]
    offsets = *_along_and_across(shapes, places), places[:, 2] + axes[2]
    confocal = _confocal(axes**2, [offset * offset for offset in offsets])
    least = 1e-6 * axes[2] ** 2  # A station in a valley may lie on the focal ellipse.
    return np.asarray(offsets[2] * _carlson(*np.maximum(axes**2 + confocal, least)))


def sphere(shapes: Floats, places: Floats) -> Floats:
    """As `body`, but faster, for shapes that are spheres."""
    height = places[:, 2] + np.exp(shapes[:, WIDTH, None])
    square = (places[:, 0] - shapes[:, :1]) ** 2 + (places[:, 1] - shapes[:, 1:2]) ** 2
    square += height * height + 1e-12
    return np.asarray(height / (square * np.sqrt(square)))


def basin(shapes: Floats, places: Floats) -> Floats:
    """A thin fill at the surface: bell-shaped, or with a level floor where it is flat."""
    long, short, _ = semi_axes(shapes)[..., None]
    along, across = _along_and_across(shapes, places)
    steepness = np.exp(np.clip(2 * shapes[:, FLATNESS, None], 0, 2))
    return np.asarray(np.exp(-(((along / long) ** 2 + (across / short) ** 2) ** steepness)))


def ridge(shapes: Floats, places: Floats) -> Floats:
    """An endless horizontal cylinder along A, whose depth is W."""
    across, height = _along_and_across(shapes, places)[1], np.exp(shapes[:, WIDTH, None])
    height = height + places[:, 2]
    return np.asarray(height / (across * across + height * height + 1e-12))


def step(shapes: Floats, places: Floats) -> Floats:
    """A sheet at the depth W, whose edge runs along A."""
    across = _along_and_across(shapes, places)[1]
    return np.asarray(np.arctan2(across, np.exp(shapes[:, WIDTH, None]) + places[:, 2]))


def peaks(shapes: Floats) -> Floats:
    """Each body's pull on the ground above its centre."""
    axes = semi_axes(shapes)
    return np.asarray(axes[2] * _carlson(*axes**2))


def outline(shape: Floats, corners: int = 48) -> Floats:
    """An ellipse through the four places on the axes where the body pulls half its peak."""
    along = long_axis(shape)
    radii = []
    for direction, length in zip((along, along[::-1] * (-1, 1)), semi_axes(shape)):
        reach = length * np.linspace(0, 2, 60)
        places = np.column_stack([shape[:2] + reach[:, None] * direction, 0 * reach])
        pull = body(shape[None], places)[0]
        radii.append(direction * np.interp(-pull[0] / 2, -pull, reach))
    return np.asarray(shape[:2] + circle(corners) @ radii)


def circle(count: int) -> Floats:
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def tops(shapes: Floats, volumes: Floats) -> Floats:
    """The depths to the top of bodies of these volumes; negative where one would break ground."""
    squares, wanted = semi_axes(shapes) ** 2, (volumes / (4 / 3 * np.pi)) ** 2
    low = -squares.min(axis=0)
    high = low + np.cbrt(wanted)
    for _ in range(40):
        middle = (low + high) / 2
        is_small = (squares + middle).prod(axis=0) < wanted
        low, high = np.where(is_small, middle, low), np.where(is_small, high, middle)
    return np.asarray(np.sqrt(squares[2]) - np.sqrt(squares[2] + high))


def _along_and_across(shapes: Floats, places: Floats) -> tuple[Floats, Floats]:
    cos, sin = long_axis(shapes)[..., None]
    east, north = places[:, 0] - shapes[:, :1], places[:, 1] - shapes[:, 1:2]
    return east * cos + north * sin, north * cos - east * sin


def _confocal(squares: Floats, offsets: list[Floats]) -> Floats:
    """The largest root of Σ offset / (square + λ) = 1, as an eigenvalue of a 3 × 3 matrix."""
    x, y, z = offsets
    a, b, c = x - squares[0], y - squares[1], z - squares[2]
    mean = (a + b + c) / 3
    a, b, c, xy, xz, yz = a - mean, b - mean, c - mean, x * y, x * z, y * z
    spread = (a * a + b * b + c * c) / 6 + (xy + xz + yz) / 3 + 1e-30
    root = np.sqrt(spread)
    cosine = (a * (b * c - yz) - b * xz + (2 * z - c) * xy) / (2 * spread * root)
    return np.asarray(mean + 2 * root * np.cos(np.arccos(np.clip(cosine, -1, 1)) / 3))


def _carlson(x: Floats, y: Floats, z: Floats) -> Floats:
    """R_D by duplication, without the usual division by 4 at each turn."""
    total = np.zeros(z.shape)
    for turn in range(_DUPLICATIONS):
        a, b, c = np.sqrt(x), np.sqrt(y), np.sqrt(z)
        shift = a * (b + c) + b * c
        x, y, z = x + shift, y + shift, z + shift
        total += 3 * 2**turn / (c * z)
    mean = (x + y + 3 * z) / 5
    return np.asarray(total + 2**_DUPLICATIONS / (mean * np.sqrt(mean)))
