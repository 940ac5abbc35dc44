"""National Instruments TDMS, through npTDMS, with its scaling applied."""

import io
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from fitlab.errors import FitlabError, InputError
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.cells.parts import choose_part
from fitlab.ingest.logs.arrow import STAMP, texts
from fitlab.ingest.logs.recording import (
    Block,
    Channel,
    Findings,
    Kind,
    Recording,
    block_rows,
    check_width,
    time_step,
)
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice
from fitlab.units import find_unit

NAME = "tdms"
_KINDS: dict[str, Kind] = {**dict.fromkeys("fiub", "number"), "M": "timestamp", "O": "text"}
_EMPTY: dict[Kind, tuple[Any, Any]] = {
    "number": (float, np.nan),
    "timestamp": (STAMP, "NaT"),
    "text": (object, ""),
}
_MAX_SCALES = 1000


class _Bounded(io.BufferedReader):
    """Never sets aside more memory for a read than the file has bytes."""

    def __init__(self, source: IO[bytes], size: int) -> None:
        super().__init__(io.FileIO(source.fileno(), closefd=False))
        self.size = size
        self.seek(0)

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(min(size, self.size) if size else size)


def matches(file: LogFile) -> bool:
    return file.head[:4] in (b"TDSm", b"TDSh") and b"\0" in file.head[4:12]


def read(file: LogFile, reading: Reading) -> Recording:
    if file.head.startswith(b"TDSh"):
        raise InputError("it is only an index. Give the .tdms file beside it.", file=file.name)
    with _opened(file) as tdms:
        sheet = reading.get("sheet")
        named = [group for group in tdms.groups() if group.name == sheet]
        parts = _parts(named or tdms.groups())
        sizes = {name: sum(map(len, found)) for name, found in parts.items()}
        part, notices = choose_part(sizes, None if named else sheet, "groups", file.name)
        chosen = parts[part]
        check_width(len(chosen), file.name)
        names = [item.name for item in chosen]
        channels = [_channel(item, names.count(item.name) > 1) for item in chosen]
        paths = [(item.group_name, item.name) for item in chosen]
        rows, interval = max(map(len, chosen)), _interval(chosen[0])
        if tdms.file_status.incomplete_final_segment:
            rows = min(map(len, chosen))
            message = f"The file is cut off in its last segment; {rows:,} whole rows were read."
            notices.append(Notice("cut-off", message))
        metadata = {**tdms.properties, **tdms[paths[0][0]].properties}
        if (began := chosen[0].properties.get("wf_start_time")) and str(began) > "1905":
            metadata["start (UTC)"] = began

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        step = block_rows(len(places))
        with _opened(file) as tdms:
            items = [tdms[paths[place][0]][paths[place][1]] for place in places]
            streams = [_in_steps(item, step, rows) for item in items]
            for start in range(0, rows, step):
                findings.progress(start / rows)
                with np.errstate(all="ignore"):
                    block = [next(stream) for stream in streams]
                yield block

    header = {str(key): str(value) for key, value in metadata.items()}
    return Recording(NAME, "NI TDMS", channels, blocks, header, interval, notices=notices)


@contextmanager
def _opened(file: LogFile) -> Iterator[Any]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    level = log_manager.log_level
    with file.seekable() as (source, size), _Bounded(source, size) as bounded:
        log_manager.set_level(logging.CRITICAL)
        try:
            tdms = TdmsFile.open(bounded)
            for group in tdms.groups():
                for item in group.channels():
                    scales = int(item.properties.get("NI_Number_Of_Scales", 0))
                    if len(item) > size or scales > _MAX_SCALES:
                        raise ValueError("its header counts more than the file can hold")
            yield tdms
        except FitlabError:
            raise
        except Exception as error:  # npTDMS raises every kind, and bare Exception too
            cause = str(error)[:120] or type(error).__name__
            raise InputError(f"the TDMS file is damaged: {cause}.", file=file.name) from None
        finally:
            log_manager.set_level(level)


def _parts(groups: Sequence[Any]) -> dict[str, list[Any]]:
    """Channels that share their rows: a rate within a group, and other groups that match it."""
    tables: dict[tuple[float | None, int], tuple[str, list[Any]]] = {}
    for group in groups:
        rates: dict[float | None, list[Any]] = {}
        for item in group.channels():
            if len(item) and item.dtype.kind in _KINDS:
                rates.setdefault(_interval(item), []).append(item)
        for interval, items in rates.items():
            name = (
                f"{group.name} {1 / interval:g} Hz" if interval and len(rates) > 1 else group.name
            )
            tables.setdefault((interval, max(map(len, items))), (name, []))[1].extend(items)
    return dict(tables.values())


def _interval(item: Any) -> float | None:
    unit = find_unit(str(item.properties.get("wf_xunit_string") or "s"))
    if unit is None or unit.dimension != "time" or "wf_increment" not in item.properties:
        return None
    return time_step(float(item.properties["wf_increment"]) * unit.factor)


def _channel(item: Any, ambiguous: bool) -> Channel:
    properties = item.properties
    unit = properties.get("unit_string") or properties.get("NI_UnitDescription")
    factors = [float(value) for key, value in properties.items() if key.endswith("Gage_Factor")]
    calibration = {"gauge_factor": factors[0]} if factors else {}
    name = f"{item.group_name}/{item.name}" if ambiguous else item.name
    return Channel(name, str(unit or ""), kind=_KINDS[item.dtype.kind], calibration=calibration)


def _in_steps(item: Any, step: int, rows: int) -> Iterator[Any]:
    """A channel in pieces of `step` rows, reading each of the file's chunks once."""
    kind = _KINDS[item.dtype.kind]
    dtype, blank = _EMPTY[kind]
    chunks = (chunk[:] for chunk in item.data_chunks())
    held = np.empty(0, dtype)
    for start in range(0, rows, step):
        piece = np.full(min(step, rows - start), blank, dtype)
        filled = 0
        while filled < len(piece):
            if not len(held):
                if (following := next(chunks, None)) is None:
                    break
                held = following
            count = min(len(held), len(piece) - filled)
            piece[filled : filled + count] = held[:count]
            held, filled = held[count:], filled + count
        yield texts(list(map(str, piece))) if kind == "text" else piece
