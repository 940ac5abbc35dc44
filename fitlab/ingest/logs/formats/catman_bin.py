"""HBM catman binary: a header for each channel, then the channels one after another."""

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.cells.parts import choose_part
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

NAME = "catman-bin"
OVERFLOW = -1e6
_STORAGE = {0: "<f8", 1: "<f4", 2: "<u2"}
_EXTENDED_BYTES = 148
_RESERVED_TEXTS = 32
_FULL_SCALE = 32767


@dataclass(frozen=True)
class _Stored:
    channel: Channel
    length: int
    interval: float | None
    dtype: np.dtype[Any]
    start: int

    @property
    def first(self) -> int:
        """Where the values begin: 16-bit counts follow their minimum and maximum."""
        return self.start + (16 if self.dtype.itemsize == 2 else 0)

    @property
    def end(self) -> int:
        return self.first + self.length * self.dtype.itemsize


@dataclass
class _Header:
    source: IO[bytes]
    size: int
    file: str
    encoding: str

    def take(self, size: int) -> bytes:
        data = self.source.read(size) if 0 <= size <= self.size else b""
        if len(data) != size:
            raise InputError("the catman header is damaged or cut off.", file=self.file)
        return data

    def number(self, code: str) -> int:
        return int(struct.unpack(f"<{code}", self.take(struct.calcsize(f"<{code}")))[0])

    def text(self, code: str = "H") -> str:
        return self.take(self.number(code)).decode(self.encoding, "replace").strip()


def matches(file: LogFile) -> bool:
    return 5010 <= int.from_bytes(file.head[:2], "little") < 5020


def read(file: LogFile, reading: Reading) -> Recording:
    with file.seekable() as (source, size):
        header = _Header(source, size, file.name, reading.get("encoding") or "cp1252")
        comment, stored = _read_header(header)
    rates: dict[str, list[_Stored]] = {}
    for item in stored:
        if item.length:
            rate = f"{1 / item.interval:.6g} Hz" if item.interval else "no rate"
            rates.setdefault(rate, []).append(item)
    sizes = {rate: sum(item.length for item in items) for rate, items in rates.items()}
    rate, notices = choose_part(sizes, reading.get("sheet"), "sample rates", file.name)
    chosen = rates[rate]
    if lost := [item.channel.name for item in chosen if item.end > size]:
        if len(lost) == len(chosen):
            raise InputError("it is cut off: its header counts more values.", file=file.name)
        message = f'The file is cut off: "{lost[0]}" and the channels after it are left out.'
        notices.append(Notice("cut-off", message))
        chosen = [item for item in chosen if item.end <= size]
    rows = max(item.length for item in chosen)

    def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
        step = block_rows(len(places))
        with file.seekable() as (source, _):
            for start in range(0, rows, step):
                count = min(step, rows - start)
                block = [_values(source, chosen[place], start, count) for place in places]
                for place, values in zip(places, block, strict=True):
                    findings.blank(place, values, OVERFLOW)
                findings.progress(start / rows)
                yield block

    return Recording(
        NAME,
        "HBM catman binary",
        [item.channel for item in chosen],
        blocks,
        {"comment": comment} if comment else {},
        next((item.interval for item in chosen if item.channel.unit != "s"), None),
        notices=notices,
    )


def _read_header(header: _Header) -> tuple[str, list[_Stored]]:
    version, start = header.number("h"), header.number("I")
    if version < 5012:
        raise InputError(
            f"catman format {version} is too old to read. Export it as ASCII.", file=header.file
        )
    comment = header.text()
    for _ in range(_RESERVED_TEXTS):
        header.text()
    count = header.number("H")
    check_width(count, header.file)
    header.take(4 + 4 * count + 4)  # longest channel, header offsets, reduction factor
    stored = []
    for _ in range(count):
        stored.append(_read_channel(header, start))
        start = stored[-1].end if stored[-1].length else start
    return comment, stored


def _read_channel(header: _Header, start: int) -> _Stored:
    header.take(2)
    length, name, unit, _ = header.number("I"), header.text(), header.text(), header.text()
    form = header.number("h")
    header.take(2 + 8)  # width, time of reading
    extended = header.take(header.number("I")).ljust(_EXTENDED_BYTES, b"\0")
    header.take(2)  # linearisation mode, user scale
    header.take(8 * header.number("B") + 2)  # its points, thermocouple type
    header.text()  # formula
    header.text("I")  # sensor description
    if form != 0 or extended[140] not in _STORAGE:
        raise InputError(
            "it is not stored as numbers that fitlab knows. Export the file as ASCII.",
            file=header.file,
            column=name,
        )
    (milliseconds,) = struct.unpack_from("<d", extended, 8)
    factors = zip(
        ("gauge_factor", "bridge_factor"), struct.unpack_from("<2f", extended, 100), strict=True
    )
    calibration = {key: float(f"{v:.7g}") for key, v in factors if v and math.isfinite(v)}
    channel = Channel(name, unit, calibration=calibration)
    dtype = np.dtype(_STORAGE[extended[140]])
    return _Stored(channel, length, time_step(milliseconds / 1000), dtype, start)


def _values(source: IO[bytes], item: _Stored, start: int, count: int) -> Floats:
    """`count` values from `start`, missing past the end of a channel that stopped early."""
    values = np.full(count, np.nan)
    source.seek(item.first + start * item.dtype.itemsize)
    data = source.read(max(min(count, item.length - start), 0) * item.dtype.itemsize)
    stored = np.frombuffer(data, item.dtype, len(data) // item.dtype.itemsize)
    with np.errstate(all="ignore"):
        values[: len(stored)] = stored
        if item.dtype.itemsize == 2:
            source.seek(item.start)
            low, high = struct.unpack("<2d", source.read(16))
            values = low + values * ((high - low) / _FULL_SCALE)
    return values
