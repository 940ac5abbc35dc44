"""Exact rainflow counting (ASTM E1049), of a whole history or of one that comes in pieces."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.options import one_of
from fitlab.signals.cycle_table import Totals
from fitlab.signals.cycles import Cycles, Method, Residue
from fitlab.signals.rainflow_kernel import ClosedPairs, Reversals, close, joined, reversals, sweep
from fitlab.summary import Notice

__all__ = ["Counter", "Cycles", "rainflow"]

_BLOCK = 1 << 19  # samples: few enough for the cache, and enough that threads seldom wait
_FEW = 16384  # reversals that are not worth sweeping by themselves
_MOST_THREADS = 4
_LARGEST = 1e300


def rainflow(
    history: ArrayLike,
    *,
    residue: Residue = "half",
    method: Method = "rainflow",
    gate: float = 0.0,
    positions: bool = False,
    unit: str | None = None,
) -> Cycles:
    """Count the cycles of a history exactly, with no binning (ASTM E1049).

    The method is the four-point form of ASTM E1049-85, 5.4.4: of reversals A, B, C and D, the
    pair B, C closes as a cycle when its range lies within that of A and D.

    Parameters
    ----------
    history : array_like
        The samples or the reversals, in any unit. Missing ones (NaN) are stepped over and reported.
    residue : {'half', 'repeat', 'discard'}, default 'half'
        What becomes of the reversals that stay open: half cycles, the cycles that close when the
        history repeats, or nothing.
    method : {'rainflow', 'reservoir'}, default 'rainflow'
        Reservoir counting always takes the history to repeat.
    gate : float, default 0
        Ranges below it are left out. In the unit of the history.
    positions : bool, default False
        Keep the sample of each reversal, as `start` and `end`.
    unit : str, optional
        Labels the result. `assess` needs a unit of stress.

    Returns
    -------
    Cycles

    Examples
    --------
    The example of ASTM E1049:

    >>> import fitlab
    >>> cycles = fitlab.rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    >>> cycles.to_frame().groupby("range")["count"].sum().to_dict()
    {3.0: 0.5, 4.0: 1.5, 6.0: 0.5, 8.0: 1.0, 9.0: 0.5}
    """
    check_rules(residue, method, gate)
    counter = Counter(positions=positions, gate=gate)
    counter.feed(history)
    return replace(counter.cycles(residue=residue, method=method), unit=unit)


def check_rules(residue: Residue, method: Method, gate: float) -> None:
    """Refuse counting options that cannot be met, before any work is done."""
    one_of(residue, Residue, "--residue")
    one_of(method, Method, "--method")
    if method == "reservoir" and residue == "discard":
        raise InputError("Reservoir counting closes every cycle: leave out --residue discard.")
    if not 0 <= gate < math.inf:
        raise InputError(f"--gate must be a range of zero or more, not {gate:g}.")


class _Block(NamedTuple):
    loops: list[ClosedPairs]
    rest: Reversals
    missing: int


class Counter:
    """A count in progress. Pieces, and other counters, added in order count as one history.

    Cycles below `gate` are dropped as they close, so that noise takes no memory.
    """

    def __init__(self, *, positions: bool = False, gate: float = 0.0) -> None:
        self._gate = gate
        self.samples = 0
        self.missing = 0
        self._positions = positions
        self._loops: list[ClosedPairs] = []
        self._open = [Reversals(np.empty(0), np.empty(0, dtype=np.int64) if positions else None)]
        self._waiting = 0

    def feed(self, history: ArrayLike) -> None:
        """Add the next samples."""
        values = _as_history(history)

        def count(start: int) -> _Block:
            return self._block(values[start : start + _BLOCK], self.samples + start)

        with _mapper(len(values)) as mapper:
            blocks = list(mapper(count, range(0, len(values), _BLOCK)))
        for block in blocks:
            self._loops += block.loops
            self.missing += block.missing
            self._hold(block.rest)
        self.samples += len(values)

    def join(self, later: "Counter") -> None:
        """Add the count of the history that follows."""
        self._loops += [
            ClosedPairs(*(p.shifted(self.samples) for p in loops)) for loops in later._loops
        ]
        for points in later._open:
            self._hold(points.shifted(self.samples))
        self.samples += later.samples
        self.missing += later.missing

    def cycles(self, *, residue: Residue = "half", method: Method = "rainflow") -> Cycles:
        """The cycles so far. More samples may still be added."""
        check_rules(residue, method, self._gate)
        residue = "repeat" if method == "reservoir" else residue
        loops: list[ClosedPairs] = []
        rest = close(joined(self._open), loops, final=True)
        if np.abs(rest.values).max(initial=0.0) > _LARGEST:
            raise InputError(f"The history holds a value beyond {_LARGEST:g}: it is no reading.")
        if residue == "repeat":
            _close_by_repeating(rest, loops)
        halves = rest if residue == "half" else rest.take(slice(0))
        loops.append(ClosedPairs(halves.take(slice(-1)), halves.take(slice(1, None))))
        return Cycles(
            **_columns([*self._loops, *self._gated(loops)]),
            method=method,
            residue=residue,
            gate=self._gate,
            samples=self.samples,
            missing=self.missing,
            warnings=self._warnings(),
        )

    def _block(self, values: Floats, start: int) -> _Block:
        points = Reversals(
            values, np.arange(start, start + len(values)) if self._positions else None
        )
        if not (present := np.isfinite(values)).all():
            points = points.take(present.nonzero()[0])
        loops: list[ClosedPairs] = []
        rest, _ = sweep(reversals(points), loops, down_to=_FEW)
        return _Block(self._gated(loops), rest, len(values) - len(points.values))

    def _hold(self, points: Reversals) -> None:
        """Residues are closed only once they have doubled, so a growing one costs linear time."""
        self._open.append(points)
        self._waiting += len(points.values)
        if self._waiting > max(_BLOCK, len(self._open[0].values)):
            loops: list[ClosedPairs] = []
            self._open, self._waiting = [close(joined(self._open), loops)], 0
            self._loops += self._gated(loops)

    def _gated(self, loops: list[ClosedPairs]) -> list[ClosedPairs]:
        if not self._gate:
            return loops
        with np.errstate(over="ignore"):
            kept = [np.flatnonzero(np.abs(a.values - b.values) >= self._gate) for a, b in loops]
        return [ClosedPairs(a.take(i), b.take(i)) for (a, b), i in zip(loops, kept, strict=True)]

    def _warnings(self) -> tuple[Notice, ...]:
        if not self.missing:
            return ()
        message = (
            f"{self.missing:,} of {self.samples:,} samples {'is' if self.missing == 1 else 'are'} "
            "missing. The history was joined across each gap, so peaks inside a gap are not "
            "counted and the damage may be understated."
        )
        return (Notice("gap", message),)


class DamageCounter(Counter):
    """A count of which only the totals are kept, so that its cycles take no memory."""

    def __init__(self, slope: float, gate: float) -> None:
        super().__init__(gate=gate)
        self._slope, self._closed = slope, Totals(0.0, 0.0, 0.0)

    def feed(self, history: ArrayLike) -> None:
        super().feed(history)
        for first, second in self._loops:
            self._closed = self._with(np.abs(first.values - second.values), 1.0)
        self._loops = []

    def totals(self, residue: Residue, method: Method) -> Totals:
        rest = self.cycles(residue=residue, method=method)
        return self._with(rest.range, rest.count)

    def _with(self, ranges: Floats, counts: Floats | float) -> Totals:
        cycles, largest, damage = self._closed
        with np.errstate(over="ignore"):
            damage += float((counts * ranges**self._slope).sum())
        cycles += float(np.broadcast_to(counts, ranges.shape).sum())
        return Totals(cycles, float(ranges.max(initial=largest)), damage)


def _as_history(history: ArrayLike) -> Floats:
    try:
        if isinstance(history, np.ma.MaskedArray):
            history = np.where(np.ma.getmaskarray(history), np.nan, history.data)
        if history is None or np.iscomplexobj(history):
            raise TypeError
        values = np.asarray(history, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("A history must be a list or an array of real numbers.") from None
    if sum(size > 1 for size in values.shape) > 1:
        raise InputError(f"A history must be one channel, not an array of shape {values.shape}.")
    return values.reshape(-1)


@contextmanager
def _mapper(size: int) -> Iterator[Callable[..., Iterable[Any]]]:
    """`map`, over threads if there is enough work; NumPy lets them run side by side."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS, size // _BLOCK)
    if threads < 2:
        yield map
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield pool.map


def _close_by_repeating(rest: Reversals, loops: list[ClosedPairs]) -> None:
    """Start and end the residue at its highest peak; then only peak, valley, peak stays open."""
    if len(rest.values) > 1:
        top = int(rest.values.argmax())
        rotated = joined([rest.take(slice(top, None)), rest.take(slice(top + 1))])
        last = close(rotated, loops, final=True)
        loops.append(ClosedPairs(last.take(slice(1)), last.take(slice(1, 2))))


def _columns(loops: list[ClosedPairs]) -> dict[str, Any]:
    """The arrays of `Cycles`, from loops of which the last lot are half cycles."""
    ends = np.cumsum([len(lot.first.values) for lot in loops]).tolist()
    ranges, means, counts = (np.empty(ends[-1]) for _ in range(3))

    def fill(lots: range) -> None:
        for i in lots:
            first, second = loops[i].first.values, loops[i].second.values
            part = slice(ends[i] - len(first), ends[i])
            np.abs(np.subtract(first, second, out=ranges[part]), out=ranges[part])
            np.multiply(np.add(first, second, out=means[part]), 0.5, out=means[part])
            counts[part] = 1.0 if i < len(loops) - 1 else 0.5

    with _mapper(ends[-1]) as mapper:
        cuts = np.linspace(0, len(loops), _MOST_THREADS + 1).astype(int)
        list(mapper(fill, map(range, cuts[:-1], cuts[1:])))
    columns: dict[str, Any] = {"range": ranges, "mean": means, "count": counts}
    if loops[-1].first.positions is not None:
        columns["start"] = np.concatenate([lot.first.positions for lot in loops])
        columns["end"] = np.concatenate([lot.second.positions for lot in loops])
        order = np.argsort(columns["start"], kind="stable")
        columns = {name: values[order] for name, values in columns.items()}
    return columns
