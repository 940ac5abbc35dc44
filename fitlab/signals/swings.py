"""The turning points of a signal, told apart from its noise, whatever the size of its cycles."""

import numpy as np

from fitlab.arrays import Floats, Ints
from fitlab.signals.rainflow import Counter, rainflow
from fitlab.signals.spool import LONGEST, Signal, batches, differences, windows

GATE = 0.4
"""Of the typical range: smaller swings among such cycles are noise or serrated flow."""
IDLE = 0.05
"""Of the typical range: less is a hold, or a ramp to the mean, and never a cycle."""
_NOISE_WIDTHS = 10
_LINGERS = 2.5  # times the usual length of a swing: smaller cycles may lie in it
_PACE = 4  # how many times faster or slower than the large cycles the smaller ones may be


def turning_rows(signal: Signal, gate: float, start: int = 0, stop: int | None = None) -> Ints:
    """The rows, in order, at which the swings of at least `gate` begin and end."""
    counter = Counter(positions=True, gate=gate)
    for rows in windows(len(signal) if stop is None else stop, start):
        counter.feed(signal[rows])
    cycles = counter.cycles()
    if cycles.start is None or cycles.end is None or not len(cycles):
        return np.empty(0, dtype=np.int64)
    return start + np.union1d(cycles.start, cycles.end)


def first_reaching(signal: Signal, starts: Ints, ends: Ints, levels: Floats, sign: float) -> Ints:
    """The first row of each rise (`sign` 1) or fall (-1) that reaches its level, or else -1."""
    found = np.empty(len(starts), dtype=np.int64)
    for batch in batches(starts, ends + 1):
        reached = sign * (signal[batch.rows] - batch.spread(levels[batch.which])) >= 0
        rows = np.where(reached, batch.rows, len(signal))
        found[batch.which] = np.minimum.reduceat(rows, batch.offsets)
    return np.where(found < len(signal), found, -1)


def typical_range(signal: Signal, start: int = 0, stop: int | None = None) -> float:
    """The median range with weights of range squared, so that noise hardly counts."""
    stop = len(signal) if stop is None else stop
    found = []
    for first in range(start, stop, LONGEST):
        cycles = rainflow(signal[first : min(first + LONGEST, stop)])
        # The largest open range may be a drift, a ramp or the fracture; the second has come back.
        second = np.sort(cycles.range[cycles.count < 1])[:-1][-1:]
        ranges = np.append(cycles.range[cycles.count == 1], second)
        if not len(ranges):
            ranges = np.array([cycles.largest_range])
        found.append((weighted_quantile(ranges, ranges**2), float(np.sum(ranges**2))))
    return weighted_quantile(*np.transpose(found)) if found else 0.0


def weighted_quantile(values: Floats, weights: Floats, share: float = 0.5) -> float:
    """The value below which `share` of the weight lies."""
    order = np.argsort(values)
    total = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(total, share * total[-1])]])


def noise_floor(signal: Signal, typical: float) -> float:
    """The least range that can be a cycle: above the noise, and the last digit of the reading."""
    # Fourth differences hold white noise 8.37 times over, and next to nothing of a smooth wave.
    rough, steps = np.abs(differences(signal, 4)), np.abs(differences(signal))
    noise = float(np.median(rough)) / (8.37 * 0.6745) if len(rough) else 0.0
    digit = float(steps[steps > 1e-9 * typical].min(initial=typical))
    return max(_NOISE_WIDTHS * noise, 3.5 * digit, IDLE * typical)


def swings(signal: Signal, gate: float, floor: float, start: int, stop: int) -> Ints:
    """The turning points of the swings of at least `gate`, and of the smaller cycles that come
    before, after or in blocks between them, down to `floor`.

    Serrations ride on every swing alike. Smaller cycles take time of their own, so they are
    looked for only where a swing lingers, and more readily at both ends.
    """
    turns = turning_rows(signal, gate, start, stop)
    if len(turns) < 2 or gate <= floor:
        return turns
    edges = np.concatenate([[start], turns, [stop - 1]])
    lengths = np.diff(edges)
    usual = float(np.median(np.diff(turns)))
    lingers = np.zeros(len(lengths), dtype=np.bool_)
    for way in (0, 1):  # a dwell makes every rise, or every fall, long
        lingers[way::2] = lengths[way::2] > _LINGERS * np.median(lengths[way::2])
    lingers[[1, -2]] = lengths[[1, -2]] > 1.25 * usual
    lingers[[0, -1]] = lengths[[0, -1]] > usual / 2
    found = [turns]
    for place in np.flatnonzero(lingers & (lengths > 4)):
        first, last = int(edges[place]), int(edges[place + 1]) + 1
        smaller = min(typical_range(signal, first, last), gate)
        if smaller <= floor:
            continue
        inner = swings(signal, max(GATE * smaller, floor), floor, first, last)
        if len(inner) > 2 and _keeps_pace(inner, GATE * smaller / gate, usual, len(turns)):
            found.append(inner)
    return turns if len(found) == 1 else _alternating(signal, np.unique(np.concatenate(found)))


def _keeps_pace(turns: Ints, size: float, usual: float, large: int) -> bool:
    """A rig keeps its frequency or its rate. Hum is faster than either, and drift is slower."""
    length = float(np.median(np.diff(turns)))
    return large < 4 or size * usual / _PACE <= length <= _PACE * usual


def _alternating(signal: Signal, rows: Ints) -> Ints:
    """Without the points that merely lie on the way from one turn to the next."""
    rows = rows[np.diff(signal[rows], prepend=np.nan) != 0]
    rising = np.diff(signal[rows]) > 0
    return np.asarray(rows[np.concatenate([[True], rising[1:] != rising[:-1], [True]])])
