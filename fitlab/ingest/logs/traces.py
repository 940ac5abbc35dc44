"""Files whose channels each have a rate and a start of their own, and how they become rows.

A format lists its `Traces`. Those that share a time base make a part, and one part is read.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from fitlab.errors import InputError, some_of
from fitlab.ingest.arrow import STAMP, texts
from fitlab.ingest.cells.parts import choose_part
from fitlab.ingest.logs import roles
from fitlab.ingest.logs.recording import (
    Block,
    Channel,
    Findings,
    Kind,
    Recording,
    block_rows,
    check_width,
)
from fitlab.ingest.logs.text.headings import unit_in
from fitlab.ingest.notation.headers import is_unit
from fitlab.summary import Notice, rounded
from fitlab.units import find_unit

TIME = Channel("Time", "s", "time")
"""The channel of a format that keeps its times apart from its values."""

_BLANKS: dict[Kind, tuple[Any, Any]] = {
    "number": (float, np.nan),
    "timestamp": (STAMP, "NaT"),
    "text": (object, ""),
}


@dataclass(frozen=True)
class Trace:
    """`length` values, `interval` seconds apart from `start`. `key` is the format's way to them.

    Traces with an uneven or a recorded time base share a `clock`, which is any name for it. Their
    `duration` is given where the file states it.
    """

    channel: Channel
    length: int
    key: Any
    interval: float | None = None
    start: float | None = None
    group: str = ""
    clock: Hashable = None
    duration: float | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)


Pieces: TypeAlias = Callable[[Trace], Iterable[Any]]
"""A trace's values in order, as arrays of any length."""


@dataclass(frozen=True)
class Traces:
    """All that a file holds. `opened(findings)` keeps it open for one pass.

    `unreadable` gives the reason for each channel that cannot be followed. `marker` is the value
    that the format writes for over-range.
    """

    format: str
    title: str
    traces: Sequence[Trace]
    opened: Callable[[Findings], AbstractContextManager[Pieces]]
    metadata: Mapping[str, str] = field(default_factory=dict)
    details: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    unreadable: Mapping[str, str] = field(default_factory=dict)
    marker: float | None = None


def stated_unit(text: object) -> str | None:
    """A file's unit, with a sign restored that its library could not decode, as in µm/m."""
    unit = str(text or "").strip()
    spellings = (unit.replace("\ufffd", sign) for sign in "µ²") if "\ufffd" in unit else ()
    return next(filter(find_unit, spellings), unit.replace("\ufffdC", "°C")) or None


def named_unit(name: str) -> str | None:
    """The unit in a name such as "Load [N]", as against a remark such as "Gauge (left)"."""
    unit = unit_in(name)
    return unit if unit and is_unit(unit) else None


def by_rate(
    recording: Recording, intervals: Sequence[float | None], starts: Sequence[float | None]
) -> Traces:
    """A table of text whose columns differ in rate or in start, so that a row is no one instant.

    A column that is slower than the fastest has empty cells, which are no samples.
    """
    fastest = min(filter(None, intervals), default=None)
    kept = [p for p, channel in enumerate(recording.channels) if channel.kind == "number"]

    def pieces(place: int, findings: Findings) -> Iterator[Any]:
        for (values,) in recording.blocks([place], findings):
            yield values if intervals[place] == fastest else values[~np.isnan(values)]

    lengths, rows, found = [0] * len(kept), 0, Findings()
    for block in recording.blocks(kept, found):
        for n, (place, values) in enumerate(zip(kept, block, strict=True)):
            filled = np.flatnonzero(~np.isnan(values))
            if intervals[place] != fastest:
                lengths[n] += len(filled)
            elif len(filled):
                lengths[n] = rows + int(filled[-1]) + 1
        rows += len(block[0])
    return Traces(
        recording.format,
        recording.title,
        [
            Trace(recording.channels[place], length, place, intervals[place], starts[place])
            for place, length in zip(kept, lengths, strict=True)
        ],
        lambda findings: nullcontext(lambda trace: pieces(trace.key, Findings())),
        recording.metadata,
        recording.details,
        [*recording.notices, *found.notices],
    )


def as_rows(
    found: Traces, file: str, sheet: str | None, wanted: Sequence[str], named: Sequence[str]
) -> Recording:
    """The part that `sheet` names, else one with the `wanted` and `named` channels, or the largest.

    The rows run from the first to the last value of the wanted channels, or else of all.
    """
    traces = [trace for trace in found.traces if trace.length]
    asked = [*wanted, *named]
    for name, reason in found.unreadable.items():
        if name in asked or not any(trace.channel.measured for trace in _with_roles(traces)):
            raise InputError(reason, file=file, column=name)
    if group := [trace for trace in traces if trace.group == sheet]:
        traces, sheet = group, None
    parts = {name: _named(part, asked) for name, part in _parts(traces).items()}
    holding = {name: part for name, part in parts.items() if _found(part, asked) is not None}
    offered = parts if sheet is not None else holding or parts
    sizes = {name: sum(trace.length for trace in part) for name, part in offered.items()}
    what = "groups" if any(trace.group for trace in traces) else "sample rates"
    name, notices = choose_part(sizes, sheet, what, file, numbered=len(offered) == len(parts))
    chosen = parts[name]
    check_width(len(chosen), file)
    used = _found(chosen, wanted) or chosen
    leads, rows = _placed(chosen, used)

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        step = block_rows(len(places))
        with found.opened(findings) as pieces:
            streams = [
                _in_steps(pieces(chosen[p]), chosen[p].channel.kind, leads[p], step, rows)
                for p in places
            ]
            for start in range(0, rows, step):
                findings.progress(start / rows)
                with np.errstate(all="ignore"):
                    block = [next(stream) for stream in streams]
                if found.marker is not None:
                    for place, values in zip(places, block, strict=True):
                        findings.blank(place, values, found.marker)
                yield block

    elsewhere = {
        trace.channel.name: f'it has other times than the channels of "{name}", which were read. '
        f'For its own part give --sheet "{other}".'
        for other, part in parts.items()
        if other != name
        for trace in part
    }
    notices += _late_starts(used) + ([] if wanted else _left_out(found.unreadable))
    return Recording(
        found.format,
        found.title,
        [trace.channel for trace in chosen],
        blocks,
        {**found.metadata, **used[0].metadata},
        _interval(chosen),
        found.details,
        [*notices, *found.notices],
        duration=chosen[0].duration,
        absent={**elsewhere, **found.unreadable},
    )


def _parts(traces: Sequence[Trace]) -> dict[str, list[Trace]]:
    """Traces that share their rows: a time base within a group, and other groups that match it."""
    groups: dict[str, list[Trace]] = {}
    for trace in traces:
        groups.setdefault(trace.group, []).append(trace)
    tables: dict[Hashable, tuple[str, list[Trace]]] = {}
    for group, members in groups.items():
        # A channel with no rate, such as a column of times, goes with one of its own length.
        rates = {t.length: t.interval for t in reversed(members) if t.interval and not t.clock}
        bases: dict[tuple[float | None, Hashable], list[Trace]] = {}
        for trace in members:
            interval = trace.interval or (None if trace.clock else rates.get(trace.length))
            bases.setdefault((interval and float(f"{interval:.6g}"), trace.clock), []).append(trace)
        for (interval, clock), same in bases.items():
            rate = f"{1 / interval:g} Hz" if interval else "" if group else "no rate"
            name = group if group and len(bases) == 1 else f"{group} {rate}".strip()
            key = (interval, clock, max(trace.length for trace in same))
            tables.setdefault(key, (name, []))[1].extend(same)
    parts: dict[str, list[Trace]] = {}
    for name, same in tables.values():
        for together in _overlapping(same):
            parts[f"{name} #{len(parts) + 1}" if name in parts else name] = together
    return parts


def _overlapping(traces: Sequence[Trace]) -> list[list[Trace]]:
    """Recordings that were made one after another are not put side by side."""
    spans = sorted(
        (t.start, t.start + t.length * t.interval)
        for t in traces
        if t.start is not None and t.interval
    )
    ends = np.maximum.accumulate([end for _, end in spans])
    cuts = [start for (start, _), end in zip(spans[1:], ends, strict=False) if start >= end]
    runs: list[list[Trace]] = [[] for _ in range(len(cuts) + 1)]
    for trace in traces:
        runs[sum(trace.start is not None and trace.start >= cut for cut in cuts)].append(trace)
    return runs


def _named(part: Sequence[Trace], asked: Sequence[str]) -> list[Trace]:
    """A name that several groups use gets its group in front, as does one that is asked for so."""
    counts = Counter(trace.channel.name for trace in part)
    several = len({trace.group for trace in part}) > 1

    def name(trace: Trace) -> str:
        whole = f"{trace.group}/{trace.channel.name}"
        shared = several and counts[trace.channel.name] > 1
        return whole if shared or whole in asked else trace.channel.name

    return [replace(trace, channel=replace(trace.channel, name=name(trace))) for trace in part]


def _with_roles(traces: Sequence[Trace]) -> list[Trace]:
    channels = roles.with_roles([trace.channel for trace in traces])
    return [replace(trace, channel=c) for trace, c in zip(traces, channels, strict=True)]


def _found(part: Sequence[Trace], names: Sequence[str]) -> list[Trace] | None:
    """The traces of these names, if the part has them all."""
    channels = roles.with_roles([trace.channel for trace in part]) if names else []
    with suppress(InputError):
        return [part[channels.index(roles.lookup(channels, name, ""))] for name in names]
    return None


def _interval(part: Sequence[Trace]) -> float | None:
    """That of a signal: the step of a channel of times may be rounded."""
    signals = sorted(part, key=lambda trace: trace.channel.unit == "s")
    return next((trace.interval for trace in signals if trace.interval), None)


def _leads(part: Sequence[Trace]) -> list[int]:
    """The row at which each trace begins, counted from the earliest."""
    first = min((trace.start for trace in part if trace.start is not None), default=0.0)
    return [
        round((trace.start - first) / trace.interval)
        if trace.start is not None and trace.interval
        else 0
        for trace in part
    ]


def _placed(part: Sequence[Trace], used: Sequence[Trace]) -> tuple[list[int], int]:
    """The row at which each trace begins, and the rows that the `used` ones span."""
    leads, ids = _leads(part), set(map(id, used))
    spans = [(n, n + t.length) for n, t in zip(leads, part, strict=True) if id(t) in ids]
    first = min(start for start, _ in spans)
    return [lead - first for lead in leads], max(end for _, end in spans) - first


def _late_starts(used: Sequence[Trace]) -> list[Notice]:
    late = [
        f'"{trace.channel.name}" {rounded(lead * (trace.interval or 0))} s after the first'
        for trace, lead in zip(used, _leads(used), strict=True)
        if lead
    ]
    message = (
        f"The channels start at different times: {some_of(late, 3)}. They were lined up "
        "by time, to the nearest sample."
    )
    return [Notice("start-offset", message)] if late else []


def _left_out(unreadable: Mapping[str, str]) -> list[Notice]:
    if not unreadable:
        return []
    (name, reason), *rest = unreadable.items()
    others = some_of((f'"{other}"' for other, _ in rest), 3)
    message = f'"{name}" is left out: {reason}' + (f" Also left out: {others}." if rest else "")
    return [Notice("channel-left-out", message)]


def _in_steps(pieces: Iterable[Any], kind: Kind, lead: int, step: int, rows: int) -> Iterator[Any]:
    """A trace that begins at row `lead`, in blocks of `step` rows, and missing elsewhere."""
    dtype, blank = _BLANKS[kind]
    following = iter(pieces)
    held, at = np.empty(0, dtype), lead
    for start in range(0, rows, step):
        stop = min(start + step, rows)
        block = np.full(stop - start, blank, dtype)
        while at < stop:
            if not len(held) and (held := next(following, None)) is None:  # type: ignore[arg-type]
                at = rows
                break
            count = min(len(held), stop - at)
            if at + count > start:
                block[max(at - start, 0) : at + count - start] = held[max(start - at, 0) : count]
            held, at = held[count:], at + count
        yield texts(list(map(str, block))) if kind == "text" else block
