"""The load cycles in a log: which channel holds them, and lists of events."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import FitError, InputError
from fitlab.fitting.duty.counts import Counts, binned, duration_text
from fitlab.fitting.duty.event_words import meaning, meanings
from fitlab.fitting.duty.trace import from_trace, spooled
from fitlab.ingest.arrow import distinct_words
from fitlab.ingest.logs.log import ELAPSED, Log
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.notation.dates import form_of
from fitlab.ingest.notation.vocabulary import fold
from fitlab.ingest.tally.layout import is_count_header
from fitlab.signals.spool import Signal, differences
from fitlab.summary import Notice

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
    time, values = spooled(log.chunks(ELAPSED, chosen))
    # A logger that writes only when the state changes has no gaps, however long it is silent.
    if len(np.unique(values[:1000])) == 2 and np.mean(differences(values) != 0) > 0.8:
        return _from_events(log, time[:], values[:] == values[:].max(), period)
    return from_trace(log, chosen, (time, values), period, gate)


def _obvious_channel(log: Log) -> Channel | None:
    """None for a log that holds nothing but times. Pressure beats a state, but not events."""
    for role in ("event", "state", "start"):
        if len(found := log.with_role(role)) == 1:
            return found[0]
    texts, pressures = [c for c in log.channels if c.kind == "text"], log.with_role("pressure")
    for item in texts:
        said = [meaning(word) for word in _first_words(log, item)]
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


def _first_words(log: Log, channel: Channel) -> list[str]:
    return [word or "" for word in next(log.blocks([channel]))[0][:200].to_pylist()]


def _word_counts(log: Log, channel: Channel) -> Counter[str]:
    """How often each word stands, without holding the column."""
    found: Counter[str] = Counter()
    for (words,) in log.blocks([channel]):
        counted = words.drop_null().value_counts().to_pylist()
        found.update({item["values"]: item["counts"] for item in counted if item["values"]})
    return found


def _states(log: Log, channel: Channel, starts: Iterable[str]) -> Iterator[tuple[Floats, Floats]]:
    """The times, and 1 for each word of `starts`, 0 for another and NaN for none."""
    running = set(starts)
    for time, column in log.blocks([ELAPSED, channel]):
        words, places = distinct_words(column)
        states = np.array([word in running if word else np.nan for word in words], dtype=float)
        yield time, states[places]


def _groupings(log: Log, channels: Sequence[Channel]) -> list[Channel]:
    """The text channels that sort the rows into a few kinds."""
    kinds = {item: set(_word_counts(log, item)) for item in channels if item.kind == "text"}
    return [
        item
        for item, words in kinds.items()
        if 1 < len(words) <= min(_MOST_KINDS, log.rows / 2) and not any(map(form_of, words))
    ]


def _quoted(words: Iterable[str]) -> str:
    return ", ".join(f'"{word}"' for word in sorted(set(words))[:8])


def _from_words(log: Log, channel: Channel, period: float | None) -> Counts:
    often = _word_counts(log, channel)
    said = meanings([*often, ""])
    if True not in said.values():
        raise InputError(
            f"no event is a start; it holds {_quoted(often)}. Write start and stop, or name the "
            "times of the starts with --column start=HEADER and keep their rows with --where.",
            file=log.file,
            column=channel.name,
        )
    samples = spooled(_states(log, channel, filter(said.get, often)))
    if _is_sampled(*samples):
        counts = from_trace(log, channel, samples, period, None)
        others, notes = {word: n for word, n in often.items() if meaning(word) is None}, []
    else:
        words = _words(log, channel)
        starts = np.array([bool(said[word]) for word in words])
        known = np.array([said[word] is not None for word in words])
        counts = _from_events(log, log.values(ELAPSED)[known], starts[known], period)
        others = Counter(compress(words, ~known))
        notes = _mixed(log, channel, starts)
    if others:
        text = f"{sum(others.values())} events were not counted as starts: {_quoted(others)}."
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


def _is_sampled(time: Signal, running: Signal) -> bool:
    """A state that is written by the clock repeats itself, and a list of events does not."""
    steps, changes = np.abs(differences(time)), differences(running)
    if (
        len(steps) < 3
        or (running[:1000].all() and not changes.any())
        or np.mean(changes == 0) < 0.2
    ):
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
    return binned("events", log, time[[0, -1]], time[is_start], period, warnings)
