"""A text file or a workbook as grids of cells, numbered as Excel numbers them."""

import gzip
import hashlib
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from fitlab.errors import InputError, suggestion
from fitlab.files import PathLike, reading
from fitlab.ingest.cells import limits
from fitlab.ingest.cells.appearance.shown import Appearance
from fitlab.ingest.cells.archives import BOUNDED_METHODS, DAMAGE, is_data
from fitlab.ingest.cells.encodings import find_encoding, split_lines
from fitlab.ingest.cells.json_records import is_json, json_tables
from fitlab.ingest.cells.separators import (
    find_separator,
    split_rows,
    stated_separator,
    without_declaration,
)
from fitlab.ingest.cells.workbook import Sheet, read_sheets, workbook_format
from fitlab.ingest.notation.addresses import CellRange, Merged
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
    appearance: Appearance = field(default_factory=Appearance)

    @property
    def place(self) -> str:
        return place(self.source)

    @property
    def is_empty(self) -> bool:
        return all(row.count(None) == len(row) for row in self.rows)

    def warnings_on(self, rows: Iterable[int]) -> list[Notice]:
        """The warnings, less those on struck or hidden rows that are not among these."""
        on_all = self.appearance.row_notices()
        return [n for n in self.warnings if n not in on_all] + self.appearance.row_notices(rows)

    def within(self, area: CellRange) -> "Grid":
        """The grid with all else emptied, so that rows keep their numbers and columns letters."""
        margin: list[Cell] = [None] * area.left
        rows: list[list[Cell]] = [[] for _ in self.rows[: area.top]]
        rows += [margin + row[area.columns] for row in self.rows[area.rows]]
        last = len(rows) - 1, max(map(len, rows), default=0) - 1
        merged = tuple(
            (top, left, min(bottom, last[0]), min(right, last[1]))
            for top, left, bottom, right in self.merged
            if area.holds(top, left)
        )
        return replace(self, rows=rows, merged=merged)


def place(source: Source) -> str:
    """The file and sheet, as an error names them."""
    return source.file if source.sheet is None else f'{source.file}, sheet "{source.sheet}"'


def explained_by(grids: Iterable[Grid]) -> AbstractContextManager[None]:
    """Let a refusal say so where formulas have no saved value, as that is its likely cause."""
    return explained_by_notices(notice for grid in grids for notice in grid.warnings)


@contextmanager
def explained_by_notices(notices: Iterable[Notice]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        cause = next((n.message for n in notices if n.code == "unsaved-formulas"), "")
        if cause not in str(error):
            error.args = (f"{error} {cause}",)
        raise


def read_whole(path: PathLike) -> bytes:
    """The bytes of a file that is small enough to be a table."""
    with reading(path), Path(path).open("rb") as file:
        size = Path(path).stat().st_size
        limits.check_limit(size, limits.MAX_TABLE_BYTES, "bytes", Path(path).name)
        return file.read(limits.MAX_TABLE_BYTES)


def read_grids(
    path: PathLike,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    cells: str | None = None,
) -> list[Grid]:
    """The grid of a text file, of the sheet named, or of every visible sheet.

    The arguments are the reading options of the same names, as the user writes them.
    """
    return grids_of(read_whole(path), Path(path).name, sheet, encoding, separator, cells)


def several_sheets(grids: list[Grid]) -> InputError:
    """The refusal to choose between sheets."""
    names = ", ".join(f'"{grid.source.sheet}"' for grid in grids)
    return InputError(
        f"several sheets hold a table: {names}. Choose one with --sheet.", file=grids[0].source.file
    )


def grids_of(
    data: bytes,
    file: str,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    cells: str | None = None,
) -> list[Grid]:
    """As `read_grids`, for a file that is already in memory."""
    digest, data = hashlib.sha256(data).hexdigest(), _unpacked(data)
    sign = stated_separator(separator) if separator else None
    area = CellRange.parse(cells) if cells else None
    if kind := workbook_format(data, file):
        sheets = read_sheets(data, kind, file, sheet, area)
        grids = [_sheet_grid(item, Source(file, digest, item.name), kind) for item in sheets]
    else:
        grids = _text_grids(data, Source(file, digest, sheet), encoding, sign, area)
    grids = [_unfolded(grid, sign) for grid in grids if not grid.is_empty]
    if not grids:
        raise InputError(f"the {'file' if sheet is None else 'sheet'} is empty.", file=file)
    if area is None:
        return grids
    if inside := [part for grid in grids if not (part := grid.within(area)).is_empty]:
        return inside
    filled = CellRange(0, 0, len(grids[0].rows) - 1, max(map(len, grids[0].rows)) - 1)
    raise InputError(f"--cells {area} are empty. The file fills {filled}.", file=grids[0].place)


def _sheet_grid(sheet: Sheet, source: Source, kind: str) -> Grid:
    found = sheet.appearance
    warnings = (*found.notices, *found.row_notices())
    return Grid(sheet.rows, source, kind, None, None, sheet.merged, warnings, found)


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


def _unfolded(grid: Grid, sign: str | None) -> Grid:
    """Excel puts each whole line in column A when it expects another separator, and saves that."""
    if not all(
        row.count(None) >= len(row) - bool(row and isinstance(row[0], str)) for row in grid.rows
    ):
        return grid
    lines = [cell_text(row[0]) if row else "" for row in grid.rows]
    separator = sign or find_separator(lines)
    filled = [line for line in lines if line]
    likely = separator in ",;" and not all(map(is_number, filled))
    if not (sign or likely) or "\n" in "".join(filled):
        return grid
    limits.check_limit(
        sum(line.count(separator) for line in filled), limits.MAX_CELLS, "cells", grid.place
    )
    return replace(
        grid, rows=split_rows(lines, separator, grid.place), separator=separator, merged=()
    )


def _text_grids(
    data: bytes, source: Source, encoding: str | None, sign: str | None, area: CellRange | None
) -> list[Grid]:
    for signature, what in _NOT_TABLES.items():
        if re.match(signature, data[:1000]):
            raise InputError(f"this is {what}.", file=source.file)
    found = find_encoding(data, source.file, encoding)
    text = found.decode(data).rstrip()
    if sign is None and is_json(text):
        return _json_grids(text, source)
    if source.sheet is not None:
        raise InputError("this is not a workbook, so it has no --sheet.", file=source.file)
    count = max(text.count("\n"), text.count("\r"))
    limits.check_limit(count, limits.MAX_LINES, "lines", source.file)
    lines = split_lines(text, source.file)
    if area is not None and len(without_declaration(lines)) == len(lines):
        sign = sign or find_separator(lines[area.rows])
    separator = sign or find_separator(lines)
    marks = len(text.split(maxsplit=limits.MAX_CELLS)) if separator == " " else 0
    limits.check_limit(marks or text.count(separator), limits.MAX_CELLS, "cells", source.file)
    rows = split_rows(lines, separator, source.file)
    limits.check_extent(len(rows), max(map(len, rows), default=0), source.file)
    return [Grid(rows, source, text_format(separator), found.name, separator, (), found.warnings)]


def text_format(separator: str) -> str:
    """The name of the format of a text file with this separator."""
    return {",": "csv", ";": "csv", "\t": "tsv"}.get(separator, "text")


def _json_grids(text: str, source: Source) -> list[Grid]:
    """Tables under keys are as the sheets of a workbook."""
    tables = json_tables(text, source.file)
    if source.sheet is not None and source.sheet not in tables:
        hint = suggestion(source.sheet, filter(None, tables))
        raise InputError(f'there is no table "{source.sheet}". {hint}', file=source.file)
    return [
        Grid(rows, replace(source, sheet=key), "json")
        for key, rows in tables.items()
        if source.sheet in (None, key)
    ]
