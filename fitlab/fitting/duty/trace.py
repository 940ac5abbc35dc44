"""The load cycles in a trace of pressure or of an on/off state, which is streamed."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import FitError, InputError
from fitlab.fitting.duty.counts import Counts, DrawnTrace, binned
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.recording import Channel
from fitlab.signals.compressor import LoadCycles, find_load_cycles
from fitlab.signals.spool import Signal, Spool, differences, extremes, windows
from fitlab.summary import Notice, amount, say

_DRAWN = 4000


def spooled(blocks: Iterable[tuple[Floats, ...]]) -> tuple[Signal, Signal]:
    """The times and values of the rows that have both."""
    time, values = Spool(), Spool()
    for seconds, readings in blocks:
        known = np.isfinite(seconds) & np.isfinite(readings)
        time.extend(seconds[known])
        values.extend(readings[known])
    return time, values


def from_trace(
    log: Log,
    channel: Channel,
    samples: tuple[Signal, Signal],
    period: float | None,
    gate: float | None,
) -> Counts:
    """Count the rises, and keep enough of the trace to draw it."""
    time, values = _forward(*samples)
    if len(time) < 3 or not (span := float(time[-1:][0])):
        raise FitError(f'{log.file}: "{channel.name}" has too few timed samples to hold a cycle.')
    for notice in log.recording.notices:
        if notice.code == "mixed-signals" and np.mean(differences(time) == 0) > 0.3:
            raise InputError(notice.message, file=log.file)
    if not (found := find_load_cycles(time, values, gate)):
        raise FitError(
            f'{log.file}: "{channel.name}" shows no load cycle above its noise. Choose the '
            "pressure or the load signal with --channel, or set the least rise with --gate."
        )
    warnings = [*log.notices(channel), *_warnings(found, channel, len(time), gate)]
    # Observation stops at each gap, and starts again after it.
    edges = np.concatenate([[0], time[np.add.outer(found.gaps, [0, 1]).ravel()], [span]])
    counts = binned("trace", log, edges, found.times, period, warnings)
    counts = replace(counts, trace=DrawnTrace(channel, *_drawn(time, values, found), found))
    if channel.kind == "text":
        return counts
    return replace(counts, cut_in=found.band[0], cut_out=found.band[1], unit=channel.unit)


def _forward(time: Signal, values: Signal) -> tuple[Signal, Signal]:
    """Oldest first, and from zero. Repeated stamps, or the hour at summer time's end, add none."""
    newest_first = len(time) > 1 and bool((differences(time) <= 0).all())
    way = slice(None, None, -1 if newest_first else 1)
    clock, turned, before, passed = Spool(), Spool(), None, 0.0
    for rows in list(windows(len(time)))[way]:
        seconds = time[rows][way]
        steps = np.diff(seconds, prepend=seconds[0] if before is None else before)
        clock.extend(since := passed + np.cumsum(np.maximum(steps, 0)))
        before, passed = seconds[-1], since[-1]
        if newest_first:
            turned.extend(values[rows][way])
    return clock, turned if newest_first else values


def _drawn(time: Signal, values: Signal, found: LoadCycles) -> tuple[Floats, Floats]:
    """A short trace as it is, and a long one as its envelope. A NaN marks a gap."""
    if len(time) <= 10 * _DRAWN:
        seconds, shown = time[:], values[:]
    else:
        edges = np.linspace(0, len(time), _DRAWN + 1).astype(np.int64)
        seconds = np.repeat(time[edges[:-1]], 2)
        shown = np.column_stack(extremes(values, edges[:-1], edges[1:])).ravel()
    ends = time[found.gaps]
    at = np.unique(
        np.searchsorted(seconds, ends[time[found.gaps + 1] - ends > seconds[-1] / _DRAWN], "right")
    )
    return np.insert(seconds, at, np.nan), np.insert(shown, at, np.nan)


def _warnings(
    found: LoadCycles, channel: Channel, samples: int, gate: float | None
) -> list[Notice]:
    texts: dict[str, str] = {}
    band = found.band[1] - found.band[0]
    if re.search("motor|current|strom|전류|電流|电流", channel.name.casefold()):
        texts["motor-signal"] = (
            "A motor can run unloaded through several load cycles, so its starts may be too few. "
            "Count the pressure or the load signal if the log has one."
        )
    if found.spikes:
        texts["spikes-ignored"] = f"{found.spikes} single-sample spikes were taken for glitches."
    if found.irregular and gate is None:
        texts["irregular-cycles"] = say(
            "The rises start and end at no steady cut-in or cut-out, so their number depends on "
            "the least rise that counts, here {}. Look at the trace. Set that rise with --gate.",
            amount(found.gate, channel.unit),
        )
    if deep := int(np.sum(found.highs - found.lows > 2 * band)):
        texts["deep-cycles"] = say(
            "{} of the rises are over twice the usual {}, as after venting, and can do most of "
            "the damage. Assess the log itself, with `fitlab assess --log`.",
            deep,
            amount(band, channel.unit),
        )
    if found.brief or samples < 10 * len(found.times):
        texts["coarse-sampling"] = (
            "The log has under ten samples to a cycle, or one alone for a rise, so cycles may be "
            "missed. Log faster."
        )
    return [Notice(*item) for item in texts.items()]
