"""Dewesoft .d7d and .dxd files, through dwdatareader, which wraps the maker's own library."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from functools import partial
from hashlib import sha256
from typing import Any

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.logs.libraries import guarded, on_disk, optional, try_apart
from fitlab.ingest.logs.recording import BLOCK_CELLS, Channel, Findings, time_step
from fitlab.ingest.logs.traces import TIME, Pieces, Trace, Traces, stated_unit
from fitlab.ingest.reading import Reading

NAME = "dewesoft"
_TITLE = "Dewesoft"
_SYNCHRONOUS, _SINGLE_VALUE = 0, 2
_LAST_REAL_TYPE = 8
_ALWAYS_SLOW, _FAST_ON_TRIGGER = 1, 2
_TIMES, _VALUES = 0, 1
_TRIAL = """
import contextlib, dwdatareader
with dwdatareader.DWFile(sys.argv[1]) as stored:
    stored.header
    for item in stored.values():
        with contextlib.suppress(Exception):
            last = max(item.number_of_samples - 0.5, 0) / (item.sample_rate or 1)
            item.scaled(last, count=1)
"""


def matches(file: LogFile) -> bool:
    return file.head.startswith(b"MULTI_STREAM_FILE")


def read(file: LogFile, reading: Reading) -> Traces:
    traces: list[Trace] = []
    clocks: dict[Hashable, Trace] = {}
    unreadable: dict[str, str] = {}
    with _opened(file) as stored:
        if stored.storing_type == _ALWAYS_SLOW:
            problem = "Dewesoft stored only statistics in it (always slow), and no samples."
            raise InputError(problem, file=file.name)
        triggered = stored.storing_type >= _FAST_ON_TRIGGER
        for name, item in stored.items():
            if item.channel_type == _SINGLE_VALUE or not item.number_of_samples:
                continue
            if item.array_size != 1 or item.data_type > _LAST_REAL_TYPE:
                unreadable[name] = "its samples are arrays, text or complex numbers."
                continue
            try:
                group, clock, interval = _time_base(item)
            except RuntimeError as error:
                said = str(getattr(error, "message", error)).rstrip(".")
                unreadable[name] = f'the Dewesoft library says "{said}". Export it from Dewesoft.'
                continue
            # Between triggers nothing is stored, and only the recorded times tell that.
            base = {"interval": None if triggered else interval, "group": group, "clock": clock}
            rows, channel = item.number_of_samples, Channel(name, stated_unit(item.unit))
            first = clocks.setdefault(clock, Trace(TIME, rows, (name, _TIMES), **base))
            traces.append(Trace(channel, rows, (name, _VALUES), **{**base, "group": first.group}))
        start = stored.info.start_store_time.isoformat(" ", "seconds")
        metadata = {**stored.header, "start": start}

    @contextmanager
    def opened(findings: Findings) -> Iterator[Pieces]:
        with _opened(file) as stored:
            yield partial(_values, stored)

    return Traces(
        NAME, _TITLE, [*clocks.values(), *traces], opened, metadata, unreadable=unreadable
    )


@contextmanager
def _opened(file: LogFile) -> Iterator[Any]:
    library = optional("dwdatareader", _TITLE, file)
    try_apart(_TRIAL, _TITLE, file)
    with (
        on_disk(file, ".dxd") as path,
        guarded(_TITLE, file, "dwdatareader", []),
        library.DWFile(path) as stored,
    ):
        yield stored


def _time_base(item: Any) -> tuple[Any, Any, Any]:
    """A name for the channels that share their times, what tells them apart, and their step."""
    if item.channel_type == _SYNCHRONOUS:
        item.scaled(count=1)
        rate = item.sample_rate
        return f"{rate:g} Hz", (rate, item.number_of_samples), time_step(1 / rate)
    return item.unique_key, sha256(item.scaled()[_TIMES].tobytes()).digest(), None


def _values(stored: Any, trace: Trace) -> Iterator[Floats]:
    name, which = trace.key
    item = stored[name]
    if item.channel_type != _SYNCHRONOUS:
        yield item.scaled()[which]
        return
    for row in range(0, trace.length, BLOCK_CELLS):
        # The library takes a time, and rounds it down to a row.
        yield item.scaled((row + 0.5) / item.sample_rate, count=BLOCK_CELLS)[which]
