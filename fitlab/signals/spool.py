"""Signals too long for memory: kept in a temporary file, and worked through a window at a time."""

import tempfile
import weakref
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from fitlab.arrays import Floats, Ints
from fitlab.errors import InputError

WINDOW = 1 << 18
"""The samples that are in memory at once."""
LONGEST = 4 * WINDOW
"""A stretch of more samples than this is thinned evenly in `batches`."""


class Signal(Protocol):
    """An array of samples, or a `Spool`."""

    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice | Ints, /) -> Floats: ...


class Spool:
    """Samples that are added in blocks and read back like an array. A few stay in memory."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(8 * WINDOW)  # noqa: SIM115
        self._size = 0
        weakref.finalize(self, self._file.close)

    def extend(self, values: Floats) -> None:
        try:
            self._file.seek(8 * self._size)
            self._file.write(np.ascontiguousarray(values, dtype=np.float64).data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"A long log needs room in {tempfile.gettempdir()}: {error.strerror}. Free some, "
                "or name another folder in the variable TMPDIR."
            ) from None
        self._size += len(values)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, rows: slice | Ints, /) -> Floats:
        if isinstance(rows, slice):
            start, stop, _ = rows.indices(self._size)
            self._file.seek(8 * start)
            return np.frombuffer(self._file.read(8 * max(stop - start, 0)))
        if (rows[1:] < rows[:-1]).any():
            rows, places = np.unique(rows, return_inverse=True)
            return self[rows][places]
        values, done = np.empty(len(rows)), 0
        while done < len(rows):
            first = int(rows[done])
            end = int(np.searchsorted(rows, first + WINDOW))
            values[done:end] = self[first : int(rows[end - 1]) + 1][rows[done:end] - first]
            done = end
        return values


def windows(stop: int, start: int = 0) -> Iterator[slice]:
    """The rows from `start` up to `stop`, a window at a time."""
    return (slice(first, min(first + WINDOW, stop)) for first in range(start, stop, WINDOW))


def thinned(signal: Signal) -> Floats:
    """Samples from all over a signal, for its quantiles: every one, unless they are many."""
    if len(signal) <= LONGEST:
        return signal[:]
    # At random, since even steps could keep time with the cycles.
    return signal[np.sort(np.random.default_rng(0).integers(len(signal), size=WINDOW))]


def differences(signal: Signal, order: int = 1) -> Floats:
    """Differences between neighbours from all over a signal: every one, unless they are many."""
    if len(signal) <= LONGEST:
        return np.diff(signal[:], order)
    size = WINDOW // 64
    starts = np.linspace(0, len(signal) - size, 64).astype(int).tolist()
    return np.concatenate([np.diff(signal[start : start + size], order) for start in starts])


class Batch(NamedTuple):
    """The `rows` of the stretches `which`, end to end. Each has an offset and a length in them."""

    which: slice
    rows: Ints
    offsets: Ints
    lengths: Ints

    def highest(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.offsets)

    def lowest(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.offsets)

    def spread(self, each: Floats) -> Floats:
        """A value for each stretch, repeated for each of its rows."""
        return np.repeat(each, self.lengths)


def batches(starts: Ints, stops: Ints) -> Iterator[Batch]:
    """Stretches of one sample or more, as many at a time as fill a window."""
    ends, done = np.cumsum(stops - starts), 0
    while done < len(starts):
        before = ends[done - 1] if done else 0
        which = slice(done, max(int(np.searchsorted(ends, before + WINDOW, "right")), done + 1))
        lengths = stops[which] - starts[which]
        if lengths[0] > LONGEST:
            rows = np.linspace(starts[done], stops[done] - 1, LONGEST).astype(np.int64)
            yield Batch(which, rows, np.zeros(1, dtype=np.int64), np.array([LONGEST]))
        else:
            offsets = np.cumsum(lengths) - lengths
            rows = np.arange(lengths.sum()) + np.repeat(starts[which] - offsets, lengths)
            yield Batch(which, rows, offsets, lengths)
        done = which.stop


def extremes(signal: Signal, starts: Ints, stops: Ints) -> tuple[Floats, Floats]:
    """The largest and the smallest value of each stretch."""
    highs, lows = np.empty(len(starts)), np.empty(len(starts))
    for batch in batches(starts, stops):
        values = signal[batch.rows]
        highs[batch.which], lows[batch.which] = batch.highest(values), batch.lowest(values)
    return highs, lows
