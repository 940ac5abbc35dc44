"""A history of any length in a bounded number of bins, for a figure or for its slow trend."""

from dataclasses import dataclass, field

import numpy as np

from fitlab.arrays import Floats

_MOST_BINS = 1024
_FIRST, _COUNT, _SUM, _LOW, _HIGH = range(5)


@dataclass(eq=False)
class Envelope:
    """The lowest, highest and mean of runs of samples. Missing ones (NaN) are passed over."""

    samples: int = 0
    _bins: Floats = field(default_factory=lambda: np.empty((5, 0)))

    def add(self, values: Floats) -> tuple[float, float]:
        """Take in the next samples, and return the lowest and the highest of them."""
        if not len(values):
            return np.nan, np.nan
        width = _width(self.samples + len(values))
        starts = np.arange(-(self.samples % width), len(values), width).clip(0)
        with np.errstate(all="ignore"):
            counts, sums = np.diff(starts, append=len(values)), np.add.reduceat(values, starts)
            if np.isnan(sums).any():
                present = ~np.isnan(values)
                counts = np.add.reduceat(present, starts, dtype=np.int64)
                sums = np.add.reduceat(np.where(present, values, 0.0), starts)
        low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        self.join(Envelope(len(values), np.array([starts, counts, sums, low, high])))
        return float(np.fmin.reduce(low)), float(np.fmax.reduce(high))

    def join(self, later: "Envelope") -> None:
        """Add the history that follows."""
        bins = np.hstack([self._bins, later._bins])
        bins[_FIRST, self._bins.shape[1] :] += self.samples
        self.samples += later.samples
        self._bins = _merged(bins, _width(self.samples))

    @property
    def low(self) -> float:
        return float(np.fmin.reduce(self._bins[_LOW], initial=np.nan))

    @property
    def high(self) -> float:
        return float(np.fmax.reduce(self._bins[_HIGH], initial=np.nan))

    def bins(self, most: int = _MOST_BINS) -> tuple[Floats, Floats, Floats, Floats]:
        """The middle sample, the mean, the lowest and the highest of each bin that has a value."""
        bins = self._bins if most >= _MOST_BINS else _merged(self._bins, self.samples / most)
        middle = (bins[_FIRST] + np.append(bins[_FIRST, 1:], self.samples) - 1) / 2
        filled = bins[_COUNT] > 0
        _, count, total, low, high = bins[:, filled]
        return middle[filled], total / count, low, high


def _width(samples: int) -> int:
    """A power of two, so that bins merge in pairs however the history is split."""
    return 1 << (max(samples - 1, 0) // _MOST_BINS).bit_length()


def _merged(bins: Floats, width: float) -> Floats:
    starts = np.flatnonzero(np.diff(bins[_FIRST] // width, prepend=-1))
    joins = (np.minimum, np.add, np.add, np.fmin, np.fmax)
    with np.errstate(all="ignore"):
        return np.array([join.reduceat(row, starts) for join, row in zip(joins, bins, strict=True)])
