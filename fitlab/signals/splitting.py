"""Where the cycles of a test rig's log start and stop, by the signal alone.

The `drive` is the channel that is followed: the one that the rig controls.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fitlab.arrays import Bools, Floats, Ints
from fitlab.signals.spool import Signal, batches, differences, extremes, windows
from fitlab.signals.swings import GATE, first_reaching, noise_floor, swings, typical_range

_CLOSURE = 0.25  # of its range: how far from its start a whole cycle may end
_SHORT = 0.7  # of the range that it spans with a neighbour: less is half a cycle
_AT_A_TURN = 0.2  # of a swing: a record that starts no further along starts at its turning point
_GAP_STEPS = 5


class Split(NamedTuple):
    """Whole cycles: samples `starts[i]` up to but not `stops[i]` are cycle `numbers[i]`.

    `partial` counts pieces that made no whole cycle, and `breaks` the jumps in the recording.
    """

    starts: Ints
    stops: Ints
    numbers: Floats
    partial: int = 0
    breaks: int = 0

    def periods(self, time: Signal) -> Floats:
        """How long each cycle took."""
        samples = self.stops - self.starts
        spans = time[self.stops - 1] - time[self.starts]
        return np.asarray(spans * samples / np.maximum(samples - 1, 1))


def controlled(load: Signal, deformation: Signal) -> Signal:
    """The channel whose peaks the rig holds: the deformation, unless the load is far steadier."""
    edges = np.unique(np.linspace(0, len(load), 11).astype(np.int64))

    def unsteadiness(signal: Signal) -> float:
        highs, lows = extremes(signal, edges[:-1], edges[1:])
        wander = sum(np.mean(np.abs(ends - np.median(ends))) for ends in (highs, lows))
        return float(wander / size) if (size := np.median(highs - lows)) > 0 else np.inf

    if any(np.isnan(deformation[rows]).any() for rows in windows(len(deformation))):
        return load
    return load if 2 * unsteadiness(load) < unsteadiness(deformation) else deformation


def split_by_reversals(drive: Signal, time: Signal | None = None) -> Split:
    """Cycles that start at the phase at which the recording does, numbered as recorded."""
    typical = typical_range(drive)
    gate, floor = GATE * typical, noise_floor(drive, typical)
    cuts = _cycle_starts(drive, swings(drive, gate, floor, 0, len(drive)))
    resumes = np.zeros(1, dtype=np.int64)
    if time is not None and len(cuts) > 1:
        samples = float(np.median(np.diff(cuts)))
        resumes = np.append(resumes, _gaps(time, samples))
        if len(resumes) > 1:
            blocks = (
                swings(drive, gate, floor if stop - start > 2 * samples else gate, start, stop)
                for start, stop in pairwise([*resumes.tolist(), len(drive)])
            )
            cuts = np.concatenate([_cycle_starts(drive, turns) for turns in blocks])
    starts = np.union1d(cuts, resumes)
    begins, follows = np.isin(starts, cuts), ~np.isin(starts, resumes)
    kept, stops, partial = whole_cycles(drive, starts, follows, begins)
    numbers = np.arange(1.0, np.count_nonzero(kept) + 1)
    return Split(starts[kept], stops[kept], numbers, partial, len(resumes) - 1)


def numbered_by_clock(split: Split, time: Signal, frequency: float) -> Split:
    """The same cycles, numbered as if the test ran on at `frequency` through every gap."""
    times = np.fmax.accumulate(np.nan_to_num(time[split.starts]))
    steps = np.round(np.diff(times, prepend=0.0) * frequency)
    steps[1:] = np.maximum(steps[1:], 1)
    return split._replace(numbers=1 + np.maximum(steps, 0).cumsum())


def _cycle_starts(drive: Signal, turns: Ints) -> Ints:
    """The first turn, and the rows where each later swing its way has come as far as it had."""
    if len(turns) < 3:
        return turns[:0]
    values = drive[turns]
    sizes, sign = np.abs(np.diff(values)), float(np.sign(values[1] - values[0]))
    behind = 1 - sizes[0] / sizes[1]
    later = np.arange(2, len(sizes), 2)
    if behind < _AT_A_TURN:
        return np.append(turns[0], turns[later])
    # A swing may be cut short or end in fracture, so the one before it gives the level.
    levels = values[later] + sign * behind * sizes[later - 1]
    rows = first_reaching(drive, turns[later], turns[later + 1], levels, sign)
    rows = np.where((rows < 0) & (later < len(sizes) - 1), turns[later + 1], rows)
    return np.append(turns[0], rows[rows >= 0])


def _gaps(time: Signal, samples: float) -> Ints:
    """The rows at which the recording resumes after a cycle or more of `samples` was missed."""
    steps = differences(time)
    if not (steps > 0).any():
        return np.empty(0, dtype=np.int64)
    # A clock of whole seconds stands still for some rows, and then jumps.
    step, share = np.median(steps[steps > 0]), np.mean(steps > 0)
    least, found = step * max(0.9 * samples * share, _GAP_STEPS), []
    for rows in windows(len(time)):
        first = max(rows.start - 2, 0)
        steps = np.diff(time[first : rows.stop + 1], prepend=np.nan, append=np.nan)
        # Among steps as long as itself, a long step is the slow sampling of a dwell.
        wide = (steps[1:-1] > least) & ~(_GAP_STEPS * np.fmax(steps[:-2], steps[2:]) > steps[1:-1])
        at = first + 1 + np.flatnonzero(wide)
        found.append(at[(at >= rows.start) & (at < rows.stop)])
    return np.concatenate(found)


def whole_cycles(
    drive: Signal, starts: Ints, follows: Bools, begins: Bools
) -> tuple[Bools, Ints, int]:
    """Which pieces are cycles, where each stops, and how many pieces are left over.

    A piece `follows` the one before with no jump, and `begins` where a cycle does. It is whole if
    it begins so and the next follows. At the edge of a recording it must close instead, alone or
    with the only other piece of that recording.
    """
    stops, continued = np.append(starts[1:], len(drive)), np.append(follows[1:], False)
    whole = begins & continued
    edge = np.flatnonzero(~whole)
    other = edge + np.where(continued[edge], 1, -1 * follows[edge])
    highs, lows = extremes(drive, starts[edge], stops[edge])
    other_highs, other_lows = extremes(drive, starts[other], stops[other])
    size = highs - lows
    joint = np.maximum(highs, other_highs) - np.minimum(lows, other_lows)
    length = (stops - starts)[edge] / (stops - starts)[other]
    slack = np.where(continued[edge], 0.0, _largest_steps(drive, starts[edge], stops[edge]))
    first, last = drive[starts[edge]], drive[stops[edge] - 1 + continued[edge]]
    apart = np.abs(last - first)
    full = (size >= _SHORT * joint) | (whole[other] & (length > 0.85) & (size > _CLOSURE * joint))
    there_and_back = np.bincount(crossings(drive, starts[edge], stops[edge])[0], None, len(edge))
    closes = (apart <= _CLOSURE * size + slack) | ((there_and_back > 1) & (size >= 0.9 * joint))
    closes &= full & (size > 0)

    one = np.flatnonzero(continued[edge] & ~whole[other])
    two = one + 1
    together = np.abs(last[two] - first[one])
    sliver = np.where(closes[one], length[two], length[one]) < 0.35
    better = sliver & (together < np.where(closes[one], apart[one], apart[two]))
    joined = (together <= _CLOSURE * joint[one] + slack[two]) & (joint[one] > 0)
    joined &= np.where(closes[one] | closes[two], better & ~(closes[one] & closes[two]), True)
    one, two = one[joined], two[joined]
    left = ~closes & (size > _CLOSURE * joint)
    left[one] = left[two] = False
    closes[one], closes[two], stops[edge[one]] = True, False, stops[edge[two]]
    whole[edge] = closes
    return whole, stops, int(np.count_nonzero(left))


def crossings(drive: Signal, starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Each time that a piece goes from near its bottom to near its top, or back: piece and row."""
    pieces, rows = [starts[:0]], [starts[:0]]
    for batch in batches(starts, stops):
        values = drive[batch.rows]
        highs, lows = batch.highest(values), batch.lowest(values)
        off_middle = values - batch.spread((highs + lows) / 2)
        outer = np.flatnonzero(np.abs(off_middle) > batch.spread(GATE / 2 * (highs - lows)))
        piece, above = np.searchsorted(batch.offsets, outer, "right") - 1, off_middle[outer] > 0
        crossed = 1 + np.flatnonzero((above[1:] != above[:-1]) & (piece[1:] == piece[:-1]))
        pieces.append(batch.which.start + piece[crossed])
        rows.append(batch.rows[outer[crossed]])
    return np.concatenate(pieces), np.concatenate(rows)


def _largest_steps(drive: Signal, starts: Ints, stops: Ints) -> Floats:
    """With few samples to a cycle, its ends lie as far apart as this."""
    largest = np.empty(len(starts))
    for batch in batches(starts, stops):
        steps = np.abs(np.diff(drive[batch.rows], prepend=0.0))
        steps[batch.offsets] = 0.0
        largest[batch.which] = batch.highest(steps)
    return largest
