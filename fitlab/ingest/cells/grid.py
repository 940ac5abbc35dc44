"""A text file or a workbook as grids of cells, numbered as Excel numbers them."""

import gzip
import hashlib
import io
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from fitlab.errors import InputError
from fitlab.files import PathLike, reading
from fitlab.ingest.cells import limits
from fitlab.ingest.cells.archives import BOUNDED_METHODS, DAMAGE, is_data
from fitlab.ingest.cells.encodings import find_encoding, split_lines
from fitlab.ingest.cells.separators import find_separator, split_rows
from fitlab.ingest.cells.workbook import Merged, read_sheets, workbook_format
from fitlab.ingest.notation.numbers import Cell, cell_text, is_number
from fitlab.summary import Notice, Source

_NOT_TABLES = {
    rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!": "an archive. Unpack it first",
    rb"%PDF": "a PDF document. Save the table as CSV or xlsx",
    rb"PAR1": "a Parquet file, which does not hold this kind of table",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)": (
        "a web page or XML. Open it in Excel and save it as xlsx"
    ),
}


@dataclass(frozen=True)
class Grid:
    """`rows[i]` is Excel's row i + 1. Rows of a text file keep their own lengths."""

    rows: list[list[Cell]]
    source: Source
    format: str
    encoding: str | None = None
    separator: str | None = None
    merged: tuple[Merged, ...] = ()
    warnings: tuple[Notice, ...] = ()

    @property
    def place(self) -> str:
        return place(self.source)


def place(source: Source) -> str:
    """The file and sheet, as an error names them."""
    return source.file if source.sheet is None else f'{source.file}, sheet "{source.sheet}"'


def read_whole(path: PathLike) -> bytes:
    """The bytes of a file that is small enough to be a table."""
    with reading(path), Path(path).open("rb") as file:
        size = Path(path).stat().st_size
        limits.check_limit(size, limits.MAX_TABLE_BYTES, "bytes", Path(path).name)
        return file.read(limits.MAX_TABLE_BYTES)


def read_grids(path: PathLike, sheet: str | None = None, encoding: str | None = None) -> list[Grid]:
    """The grid of a text file, of the sheet named, or of every visible sheet."""
    return grids_of(read_whole(path), Path(path).name, sheet, encoding)


def several_sheets(grids: list[Grid]) -> InputError:
    """The refusal to choose between sheets."""
    names = ", ".join(f'"{grid.source.sheet}"' for grid in grids)
    return InputError(
        f"several sheets hold a table: {names}. Choose one with --sheet.", file=grids[0].source.file
    )


def grids_of(data: bytes, file: str, sheet: str | None, encoding: str | None) -> list[Grid]:
    """As `read_grids`, for a file that is already in memory."""
    digest, data = hashlib.sha256(data).hexdigest(), _unpacked(data)
    if kind := workbook_format(data, file):
        grids = [
            Grid(item.rows, Source(file, digest, item.name), kind, merged=item.merged)
            for item in read_sheets(data, file, sheet)
        ]
    elif sheet is not None:
        raise InputError("this is not a workbook, so it has no --sheet.", file=file)
    else:
        grids = [_text_grid(data, Source(file, digest), encoding)]
    grids = [_unfolded(g) for g in grids if any(c is not None for row in g.rows for c in row)]
    if not grids:
        raise InputError(f"the {'file' if sheet is None else 'sheet'} is empty.", file=file)
    return grids


def _unpacked(data: bytes) -> bytes:
    """The one small table in a zip or gzip file. Anything else is left as it is."""
    inner = b""
    with suppress(*DAMAGE, ValueError, RuntimeError, OverflowError):
        if data.startswith(b"\x1f\x8b"):
            inner = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MAX_PACKED_TABLE_BYTES + 1)
        elif data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            members = list(filter(is_data, archive.infolist()))
            if len(members) == 1 and members[0].compress_type in BOUNDED_METHODS:
                inner = archive.open(members[0]).read(limits.MAX_PACKED_TABLE_BYTES + 1)
    return inner if 0 < len(inner) <= limits.MAX_PACKED_TABLE_BYTES else data


def _unfolded(grid: Grid) -> Grid:
    """Excel puts each whole line in column A when it expects another separator, and saves that."""
    if not all(
        row.count(None) >= len(row) - bool(row and isinstance(row[0], str)) for row in grid.rows
    ):
        return grid
    lines = [cell_text(row[0]) if row else "" for row in grid.rows]
    separator = find_separator(lines)
    filled = [line for line in lines if line]
    if separator not in ",;" or all(map(is_number, filled)) or "\n" in "".join(filled):
        return grid
    limits.check_limit(
        sum(line.count(separator) for line in filled), limits.MAX_CELLS, "cells", grid.place
    )
    return replace(
        grid, rows=split_rows(lines, separator, grid.place), separator=separator, merged=()
    )


def _text_grid(data: bytes, source: Source, encoding: str | None) -> Grid:
    for signature, what in _NOT_TABLES.items():
        if re.match(signature, data[:1000]):
            raise InputError(f"this is {what}.", file=source.file)
    found = find_encoding(data, source.file, encoding)
    text = found.decode(data).rstrip()
    count = max(text.count("\n"), text.count("\r"))
    limits.check_limit(count, limits.MAX_LINES, "lines", source.file)
    lines = split_lines(text, source.file)
    separator = find_separator(lines)
    marks = len(text.split(maxsplit=limits.MAX_CELLS)) if separator == " " else 0
    limits.check_limit(marks or text.count(separator), limits.MAX_CELLS, "cells", source.file)
    rows = split_rows(lines, separator, source.file)
    limits.check_extent(len(rows), max(map(len, rows), default=0), source.file)
    kind = {",": "csv", ";": "csv", "\t": "tsv"}.get(separator, "text")
    return Grid(rows, source, kind, found.name, separator, warnings=found.warnings)
