"""The bytes of a log, whether it lies bare on the disk or inside a zip or gzip archive."""

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from lzma import LZMAError
from pathlib import Path
from typing import IO, Any

from fitlab.errors import InputError
from fitlab.files import reading
from fitlab.ingest.cells.parts import choose_part
from fitlab.summary import Notice

HEAD_BYTES = 1 << 20
MAX_PACKING_RATIO = 200
"""Logs shrink by 3 to 30 times. Far more than that, in a large file, is an archive bomb."""
_ALWAYS_UNPACKED = 32 << 20
DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, LZMAError, EOFError)
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""zipfile unpacks the other methods without a bound on memory."""
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


@dataclass
class Stream:
    """Unpacked bytes from the start. `share` is how much of the file has been read."""

    source: Any
    position: Callable[[], int]
    size: int
    file: str
    unpacked: int = 0

    def read(self, size: int) -> bytes:
        data: bytes = self.source.read(size)
        self.unpacked += len(data)
        if self.unpacked > _ALWAYS_UNPACKED:
            _check_ratio(self.unpacked, self.position(), self.file)
        return data

    @property
    def share(self) -> float:
        return self.position() / max(self.size, 1)


@dataclass(frozen=True)
class LogFile:
    """`packing` is "zip", "gzip" or None, and `member` the name inside a zip."""

    path: Path
    packing: str | None = None
    member: str | None = None
    notices: tuple[Notice, ...] = ()
    chosen: bool = False
    """Whether the member was one of several, so that --sheet is spent on it."""

    @property
    def name(self) -> str:
        return self.path.name

    @cached_property
    def head(self) -> bytes:
        """The first `HEAD_BYTES`, in which a header must lie."""
        with self.stream() as stream:
            return stream.read(HEAD_BYTES)

    @contextmanager
    def stream(self) -> Iterator[Stream]:
        with reading(self.path), self.path.open("rb") as raw, ExitStack() as stack:
            size = self.path.stat().st_size
            try:
                if self.member is not None:
                    with _unzipping(self.name):
                        member = stack.enter_context(zipfile.ZipFile(raw).open(self.member))
                    yield Stream(member, raw.tell, size, self.name)
                else:
                    source = gzip.GzipFile(fileobj=raw) if self.packing else raw
                    yield Stream(source, raw.tell, size, self.name)
            except DAMAGE as error:
                raise _damaged(error, self.name) from None

    @contextmanager
    def seekable(self) -> Iterator[tuple[IO[bytes], int]]:
        """The open file and its size. A packed one is unpacked to a temporary file first."""
        with self.stream() as stream, ExitStack() as stack:
            if self.packing is None:
                yield stream.source, stream.size
                return
            copy = stack.enter_context(tempfile.TemporaryFile())
            while data := stream.read(HEAD_BYTES):
                copy.write(data)
            copy.seek(0)
            yield copy, stream.unpacked


def find_file(path: Path, sheet: str | None = None) -> LogFile:
    """Look inside an archive. A workbook, though a zip, is left as it is."""
    with reading(path), path.open("rb") as raw:
        magic = raw.read(4)
        if magic[:2] == b"\x1f\x8b":
            return LogFile(path, "gzip")
        if magic not in (b"PK\x03\x04", b"PK\x05\x06"):
            return LogFile(path)
        with _unzipping(path.name):
            entries = zipfile.ZipFile(raw).infolist()
    members = {entry.filename: entry for entry in entries if is_data(entry)}
    if not _WORKBOOK_MEMBERS.isdisjoint(members):
        return LogFile(path)
    sizes = {name: entry.file_size for name, entry in members.items()}
    name, notices = choose_part(sizes, sheet if len(sizes) > 1 else None, "files", path.name)
    if members[name].compress_type not in BOUNDED_METHODS:
        raise InputError("it is packed by an unusual method. Unpack it first.", file=path.name)
    if sizes[name] > _ALWAYS_UNPACKED:
        _check_ratio(sizes[name], members[name].compress_size, path.name)
    return LogFile(path, "zip", name, tuple(notices), len(members) > 1)


def is_data(entry: zipfile.ZipInfo) -> bool:
    """As against a folder, or what a system adds to an archive."""
    name = entry.filename.rpartition("/")[2]
    return bool(name) and not name.startswith(".") and not name.endswith(".tdms_index")


def _check_ratio(unpacked: int, packed: int, file: str) -> None:
    if unpacked > MAX_PACKING_RATIO * packed:
        raise InputError(
            f"it unpacks to over {MAX_PACKING_RATIO} times its size, which is past the limit. "
            "If it is a real log, unpack it first.",
            file=file,
        )


@contextmanager
def _unzipping(file: str) -> Iterator[None]:
    try:
        yield
    except (*DAMAGE, ValueError, RuntimeError, KeyError) as error:
        if "password" in str(error):
            raise InputError("it needs a password. Unpack it first.", file=file) from None
        raise _damaged(error, file) from None


def _damaged(error: Exception, file: str) -> InputError:
    return InputError(f"the archive is damaged or cut off ({error}). Copy it again.", file=file)
