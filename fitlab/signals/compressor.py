"""Load cycles in a pressure or on/off trace: each rise from cut-in to cut-out is one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fitlab.arrays import Bools, Floats, Ints
from fitlab.signals.spool import Signal, Spool, differences, thinned, windows
from fitlab.signals.swings import first_reaching, turning_rows

_GAP_STEPS = 5
_NOISE_WIDTHS = 9
_SHARE_OF_BAND = 0.4
_SHORTEST_PHASE = 3
_MANY_SPIKES = 0.01  # of the samples: more are no glitches
_CLEAR = 30  # times the noise: such a rise is real, however few samples show it
_ENOUGH_RISES = 5  # to see whether they repeat
_REPEATS = 0.08  # of the rise: a switch cuts in, or out, within this of its setting
_SLIGHT = 0.05  # of the level: rises that are smaller, and do not repeat, are a sensor's wander


@dataclass(frozen=True)
class LoadCycles:
    """`times` are those at which a rise passed its middle; `lows` and `highs` are its ends.

    `whole` marks rises that neither a gap nor an end of the log cut short. `gaps` are the samples
    after which nothing was observed for a time. `brief` says that single samples were counted.
    """

    times: Floats
    lows: Floats
    highs: Floats
    whole: Bools
    gaps: Ints
    gate: float
    spikes: int
    brief: bool

    @property
    def band(self) -> tuple[float, float]:
        """The usual cut-in and cut-out."""
        whole = self.whole if self.whole.any() else slice(None)
        return float(np.median(self.lows[whole])), float(np.median(self.highs[whole]))

    @property
    def irregular(self) -> bool:
        """Whether the rises are many, and neither start nor end at a setting."""
        if len(self.times) < _ENOUGH_RISES:
            return False
        scatter = min(np.median(np.abs(ends - np.median(ends))) for ends in (self.lows, self.highs))
        return bool(scatter > _REPEATS * np.median(self.highs - self.lows))


def find_load_cycles(time: Signal, values: Signal, gate: float | None = None) -> LoadCycles | None:
    """Find the rises of at least `gate` in finite samples whose time never falls.

    A rise whose middle falls in a gap is not counted, just as the gap's time is not, so gaps
    leave the rate unbiased. With no `gate`, a trace that is only noise has none.
    """
    smooth, spikes = _without_spikes(values)
    found = _load_cycles(time, smooth, gate, spikes)
    # In a coarse log a single sample can be a whole cycle, and not a glitch.
    suspect = spikes > _MANY_SPIKES * len(values) or (spikes and _is_switch(values))
    if suspect and (not found or _shorter_phase(smooth, sum(found.band) / 2) < _SHORTEST_PHASE):
        smooth, found = values, _load_cycles(time, values, gate, 0)
        found = found and replace(found, brief=True)
    return None if found is None or (gate is None and _is_noise(smooth, found)) else found


def _load_cycles(
    time: Signal, values: Signal, gate: float | None, spikes: int
) -> LoadCycles | None:
    gate = gate or _gate(values)
    starts, ends = _rises(values, gate)
    lows, highs, gaps = values[starts], values[ends], _gaps(time)
    middles = first_reaching(values, starts, ends, (lows + highs) / 2, 1)
    whole = np.searchsorted(gaps, starts - 1) == np.searchsorted(gaps, ends, "right")
    whole &= (starts > 0) & (ends < len(values) - 1)
    if not (seen := ~np.isin(middles - 1, gaps)).any():
        return None
    times = time[middles[seen]]
    return LoadCycles(times, lows[seen], highs[seen], whole[seen], gaps, gate, spikes, brief=False)


def _gaps(time: Signal) -> Ints:
    steps = differences(time)
    longest = _GAP_STEPS * np.median(steps[steps > 0]) if steps.any() else np.inf
    found = (
        rows.start + np.flatnonzero(np.diff(time[rows.start : rows.stop + 1]) > longest)
        for rows in windows(len(time))
    )
    return np.concatenate(list(found))


def _without_spikes(values: Signal) -> tuple[Signal, int]:
    """Replace each sample that stands far from two neighbours which agree with each other."""
    least, smooth, spikes = max(_NOISE_WIDTHS * _noise(values), _band(values)), Spool(), 0
    smooth.extend(values[:1])
    for rows in windows(len(values) - 1, 1):
        around = values[rows.start - 1 : rows.stop + 1]
        before, here, after = around[:-2], around[1:-1], around[2:]
        jump = np.minimum(np.abs(here - before), np.abs(here - after))
        spike = jump > 4 * np.abs(after - before) + least
        smooth.extend(np.where(spike, (before + after) / 2, here))
        spikes += int(np.count_nonzero(spike))
    smooth.extend(values[-1:])
    return smooth, spikes


def _noise(values: Signal) -> float:
    """The standard deviation of white noise, from second differences, which a ramp lacks."""
    return float(np.median(np.abs(differences(values, 2))) / 1.652) if len(values) > 2 else 0.0


def _band(values: Signal) -> float:
    """A share of the working band. Hours with the tank vented must not widen it."""
    samples = thinned(values)
    top = np.quantile(samples, 0.99)
    low, high = np.quantile(samples[samples > top / 2] if top > 0 else samples, [0.1, 0.9])
    return float(_SHARE_OF_BAND * (high - low))


def _digit(values: Signal) -> float:
    """The smallest change of the reading."""
    changes = np.abs(differences(values))
    return float(changes[changes > 0].min()) if changes.any() else 0.0


def _is_switch(values: Signal) -> bool:
    """A few states, far apart beside their level. A flickering last digit is usually its middle."""
    levels, counts = np.unique(thinned(values), return_counts=True)
    at_an_end = counts.argmax() in (0, len(levels) - 1)
    return bool(len(levels) <= 4 and at_an_end and np.ptp(levels) > np.abs(levels).max() / 20)


def _gate(values: Signal) -> float:
    """A share of the usual rise, and above the noise and the last digit of the reading."""
    step, size = _digit(values), np.abs(thinned(values)).max()
    # A step that is large beside the level is a switch, and not the last digit of a reading.
    flicker = 2.5 * step if step < size / 20 else step / 2
    # The longer the trace, the further its noise reaches.
    widths = max(_NOISE_WIDTHS, 2 * math.sqrt(2 * math.log(len(values))))
    floor = max(widths * _noise(values), _band(values), flicker)
    starts, ends = _rises(values, floor)
    if not len(starts):
        return floor
    return max(floor, float(_SHARE_OF_BAND * np.median(values[ends] - values[starts])))


def _rises(values: Signal, gate: float) -> tuple[Ints, Ints]:
    """The first and the last sample of each rise."""
    turns = turning_rows(values, gate)
    rising = np.diff(values[turns]) >= max(gate, np.finfo(float).tiny)
    return turns[:-1][rising], turns[1:][rising]


def _shorter_phase(values: Signal, middle: float) -> float:
    """The usual number of samples in a row above, or below, the middle of the band."""
    crossed = [
        rows.start + 1 + np.flatnonzero(np.diff(values[rows.start : rows.stop + 1] > middle))
        for rows in windows(len(values))
    ]
    runs = np.diff(np.concatenate([[0], *crossed, [len(values)]]))
    return float(min(np.median(runs[::2]), np.median(runs[1::2]))) if len(runs) > 1 else 0.0


def _is_noise(values: Signal, found: LoadCycles) -> bool:
    """White noise forgets each sample at once. Filtered noise wanders, a little and at random."""
    if _is_switch(values):
        return False
    (low, high), samples = found.band, thinned(values)
    forgets = np.mean(differences(values) ** 2) > np.var(samples)  # a correlation under a half
    rise, noise = high - low, max(_noise(values), _digit(values) / 2)
    if forgets and rise < _CLEAR * noise:
        return True
    if len(found.times) < _ENOUGH_RISES:
        return rise < _SLIGHT / 2 * abs(low) or rise < _CLEAR / 2 * _noise(values)
    return found.irregular and (rise < _SLIGHT * abs(low) or low < 0 < high)
