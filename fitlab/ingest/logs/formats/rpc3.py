"""MTS RPC III time histories: keyed records, then channels that alternate group by group."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.logs.recording import (
    Block,
    Channel,
    Findings,
    Recording,
    block_rows,
    check_width,
    time_step,
)
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice

NAME = "rpc3"
_RECORD, _KEY, _BLOCK = 128, 32, 512
_MAX_HEADER_BLOCKS = 1 << 15
_LONGEST_LOOK = 1 << 14
_BYTE_ORDER = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


@dataclass(frozen=True)
class _Layout:
    start: int
    channels: int
    group: int
    dtype: np.dtype[Any]

    def whole_rows(self, size: int) -> int:
        """How many points of every channel a file of this size holds."""
        points = max(size - self.start, 0) // self.dtype.itemsize
        groups, rest = divmod(points, self.group * self.channels)
        return groups * self.group + max(rest - self.group * (self.channels - 1), 0)

    def rows(self, source: IO[bytes], held: int, start: int, stop: int) -> Floats:
        """A short stretch of every channel, as stored, and no further than the `held` rows."""
        stop = min(stop, held, start + _LONGEST_LOOK)
        return np.array([self.values(source, place, start, stop) for place in range(self.channels)])

    def values(self, source: IO[bytes], place: int, start: int, stop: int) -> Floats:
        pieces = []
        while start < stop:
            group, within = divmod(start, self.group)
            count = min(self.group - within, stop - start)
            point = (group * self.channels + place) * self.group + within
            source.seek(self.start + point * self.dtype.itemsize)
            pieces.append(source.read(count * self.dtype.itemsize))
            start += count
        with np.errstate(all="ignore"):
            return np.frombuffer(b"".join(pieces), self.dtype).astype(np.float64)


def matches(file: LogFile) -> bool:
    return file.head.startswith(b"FORMAT") and file.head[_RECORD:].startswith(b"NUM_HEADER_BLOCKS")


def read(file: LogFile, reading: Reading) -> Recording:
    encoding = reading.get("encoding") or "cp1252"
    length = _count(_records(file.head[:_BLOCK], encoding), "NUM_HEADER_BLOCKS", file.name)
    with file.seekable() as (source, size):
        if length > _MAX_HEADER_BLOCKS or length * _BLOCK > size:
            raise InputError("the RPC III header is damaged or cut off.", file=file.name)
        header = _records(source.read(length * _BLOCK), encoding)
    layout = _layout(header, length * _BLOCK, file.name)
    frame = _count(header, "PTS_PER_FRAME", file.name)
    held = layout.whole_rows(size)
    with file.seekable() as (source, _):
        first, stated, notices = _recorded(header, frame, partial(layout.rows, source, held), file)
        rows = min(stated, held - first)
        end = first + rows
        last = layout.rows(source, end, max(end - min(2 * frame, _LONGEST_LOOK), first), end)
    if rows < stated:
        cut = (
            f"The file is cut off: it holds {rows:,} of the {stated:,} rows that its header counts."
        )
        notices.append(Notice("cut-off", cut))
    scaled = layout.dtype.kind == "i"
    channels = [_channel(header, n + 1, scaled, file.name) for n in range(layout.channels)]

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        step = block_rows(len(places))
        with file.seekable() as (source, _):
            for start in range(0, rows, step):
                findings.progress(start / rows)
                with np.errstate(all="ignore"):
                    block = [
                        layout.values(source, place, first + start, first + min(start + step, rows))
                        * channels[place].calibration.get("scale", 1.0)
                        for place in places
                    ]
                yield block

    return Recording(
        NAME,
        "RPC III time history",
        channels,
        blocks,
        {key: value for key, value in header.items() if "CHAN_" not in key},
        time_step(_number(header, "DELTA_T", file.name)),
        notices=[*notices, *_padding(last)],
    )


def _recorded(
    header: Mapping[str, str], frame: int, rows: Callable[[int, int], Floats], file: LogFile
) -> tuple[int, int, list[Notice]]:
    """The first row and the count of rows, less what only fills frames."""
    first, count = 0, _count(header, "FRAMES", file.name) * frame
    notices = []
    if header.get("HALF_FRAMES", "0").upper() not in ("0", "NO", ""):
        first = frame // 2
        # Programs differ on whether FRAMES counts the two halves; what follows them tells.
        if not (_varies(rows(count, count + first)) and _varies(rows(count - first, count))):
            count -= 2 * first
        if _varies(rows(0, first)) or _varies(rows(first + count, 2 * first + count)):
            message = (
                f"The header calls the first and the last {first:,} rows added half frames, and "
                "they are left out. They are not flat: any load in them is not counted."
            )
            notices.append(Notice("half-frames", message))
    if header.get("SAMPLES", "0") != "0":
        count = min(count, _count(header, "SAMPLES", file.name))
    return first, count, notices


def _varies(rows: Floats) -> bool:
    return bool((rows != rows[:, :1]).any())


def _padding(last: Floats) -> list[Notice]:
    """A program that fills the last frame with zeros need not say so."""
    filled = np.flatnonzero(last.any(axis=0))
    if not len(filled) or (zeros := last.shape[1] - filled[-1] - 1) < 2:
        return []
    live = last[:, :-zeros]
    with np.errstate(all="ignore"):
        apart = (live.min(axis=1) > 0) | (live.max(axis=1) < 0)
        jumps = np.abs(live[:, -1]) > 2 * np.abs(np.diff(live)).max(axis=1, initial=0.0)
    message = (
        f"The last {zeros:,} rows jump to zero in every channel. If they only fill the last frame, "
        'they add a range that never was. Leave them out with --where "CHANNEL!=0".'
    )
    return [Notice("suspected-padding", message)] if (apart & jumps).any() else []


def _records(data: bytes, encoding: str) -> dict[str, str]:
    def text(start: int, stop: int) -> str:
        return data[start:stop].partition(b"\0")[0].decode(encoding, "replace").strip()

    starts = range(0, len(data), _RECORD)
    return {key: text(at + _KEY, at + _RECORD) for at in starts if (key := text(at, at + _KEY))}


def _layout(header: Mapping[str, str], start: int, file: str) -> _Layout:
    stated = {"FILE_TYPE": "TIME_HISTORY", "DATA_TYPE": "SHORT_INTEGER", "FORMAT": "", **header}
    known = {"FORMAT": _BYTE_ORDER, "DATA_TYPE": _TYPES, "FILE_TYPE": ["TIME_HISTORY"]}
    for key, values in known.items():
        if stated[key] not in values:
            raise InputError(
                f'its RPC III {key} is "{stated[key]}"; fitlab reads {", ".join(values)}.',
                file=file,
            )
    channels = _count(header, "CHANNELS", file)
    check_width(channels, file)
    dtype = np.dtype(_BYTE_ORDER[stated["FORMAT"]] + _TYPES[stated["DATA_TYPE"]])
    return _Layout(start, channels, _count(header, "PTS_PER_GROUP", file), dtype)


def _channel(header: Mapping[str, str], number: int, scaled: bool, file: str) -> Channel:
    calibration = {"scale": _number(header, f"SCALE.CHAN_{number}", file)} if scaled else {}
    name, unit = (header.get(f"{key}.CHAN_{number}", "") for key in ("DESC", "UNITS"))
    return Channel(name, unit, calibration=calibration)


def _number(header: Mapping[str, str], key: str, file: str) -> float:
    try:
        value = float(header.get(key, "").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"the RPC III header gives no number for {key}.", file=file)
    return value


def _count(header: Mapping[str, str], key: str, file: str) -> int:
    value = _number(header, key, file)
    if value < 1 or not value.is_integer():
        raise InputError(f"the RPC III header gives {header[key]} for {key}.", file=file)
    return int(value)
