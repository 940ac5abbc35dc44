"""Open any log: recognise its format by content, and apply the reading options."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Unpack

import numpy as np

from fitlab.errors import FitlabError, InputError
from fitlab.files import PathLike, sha256
from fitlab.ingest.cells.archives import LogFile, find_file
from fitlab.ingest.cells.grid import explained_by_notices, grids_of
from fitlab.ingest.cells.limits import MAX_TABLE_BYTES, check_limit
from fitlab.ingest.cells.parts import choose_part
from fitlab.ingest.logs import parquet, roles
from fitlab.ingest.logs.clock_parts import with_joined_clock
from fitlab.ingest.logs.formats import FROM_BYTES, FROM_TEXT
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.recording import ASSUMED, SECONDS, Findings, Recording, distinct
from fitlab.ingest.logs.selection import selected
from fitlab.ingest.logs.text import delimited
from fitlab.ingest.logs.text.lines import LogText, text_of, text_of_sheet
from fitlab.ingest.logs.traces import Traces, as_rows
from fitlab.ingest.reading import Reading, checked_reading
from fitlab.options import checked_options, flag
from fitlab.summary import Source

if TYPE_CHECKING:
    import pandas as pd

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_CODES = [*range(1, 9), *range(14, 26), *range(28, 32)]
_LATEST_START = 1000


class LogFormat(Protocol):
    """What the module of a format offers. `content` is a `LogFile` or a `LogText`."""

    NAME: str

    def matches(self, content: Any, /) -> bool: ...
    def read(self, content: Any, reading: Reading, /) -> Recording | Traces: ...


def recognise(path: PathLike) -> str | None:
    """The instrument format of a file, "parquet" for a stored log, or None for anything else."""
    try:
        file = find_file(Path(path))
        if parquet.matches(file):
            return parquet.NAME
        found = _matching(FROM_BYTES, file) or _matching(FROM_TEXT, text_of(file, None))
    except FitlabError:
        return None  # whichever reader is tried next says what is wrong
    return found.NAME if found else None


@checked_options
def read_log(source: "PathLike | pd.DataFrame | Log", **reading: Unpack[Reading]) -> Log:
    """Open a log as the instrument wrote it. Its rows are read only when they are asked for.

    The format is recognised by the file's content. Of a file with several sheets, groups or sample
    rates the largest is read, unless `sheet` names another.

    Parameters
    ----------
    source : path, DataFrame or Log
        A log in any format of docs/logs.md, which may lie in a zip or gzip file.

    Returns
    -------
    Log
        The channels, with their values as recorded, each in its own unit.

    Examples
    --------
    >>> import fitlab
    >>> log = fitlab.read_log("raw_data/low-cycle-logs/logs/LC1.csv")
    >>> log.channel("force").unit
    'kN'
    >>> len(log.values("force")) == log.rows
    True
    """
    return open_log(source, reading)


def open_log(source: Any, reading: Reading, wanted: Sequence[str] = ()) -> Log:
    """`read_log` for a job that knows its channels: of several parts, the one that has them."""
    reading = checked_reading(reading, "log")
    options = {key: value for key, value in reading.items() if value}
    if isinstance(source, Log):
        if not options:
            return source
        log = _log(source.recording, source.file, reading, lambda: source.source)
    elif not isinstance(source, str | os.PathLike):
        from fitlab.ingest.logs.frames import open_frame

        table = Source("table", options=options)
        log = _log(open_frame(source, reading), table.file, reading, lambda: table)
    else:
        file = find_file(Path(source), reading.get("sheet"))
        source = file.path.absolute()
        recording = _open(file, {**reading, "sheet": None} if file.chosen else reading, wanted)
        packing = [f"in a {file.packing} file"] if file.packing else []
        recording = replace(
            recording,
            details=[*recording.details, *packing],
            notices=[*file.notices, *recording.notices],
        )
        sheet = recording.sheet
        log = _log(
            recording, file.name, reading, lambda: Source(file.name, sha256(source), sheet, options)
        )
    return replace(log, reopen=partial(open_log, source, reading, wanted))


def _matching(formats: Sequence[str], content: LogFile | LogText) -> LogFormat | None:
    modules: Any = (import_module(f"fitlab.ingest.logs.formats.{name}") for name in formats)
    return next((module for module in modules if module.matches(content)), None)


def _open(file: LogFile, reading: Reading, wanted: Sequence[str]) -> Recording:
    if not file.head.strip():
        raise InputError("the file is empty.", file=file.name)
    sheet = reading.get("sheet")
    pointed = [key for key in ("cells", "header_rows") if key in reading]
    module: Any = parquet if parquet.is_parquet(file) else _matching(FROM_BYTES, file)
    if module:
        found = module.read(file, reading)
        # A stored log may be given the options that its original was read with.
        if (pointed or "separator" in reading) and not getattr(found, "settled", False):
            option = flag([*pointed, "separator"][0])
            raise InputError(f"{option} is for text files and workbooks.", file=file.name)
    else:
        workbook = file.head.startswith(_WORKBOOKS)
        text = _sheet(file, reading) if workbook else _text(file, reading)
        with explained_by_notices(text.notices):
            found = ((not pointed and _matching(FROM_TEXT, text)) or delimited).read(text, reading)
        sheet = None if workbook else sheet
    if isinstance(found, Recording):
        return found
    named = [name for name in (reading.get("column") or {}).values() if name]
    return _with_own_clock(as_rows(found, file.name, sheet, wanted, named))


def _text(file: LogFile, reading: Reading) -> LogText:
    """Binary values may follow a header of text, and would yield a few rows by chance."""
    text = text_of(file, reading.get("encoding"))
    data = file.head
    if text.encoding.startswith(("utf-16", "utf-32")):
        data = "".join(text.lines).encode("utf-8", "replace")
    control = np.bincount(np.frombuffer(data, np.uint8), minlength=32)[_CONTROL_CODES]
    if np.count_nonzero(control) > 5 and control.sum() > 4 + 0.01 * len(data):
        raise InputError(
            "it holds binary data, in a format that fitlab does not know. Export it as CSV.",
            file=file.name,
        )
    return text


def _sheet(file: LogFile, reading: Reading) -> LogText:
    with file.stream() as stream:
        data = stream.read(MAX_TABLE_BYTES + 1)
        check_limit(max(len(data), stream.size), MAX_TABLE_BYTES, "bytes in a workbook", file.name)
    given = (reading.get("sheet"), None, reading.get("separator"), reading.get("cells"))
    grids = {str(grid.source.sheet): grid for grid in grids_of(data, file.name, *given)}
    sizes = {name: len(grid.rows) for name, grid in grids.items()}
    name, notices = choose_part(sizes, None, "sheets", file.name, numbered=False)
    return replace(text_of_sheet(grids[name]), notices=[*notices, *grids[name].warnings])


def _with_own_clock(recording: Recording) -> Recording:
    """Judge a header's step by the recorded times: it may be a default that nobody set."""
    channels = roles.with_roles(recording.channels)
    if (clock := roles.clock_of(channels)) is None:
        return recording
    place = channels.index(clock)
    blocks: Any = recording.blocks([place], Findings())
    with closing(blocks), np.errstate(all="ignore"):
        (ticks,) = next(blocks)
        ticks = ticks[np.isfinite(ticks)]
        if len(ticks) < 2:
            return recording
        steps = np.diff(ticks) / (np.timedelta64(1, "s") if clock.kind == "timestamp" else 1)
        usual = np.array([steps.mean(), np.median(steps)])
        seconds = usual * (roles.seconds_per_tick(clock) or 1.0)
        if recording.interval and (np.abs(seconds / recording.interval - 1) < 0.01).any():
            return recording
    bare = not (clock.unit or roles.seconds_per_tick(clock))
    if bare and 0 < usual[1] < 1 and abs(ticks[0]) < _LATEST_START:
        channels[place] = replace(clock, calibration={SECONDS: 1.0, ASSUMED: 1.0})
    # A clock that tells nothing, being stuck or of an unknown unit, overrules only a default.
    telling = usual[0] > 0 and (roles.seconds_per_tick(channels[place]) or recording.interval == 1)
    return replace(recording, channels=channels, interval=None if telling else recording.interval)


def _log(recording: Recording, file: str, reading: Reading, source: Callable[[], Source]) -> Log:
    if not recording.channels:
        raise InputError("there are no columns.", file=file)
    channels = distinct(recording.channels)
    if not recording.settled:
        recording = replace(recording, channels=roles.with_roles(channels))
        if not {"time", "timestamp"} & {
            *(reading.get("column") or ()),
            *(reading.get("unit") or ()),
        }:
            recording = with_joined_clock(recording)
        channels = distinct(recording.channels)
    guessed = channels
    channels = roles.assigned(channels, reading.get("column") or {}, file)
    channels = roles.with_units(channels, reading.get("unit") or {}, file)
    # A clock that the user names or corrects overrules the header's step.
    overruled = roles.clock_of(channels) != roles.clock_of(guessed)
    interval = None if overruled else recording.interval
    duration = None if overruled or reading.get("where") else recording.duration
    recording = replace(
        recording, channels=channels, interval=interval, duration=duration, settled=True
    )
    return Log(selected(recording, reading.get("where") or (), file), file, source)
