"""ASAM MDF 4, and versions 2 and 3, through asammdf. Each channel group has its own clock."""

import traceback
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.logs.libraries import guarded, on_disk, optional
from fitlab.ingest.logs.recording import BLOCK_CELLS, Channel, Findings, Kind
from fitlab.ingest.logs.traces import Pieces, Trace, Traces, stated_unit
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice

NAME = "mdf"
_TITLE = "ASAM MDF"
_UNFINISHED = b"UnFinMF "
_BY_TIME = 1
_PIECE_BYTES = 16 << 20
_SAMPLE_ROWS = 1000
# asammdf takes a file of such a name for an archive, and deletes what it has unpacked.
_ARCHIVES = (".zip", ".mf4z", ".bz2", ".gzip")


def matches(file: LogFile) -> bool:
    return file.head[:8] in (b"MDF     ", _UNFINISHED) and b"\0" in file.head[8:80]


def read(file: LogFile, reading: Reading) -> Traces:
    traces: list[Trace] = []
    unreadable: dict[str, str] = {}
    notices: list[Notice] = []
    with _opened(file, notices) as mdf:
        for number, group in enumerate(mdf.groups):
            rows = group.channel_group.cycles_nr
            name = getattr(group.channel_group, "acq_name", "") or f"group {number + 1}"
            for index, item in enumerate(group.channels if rows else ()):
                if (channel := _channel(mdf, number, index)) is None:
                    unreadable[item.name] = "each of its samples is an array or a record."
                else:
                    traces.append(
                        Trace(channel, rows, (number, index), group=name, clock=(number,))
                    )
        metadata = {"version": mdf.version, "start": str(mdf.header.start_time)}
        for key in ("author", "department", "project", "subject", "description"):
            if text := str(getattr(mdf.header, key, "")).strip():
                metadata[key] = text
    heard = list(notices)
    if file.head.startswith(_UNFINISHED):
        message = "The logger did not close this file, so its end may be cut off."
        notices.append(Notice("cut-off", message))

    @contextmanager
    def opened(findings: Findings) -> Iterator[Pieces]:
        later = list(heard)
        with _opened(file, later) as mdf:
            yield partial(_values, mdf, later)
        findings.notices += later[len(heard) :]

    return Traces(NAME, _TITLE, traces, opened, metadata, notices=notices, unreadable=unreadable)


@contextmanager
def _opened(file: LogFile, notices: list[Notice]) -> Iterator[Any]:
    asammdf = optional("asammdf", _TITLE, file)
    # An unfinished file is finished in place.
    copied = file.head.startswith(_UNFINISHED) or file.path.suffix.lower() in _ARCHIVES
    with (
        on_disk(file, ".mf4", copied=copied) as path,
        guarded(_TITLE, file, "asammdf", notices),
        closing(_file(asammdf, path)) as mdf,
    ):
        yield mdf


def _file(asammdf: Any, path: str) -> Any:
    try:
        return asammdf.MDF(path, use_display_names=False)
    except Exception as error:
        # What was half opened would print a traceback of its own when it is collected.
        for frame, _ in traceback.walk_tb(error.__traceback__):
            if hasattr(reader := frame.f_locals.get("self"), "_closed"):
                vars(reader)["_closed"] = True
        raise


def _samples(mdf: Any, group: int, index: int, start: int, count: int) -> tuple[Any, Any]:
    """Physical values, and which of them the file marks as invalid."""
    values, invalid = mdf.get(
        group=group,
        index=index,
        samples_only=True,
        ignore_invalidation_bits=True,
        record_offset=start,
        record_count=count,
    )
    return values, invalid


def _channel(mdf: Any, group: int, index: int) -> Channel | None:
    item = mdf.groups[group].channels[index]
    unit = stated_unit(mdf.get_channel_unit(group=group, index=index))
    if mdf.masters_db.get(group) == index:
        timed = getattr(item, "sync_type", _BY_TIME) == _BY_TIME
        return Channel(item.name, unit or ("s" if timed else None), "time" if timed else "index")
    values, _ = _samples(mdf, group, index, 0, _SAMPLE_ROWS)
    if values.ndim != 1 or values.dtype.kind not in "fiubSUO":
        return None
    # A measurement may begin with a status in words, such as "not available".
    conversion = (getattr(item.conversion, "referenced_blocks", None) or {}).values()
    numeric = values.dtype.kind in "fiub" or any(hasattr(block, "convert") for block in conversion)
    kind: Kind = "number" if numeric else "text"
    return Channel(item.name, unit if numeric else None, kind=kind)


def _values(mdf: Any, notices: list[Notice], trace: Trace) -> Iterator[Any]:
    group, index = trace.key
    record = mdf.groups[group].channel_group.samples_byte_nr
    step = min(max(_PIECE_BYTES // max(record, 1), _SAMPLE_ROWS), BLOCK_CELLS)
    for start in range(0, trace.length, step):
        count = min(step, trace.length - start)
        if mdf.masters_db.get(group) == index:
            values, invalid = mdf.get_master(group, record_offset=start, record_count=count), None
        else:
            values, invalid = _samples(mdf, group, index, start, count)
        if trace.channel.kind == "text":
            values = np.array([_text(value) for value in values.tolist()], object)
        elif values.dtype.kind not in "fiub":
            values = np.array([_number(value) for value in values.tolist()])
        elif invalid is not None:
            values = np.where(np.asarray(invalid), np.nan, values)
        yield values
        if len(values) < count:
            short = Notice("cut-off", "The file is cut off: it holds fewer rows than it counts.")
            notices += [short] * (short not in notices)
            return


def _text(value: Any) -> str:
    return value.decode("utf-8", "replace").strip("\0") if isinstance(value, bytes) else str(value)


def _number(value: Any) -> float:
    with suppress(ValueError, TypeError):
        return float(value)
    return np.nan
