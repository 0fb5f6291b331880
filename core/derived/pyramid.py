"""Filter a field that has no edge, on nested lattices whose steps double.

Each lattice filters one octave of wavelengths, whose kernel dies out within its margin, so nothing
wraps round. The wider lattices bring in the field from far away at little cost.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.sparse import csr_matrix

from ..arrays import Floats, Indices, Mask
from ..stations import Region

# From the eastward and northward wavenumbers to a factor for each wanted result.
Response = Callable[[Floats, Floats], Sequence[Floats]]

_MARGIN = 32  # nodes
_RIM = 8  # nodes kept about the region, for interpolation
_TAPER = 10
_MIDWAY = np.array([3, -25, 150, 150, -25, 3]) / 256  # Lagrange's quintic
_CUT_OFF = 0.9  # radians a step: what a lattice takes over from the finer one


@dataclass(frozen=True)
class Lattice:
    """Nodes at whole multiples of `step`, so that they are the same for any region.

    Rows run northwards.
    """

    step: float
    rows: range
    columns: range

    @classmethod
    def over(cls, region: Region, step: float, margin: int, padded: bool = False) -> Lattice:
        """With `margin` nodes about the region; if `padded`, to a size that suits the FFT."""

        def nodes(low: float, high: float) -> range:
            first = math.floor(low / step) - margin
            count = math.ceil(high / step) + margin + 1 - first
            return range(first, first + (fft.next_fast_len(count, True) if padded else count))

        return cls(step, nodes(region.south, region.north), nodes(region.west, region.east))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def xy(self, index: Indices) -> Floats:
        row, column = np.divmod(index, len(self.columns))
        return np.column_stack([column + self.columns.start, row + self.rows.start]) * self.step

    def window(self, part: Lattice) -> tuple[slice, slice]:
        rows, columns = (
            slice(inner.start - outer.start, inner.stop - outer.start)
            for inner, outer in ((part.rows, self.rows), (part.columns, self.columns))
        )
        return rows, columns

    def averaged_from(self, finer: Lattice) -> Lattice:
        """Those of these nodes that a lattice of half the step surrounds."""
        reach = len(_MIDWAY) - 1
        rows, columns = (
            range(-(-(fine.start + reach) // 2), min((fine[-1] - reach) // 2 + 1, own.stop))
            for fine, own in ((finer.rows, self.rows), (finer.columns, self.columns))
        )
        return Lattice(self.step, rows, columns)


@dataclass(frozen=True, eq=False)
class Pyramid:
    """`levels` are filtered, and `cores` are the parts of them where the result is whole."""

    levels: list[Lattice]
    cores: list[Lattice]

    @classmethod
    def over(cls, region: Region, step: float, reach: float) -> Pyramid:
        """The widest lattice runs at least `reach` beyond the region."""
        count = 1 + max(1, math.ceil(math.log2(reach / (_MARGIN * step))))
        steps = [step * 2**level for level in range(count)]
        return cls(
            [Lattice.over(region, one, _MARGIN, padded=True) for one in steps],
            [Lattice.over(region, one, _RIM) for one in steps],
        )

    def to_sample(self, level: int) -> Mask:
        """The nodes that the finer lattice does not give."""
        lattice = self.levels[level]
        wanted = np.ones(lattice.shape, bool)
        if level:
            wanted[lattice.window(lattice.averaged_from(self.levels[level - 1]))] = False
        return wanted

    def filter_for(self, response: Response) -> Callable[[list[Floats]], Floats]:
        """From a field on each level to the results on the first core, one above another.

        It fills in the nodes that were not `to_sample`.
        """
        factors = [self._octave(level, response) for level in range(len(self.levels))]
        tapers = [np.outer(*map(_taper, lattice.shape)) for lattice in self.levels]
        averaged = [wide.averaged_from(fine) for fine, wide in zip(self.levels, self.levels[1:])]
        downs = [[one.T for one in _doubling(*pair)] for pair in zip(self.levels, averaged)]
        ups = [_doubling(fine, coarse) for fine, coarse in zip(self.cores, self.cores[1:])]

        def apply(fields: list[Floats], level: int = 0) -> Floats:
            lattice, field = self.levels[level], fields[level]
            mean = field.mean()
            spectrum = fft.rfft2((field - mean) * tapers[level] + mean)
            window = lattice.window(self.cores[level])
            own = np.stack(
                [fft.irfft2(spectrum * one, lattice.shape)[window] for one in factors[level]]
            )
            if level + 1 < len(fields):
                rows, columns = downs[level]
                inner = self.levels[level + 1].window(averaged[level])
                fields[level + 1][inner] = (columns @ (rows @ field).T).T / 4
                rows, columns = ups[level]
                for fine, coarse in zip(own, apply(fields, level + 1)):
                    fine += rows @ (columns @ coarse.T).T
            return own

        return apply

    def _octave(self, level: int, response: Response) -> list[Floats]:
        lattice = self.levels[level]
        north = 2 * np.pi * fft.fftfreq(len(lattice.rows), lattice.step)[:, None]
        east = 2 * np.pi * fft.rfftfreq(len(lattice.columns), lattice.step)
        quartic = (np.hypot(east, north) * lattice.step / _CUT_OFF) ** 4
        band = np.exp(-quartic) if level else np.ones_like(quartic)
        if level + 1 < len(self.levels):
            band -= np.exp(-16 * quartic)
        return [(band * factor).astype(np.complex64) for factor in response(east, north)]


def _taper(count: int) -> Floats:
    """A jump where the lattice wraps round would ring far inwards."""
    from_edge = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(np.minimum(from_edge / _TAPER, 1) * np.pi / 2).astype(np.float32) ** 2


def _doubling(fine: Lattice, coarse: Lattice) -> list[csr_matrix]:
    """For the rows and the columns, the matrix that interpolates from coarse nodes to fine ones."""
    reach = len(_MIDWAY) - 1
    offsets, weights = np.r_[0, np.arange(-reach, reach + 1, 2)], np.r_[1, _MIDWAY]
    matrices = []
    for rows, columns in ((fine.rows, coarse.rows), (fine.columns, coarse.columns)):
        row = 2 * np.array(columns)[:, None] + offsets - rows.start
        column, term = np.nonzero((row >= 0) & (row < len(rows)))
        entries = weights[term], (row[column, term], column)
        matrices.append(csr_matrix(entries, (len(rows), len(columns)), np.float32))
    return matrices
