"""The cycles of a test rig's log by its counter, which is checked against signal and clock."""

from typing import NamedTuple

import numpy as np

from fitlab.arrays import Bools, Floats, Ints
from fitlab.signals.splitting import Split, crossings, whole_cycles
from fitlab.signals.spool import LONGEST, Signal, differences, extremes, windows
from fitlab.signals.swings import IDLE, weighted_quantile

_MOST_SEGMENTS = 4  # to a cycle: two ramps and two dwells
_VOTES = 2000
_ALIKE, _UNLIKE = 0.25, 0.35  # of the range: the root-mean-square difference between two pieces
_OVERLAP = 0.9  # a counter that falls no lower than this repeats some cycles after a stop


class BackwardsError(Exception):
    """A counter falls in a way that neither a restart nor the clock explains."""


class Unwound(NamedTuple):
    """`counts` go on through `restarts`. They still fall in `repeats` places."""

    counts: Floats
    restarts: int
    repeats: int


class CounterCheck(NamedTuple):
    """What a counter was found to count.

    It was taken to step `steps` times in a cycle. `by_signal` and `by_clock` are the steps in a
    cycle according to each, or None where they do not tell. `paired` says that every recorded loop
    is two equal pieces. `reached` is the cycle that came after the last whole one, and `ended` the
    last of all. `unnumbered` pieces had a label with no number.
    """

    steps: int
    by_signal: float | None
    by_clock: float | None
    paired: bool
    restarts: int
    repeats: int
    unnumbered: int
    reached: float
    ended: float


def unwound(counts: Floats, times: Floats | None = None, *, labels: bool = False) -> Unwound:
    """A counter that starts again goes on from where it was. `labels` may come in any order."""
    falls = np.flatnonzero(np.diff(np.floor(counts)) < 0)
    if labels or not len(falls):
        return Unwound(counts, 0, 0)
    before, after = counts[falls], counts[falls + 1]
    passed = np.full(len(falls), np.nan) if times is None else times[falls + 1] - times[falls]
    restart = (after < 2) | ((after < before / 2) & (passed > 0))
    repeat = ~restart & ((after >= _OVERLAP * before) | (passed < 0))
    if not (restart | repeat).all() or 3 * repeat.sum() > len(counts):
        raise BackwardsError
    carried = np.zeros(len(counts))
    carried[falls[restart] + 1] = (np.floor(before) + (after < 1))[restart]
    return Unwound(counts + carried.cumsum(), int(restart.sum()), int(repeat.sum()))


def split_by_counter(
    drive: Signal,
    counter: Signal,
    time: Signal | None = None,
    *,
    segments: bool = False,
    labels: bool = False,
    steps: int | None = None,
) -> tuple[Split, CounterCheck]:
    """The cycles that a counter marks. A negative count is a label with no number.

    The signal tells how often the counter steps in a cycle. Where too little was recorded for
    that, its name does (`segments`), or else the clock. `steps` overrules them all.
    """
    starts, counts = _steps_of(counter)
    times = None if time is None else time[starts]
    named = counts >= 0
    found = unwound(counts[named], None if times is None else times[named], labels=labels)
    counts[named] = found.counts
    counts[~named] = _by_time(counts, named, times)
    repeat = _repeat(drive, starts, np.diff(counts, prepend=np.nan) == 1)
    group = repeat or (2 if segments or steps == 2 else 1)
    split, per_piece, paired, last = _cycles(drive, starts, counts, group)
    by_signal = 1 / per_piece if per_piece > 1 and group == 1 else repeat
    by_clock = None if time is None else _steps_by_clock(split, time)
    if steps is None:
        twice = paired and by_clock is not None and abs(by_clock - 2) < 0.3
        steps = repeat or (2 if segments or twice else 1)
    numbers = np.append(split.numbers, last)
    if steps > 1:
        numbers = np.floor(numbers / steps) + 1
    elif numbers[0] == 0:
        numbers += 1
    facts = found.restarts, found.repeats, int(np.count_nonzero(~named))
    check = CounterCheck(steps, by_signal, by_clock, paired, *facts, *numbers[-2:].tolist())
    return split._replace(numbers=numbers[:-2]), check


def _steps_of(counter: Signal) -> tuple[Ints, Floats]:
    """The rows at which the counter steps, and its counts. A very long piece is cut."""
    starts, counts, before, latest = [], [], np.nan, 0
    for rows in windows(len(counter)):
        whole = np.floor(counter[rows] + 1e-9)
        at = np.flatnonzero(np.diff(whole, prepend=before) != 0)
        if not len(at) and rows.stop - latest > LONGEST // 2:
            at = np.zeros(1, dtype=np.int64)
        starts.append(rows.start + at)
        counts.append(whole[at])
        before, latest = whole[-1], rows.start + at[-1] if len(at) else latest
    return np.concatenate(starts), np.concatenate(counts)


def _by_time(counts: Floats, named: Bools, times: Floats | None) -> Floats | float:
    """The counts of the pieces that have none, from when they were recorded."""
    if named.all() or times is None or named.sum() < 2 or not (np.diff(times[named]) > 0).all():
        return np.nan
    known, at, asked = counts[named], times[named], times[~named]
    beyond = (asked - np.clip(asked, at[0], at[-1])) * np.ptp(known) / np.ptp(at)
    return np.asarray(np.maximum(np.round(np.interp(asked, at, known) + beyond), 0))


def _repeat(drive: Signal, starts: Ints, follows: Bools) -> int | None:
    """After how many steps of the counter the drive repeats itself; None if that cannot be seen."""
    inner = follows & np.append(follows[1:], False)
    first = np.flatnonzero(inner[:-1] & inner[1:])
    first = first[:: len(first) // _VOTES + 1]
    if not len(first):
        return None
    pieces = np.minimum(first[:, None] + np.arange(_MOST_SEGMENTS + 1), len(starts) - 1)
    unbroken = np.logical_and.accumulate(follows[pieces[:, 1:]] & (np.diff(pieces) > 0), axis=1)
    spans = np.append(starts[1:], len(drive))[pieces] - starts[pieces] - 1
    rows = starts[pieces][..., None] + np.round(spans[..., None] * np.linspace(0, 1, 9))
    shapes = drive[rows.astype(np.int64).ravel()].reshape(rows.shape)
    shapes[:, 1:][~unbroken] = np.nan
    sizes = np.nanmax(shapes, axis=(1, 2)) - np.nanmin(shapes, axis=(1, 2))
    # A ramp to the mean, or a rest, has no say.
    lively = (sizes > 0.25 * np.quantile(sizes, 0.9)) & (sizes > 0)
    unlike = np.sqrt(np.mean((shapes[:, 1:] - shapes[:, :1]) ** 2, axis=2))[lively]
    for lag, column in enumerate((unlike / sizes[lively, None]).T, 1):
        known = column[~np.isnan(column)]
        if len(known) and np.median(known) < (_UNLIKE if lag == 1 else _ALIKE):
            return lag
    return None


def _cycles(
    drive: Signal, starts: Ints, counts: Floats, group: int
) -> tuple[Split, int, bool, Floats]:
    """Cycles of `group` steps each, numbered by their first count.

    Also the cycles in a usual step, whether the loops are pairs of equal pieces, and the counts
    just after the last cycle and at the end.
    """
    step = np.diff(counts, prepend=np.nan)
    follows = (step >= 1) & (step <= group)
    if group > 1:
        origin = counts[np.maximum.accumulate(np.where(follows, 0, np.arange(len(counts))))]
        first = ~follows | (np.diff((counts - origin) // group, prepend=-1) != 0)
        starts, counts, follows = starts[first], counts[first], follows[first]
    ends = np.append(starts[1:], len(drive))
    sizes = np.subtract(*extremes(drive, starts, ends))
    # Each piece stands for the cycles up to the next, since rigs record the first ones densely.
    room = np.nan_to_num(np.diff(counts, append=counts[-1] + group), nan=1.0)
    lively = sizes > IDLE * weighted_quantile(sizes, np.maximum(room, 1), 0.75)
    whole, stops, partial = whole_cycles(drive, starts, follows, follows)
    whole &= lively & ~np.isnan(counts)
    joined = np.flatnonzero(whole & (stops > ends))
    lengths = (stops - ends)[joined] / (ends - starts)[joined]
    paired = bool(2 * np.sum(np.abs(lengths - 1) < 0.2) > whole.sum())
    numbers = counts.copy()
    numbers[joined[lengths > 2]] = counts[joined[lengths > 2] + 1]

    inner = np.flatnonzero(whole & follows & (room <= group) & (room > 0))[:-1]
    inner = inner[:: len(inner) // _VOTES + 1]
    swung = np.bincount(crossings(drive, starts[inner], stops[inner])[0], None, len(inner))
    per_piece = (int(np.median(swung)) + 1) // 2 if len(inner) else 1
    split = Split(starts[whole], stops[whole], numbers[whole], partial, int((~follows).sum()) - 1)
    split = _one_by_one(drive, split, group)
    if not len(split.starts):
        return split, per_piece, paired, np.full(2, np.nan)
    later = counts[(starts >= split.stops[-1]) & ~np.isnan(counts)]
    last = later[[0, -1]] if len(later) else split.numbers[[-1, -1]]
    return split, per_piece, paired, last


def _one_by_one(drive: Signal, split: Split, group: int) -> Split:
    """Cut up the pieces that hold several cycles, where the counter leaves numbers for them."""
    starts, stops, numbers = split[:3]
    room = np.diff(numbers, append=np.inf)
    wide = np.flatnonzero((room > group) | (room == 0))
    piece, rows = crossings(drive, starts[wide], stops[wide])
    rank = np.arange(len(piece)) - np.searchsorted(piece, piece)
    first = np.flatnonzero((rank[:-2] % 2 == 0) & (piece[2:] == piece[:-2]))
    if not len(first):
        return split
    cut = wide[piece[first]]
    rest = np.setdiff1d(np.arange(len(starts)), cut)
    order = np.argsort(np.append(starts[rest], rows[first]))
    starts, stops = np.append(starts[rest], rows[first]), np.append(stops[rest], rows[first + 2])
    counts = np.append(numbers[rest], numbers[cut])[order]
    new = np.flatnonzero(np.diff(counts, prepend=np.nan) != 0)
    lengths = np.diff(new, append=len(counts))
    numbers = counts + group * (np.arange(len(counts)) - np.repeat(new, lengths))
    following = np.repeat(np.append(counts[new[1:]], np.inf), lengths)
    kept = (numbers < following) | (following < counts)
    return Split(starts[order][kept], stops[order][kept], numbers[kept], *split[3:])


def _steps_by_clock(split: Split, time: Signal) -> float | None:
    """How far the counter moves in the time of one cycle, over the stretches not recorded."""
    if len(split.starts) < 3:
        return None
    counted, passed = np.diff(split.numbers), np.diff(time[split.starts])
    periods, ticks = split.periods(time), np.abs(differences(time))
    if np.mean(ticks == 0) > 0.3 and not np.median(periods) > 10 * np.min(
        ticks, where=ticks > 0, initial=np.inf
    ):
        return None  # the clock is too coarse to time a cycle
    with np.errstate(all="ignore"):
        cycles = passed / np.maximum(periods[1:], periods[:-1])
    # A clock may run only while the rig records, and then tells nothing of the time between.
    told = np.isfinite(cycles) & (counted > 0)
    told &= (cycles > 1.5) | ((counted == 2) & (cycles > 0.5))
    # A few pauses in a full recording are no disagreement.
    if 5 * np.count_nonzero(told) < len(told):
        told &= counted > _MOST_SEGMENTS
    return float(np.median(counted[told] / cycles[told])) if told.sum() > 1 else None
