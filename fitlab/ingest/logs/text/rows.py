"""Pieces of a text log to columns: Arrow's parser first, and line by line where it refuses."""

import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pyarrow as pa
from pyarrow import csv

from fitlab.errors import InputError
from fitlab.ingest.cells.separators import BLANKS
from fitlab.ingest.logs.recording import Findings
from fitlab.ingest.logs.text.ending import without_cut_row, without_totals
from fitlab.ingest.logs.text.lines import Text, count_lines
from fitlab.ingest.logs.text.row_repair import Mender, Shape, Skipped

T = TypeVar("T")

_BLANK = ("", "NaN", "NAN", "nan", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "-")
_MAX_WORKERS = 4


@dataclass
class Parsed:
    """Columns by index, in the types asked for or else all as text."""

    columns: dict[int, Any]
    skipped: Skipped = field(default_factory=Skipped)
    markers: dict[int, Counter[str]] = field(default_factory=dict)


def read_rows(
    text: Text,
    shape: Shape,
    types: Mapping[int, Any],
    convert: Callable[[Parsed], T],
    findings: Findings,
) -> Iterator[T]:
    """Parse and convert the columns in `types`, several pieces at a time and in order."""
    workers = min(os.cpu_count() or 1, _MAX_WORKERS)
    skipped, footer = Skipped(), Skipped()

    def work(data: bytes, row: int, lines: int) -> tuple[Skipped, T]:
        parsed = _parse(data, row, lines, shape, types)
        return parsed.skipped, convert(parsed)

    def finished(job: Future[tuple[Skipped, T]]) -> T:
        more, block = job.result()
        skipped.add(more)
        return block

    with ThreadPoolExecutor(workers) as pool:
        pending: deque[Future[tuple[Skipped, T]]] = deque()
        for piece in _data(text.pieces(findings.progress), shape, findings, footer):
            pending.append(pool.submit(work, *piece))
            if len(pending) > workers:
                yield finished(pending.popleft())
        while pending:
            yield finished(pending.popleft())
    skipped.add(footer)
    findings.notices += skipped.notices()


def _data(
    pieces: Iterable[bytes], shape: Shape, findings: Findings, footer: Skipped
) -> Iterator[tuple[bytes, int, int]]:
    """Each piece below the header, with its first row's number and its count of lines."""
    row, source = 1, iter(pieces)
    following = next(source, None)
    while (data := following) is not None:
        following = next(source, None)
        if row <= shape.start:
            parts = data.split(b"\n", shape.start + 1 - row)
            data, row = parts[-1], row + len(parts) - 1
        if row <= shape.start:
            continue
        if following is None:
            data = without_totals(data, row, shape, footer)
            data = without_cut_row(data, row, shape, findings)
        lines = count_lines(data)
        if data and not data.isspace():
            yield data, row, lines
        row += lines


def _parse(data: bytes, row: int, lines: int, shape: Shape, types: Mapping[int, Any]) -> Parsed:
    separator, tidy = shape.separator, data
    if separator == BLANKS and b'"' not in data:
        separator = "\t"
        tidy = b"\n".join([b"\t".join(line.split()) for line in data.split(b"\n")])
    as_text = dict.fromkeys(types, pa.string())
    quick = [] if separator == BLANKS else [types, as_text] if shape.decimal else [as_text]
    for asked in quick:
        table = _arrow(tidy, separator, shape.usual, shape.decimal, asked)
        # A stray quotation mark swallows lines, and an empty row has no first value.
        whole = table is not None and (table.num_rows == lines or b'"' not in data)
        if whole and shape.all_data(table.column(str(shape.key))):
            return Parsed({index: _one(table, index) for index in types})
    for wary in (False, True):
        mender = Mender(shape, row, wary)
        mended = mender.mend(data)
        if not mended:
            return Parsed({index: pa.nulls(0, pa.string()) for index in types}, mender.skipped)
        table = _arrow(mended, mender.separator, shape.width, None, as_text)
        if table is not None and table.num_rows == count_lines(mended):
            return Parsed({index: _one(table, index) for index in types}, mender.skipped)
    raise InputError(
        "the lines from here on cannot be parted into cells.", file=shape.file, row=row
    )


def _one(table: Any, index: int) -> Any:
    column = table.column(str(index))
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _arrow(
    data: bytes, separator: str, width: int, decimal: str | None, types: Mapping[int, Any]
) -> Any:
    names = [str(index) for index in range(width)]
    numeric = any(kind != pa.string() for kind in types.values())
    try:
        return csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(
                column_types={str(index): kind for index, kind in types.items()},
                include_columns=[str(index) for index in types],
                include_missing_columns=True,
                null_values=_BLANK if numeric else [],
                decimal_point="," if decimal == "comma" else ".",
            ),
        )
    except pa.ArrowInvalid:
        return None
