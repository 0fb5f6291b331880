"""Random fields as sums of plane waves, which can be evaluated at any point, in any order.

A field of spectrum S gives a wave of number k the variance S(k) times the area of the k-plane that
it stands for. All spectra share the waves and their random coefficients, so the fields of two
neighbouring patches differ only as far as their spectra do.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats, Indices
from ..methods.automatic.variogram import PatchVariogram
from ..splits import scrambled

_PER_OCTAVE = 24
_SPARSER = 4  # times, for waves longer than the survey, which act together as a slope
_GOLDEN = (5**0.5 - 1) / 2
_PLACE_STEP = 1e-3  # metres: closer points get the same random numbers


@dataclass(frozen=True, eq=False)
class Waves:
    """In order of their `length`, the size of `number`, in radians for a unit of distance."""

    number: Floats
    length: Floats
    area: Floats

    @classmethod
    def between(cls, least: float, of_survey: float, most: float) -> Waves:
        """On a spiral, which covers lengths and directions more evenly than chance does."""
        step = np.log(2) / _PER_OCTAVE
        edges = np.r_[
            np.arange(np.log(least), np.log(of_survey), _SPARSER * step),
            np.arange(np.log(of_survey), np.log(most), step),
        ]
        length = np.exp((edges[1:] + edges[:-1]) / 2)
        angle = np.pi * _GOLDEN * np.arange(len(length))
        number = length[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        return cls(number, length, 2 * np.pi * length**2 * np.diff(edges))

    def __len__(self) -> int:
        return len(self.length)

    def amplitudes(self, variogram: PatchVariogram) -> Floats:
        """A row for each variogram. √(r² + z²) has the spectrum (1 + kz) exp(−kz) / 2πk³."""
        stretching = variogram.stretching[:, :2, :2]
        stretched = np.linalg.norm(self.number @ np.linalg.inv(stretching), axis=2)
        depth = variogram.lengths[:, :, None] * stretched[:, None]
        roots = np.einsum("pt,ptw->pw", variogram.shares, (1 + depth) * np.exp(-depth))
        spectrum = np.maximum(roots, 0) / (2 * np.pi * stretched**3)
        return np.sqrt(spectrum * self.area / np.linalg.det(stretching)[:, None])

    def at(self, xy: Floats, amplitude: Floats, rows: Indices | None = None) -> Floats:
        """Cosines, then sines, of as many waves as there are amplitudes; at `xy[rows]` if given."""
        turns = xy @ (self.number[: amplitude.shape[-1]].T / (2 * np.pi))
        turns -= np.rint(turns)  # so that single precision holds the phase, and is far faster
        phase = turns.astype(np.float32) * np.float32(2 * np.pi)
        both = np.empty((*phase.shape[:-1], 2, phase.shape[-1]), np.float32)
        np.cos(phase, out=both[..., 0, :])
        np.sin(phase, out=both[..., 1, :])
        both = both if rows is None else both.take(rows, axis=0)
        both *= amplitude[..., None, :].astype(np.float32)
        return both


@dataclass(frozen=True, eq=False)
class Draws:
    """The random numbers of some realisations, each set by the seed and its own number alone.

    The last axis runs over the realisations. `coefficients` serve three independent fields.
    """

    waves: Waves
    coefficients: Floats
    slopes: Floats
    keys: Indices

    @classmethod
    def of(cls, waves: Waves, seed: int, numbers: range, kind: type = np.float64) -> Draws:
        keys = _key(_key(np.array([seed])) + np.array(numbers))
        normal = _normal(np.arange(6 * len(waves) + 3), keys)
        coefficients = normal[3:].reshape(len(waves), 3, 2, -1).transpose(1, 2, 0, 3)
        return cls(waves, coefficients.astype(kind, order="C"), normal[:3], keys)

    def __len__(self) -> int:
        return len(self.keys)

    def field(
        self, xy: Floats, amplitude: Floats, which: int = 0, rows: Indices | None = None
    ) -> Floats:
        count = amplitude.shape[-1]
        coefficients = self.coefficients[which, :, :count].reshape(2 * count, -1)
        both = self.waves.at(xy, amplitude, rows)
        flat = both.reshape(-1, 2 * count) @ coefficients
        return np.asarray(flat, np.float64).reshape(*both.shape[:-2], -1)

    def smooth(self, xy: Floats, reach: float, which: int) -> Floats:
        """A field of variance 1, whose correlation falls to a third over `reach`."""
        depth = self.waves.length * reach
        variance = (self.waves.area * np.exp(-depth))[depth < 10]
        return self.field(xy, np.sqrt(variance / variance.sum()), which)

    def noise(self, names: Indices) -> Floats:
        """Independent and standard normal for each whole number in `names`."""
        return _normal(-1 - names, self.keys)

    def scatter(self, xy: Floats) -> Floats:
        """The same for each place, in metres."""
        column, row = np.rint(xy.T / _PLACE_STEP).astype(np.int64)
        return self.noise(_key(column) + row)


def _key(numbers: Indices) -> Indices:
    return (scrambled(numbers) * 2**53).astype(np.int64)


def _normal(names: Indices, keys: Indices) -> Floats:
    """Not numpy's generator, whose normal numbers may change between its versions."""
    return np.asarray(ndtri(scrambled(names[..., None] + keys) + 2.0**-55))
