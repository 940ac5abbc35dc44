"""Open any log: recognise its format by content, and apply the reading options."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar, Unpack

from fitlab.errors import FitlabError, InputError
from fitlab.files import PathLike, sha256
from fitlab.ingest.cells.archives import LogFile, find_file
from fitlab.ingest.cells.grid import grids_of
from fitlab.ingest.cells.limits import MAX_TABLE_BYTES, check_limit
from fitlab.ingest.cells.parts import choose_part
from fitlab.ingest.logs import parquet, roles
from fitlab.ingest.logs.clock_parts import with_joined_clock
from fitlab.ingest.logs.formats import (
    bluehill,
    catman_ascii,
    catman_bin,
    lvm,
    mts793,
    rpc3,
    tdms,
    testsuite,
    toa5,
    wavematrix,
    zwick,
)
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.recording import Recording, distinct
from fitlab.ingest.logs.selection import selected
from fitlab.ingest.logs.text import delimited
from fitlab.ingest.logs.text.lines import Text, text_of, text_of_sheet
from fitlab.ingest.reading import Reading, checked_reading
from fitlab.options import checked_options
from fitlab.summary import Source

if TYPE_CHECKING:
    import pandas as pd

Content = TypeVar("Content", contravariant=True)


class Format(Protocol[Content]):
    """What the module of a format offers."""

    NAME: str

    def matches(self, content: Content, /) -> bool: ...
    def read(self, content: Content, reading: Reading, /) -> Recording: ...


# The first that matches is used.
BINARY_FORMATS: Sequence[Format[LogFile]] = (parquet, tdms, rpc3, catman_bin)
TEXT_FORMATS: Sequence[Format[Text]] = (
    toa5,
    lvm,
    catman_ascii,
    mts793,
    testsuite,
    wavematrix,
    bluehill,
    zwick,
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def recognise(path: PathLike) -> str | None:
    """The instrument format of a file, "parquet" for a stored log, or None for anything else."""
    try:
        file = find_file(Path(path))
        if binary := _matching(BINARY_FORMATS, file):
            return binary.NAME
        found = _matching(TEXT_FORMATS, text_of(file, None))
    except FitlabError:
        return None  # whichever reader is tried next says what is wrong
    return found.NAME if found else None


@checked_options
def read_log(source: "PathLike | pd.DataFrame | Log", **reading: Unpack[Reading]) -> Log:
    """Open a log from a file or a DataFrame. Its rows are read only when they are asked for."""
    reading = checked_reading(reading, "log")
    options = {key: value for key, value in reading.items() if value}
    if isinstance(source, Log):
        if not options:
            return source
        return _log(source.recording, source.file, reading, lambda: source.source)
    if not isinstance(source, str | os.PathLike):
        from fitlab.ingest.logs.frames import open_frame

        table = Source("table", options=options)
        return _log(open_frame(source, reading), table.file, reading, lambda: table)
    file = find_file(Path(source), reading.get("sheet"))
    recording = _open(file, {**reading, "sheet": None} if file.chosen else reading)
    packing = [f"in a {file.packing} file"] if file.packing else []
    recording = replace(
        recording,
        details=[*recording.details, *packing],
        notices=[*file.notices, *recording.notices],
    )
    sheet = recording.sheet
    return _log(
        recording, file.name, reading, lambda: Source(file.name, sha256(source), sheet, options)
    )


def _matching(formats: Sequence[Format[Content]], content: Content) -> Format[Content] | None:
    return next((module for module in formats if module.matches(content)), None)


def _open(file: LogFile, reading: Reading) -> Recording:
    if not file.head.strip():
        raise InputError("the file is empty.", file=file.name)
    if file.head[257:262] == b"ustar":
        raise InputError("this is a tar archive. Unpack it first.", file=file.name)
    if parquet.is_parquet(file):
        return parquet.read(file, reading)
    if module := _matching(BINARY_FORMATS, file):
        return module.read(file, reading)
    if file.head.startswith(_WORKBOOKS):
        text = _sheet(file, reading)
    else:
        text = text_of(file, reading.get("encoding"))
    special = _matching(TEXT_FORMATS, text)
    return special.read(text, reading) if special else delimited.read(text, reading)


def _sheet(file: LogFile, reading: Reading) -> Text:
    with file.stream() as stream:
        data = stream.read(MAX_TABLE_BYTES + 1)
        check_limit(max(len(data), stream.size), MAX_TABLE_BYTES, "bytes in a workbook", file.name)
    grids = {
        str(grid.source.sheet): grid
        for grid in grids_of(data, file.name, reading.get("sheet"), None)
    }
    sizes = {name: len(grid.rows) for name, grid in grids.items()}
    name, notices = choose_part(sizes, None, "sheets", file.name, numbered=False)
    return replace(text_of_sheet(grids[name]), notices=notices)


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
    recording = replace(recording, channels=channels, interval=interval, settled=True)
    return Log(selected(recording, reading.get("where") or (), file), file, source)
