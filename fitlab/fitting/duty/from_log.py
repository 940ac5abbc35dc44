"""The load cycles in a log, which is a list of events or a trace."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import FitError, InputError
from fitlab.fitting.duty.counts import Counts, binned, duration_text
from fitlab.fitting.duty.event_words import meaning, meanings
from fitlab.ingest.logs.log import ELAPSED, Log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.notation.dates import form_of
from fitlab.ingest.notation.vocabulary import fold
from fitlab.ingest.tally.layout import is_count_header
from fitlab.signals.compressor import LoadCycles, find_load_cycles
from fitlab.summary import Notice, rounded
from fitlab.summary.chart import Axis, Chart, Line, Points

_MOST_KINDS = 12


def from_log(log: Log, channel: str | None, period: float | None, gate: float | None) -> Counts:
    chosen = log.channel(channel) if channel else _obvious_channel(log)
    if chosen is None or chosen.kind == "timestamp":
        return _from_start_column(log, chosen, period)
    if chosen.kind == "text":
        return _from_words(log, chosen, period)
    if is_count_header(chosen.name) and chosen.role not in ("pressure", "state"):
        raise InputError(
            "it holds counts, which --column count=HEADER reads as a tally. If it is a signal, "
            "give --column state=HEADER.",
            file=log.file,
            column=chosen.name,
        )
    time, values = log.arrays(ELAPSED, chosen)
    known = np.isfinite(time) & np.isfinite(values)
    time, values = time[known], values[known]
    # A logger that writes only when the state changes has no gaps, however long it is silent.
    if len(np.unique(values[:1000])) == 2 and np.mean(np.diff(values) != 0) > 0.8:
        return _from_events(log, time, values == values.max(), period)
    return _from_trace(log, chosen, time, values, period, gate)


def _obvious_channel(log: Log) -> Channel | None:
    """None for a log that holds nothing but times. Pressure beats a state, but not events."""
    for role in ("event", "state", "start"):
        if len(found := log.with_role(role)) == 1:
            return found[0]
    texts, pressures = [c for c in log.channels if c.kind == "text"], log.with_role("pressure")
    for item in texts:
        said = [meaning(word) for word in _words(log, item)[:200]]
        changing = 2 * sum(a != b for a, b in pairwise(said)) > len(said)
        if 2 * said.count(None) < len(said) and (changing or len(pressures) != 1):
            return item
    if len(pressures) == 1:
        return pressures[0]
    stamps = _stamps(log)
    starts = [item for item in stamps if meaning(item.name)]
    measured = any(item.measured for item in log.channels)
    if starts and (len(stamps) > 1 or not measured):
        return starts[0]
    if measured:
        return log.channel()
    # Words that repeat may be stops as well as starts, so the rows cannot simply be counted.
    return next(iter(_groupings(log, texts)), None)


def _stamps(log: Log) -> list[Channel]:
    """A date that only goes into the clock does not count."""
    return [item for item in log.channels if item.kind == "timestamp" and item.role != "index"]


def _words(log: Log, channel: Channel) -> list[str]:
    return [word if isinstance(word, str) else "" for word in log.frame(channel).iloc[:, 0]]


def _groupings(log: Log, channels: Sequence[Channel]) -> list[Channel]:
    """The text channels that sort the rows into a few kinds."""
    kinds = {item: set(_words(log, item)) - {""} for item in channels if item.kind == "text"}
    return [
        item
        for item, words in kinds.items()
        if 1 < len(words) <= min(_MOST_KINDS, log.rows / 2) and not any(map(form_of, words))
    ]


def _quoted(words: Iterable[str]) -> str:
    return ", ".join(f'"{word}"' for word in sorted(set(words))[:8])


def _from_words(log: Log, channel: Channel, period: float | None) -> Counts:
    words = _words(log, channel)
    said = meanings(set(words))
    if True not in said.values():
        raise InputError(
            f"no event is a start; it holds {_quoted(words)}. Write start and stop, or name the "
            "times of the starts with --column start=HEADER and keep their rows with --where.",
            file=log.file,
            column=channel.name,
        )
    time, starts = log.values(ELAPSED), np.array([bool(said[word]) for word in words])
    written = np.array(list(map(bool, words))) & np.isfinite(time)
    if _is_sampled(time[written], starts[written]):
        counts = _from_trace(log, channel, time[written], starts[written] * 1.0, period, None)
        others, notes = [word for word in words if word and meaning(word) is None], []
    else:
        known = np.array([said[word] is not None for word in words])
        counts = _from_events(log, time[known], starts[known], period)
        others, notes = list(compress(words, ~known)), _mixed(log, channel, starts)
    if others:
        text = f"{len(others)} events were not counted as starts: {_quoted(others)}."
        notes.append(Notice("unknown-events", text))
    return replace(counts, warnings=(*counts.warnings, *notes))


def _mixed(log: Log, channel: Channel, is_start: Bools) -> list[Notice]:
    """An alarm list holds the starts of other machines too."""
    for item in (channel, *_groupings(log, log.channels)):
        names = set(compress(_words(log, item), is_start)) - {""}
        if len(set(map(fold, names))) > 1:
            text = (
                f'The starts of {_quoted(names)} in "{item.name}" were all counted. If only some '
                "of them load the tank, keep those with --where."
            )
            return [Notice("mixed-events", text)]
    return []


def _is_sampled(time: Floats, running: Bools) -> bool:
    """A state that is written by the clock repeats itself, and a list of events does not."""
    steps = np.abs(np.diff(time))
    if len(steps) < 3 or running.all() or np.mean(running[1:] == running[:-1]) < 0.2:
        return False
    return bool(np.mean(np.abs(steps - np.median(steps)) <= 0.25 * np.median(steps)) > 0.8)


def _from_start_column(log: Log, channel: Channel | None, period: float | None) -> Counts:
    stamps = _stamps(log)
    if channel is None and len(stamps) > 1:
        raise InputError(
            "say which column holds the starts, with --column start=HEADER.", file=log.file
        )
    starts = log.values(channel or ELAPSED)
    if channel is None and len(starts) > 3 and np.ptp(np.diff(starts)) < 1e-3:
        raise InputError(
            "it holds only times at even steps, like a log that has lost its signal. If each is a "
            "start, say so with --column start=HEADER.",
            file=log.file,
        )
    stops = [log.values(item) for item in stamps if channel and meaning(item.name) is False]
    time = np.concatenate([starts, *stops])
    counts = _from_events(log, time, np.arange(len(time)) < len(starts), period)
    if channel is not None:
        return counts
    text = (
        "Nothing says what happened at these times, so every row was counted as a start. If stops "
        "are listed too, the count is doubled. Confirm with --column start=HEADER."
    )
    return replace(counts, warnings=(*counts.warnings, Notice("starts-assumed", text)))


def _from_events(log: Log, time: Floats, is_start: Bools, period: float | None) -> Counts:
    # Events come at uneven times, and may be listed in any order.
    warnings = [
        note
        for note in log.notices(*filter(None, [log.clock]))
        if note.code not in ("time-gap", "time-backwards")
    ]
    if untimed := int(np.sum(is_start & np.isnan(time))):
        raise InputError(
            f"{untimed} starts have no readable time. Complete or remove them.", file=log.file
        )
    order = np.argsort(time, kind="stable")[: np.isfinite(time).sum()]
    time, is_start = time[order], is_start[order]
    if len(time) < 2 or time[0] == time[-1]:
        raise FitError(f"{log.file}: a rate needs events at two or more times.")
    if not is_start.all() and (unpaired := int(np.sum(is_start[1:] == is_start[:-1]))):
        text = (
            f"In {unpaired} places a start follows a start, or a stop a stop, so events are "
            "missing or doubled. Every listed start was counted; check the list."
        )
        warnings.append(Notice("unpaired-events", text))
    waits = np.diff(time[is_start])
    if len(waits) > 2 and waits.max() > 20 * np.median(waits):
        text = (
            f"There is no start for {duration_text(waits.max())}, which was counted as idle time. "
            "If the logger was off then, the rate is too low: leave that time out with --where."
        )
        warnings.append(Notice("long-silence", text))
    every = np.ones(len(time) - 1, dtype=np.bool_)
    return binned("events", log, time, every, time[is_start], period, warnings)


def _from_trace(
    log: Log,
    channel: Channel,
    time: Floats,
    values: Floats,
    period: float | None,
    gate: float | None,
) -> Counts:
    if len(time) > 1 and (np.diff(time) <= 0).all():
        time, values = time[::-1], values[::-1]
    # Repeated stamps, and the hour that repeats when summer time ends, add no time.
    steps = np.diff(time, prepend=time[:1])
    time = np.cumsum(np.maximum(steps, 0))
    if len(time) < 3 or not time[-1]:
        raise FitError(f'{log.file}: "{channel.name}" has too few timed samples to hold a cycle.')
    found = find_load_cycles(time, values, gate)
    for notice in log.recording.notices:
        if notice.code == "mixed-signals" and np.mean(steps == 0) > 0.3:
            raise InputError(notice.message, file=log.file)
    if not len(found.times):
        raise FitError(
            f'{log.file}: "{channel.name}" shows no load cycle above its noise. Choose the '
            "pressure or the load signal with --channel, or set the least rise with --gate."
        )
    whole = found.whole if found.whole.any() else slice(None)
    low, high = float(np.median(found.lows[whole])), float(np.median(found.highs[whole]))
    warnings = [*log.notices(channel), *_trace_warnings(found, channel, high - low, len(time))]
    counts = binned("trace", log, time, found.observed, found.times, period, warnings)
    hours, label = time / 3600, f"{channel.name}"
    layers: list[Line | Points] = [
        Line(hours, np.where(np.append(found.observed, True), values, np.nan), "", "trace"),
        Line(hours[[0, -1]], [high, high], "Cut-out and cut-in", "guide", 1),
        Line(hours[[0, -1]], [low, low], "", "guide", 1),
    ]
    if len(found.times) <= 200:
        layers.append(
            Points(found.times / 3600, (found.lows + found.highs) / 2, "Load cycle", series=2)
        )
    if channel.unit and channel.unit not in label:
        label += f" ({channel.unit})"
    chart = Chart("trace", "The trace and its load cycles", Axis("Hours"), Axis(label), layers)
    if channel.kind == "text":
        return replace(counts, charts=(chart,))
    return replace(counts, cut_in=low, cut_out=high, unit=channel.unit, charts=(chart,))


def _trace_warnings(found: LoadCycles, channel: Channel, band: float, samples: int) -> list[Notice]:
    texts = {}
    if re.search("motor|current|strom|전류|電流|电流", channel.name.casefold()):
        texts["motor-signal"] = (
            "A motor can run unloaded through several load cycles, so its starts may be too few. "
            "Count the pressure or the load signal if the log has one."
        )
    if found.spikes:
        texts["spikes-ignored"] = f"{found.spikes} single-sample spikes were taken for glitches."
    if deep := int(np.sum(found.highs - found.lows > 2 * band)):
        texts["deep-cycles"] = (
            f"{deep} of the rises are over twice the usual {rounded(band)}, as after venting, and "
            "can do most of the damage. Assess the log itself, with `fitlab assess --log`."
        )
    if samples < 10 * len(found.times):
        texts["coarse-sampling"] = (
            "The log has under ten samples to a cycle, so cycles may be missed. Log faster."
        )
    return [Notice(*item) for item in texts.items()]
