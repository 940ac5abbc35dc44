"""A text log as UTF-8 in pieces of whole lines, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeAlias

import numpy as np

from fitlab.errors import InputError
from fitlab.ingest.cells.archives import HEAD_BYTES, LogFile
from fitlab.ingest.cells.encodings import STRAY_BYTES, find_encoding, split_lines
from fitlab.ingest.cells.grid import Grid, grids_of
from fitlab.ingest.cells.json_records import is_json
from fitlab.ingest.cells.limits import MAX_LINE_LENGTH, MAX_TABLE_BYTES, check_limit
from fitlab.ingest.cells.separators import split_line, without_declaration
from fitlab.ingest.logs.text.cells import type_of
from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.numbers import Cell
from fitlab.summary import Notice

Pieces: TypeAlias = Callable[[Callable[[float], None]], Iterator[bytes]]

PIECE_BYTES = 2 << 20
HEAD_LINES = 3000
_UNIT_SIGNS = dict.fromkeys(map(ord, "µ°²³·±‰"))
_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*+)"(?=\r?$)', re.MULTILINE)
_LONE_RETURN = re.compile(rb"\r(?!\n)")


@dataclass(frozen=True)
class LogText:
    """`lines` are the first lines. `pieces(progress)` starts again from the top.

    Only the last piece may lack its final line end. `sheet` is set for a workbook's cells.
    """

    file: str
    lines: Sequence[str]
    pieces: Pieces
    encoding: str
    notices: Sequence[Notice] = ()
    sheet: str | None = None
    separator: str | None = None
    """Set where the lines were made from cells."""
    fractions: frozenset[int] = frozenset()
    """The columns that a sheet shows in percent, and that hold fractions."""

    @property
    def top(self) -> int:
        """The index of the first line that holds anything."""
        filled = (n for n, line in enumerate(self.lines) if re.match(r"(?!(?i:sep=)).*\w", line))
        return next(filled, 0)

    def has(self, pattern: str, within: int = 200) -> bool:
        """Whether one of the first lines holds this pattern, in any letter case."""
        return any(re.search(pattern, line, re.IGNORECASE) for line in self.lines[:within])


def text_of(file: LogFile, stated: str | None) -> LogText:
    encoding = find_encoding(file.head, file.name, stated)
    if is_json(head := encoding.decode(file.head)):
        return _text_of_json(file, stated)
    lines = split_lines(head, file.name)
    if len(file.head) == HEAD_BYTES:
        lines.pop()

    def pieces(progress: Callable[[float], None]) -> Iterator[bytes]:
        with file.stream() as stream:

            def raw() -> Iterator[bytes]:
                while data := stream.read(PIECE_BYTES):
                    progress(stream.share)
                    yield data

            whole = _whole_lines(_as_utf8(raw(), encoding.name, file.name), file.name)
            yield from (
                (_unwrapped(data.decode("utf-8", "replace")).encode() for data in whole)
                if wrapped
                else whole
            )

    del lines[HEAD_LINES:]
    if wrapped := _is_wrapped(lines):
        lines = list(map(_unwrapped, lines))
    only_signs = all(line.translate(_UNIT_SIGNS).isascii() for line in lines)
    return LogText(file.name, lines, pieces, encoding.name, () if only_signs else encoding.warnings)


def _text_of_json(file: LogFile, encoding: str | None) -> LogText:
    with file.stream() as stream:
        data = stream.read(MAX_TABLE_BYTES + 1)
    check_limit(len(data), MAX_TABLE_BYTES, "bytes or more of JSON", file.name)
    grids = grids_of(data, file.name, None, encoding)
    return text_of_sheet(max(grids, key=lambda grid: len(grid.rows)))


def _is_wrapped(lines: Sequence[str]) -> bool:
    """Excel puts each whole line in column A when it expects another separator, and quotes it."""
    last = [_WRAPPED.fullmatch(line) for line in lines[-20:-1] if line]
    inner = [found[1] if found else "" for found in last]
    return bool(inner) and all(re.search("[,;]", t) and type_of(t) == "text" for t in inner)


def _unwrapped(text: str) -> str:
    return _WRAPPED.sub(lambda found: found[1].replace('""', '"'), text)


def text_of_sheet(grid: Grid) -> LogText:
    """A sheet as tab-separated lines, so that one reader serves both."""
    lines = ["\t".join(map(spelled, row)) for row in grid.rows]

    def pieces(progress: Callable[[float], None]) -> Iterator[bytes]:
        step = 20_000
        for start in range(0, len(lines), step):
            yield ("\n".join(lines[start : start + step]) + "\n").encode("utf-8", "replace")

    head, fractions = lines[:HEAD_LINES], grid.appearance.fractions
    return LogText(
        grid.place, head, pieces, grid.format, grid.warnings, grid.source.sheet, "\t", fractions
    )


def within(text: LogText, area: CellRange, separator: str) -> LogText:
    """The cells of `area`. The lines above it are emptied, so that rows keep their numbers."""
    whole = area.columns == slice(0, None)
    declared = len(text.lines) - len(without_declaration(text.lines))
    start, stop = (end and end + declared for end in (area.rows.start, area.rows.stop))

    def cut(lines: Sequence[str], first: int) -> list[str]:
        above = min(max(start - first, 0), len(lines))
        kept = lines[above : None if stop is None else max(stop - first, 0)]
        if not whole:
            rows = (split_line(line, separator)[area.columns] for line in kept)
            kept = ["\t".join(map(spelled, row)) for row in rows]
        return [""] * above + list(kept)

    def pieces(progress: Callable[[float], None]) -> Iterator[bytes]:
        first = 0
        for data in text.pieces(progress):
            lines = data.decode("utf-8", "replace").removesuffix("\n").split("\n")
            kept = cut(lines, first)
            ended = data.endswith(b"\n") or len(kept) < len(lines) or stop == first + len(lines)
            yield ("\n".join(kept) + "\n" * ended).encode()
            first += len(lines)
            if stop is not None and first >= stop:
                break

    head = list(islice(lines_of(pieces), start + HEAD_LINES))
    if not any(line.strip() for line in head):
        raise InputError(f"--cells {area} are empty.", file=text.file)
    fractions = frozenset(column - area.left for column in text.fractions)
    sign = separator if whole else "\t"
    return replace(text, lines=head, pieces=pieces, separator=sign, fractions=fractions)


def lines_of(pieces: Pieces) -> Iterator[str]:
    """Every line, from the top."""
    for data in pieces(lambda share: None):
        yield from data.decode("utf-8", "replace").replace("\r", "").removesuffix("\n").split("\n")


def spelled(cell: Cell) -> str:
    """A cell as text. A true number gets a fourth decimal where three could mark thousands."""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." else text
    return " ".join((cell or "").replace('"', "″").split())


def _as_utf8(raw: Iterable[bytes], encoding: str, file: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)(STRAY_BYTES)
    keeps_ascii = not encoding.startswith(("utf-16", "utf-32", "iso2022", "utf-7"))
    for data in raw:
        if not (keeps_ascii and data.isascii() and not decoder.getstate()[0]):
            try:
                data = decoder.decode(data).replace("\ufeff", "").encode("utf-8", "replace")
            except UnicodeError:
                raise InputError(f"this is not {encoding} text.", file=file) from None
        for padding in (b"\0", b"\x1a"):
            data = data.replace(padding, b"") if padding in data else data
        yield data


def _whole_lines(raw: Iterable[bytes], file: str) -> Iterator[bytes]:
    """The unfinished line at the end of the file stays with the lines before it."""
    ready = rest = b""
    for data in raw:
        end = data.rfind(b"\n", max(len(data) - MAX_LINE_LENGTH, 0)) + 1
        if not end:
            data, rest = rest + data, b""
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, max(len(data) - 2, 0))) + 1
            while end and data[end - 1] == ord("\r") and data[end : end + 1] in (b"\r", b"\n"):
                end += 1
        if end:
            if ready:
                yield ready
            ready = _one_kind_of_end(rest + memoryview(data)[:end])
        rest = data[end:]
        if len(rest) > 4 * MAX_LINE_LENGTH:
            message = f"a line is longer than the limit of {MAX_LINE_LENGTH:,} characters."
            raise InputError(message, file=file)
    if last := ready + _one_kind_of_end(rest):
        yield last


def _one_kind_of_end(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    codes = np.frombuffer(data, np.uint8)
    if data[-1] != ord("\r") and not ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any():
        return data
    return _LONE_RETURN.sub(b"\n", data.replace(b"\r\r\n", b"\n"))


def count_lines(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def with_quoted_breaks_joined(lines: list[str], is_data: Callable[[str], object]) -> list[str]:
    """Put a quoted cell that runs over a few lines on its first, and leave the others empty."""
    for index, line in enumerate(lines):
        if line.count('"') % 2:
            for end in range(index + 1, min(index + 6, len(lines))):
                if is_data(lines[end]):
                    break
                if lines[end].count('"') % 2:
                    joined = " ".join(lines[index : end + 1])
                    lines[index : end + 1] = [joined] + [""] * (end - index)
                    break
    return lines
