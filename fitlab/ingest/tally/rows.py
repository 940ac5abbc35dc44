"""A tally with one row for each period."""

import re
from collections.abc import Sequence

import numpy as np

from fitlab.errors import InputError, suggestion
from fitlab.ingest.cells.grid import Grid
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.dates import form_of
from fitlab.ingest.notation.numbers import (
    Cell,
    cell_text,
    is_missing,
    is_number,
    to_number,
)
from fitlab.ingest.tally.layout import (
    Layout,
    Place,
    are_watches,
    folded,
    is_count_header,
    is_summary,
    is_total,
    watch_seconds,
)

HEADER_WITHIN = 30


def _at(row: Sequence[Cell], column: int | None) -> Cell:
    return row[column] if column is not None and column < len(row) else None


def count_header(rows: Sequence[Sequence[Cell]], named: str | None) -> tuple[int, list[int]] | None:
    """The first row with headings that have counts under them, and their columns."""
    for number, row in enumerate(rows[:HEADER_WITHIN]):
        columns = [
            column
            for column, cell in enumerate(row)
            if (folded(cell) == folded(named) if named else is_count_header(cell))
            and _holds_counts(rows[number + 1 : number + HEADER_WITHIN], column, bool(named))
        ]
        if columns:
            return number, columns
    return None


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


def long_layout(grid: Grid, header: int, columns: Sequence[int], where: Sequence[str]) -> Layout:
    """The counts under row `header`, with their days, watches and totals."""
    names, body, column = grid.rows[header], _with_watches(grid.rows[header + 1 :]), columns[0]
    if len(columns) > 1:
        choices = " or ".join(f'"{cell_text(names[index])}"' for index in columns[:6])
        raise InputError(
            f"the counts could be {choices}. Choose one with --column count=HEADER, or add them "
            "up if the compressors fill one tank.",
            file=grid.place,
        )
    keep = np.ones(len(body), dtype=np.bool_)
    for condition in map(Condition.parse, where):
        tested = named_column(condition.header, list(map(cell_text, names)), grid.place)
        keep &= condition.on_cells([_at(row, tested) for row in body], None)
    watch = _watch_column(body)
    labelled = [i for i in range(len(names)) if i not in (column, watch) and names[i]]
    dated = (i for i in labelled if form_of(cell_text(_at(body[0], i))) in ("date", "stamp"))
    day = next(dated, labelled[0] if labelled else None)
    layout, since_total, today = Layout(), 0, ""
    for number, (row, kept) in enumerate(zip(body, keep, strict=True), header + 2):
        today = cell_text(_at(row, day)) or today
        place = Place(_at(row, column), number, today, cell_text(_at(row, watch)))
        labels = [_at(row, 0), _at(row, day), _at(row, watch)]
        if any(map(is_total, labels)) and not where:
            layout.totals.append((place, layout.counts[since_total:] or layout.counts[:]))
            since_total = len(layout.counts)
        elif kept and any(cell is not None for cell in row) and not any(map(is_summary, labels)):
            if watch is not None and not watch_seconds(place.watch) and is_number(place.cell):
                problem = f'"{place.watch}" is not a watch such as 0000-0400.'
                raise InputError(
                    problem, file=grid.place, row=number, column=cell_text(_at(names, watch))
                )
            layout.counts.append(place)
    return layout


def named_column(name: str, names: Sequence[str], file: str) -> int:
    if folded(name) not in (known := list(map(folded, names))):
        raise InputError(
            f'--where: there is no column "{name}". {suggestion(name, names)}', file=file
        )
    return known.index(folded(name))
