"""National Instruments TDMS, through npTDMS.

npTDMS keeps the last value of each property. Here a scale, a unit or a rate that changes holds
from its own segment on.
"""

import io
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import IO, Any, NamedTuple

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError, some_of
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.logs.formats.tdms_segments import PACE, SCALE, Segments
from fitlab.ingest.logs.libraries import guarded
from fitlab.ingest.logs.recording import BLOCK_CELLS, Channel, Findings, Kind, time_step
from fitlab.ingest.logs.roles import clock_of, listed, with_roles
from fitlab.ingest.logs.traces import TIME, Pieces, Trace, Traces, named_unit, stated_unit
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice
from fitlab.units import find_unit

NAME = "tdms"
_KINDS: dict[str, Kind] = {**dict.fromkeys("fiub", "number"), "M": "timestamp", "O": "text"}
_MAX_SCALES = 1000
_START = "start (UTC)"
_UNSET = np.datetime64("1905-01-01")
_EPOCH = np.datetime64("2020-01-01")


class _Bounded(io.BufferedReader):
    """Never sets aside more memory for a read than the file has bytes."""

    def __init__(self, source: IO[bytes], size: int) -> None:
        super().__init__(io.FileIO(source.fileno(), closefd=False))
        self.size = size
        self.seek(0)

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(min(size, self.size) if size else size)


class _Unreadable(Exception):
    """A channel's properties cannot be followed, for the reason given."""


def matches(file: LogFile) -> bool:
    return file.head[:4] in (b"TDSm", b"TDSh") and b"\0" in file.head[4:12]


def read(file: LogFile, reading: Reading) -> Traces:
    if file.head.startswith(b"TDSh"):
        raise InputError("it is only an index. Give the .tdms file beside it.", file=file.name)
    traces: list[Trace] = []
    unreadable: dict[str, str] = {}
    notices: list[Notice] = []
    with _opened(file, notices, segments := Segments()) as (tdms, size):
        for group in tdms.groups():
            for item in filter(len, group.channels()):
                try:
                    traces.append(_trace(item, segments, {**tdms.properties, **group.properties}))
                except _Unreadable as reason:
                    unreadable[item.name] = str(reason)
        status = tdms.file_status
        cut = status.incomplete_final_segment or segments.end < size
        if status.incomplete_final_segment:
            traces = _whole_rows(traces, status.channel_statuses or {})
    if any(_START in trace.metadata for trace in traces):
        # Beside times by the calendar, one that counts from nothing says nothing.
        traces = [t if _START in t.metadata else replace(t, start=None) for t in traces]
    heard = list(notices)
    if cut:
        message = "The file is cut off in its last segment. The whole rows before that were read."
        notices.insert(0, Notice("cut-off", message))

    @contextmanager
    def opened(findings: Findings) -> Iterator[Pieces]:
        later = list(heard)
        with _opened(file, later, Segments(noting=False)) as (tdms, _):
            yield partial(_values, tdms)
        findings.notices += later[len(heard) :]

    stamped = any(trace.channel.kind == "timestamp" for trace in traces)
    return Traces(
        NAME,
        "NI TDMS",
        [*traces, *_clocks(traces)],
        opened,
        {"time zone": "UTC"} if stamped else {},
        ["stamps in UTC"] if stamped else [],
        [*notices, *_changed(traces), *_default_step(traces)],
        unreadable,
    )


@contextmanager
def _opened(file: LogFile, notices: list[Notice], segments: Segments) -> Iterator[tuple[Any, int]]:
    from nptdms import TdmsFile

    class Followed(TdmsFile):  # type: ignore[misc]
        def _read_file(self, reader: Any, *others: Any) -> None:
            segments.follow(reader, bounded)
            super()._read_file(reader, *others)

    with (
        file.seekable() as (source, size),
        _Bounded(source, size) as bounded,
        guarded("TDMS", file, "npTDMS", notices),
    ):
        tdms = Followed(bounded, read_metadata_only=True, keep_open=True)
        if not segments.end:
            raise ValueError("no segment could be followed")
        for group in tdms.groups():
            if any(len(item) > size for item in group.channels()):
                raise ValueError("its header counts more than the file can hold")
        yield tdms, size


class _Scale(NamedTuple):
    """npTDMS's scaling from `row` on, and the factor from its unit to the channel's first."""

    row: int
    scaling: Any
    factor: float


class _EvenRun(NamedTuple):
    """Even steps from `row` on, which is `start` seconds into the recording."""

    row: int
    start: float
    interval: float


class _Address(NamedTuple):
    path: str
    group: str
    name: str
    scales: Sequence[_Scale]
    runs: Sequence[_EvenRun]


def _trace(item: Any, segments: Segments, shared: Mapping[str, Any]) -> Trace:
    stages = segments.stages(item, SCALE)
    units = [_unit(levels[0]) for _, levels in stages]
    scales = [
        _Scale(row, _scaling(levels), _factor(unit, units[0]))
        for (row, levels), unit in zip(stages, units, strict=True)
    ]
    try:
        kind = _KINDS[item.dtype.kind]
    except (KeyError, TypeError, AttributeError, IndexError):
        raise _Unreadable("its values are of a type, or need a scale, that is not read.") from None
    factors = [float(v) for key, v in item.properties.items() if key.endswith("Gage_Factor")]
    unit = units[0] or (named_unit(item.name) if kind == "number" else None)
    calibration = {"gauge_factor": factors[0]} if factors else {}
    paces = [(row, levels[0]) for row, levels in segments.stages(item, PACE)]
    runs, first = _runs(paces), paces[0][1]
    metadata = {str(key): str(value) for key, value in shared.items()}
    if (began := _began(first)) is not None:
        metadata[_START] = str(began)
    trace = Trace(
        Channel(item.name, unit, kind=kind, calibration=calibration),
        len(item),
        _Address(item.path, item.group_name, item.name, scales, runs),
        group=item.group_name,
        metadata=metadata,
    )
    if len(runs) < 2:
        return replace(trace, interval=_interval(first), start=_start(first))
    ends = [*(run.row for run in runs[1:]), len(item)]
    duration = sum((end - run.row) * run.interval for run, end in zip(runs, ends, strict=True))
    return replace(trace, clock=(_start(first), *runs), duration=duration)


def _unit(properties: Mapping[str, Any]) -> str | None:
    return stated_unit(properties.get("unit_string") or properties.get("NI_UnitDescription"))


def _factor(unit: str | None, first: str | None) -> float:
    own, wanted = find_unit(unit), find_unit(first)
    if unit == first:
        return 1.0
    if own and wanted and own.dimension == wanted.dimension:
        return own.factor / wanted.factor
    raise _Unreadable(f"its unit changes from {first or 'none'} to {unit or 'none'} partway.")


def _scaling(levels: Sequence[Mapping[str, Any]]) -> Any:
    """The scale of the channel, else of its group or file. None if the values need none."""
    from nptdms.scaling import get_scaling

    for properties in levels:
        types = [str(v) for key, v in properties.items() if key.endswith("]_Scale_Type")]
        count = int(properties.get("NI_Number_Of_Scales", len(types)))
        if count > _MAX_SCALES:
            raise ValueError("its header counts more than the file can hold")
        if not count or properties.get("NI_Scaling_Status") == "scaled":
            continue
        try:
            scaling = get_scaling(properties, {}, {})
        except (KeyError, ValueError):
            scaling = None
        if scaling is None:
            raise _Unreadable(
                f"its values are raw, and their scale ({some_of(types)}) is unknown or incomplete. "
                "Export the scaled values from LabVIEW or DIAdem."
            )
        return scaling
    return None


def _interval(properties: Mapping[str, Any]) -> float | None:
    unit = find_unit(str(properties.get("wf_xunit_string") or "s"))
    if unit is None or unit.dimension != "time" or "wf_increment" not in properties:
        return None
    return time_step(float(properties["wf_increment"]) * unit.factor)


def _began(properties: Mapping[str, Any]) -> Any:
    stamp: Any = properties.get("wf_start_time")
    began = stamp.as_datetime64() if hasattr(stamp, "as_datetime64") else _UNSET
    return began if began > _UNSET else None


def _start(properties: Mapping[str, Any]) -> float | None:
    """In seconds."""
    began, unit = _began(properties), find_unit(str(properties.get("wf_xunit_string") or "s"))
    offset = float(properties.get("wf_start_offset", 0)) * (unit.factor if unit else 1)
    if began is not None:
        return float((began - _EPOCH) / np.timedelta64(1, "s")) + offset
    return offset if "wf_start_offset" in properties else None


def _runs(paces: Sequence[tuple[int, Mapping[str, Any]]]) -> list[_EvenRun]:
    """A run ends where the rate changes, or where the next segment says that it starts later."""
    runs: list[_EvenRun] = []
    origin = _start(paces[0][1]) or 0.0
    for row, properties in paces:
        if (interval := _interval(properties)) is None:
            return []
        if not runs:
            runs.append(_EvenRun(0, 0.0, interval))
        last = runs[-1]
        due = last.start + (row - last.row) * last.interval
        stated = (_start(properties) or 0.0) - origin
        late = stated > due + max(2 * last.interval, 0.05)  # a computer's clock jitters
        if late or abs(interval / last.interval - 1) > 1e-6:
            runs.append(_EvenRun(row, stated if late else due, interval))
    return runs


def _clocks(traces: Sequence[Trace]) -> list[Trace]:
    """A channel of times for each time base that is not even."""
    uneven = {trace.clock: trace for trace in sorted(traces, key=lambda t: t.length) if trace.clock}
    return [replace(trace, channel=TIME, key=trace.key.runs) for trace in uneven.values()]


def _whole_rows(traces: Sequence[Trace], in_last_segment: Mapping[str, Any]) -> list[Trace]:
    def base(trace: Trace) -> tuple[str, str]:
        return trace.group, repr((trace.interval, trace.clock))

    cut = sorted((trace for trace in traces if trace.key.path in in_last_segment), key=base)
    rows = {key: min(trace.length for trace in same) for key, same in groupby(cut, base)}
    return [
        replace(trace, length=rows[base(trace)]) if trace.key.path in in_last_segment else trace
        for trace in traces
    ]


def _changed(traces: Sequence[Trace]) -> list[Notice]:
    changes = {
        ("scale-changes", "scale or unit"): [t for t in traces if len(t.key.scales) > 1],
        ("rate-changes", "sample rate"): [
            t for t in traces if len({run.interval for run in t.key.runs}) > 1
        ],
    }
    return [
        Notice(
            code,
            f"The {what} of {listed([trace.channel for trace in found], 3)} "
            "changes partway through the file, and each segment was read with its own. Programs "
            "that take the last for the whole file give other numbers.",
        )
        for (code, what), found in changes.items()
        if found
    ]


def _default_step(traces: Sequence[Trace]) -> list[Notice]:
    """LabVIEW gives a step of 1 s to a waveform whose time nobody set."""
    unset = all(t.interval == 1 and _START not in t.metadata for t in traces)
    if not (traces and unset) or clock_of(with_roles([trace.channel for trace in traces])):
        return []
    message = (
        "The time step is 1 s and there is no start time, as LabVIEW writes when neither was set. "
        "If the true rate is another, the duration and any life in hours or years are wrong."
    )
    return [Notice("default-time-step", message)]


def _values(tdms: Any, trace: Trace) -> Iterator[Any]:
    """Each of the file's chunks is read once."""
    if not isinstance(trace.key, _Address):
        yield from _times(trace.key, trace.length)
        return
    scales, left = trace.key.scales, trace.length
    starts = [scale.row for scale in scales]
    for chunk in tdms[trace.key.group][trace.key.name].data_chunks():
        if len(scales) == 1 or not len(chunk):
            values = chunk[:]
        else:
            _, scaling, factor = scales[bisect_right(starts, chunk.offset) - 1]
            values = (scaling.scale(chunk._raw_data) if scaling else chunk._raw_data.data) * factor
        yield values[:left]
        left = max(left - len(values), 0)


def _times(runs: Sequence[_EvenRun], length: int) -> Iterator[Floats]:
    first, start, interval = np.array(runs).T
    for row in range(0, length, BLOCK_CELLS):
        rows = np.arange(row, min(row + BLOCK_CELLS, length))
        run = np.searchsorted(first, rows, "right") - 1
        yield start[run] + (rows - first[run]) * interval[run]
