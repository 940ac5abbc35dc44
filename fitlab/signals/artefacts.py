"""Whether a history owes its largest range to a spike or a drift, which may be no load at all."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev

from fitlab.arrays import Floats
from fitlab.signals.envelope import Envelope
from fitlab.signals.spikes import REACH, without_spikes

_FEWEST_SAMPLES = 50
_MOST_SPIKES = 0.02  # of the samples: more are a train of pulses
_SPIKE_ADDS, _DRIFT_ADDS = 1.1, 1.2
_FEWEST_CYCLES = 20
_DAY = 86_400
_MOST_DAYS = 30


class LoneSpike(NamedTuple):
    """The `value` at `sample`, counted from 0, and the largest range without spikes."""

    sample: int
    value: float
    range_without: float


class Drift(NamedTuple):
    """How far the slow trend moves, and the largest range without it."""

    span: float
    range_without: float


@dataclass(eq=False)
class Watch:
    """Looks on while a history is counted. Pieces, and other watches, are added in order."""

    envelope: Envelope = field(default_factory=Envelope)
    # For the low and the high end, with the low one negated: the extreme without spikes, and the
    # furthest spike with its sample.
    _calm: list[float] = field(default_factory=lambda: [-np.inf, -np.inf])
    _spikes: list[tuple[float, int]] = field(default_factory=lambda: [(-np.inf, 0)] * 2)

    def feed(self, values: Floats) -> None:
        start = self.envelope.samples
        low, high = self.envelope.add(values)
        for end, (sign, extreme) in enumerate(((-1, low), (1, high))):
            calm = sign * extreme
            if not self._calm[end] < calm < np.inf:
                continue
            at = int((values == extreme).argmax())
            near = max(at - 2 * REACH, 0)
            # Only a piece whose own extreme is a spike is searched whole.
            if without_spikes(values[near : at + 2 * REACH])[at - near] != extreme:
                cleaned = without_spikes(values)
                if np.count_nonzero(np.abs(cleaned - values) > 0) <= _MOST_SPIKES * len(values) + 3:
                    calm = float(np.nanmax(sign * cleaned))
                    self._spikes[end] = max(self._spikes[end], (sign * extreme, start + at))
            self._calm[end] = max(self._calm[end], calm)

    def join(self, later: "Watch") -> None:
        for end, (value, sample) in enumerate(later._spikes):
            self._spikes[end] = max(self._spikes[end], (value, self.envelope.samples + sample))
            self._calm[end] = max(self._calm[end], later._calm[end])
        self.envelope.join(later.envelope)

    def spike(self) -> LoneSpike | None:
        """The spike that adds most to the largest range, if spikes add a tenth or more."""
        whole, calm = self.envelope.high - self.envelope.low, sum(self._calm)
        if self.envelope.samples < _FEWEST_SAMPLES or not np.inf > whole > _SPIKE_ADDS * calm:
            return None
        end = max((0, 1), key=lambda end: self._spikes[end][0] - self._calm[end])
        value, sample = self._spikes[end]
        return LoneSpike(sample, value if end else -value, calm)

    def drift(self, cycles: float, duration: float | None) -> Drift | None:
        """A smooth trend under many cycles, if it adds a fifth or more to the largest range.

        In a short record it must run one way, as a single slow load does not. In one of six hours
        or more it may also follow the temperature of the day.
        """
        whole = self.envelope.high - self.envelope.low
        days = min((duration or 0.0) / _DAY, _MOST_DAYS)
        degree = 3 + int(4 * days)
        x, means, lows, highs = self.envelope.bins(4 * degree + 4)
        enough = cycles >= _FEWEST_CYCLES and self.envelope.samples >= _FEWEST_SAMPLES
        if not (enough and len(x) > 3 * degree and whole < 1e100):
            return None
        trend = Chebyshev.fit(x, means, degree)
        middle, _, low, high = self.envelope.bins()
        slow = trend(middle)
        span, rest = float(np.ptp(slow)), float((high - slow).max() - (low - slow).min())
        smooth = np.abs(means - trend(x)).max() < 0.2 * span
        one_way = abs(slow[-1] - slow[0]) > 0.7 * span or days >= 0.25
        if not (smooth and one_way and whole > _DRIFT_ADDS * rest):
            return None
        # A mean that grows with the cycles is a rising load at one stress ratio.
        widths = highs - lows
        grows = widths.max() > 1.3 * widths.min() and abs(np.corrcoef(widths, means)[0, 1]) > 0.95
        return None if grows else Drift(span, rest)
