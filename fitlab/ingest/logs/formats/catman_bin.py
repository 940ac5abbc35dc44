"""HBM catman binary: a header for each channel, then the channels one after another."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.logs.recording import Channel, Findings, check_width, time_step
from fitlab.ingest.logs.traces import Pieces, Trace, Traces
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice

NAME = "catman-bin"
OVERFLOW = -1e6
_STORAGE = {0: "<f8", 1: "<f4", 2: "<u2"}
_EXTENDED_BYTES = 148
_RESERVED_TEXTS = 32
_FULL_SCALE = 32767
_PIECE_ROWS = 1 << 14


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


def read(file: LogFile, reading: Reading) -> Traces:
    with file.seekable() as (source, size):
        header = _Header(source, size, file.name, reading.get("encoding") or "cp1252")
        comment, stored = _read_header(header)
    whole = [item for item in stored if item.length and item.end <= size]
    notices = []
    if lost := [item.channel.name for item in stored if item.length and item.end > size]:
        if not whole:
            raise InputError("it is cut off: its header counts more values.", file=file.name)
        message = f'The file is cut off: "{lost[0]}" and the channels after it are left out.'
        notices.append(Notice("cut-off", message))

    @contextmanager
    def opened(findings: Findings) -> Iterator[Pieces]:
        with file.seekable() as (source, _):
            yield lambda trace: _values(source, trace.key)

    return Traces(
        NAME,
        "HBM catman binary",
        [Trace(item.channel, item.length, item, item.interval) for item in whole],
        opened,
        {"comment": comment} if comment else {},
        notices=notices,
        marker=OVERFLOW,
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
        ("gauge_factor", "bridge_factor"), struct.unpack_from("<2f", extended, 108), strict=True
    )
    # Where there is no gauge, the fields hold zero or whatever was in memory.
    calibration = {key: float(f"{v:.7g}") for key, v in factors if 0.01 < abs(v) < 1000}
    channel = Channel(name, unit, calibration=calibration)
    dtype = np.dtype(_STORAGE[extended[140]])
    return _Stored(channel, length, time_step(milliseconds / 1000), dtype, start)


def _values(source: IO[bytes], item: _Stored) -> Iterator[Floats]:
    source.seek(item.start)
    packed = item.dtype.itemsize == 2
    low, high = struct.unpack("<2d", source.read(16)) if packed else (0.0, 0.0)
    for row in range(0, item.length, _PIECE_ROWS):
        source.seek(item.first + row * item.dtype.itemsize)
        data = source.read(min(_PIECE_ROWS, item.length - row) * item.dtype.itemsize)
        values = np.frombuffer(data, item.dtype).astype(np.float64)
        yield low + values * ((high - low) / _FULL_SCALE) if packed else values
