"""Pieces of a text log to columns: Arrow's parser first, and line by line where it refuses."""

import os
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from pyarrow import csv

from fitlab.errors import InputError
from fitlab.ingest.arrow import from_arrow, to_arrow
from fitlab.ingest.cells.separators import BLANKS
from fitlab.ingest.logs.recording import Findings
from fitlab.ingest.logs.text.cells import total_rows
from fitlab.ingest.logs.text.ending import without_cut_row, without_footer
from fitlab.ingest.logs.text.lines import LogText, count_lines
from fitlab.ingest.logs.text.row_repair import RowRepair, RowShape, Skipped

T = TypeVar("T")

_BLANK = ("", "NaN", "NAN", "nan", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "-")
_MAX_WORKERS = 4
_MOST_MARKERS = 20
_WIDEST_PADDING = 16


@dataclass
class Parsed:
    """Columns by index, in the types asked for or else all as text.

    `spellings` counts, by column, what stood in the place of numbers.
    """

    columns: dict[int, Any]
    skipped: Skipped = field(default_factory=Skipped)
    spellings: dict[int, Counter[str]] = field(default_factory=dict)


def read_rows(
    text: LogText,
    shape: RowShape,
    types: Mapping[int, Any],
    convert: Callable[[Parsed], T],
    findings: Findings,
) -> Iterator[T]:
    """Parse and convert the columns in `types`, several pieces at a time and in order."""
    workers = min(os.cpu_count() or 1, _MAX_WORKERS)
    skipped, footer = Skipped(), Skipped()
    types = {**types, **({} if shape.label is None else {shape.label: pa.string()})}
    # Once a marker such as OVER has been met, Arrow is told of it and need not give up there.
    markers = list(shape.markers)

    def work(data: bytes, row: int, lines: int) -> tuple[Skipped, T]:
        parsed = _parse(data, row, lines, shape, types, tuple(markers))
        if shape.label is not None:
            _drop_totals(parsed, shape.label, data, row)
        block = convert(parsed)
        met = {t for counts in parsed.spellings.values() for t in counts if not re.search(r"\d", t)}
        markers.extend(
            list(met.difference(markers, _BLANK))[: max(_MOST_MARKERS - len(markers), 0)]
        )
        return parsed.skipped, block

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
    pieces: Iterable[bytes], shape: RowShape, findings: Findings, footer: Skipped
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
            data = without_footer(data, row, shape, footer)
            data = without_cut_row(data, row, shape, findings)
        lines = count_lines(data)
        if data and not data.isspace():
            yield data, row, lines
        row += lines


def _parse(
    data: bytes,
    row: int,
    lines: int,
    shape: RowShape,
    types: Mapping[int, Any],
    markers: Sequence[str],
) -> Parsed:
    separator, tidy = shape.separator, data
    if separator == BLANKS and b'"' not in data:
        separator = "\t"
        tidy = b"\n".join([b"\t".join(line.split()) for line in data.split(b"\n")])
    as_text = dict.fromkeys(types, pa.string())
    typed = types if shape.decimal else as_text
    quick = [] if separator == BLANKS or not separator.isascii() else [typed, as_text]
    for asked in quick[typed == as_text :]:
        table = _arrow(tidy, separator, shape.usual, shape.decimal, asked, markers)
        # A stray quotation mark swallows lines, and an empty row has no first value.
        whole = table is not None and (table.num_rows == lines or b'"' not in data)
        if whole and shape.all_data(table.column(str(shape.key))):
            parsed = Parsed({index: _one(table, index) for index in types})
            if markers:
                _count_markers(parsed, tidy, separator, shape.usual)
            return parsed
    for wary in (False, True):
        repair = RowRepair(shape, row, wary)
        mended = repair.mend(data)
        if not mended:
            return Parsed({index: pa.nulls(0, pa.string()) for index in types}, repair.skipped)
        table = _arrow(mended, repair.separator, shape.width, None, as_text)
        if table is not None and table.num_rows == count_lines(mended):
            return Parsed({index: _one(table, index) for index in types}, repair.skipped)
    raise InputError(
        "the lines from here on cannot be parted into cells.", file=shape.file, row=row
    )


def _count_markers(parsed: Parsed, data: bytes, separator: str, width: int) -> None:
    """Read again, as text, the rows in which Arrow took something for a missing number."""
    gaps = {
        index: from_arrow(column.is_null())
        for index, column in parsed.columns.items()
        if column.null_count and column.type == pa.float64() and index < width
    }
    if not gaps:
        return
    rows = np.logical_or.reduce(list(gaps.values()))
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
    if len(ends) == len(rows) and rows.mean() < 0.1:
        starts = np.concatenate([[0], ends[:-1]])
        spans = zip(starts[rows].tolist(), ends[rows].tolist(), strict=True)
        data = b"".join([data[start:end] for start, end in spans])
        gaps = {index: gap[rows] for index, gap in gaps.items()}
    table = _arrow(data, separator, width, None, dict.fromkeys(gaps, pa.string()))
    for index, gap in gaps.items():
        counts = parsed.spellings[index] = Counter()
        for found in _one(table, index).filter(to_arrow(gap)).value_counts().to_pylist():
            counts[found["values"].strip()] += found["counts"]


def _drop_totals(parsed: Parsed, label: int, data: bytes, row: int) -> None:
    """Under a column of labels, "Subtotal" would pass for one more, so it is known by name."""
    labels = parsed.columns[label]
    if (totals := total_rows(labels)) is None:
        return
    first = labels[totals.argmax()].as_py().encode()
    start = data.rfind(b"\n", 0, max(data.find(first), 0)) + 1
    line = data[start : start + 200].partition(b"\n")[0].decode("utf-8", "replace")
    parsed.skipped.note("skipped-lines", row + count_lines(data[:start]), line, int(totals.sum()))
    parsed.columns = {i: column.filter(to_arrow(~totals)) for i, column in parsed.columns.items()}


def _one(table: Any, index: int) -> Any:
    column = table.column(str(index))
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _arrow(
    data: bytes,
    separator: str,
    width: int,
    decimal: str | None,
    types: Mapping[int, Any],
    markers: Sequence[str] = (),
) -> Any:
    padded = [" " * blanks + text for text in markers for blanks in range(_WIDEST_PADDING)]
    names = [str(index) for index in range(width)]
    numeric = any(kind != pa.string() for kind in types.values())
    try:
        return csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            # Arrow is quicker by a quarter when it need not look out for quotation marks.
            csv.ParseOptions(delimiter=separator, quote_char='"' if b'"' in data else False),
            csv.ConvertOptions(
                column_types={str(index): kind for index, kind in types.items()},
                include_columns=[str(index) for index in types],
                include_missing_columns=True,
                null_values=[*_BLANK, *padded] if numeric else [],
                decimal_point="," if decimal == "comma" else ".",
            ),
        )
    except pa.ArrowInvalid:
        return None
