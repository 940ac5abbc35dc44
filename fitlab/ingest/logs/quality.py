"""What one pass learns of a log: extremes, missing values, the clock, and what is wrong."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.ingest.logs.recording import Channel, Findings
from fitlab.ingest.logs.roles import is_demand, listed
from fitlab.summary import Notice, rounded

# Each marker, and how many times larger than every reading it must be to be taken for one.
_MARKERS = {
    **dict.fromkeys((-1e6, -999999.0, -99999.0, -9999.0), 3.0),
    **dict.fromkeys((1e6, 999999.0, 99999.0, 9999.0, -999.0), 100.0),
}
_SUSPECTS = frozenset({*_MARKERS, 7999.0, -7999.0, -6999.0, 32767.0, -32768.0})
_ABSURD = 1e30
_GAP_STEPS = 5
_CLIPPED_RUN = 3
_CLIPPED_SAMPLES = 6


@dataclass
class Extremes:
    """Running figures for one channel. `at_low` counts samples that rest on the minimum."""

    low: Any = None
    high: Any = None
    missing: int = 0
    markers: Counter[str] = field(default_factory=Counter)
    at_low: int = 0
    at_high: int = 0

    def without_markers(self, values: Floats, ends: tuple[float, float]) -> Floats:
        """Blank the numbers that loggers write for over-range.

        A round number is only taken for a marker if no reading comes near it in size.
        """
        if max(-ends[0], ends[1]) < _ABSURD and _MARKERS.keys().isdisjoint(ends):
            return values
        size = np.abs(values)
        marked = size >= _ABSURD
        round_ones = np.isin(values, list(_MARKERS))
        usual = np.fmax.reduce(size[~(marked | round_ones)], initial=0.0)
        usual = max(usual, abs(self.low or 0), abs(self.high or 0))
        for marker, margin in _MARKERS.items():
            if abs(marker) > margin * usual:
                marked |= values == marker
        for marker, count in zip(*np.unique(values[marked], return_counts=True), strict=True):
            self.markers[f"{marker:.7g}"] += int(count)
        return np.where(marked, np.nan, values)

    def add(self, values: Any, channel: Channel, clean: bool) -> Any:
        """Take in a block of the channel, and return it with markers made missing."""
        if channel.kind == "text":
            self.missing += values.null_count
            return values
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        if channel.kind == "number" and (np.isinf([low, high]).any() or clean):
            kept = self.without_markers(values, (low, high))
            if kept is not values:
                values, low, high = kept, np.fmin.reduce(kept), np.fmax.reduce(kept)
        self.missing += int(np.count_nonzero(np.isnan(values)))
        if np.isnan(low):
            return values
        if self.low is None or low < self.low:
            self.low, self.at_low = low, 0
        if self.high is None or high > self.high:
            self.high, self.at_high = high, 0
        if channel.measured and low < high:
            self.at_low += _cut_flat(values, low) if low == self.low else 0
            self.at_high += _cut_flat(values, high) if high == self.high else 0
        return values

    @property
    def clipped(self) -> bool:
        """A signal may well rest on zero."""
        ends = ((self.low, self.at_low), (self.high, self.at_high))
        return any(limit != 0 and count >= _CLIPPED_SAMPLES for limit, count in ends)


def _cut_flat(values: Floats, limit: float) -> int:
    """How many samples lie in flat runs at `limit` that a moving signal ran into.

    A rounded crest is flat too, but is approached by single steps of the resolution, and an
    on/off signal has no steps on the way.
    """
    at = np.flatnonzero(values == limit)
    if len(at) < _CLIPPED_RUN:
        return 0
    first = np.flatnonzero(np.diff(at, prepend=-2) > 1)
    starts, lengths = at[first], np.diff(first, append=len(at))
    long = (lengths >= _CLIPPED_RUN) & (starts >= 3)
    if not long.any():
        return 0
    starts, lengths = starts[long], lengths[long]
    depth = [np.abs(values[starts - back] - limit) for back in (1, 2, 3)]
    levels = np.unique(values[:: len(values) // 4096 + 1])
    resolution = np.fmin.reduce(np.diff(levels), initial=np.inf)
    steep = (depth[1] - depth[0] > 4 * resolution) & (depth[2] > depth[1])
    return int(lengths[steep].sum())


@dataclass
class Clock:
    """Running figures for the time channel, in seconds where its unit is known."""

    last: float = math.nan
    step: float | None = None
    span: float = 0.0
    gaps: int = 0
    lost: float = 0.0
    longest: tuple[float, int] = (0.0, 0)
    backwards: int = 0
    first_backwards: int = 0

    def add(self, seconds: Floats, rows_before: int, rounded_off: bool) -> None:
        """A clock that is `rounded_off`, perhaps to single precision, may step unevenly."""
        known = ~np.isnan(seconds)
        places = None if known.all() else np.flatnonzero(known)
        times = seconds if places is None else seconds[places]
        if not len(times):
            return
        steps = np.diff(times, prepend=times[0] if math.isnan(self.last) else self.last)
        self.last = float(times[-1])

        def sample(index: Any) -> int:
            return rows_before + 1 + int(index if places is None else places[index])

        back = steps < 0
        if back.any():
            self.first_backwards = self.first_backwards or sample(back.argmax())
            self.backwards += int(back.sum())
            steps = np.where(back, 0.0, steps)
        self.span += float(steps.sum())
        forward = steps[:8192][steps[:8192] > 0]
        if self.step is None and len(forward):
            self.step = float(np.sort(forward)[(len(forward) - 1) // 2])
        if self.step is None:
            return
        # On a steady clock a single lost sample shows; an uneven one needs a wide margin.
        steady = len(forward) > 8 and np.mean(np.abs(forward / self.step - 1) < 0.01) > 0.9
        limit = self.step * (1.75 if steady else _GAP_STEPS)
        wide = np.flatnonzero(steps > limit + (abs(self.last) * 2.5e-7 if rounded_off else 0.0))
        # Among steps as long as itself, a long step is a slower rate and no gap.
        if len(wide):
            around = np.pad(steps, 3, constant_values=self.step)[wide[:, None] + np.arange(7)]
            wide = wide[steps[wide] * self.step > np.median(around, axis=1) * limit]
        if len(wide):
            self.gaps += len(wide)
            self.lost += float((steps[wide] - self.step).sum())
            longest = wide[steps[wide].argmax()]
            self.longest = max(self.longest, (float(steps[longest]), sample(longest)))

    def notices(self, name: str, unit: str) -> list[Notice]:
        found = []
        if self.backwards:
            message = (
                f'"{name}" runs backwards {counted(self.backwards, "time")}, first at sample '
                f"{self.first_backwards:,}. The rows are kept in the file's order; check for a "
                "clock change or for recordings joined out of order."
            )
            found.append(Notice("time-backwards", message))
        if self.gaps:
            message = (
                f'"{name}" has {counted(self.gaps, "gap")} beyond its usual step of '
                f"{rounded(self.step)}{unit}. The longest, {rounded(self.longest[0])}{unit}, ends "
                f"at sample {self.longest[1]:,}. What happened in a gap is not in the log."
            )
            found.append(Notice("time-gap", message))
        return found


@dataclass
class Survey:
    """The outcome of a pass over the channels at the positions in `extremes`."""

    extremes: dict[int, Extremes]
    findings: Findings
    clock: Clock = field(default_factory=Clock)
    rows: int = 0

    def markers(self, place: int) -> Counter[str]:
        return self.extremes[place].markers + self.findings.markers[place]

    def notices(self, channels: Sequence[Channel], places: Sequence[int]) -> list[Notice]:
        """What is wrong with the channels at `places`."""
        seen = {channels[p]: self.extremes[p] for p in places if channels[p].kind != "text"}
        marked = {channels[p]: self.markers(p) for p in places if self.markers(p)}
        signals = {c: e for c, e in seen.items() if c.measured and e.low is not None}
        dead = [c for c, e in seen.items() if e.low is None]
        dead += [c for c, e in signals.items() if e.low == e.high and self.rows - e.missing > 2]
        blanks = {
            c: e.missing - marked.get(c, Counter()).total()
            for c, e in seen.items()
            if e.low is not None
        }
        blank = [c for c, count in blanks.items() if count > 0]
        clipped = [c for c, e in signals.items() if e.clipped and not is_demand(c)]
        suspect = {c: v for c, e in signals.items() for v in (e.low, e.high) if v in _SUSPECTS}
        spellings = sum(marked.values(), Counter[str]())
        messages = {
            "over-range": marked
            and f"{counted(spellings.total(), 'value')} in {listed(list(marked), 3)} marked as "
            f"over-range or invalid ({', '.join(s for s, _ in spellings.most_common(3))}) and "
            "read as missing. The true peaks may be larger than those that remain.",
            "missing-values": blank
            and f"{counted(sum(blanks[c] for c in blank), 'value')} missing in "
            f"{listed(blank, 3)}. Such gaps are left open, never filled in.",
            "dead-channel": dead
            and f"No signal in {listed(dead, 3)}: every value is the same or missing.",
            "clipped-channel": clipped
            and f"Flat runs at the very limit of {listed(clipped, 3)}. Unless the load was held "
            "there, the signal was clipped and its true peaks are larger.",
            "suspected-marker": suspect
            and f"An extreme of {listed(list(suspect), 3)} is {next(iter(suspect.values())):.7g}, "
            "which some loggers write for over-range. It was kept as a reading; if it is not "
            "one, leave those rows out with --where.",
        }
        return [Notice(code, text) for code, text in messages.items() if isinstance(text, str)]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
