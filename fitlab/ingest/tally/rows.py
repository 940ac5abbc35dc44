"""A tally with one row for each period."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from fitlab.errors import InputError, suggestion
from fitlab.ingest.cells.grid import Grid
from fitlab.ingest.cells.raw_table import matching
from fitlab.ingest.notation.addresses import column_letter
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.dates import form_of
from fitlab.ingest.notation.headers import split_header
from fitlab.ingest.notation.numbers import (
    Cell,
    cell_text,
    is_missing,
    is_number,
    to_number,
)
from fitlab.ingest.notation.totals import is_only_summary, is_summary, is_total
from fitlab.ingest.tally.layout import (
    TallyCell,
    TallyLayout,
    are_watches,
    folded,
    is_count_header,
    watch_seconds,
)

HEADER_WITHIN = 30


def _at(row: Sequence[Cell], column: int | None) -> Cell:
    return row[column] if column is not None and column < len(row) else None


class CountHeader(NamedTuple):
    """The names of the columns, the index of the row under them, and the columns of counts."""

    names: Sequence[Cell]
    start: int
    columns: Sequence[int]


def count_header(rows: Sequence[Sequence[Cell]], named: str | None) -> CountHeader | None:
    """The first row with headings that have counts under them."""
    top = _top(rows)
    for number, row in enumerate(rows[top : top + HEADER_WITHIN], top):
        below = rows[number + 1 : number + HEADER_WITHIN]
        columns = [c for c in _wanted(row, named) if _holds_counts(below, c, bool(named))]
        if columns:
            return CountHeader(row, number + 1, columns)
    return None


def stated_header(grid: Grid, count: int, named: str | None) -> CountHeader:
    """The first `count` rows are the header. Columns with no name go by their letters."""
    top = _top(grid.rows)
    start, width = top + count, max(map(len, grid.rows))
    stacked = zip_longest(*grid.rows[top:start], [None] * width)
    names: list[Cell] = [" ".join(filter(None, map(cell_text, cells))) for cells in stacked]
    filled = [c for c in range(width) if any(_at(row, c) is not None for row in grid.rows[start:])]
    names = [name or (column_letter(c) if c in filled else None) for c, name in enumerate(names)]
    numeric = [c for c in filled if _holds_counts(grid.rows[start:], c, bool(named))]
    columns = [c for c in _wanted(names, named) if c in numeric] or ([] if named else numeric)
    if not columns:
        raise InputError(
            f"there is no such column of counts from row {start + 1} on. Check --header-rows, "
            "and name the column with --column count=HEADER.",
            file=grid.place,
        )
    return CountHeader(names, start, columns)


def _top(rows: Sequence[Sequence[Cell]]) -> int:
    return next((n for n, row in enumerate(rows) if any(c is not None for c in row)), 0)


def _wanted(row: Sequence[Cell], named: str | None) -> list[int]:
    if named is None:
        return [column for column, cell in enumerate(row) if is_count_header(cell)]
    by_letter = [
        c for c, cell in enumerate(row) if column_letter(c) == named and not is_number(cell)
    ]
    return _matching(named, list(map(cell_text, row))) or by_letter


def _matching(name: str, headers: Sequence[str]) -> list[int]:
    return matching(name, [(text, split_header(text)[0], "") for text in headers])


def _holds_counts(rows: Sequence[Sequence[Cell]], column: int, named: bool) -> bool:
    """As against the header under a title, or the numbers of the rows."""
    filled = [row for row in rows if not is_missing(_at(row, column))]
    cells = [row[column] for row in filled]
    if not named and len(cells) > 3 and all(to_number(c) == n for n, c in enumerate(cells, 1)):
        return False
    if not cells or is_number(cells[0]):
        return bool(cells)
    mistyped = any(re.match(r"\d", cell_text(cell)) for cell in filled[0])
    return mistyped and 2 * sum(map(is_number, cells)) > len(cells)


def _with_watches(rows: Sequence[Sequence[Cell]]) -> Sequence[Sequence[Cell]]:
    """Join columns From and To into one of watches, at the end of each row."""
    width = max(map(len, rows), default=0)
    for column in range(width - 1):
        pairs = [[cell_text(_at(row, column + side)) for side in (0, 1)] for row in rows]
        if 2 * sum(":" in a and bool(watch_seconds(f"{a}-{b}")) for a, b in pairs) > len(rows):
            return [
                [*(_at(row, i) for i in range(width)), "-".join(pair) if any(pair) else None]
                for row, pair in zip(rows, pairs, strict=True)
            ]
    return rows


def has_watches(rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether a column, or a pair of them, labels each row with its watch."""
    return _watch_column(_with_watches(rows)) is not None


def _watch_column(rows: Sequence[Sequence[Cell]]) -> int | None:
    for column in range(max(map(len, rows), default=0)):
        labels = list(dict.fromkeys(c for row in rows if watch_seconds(c := _at(row, column))))
        if are_watches(sorted(labels, key=lambda label: folded(label).split("-")[0].zfill(5))):
            return column
    return None


def long_layout(grid: Grid, header: CountHeader, where: Sequence[str]) -> TallyLayout:
    """The counts under a header, with their days, watches and totals."""
    names, start, columns = header
    body, column = _with_watches(grid.rows[start:]), columns[0]
    if len(columns) > 1:
        choices = " or ".join(f'"{cell_text(names[index])}"' for index in columns[:6])
        raise InputError(
            f"the counts could be {choices}. Choose one with --column count=HEADER, or add them "
            "up if the compressors fill one tank.",
            file=grid.place,
        )
    keep = np.ones(len(body), dtype=np.bool_)
    for condition in map(Condition.parse, where):
        texts = list(map(cell_text, names))
        tested = named_column(condition.header, texts, grid.place, {"count": column})
        cells = [_at(row, tested) for row in body]
        keep &= condition.on_cells(cells, None, split_header(texts[tested])[1])
    watch = _watch_column(body)
    labelled = [i for i in range(len(names)) if i not in (column, watch) and names[i]]
    first = next(filter(any, body), ())
    dated = (i for i in labelled if form_of(cell_text(_at(first, i))) in ("date", "stamp"))
    day = next(dated, labelled[0] if labelled else None)
    layout, since_total, today = TallyLayout(header=cell_text(names[column])), 0, ""
    for number, (row, kept) in enumerate(zip(body, keep, strict=True), start + 1):
        today = cell_text(_at(row, day)) or today
        place = TallyCell(_at(row, column), number, today, cell_text(_at(row, watch)))
        labels = [next(filter(None, row), None), _at(row, day), _at(row, watch)]
        # A row with its own date or watch is a period, though its operator be called Max.
        period = watch_seconds(place.watch) or (watch is None and form_of(cell_text(labels[1])))
        sums = [cell for cell in row[:column] if is_total(cell) and is_only_summary(cell)]
        labels = sums if period else [*labels, *sums]
        if any(map(is_total, labels)) and not where:
            so_far = layout.counts[:]
            layout.totals.append((place, so_far[since_total:] or so_far, so_far))
            since_total = len(layout.counts)
        elif kept and any(cell is not None for cell in row) and not any(map(is_summary, labels)):
            if watch is not None and not watch_seconds(place.watch) and is_number(place.cell):
                problem = f'"{place.watch}" is not a watch such as 0000-0400.'
                raise InputError(
                    problem, file=grid.place, row=number, column=cell_text(_at(names, watch))
                )
            layout.counts.append(place)
    return layout


def named_column(name: str, names: Sequence[str], file: str, roles: Mapping[str, int]) -> int:
    """The column that a condition means: by its header, or else by its role."""
    found = _matching(name, names) or [place for role, place in roles.items() if role == name]
    if not found:
        hint = suggestion(name, filter(None, names))
        raise InputError(f'--where: there is no column "{name}". {hint}', file=file)
    return found[0]
