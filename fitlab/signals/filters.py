"""Taking spikes, noise and drift out of a history as it streams past.

Each filter works on blocks of its own size, with enough of the samples around them. So the result
does not depend, even in its last digit, on the pieces in which the history comes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fitlab.arrays import Floats
from fitlab.signals.envelope import Envelope
from fitlab.signals.spikes import REACH, without_spikes

_LEAST_BLOCK = 1 << 16
_ORDER = 4
_DECAYS = 30  # e-foldings after which a filter has forgotten how it started
_KEPT_BITS = 36
_LISTED_SPIKES = 1000


@dataclass(frozen=True)
class Filters:
    """`detrend` is a window in seconds and `low_pass` a frequency in hertz. None is off."""

    despike: bool = False
    detrend: float | None = None
    low_pass: float | None = None

    def __bool__(self) -> bool:
        return self.despike or self.timed

    @property
    def timed(self) -> bool:
        """Whether they need the time between samples."""
        return self.detrend is not None or self.low_pass is not None


@dataclass(eq=False)
class Removed:
    """What filters took out of a history, in its unit.

    Attributes
    ----------
    filters : Filters
    before, after : Envelope
        The history as recorded and as filtered.
    spikes : int
        The samples that were replaced.
    largest_spike : float
        The most by which one was moved.
    spike_samples : list of int
        The first thousand of them, counted from 0.
    noise : float
        The root mean square of what the low-pass filter took out.
    drift : float
        The distance between the lowest and the highest of the baseline that was subtracted.
    """

    filters: Filters
    before: Envelope = field(default_factory=Envelope)
    after: Envelope = field(default_factory=Envelope)
    spikes: int = 0
    largest_spike: float = 0.0
    spike_samples: list[int] = field(default_factory=list)
    _noise: tuple[float, int] = (0.0, 0)
    _baseline: tuple[float, float] = (0.0, 0.0)

    @property
    def noise(self) -> float:
        squares, samples = self._noise
        return math.sqrt(squares / max(samples, 1))

    @property
    def drift(self) -> float:
        return self._baseline[1] - self._baseline[0]


class Cleaner:
    """Filters in progress, in the order despike, low-pass, detrend. They add to `removed`.

    `interval` is the time between samples, in seconds. What comes out lags behind what goes in,
    and `finish` gives the rest.
    """

    def __init__(self, removed: Removed, interval: float | None) -> None:
        self._removed = removed
        self._despiked = removed.before.samples
        self._level: float | None = None
        self._stages: list[_Blocks] = []
        filters, step = removed.filters, interval or math.nan
        if filters.despike:
            self._stages.append(_Blocks(REACH, self._despike))
        if filters.low_pass is not None:
            from scipy.signal import butter

            cutoff = 2 * filters.low_pass * step
            _, poles, _ = butter(_ORDER, cutoff, output="zpk")
            self._sections = butter(_ORDER, cutoff, output="sos")
            self._settling = math.ceil(_DECAYS / -math.log(np.abs(poles).max()))
            self._stages.append(_Blocks(self._settling, self._low_pass))
        if filters.detrend is not None:
            self._window = round(filters.detrend / step)
            self._stages.append(_Blocks(2 * self._window, self._detrend))

    def feed(self, values: Floats, *, last: bool = False) -> Floats:
        """Take the next samples, and give those that are done."""
        self._removed.before.add(values)
        for stage in self._stages:
            values = stage.feed(values, last)
        self._removed.after.add(values)
        return values

    def finish(self) -> Floats:
        return self.feed(np.empty(0), last=True)

    def _despike(self, values: Floats, own: slice) -> Floats:
        cleaned, removed = without_spikes(values)[own], self._removed
        moved = np.abs(cleaned - values[own])
        at = np.flatnonzero(moved > 0)
        removed.spikes += len(at)
        removed.largest_spike = float(moved[at].max(initial=removed.largest_spike))
        listed = at[: _LISTED_SPIKES - len(removed.spike_samples)] + self._despiked
        removed.spike_samples += listed.tolist()
        self._despiked += len(cleaned)
        return cleaned

    def _low_pass(self, values: Floats, own: slice) -> Floats:
        """Butterworth's filter, forward and backward. A gap is bridged for it, and stays a gap."""
        from scipy.signal import sosfiltfilt

        present = np.isfinite(values)
        if not present[own].any():
            return values[own]
        at = np.flatnonzero(present)
        bridged = values if present.all() else np.interp(np.arange(len(values)), at, values[at])
        # Mirrored ends stay within the signal; turned ones would keep the noise of the last sample.
        padding = min(self._settling, len(values) - 1)
        smooth = sosfiltfilt(self._sections, bridged, padtype="even", padlen=padding)
        smooth = _rounded(np.where(present, smooth, np.nan), values[at])[own]
        squares, samples = self._removed._noise
        squares += float(np.nansum((values[own] - smooth) ** 2))
        self._removed._noise = squares, samples + int(present[own].sum())
        return smooth

    def _detrend(self, values: Floats, own: slice) -> Floats:
        """Subtract what the baseline has moved since the start, so that the mean stress stays."""
        present = np.isfinite(values)
        if not present[own].any():
            return values[own]
        baseline = np.where(present, _baseline(values, present, self._window), np.nan)[own]
        if self._level is None:
            self._level = float(baseline[present[own].argmax()])
        moved = baseline - self._level
        low, high = self._removed._baseline
        self._removed._baseline = min(low, np.nanmin(moved)), max(high, np.nanmax(moved))
        return _rounded(values[own] - moved, values[present])


class _Blocks:
    """Hands `work` blocks with up to `margin` samples on each side, and their own slice."""

    def __init__(self, margin: int, work: Callable[[Floats, slice], Floats]) -> None:
        self._margin, self._work = margin, work
        self._size = max(_LEAST_BLOCK, 2 * margin)
        self._held: list[Floats] = []
        self._waiting = self._done = 0

    def feed(self, values: Floats, last: bool) -> Floats:
        self._held.append(values)
        self._waiting += len(values)
        results = [np.empty(0)]
        while self._waiting >= self._size + self._margin or (last and self._waiting):
            held = np.concatenate(self._held) if len(self._held) > 1 else self._held[0]
            end = self._done + min(self._size, self._waiting)
            with np.errstate(all="ignore"):
                results.append(self._work(held[: end + self._margin], slice(self._done, end)))
            self._waiting -= end - self._done
            self._done = min(end, self._margin)
            self._held = [held[end - self._done :]]
        return np.concatenate(results)


def _baseline(values: Floats, present: np.ndarray, window: int) -> Floats:
    """The mean under a Hann taper that reaches `window` samples to each side.

    Where the taper would pass an end, the line that fits under its last whole position takes over.
    """
    from scipy.signal import oaconvolve

    size = min(2 * window + 1, len(values))
    taper = np.hanning(size + 2)[1:-1]
    known = np.where(present, values, 0.0)
    if size == len(values):
        return _line(known, taper * present)
    weights = taper.sum() if present.all() else oaconvolve(present * 1.0, taper, "same")
    baseline: Floats = oaconvolve(known, taper, "same") / weights
    baseline[:window] = _line(known[:size], taper * present[:size])[:window]
    baseline[-window:] = _line(known[-size:], taper * present[-size:])[-window:]
    return baseline


def _line(values: Floats, weights: Floats) -> Floats:
    """The straight line of weighted least squares, at every sample."""
    x = np.arange(len(values), dtype=np.float64)
    x -= (weights * x).sum() / weights.sum()
    mean, spread = (weights * values).sum() / weights.sum(), (weights * x * x).sum()
    slope = (weights * x * (values - mean)).sum() / spread if spread > 1e-9 else 0.0
    return np.asarray(mean + slope * x)


def _rounded(values: Floats, recorded: Floats) -> Floats:
    """To 11 digits of the largest sample: rounding errors on a flat would count as cycles."""
    quantum = math.ldexp(1.0, max(math.frexp(np.abs(recorded).max())[1] - _KEPT_BITS, -1000))
    return np.round(values / quantum) * quantum
