"""How a table is read, or how far it could be: all that is needed to show it and to correct it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Unpack, cast

from fitlab.errors import InputError
from fitlab.ingest.cells.raw_table import RawTable
from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.numbers import Cell, cell_text
from fitlab.ingest.notation.roles import ROLES, meaning_of
from fitlab.ingest.reading import Reading, checked_reading, in_order
from fitlab.ingest.specimens.questions import Question, refusal
from fitlab.ingest.specimens.read import Attempt, OneSource, Opened
from fitlab.ingest.specimens.reader.columns import named_columns
from fitlab.ingest.specimens.table import Specimens
from fitlab.ingest.specimens.view import shortened
from fitlab.summary import Listing

_SHOWN_ROWS = 4
_WIDTH = 96


@dataclass(frozen=True)
class PreviewColumn:
    """A column of the table under its letter. `unit` is the file's; `first` are its first cells."""

    letter: str
    header: str
    role: str | None
    unit: str | None
    first: tuple[str, ...]


@dataclass(frozen=True)
class Preview:
    """A table as it is read.

    Attributes
    ----------
    sheets : tuple of str
        The sheets that could be chosen, or the one that was. Empty for a text file.
    cells : list of list
        The sheet from A1 on: text, numbers, or None. Rows may differ in length.
    reading : dict
        The options that were given, completed as far as the file allows.
    extent : CellRange or None
        The table with its header, counted from zero. `str` gives Excel's name for it.
    columns : tuple of PreviewColumn
        Each column's letter, header, role and unit.
    rows : tuple of int
        The rows that hold tests, as Excel numbers them, before any condition. Where the reading's
        `arrangement` is "columns" or "chart", these and `runouts` count columns.
    runouts : tuple of int
        Those of them that hold a runout.
    excluded : dict
        Why a row is left out of fits, by its number.
    questions : tuple of Question
        What is open, each with its cell and its likeliest answer.
    answers : dict or None
        Further options with which no question blocks, if there are such.
    specimens : Specimens or None
        The tests with their warnings, unless the table cannot be read.
    error : InputError or None
        The one refusal that a command gives, if it cannot.
    """

    sheets: tuple[str, ...] = ()
    cells: Sequence[Sequence[Cell]] = field(default=(), repr=False)
    reading: Reading = field(default_factory=Reading)
    extent: CellRange | None = None
    columns: tuple[PreviewColumn, ...] = ()
    rows: tuple[int, ...] = field(default=(), repr=False)
    runouts: tuple[int, ...] = ()
    excluded: Mapping[int, str] = field(default_factory=dict)
    questions: tuple[Question, ...] = ()
    answers: Mapping[str, Any] | None = None
    specimens: Specimens | None = field(default=None, repr=False)
    error: InputError | None = None

    def first_rows(self) -> Listing:
        """The first rows under their letters and roles. Of a wide table, the used columns first."""
        texts = {c: [shortened(t, 20) for t in (c.header, *c.first)] for c in self.columns}
        shown, room = [], _WIDTH - 8
        for column in sorted(self.columns, key=lambda column: not column.role):
            room -= 2 + max(map(len, (*texts[column], column.role or "")))
            shown += [column] if room >= 0 else []
        shown.sort(key=self.columns.index)
        rows = [["Role", *(column.role or "" for column in shown)]]
        labels = ["Header", *map(str, self.rows[:_SHOWN_ROWS])]
        rows += [[name, *(texts[c][index] for c in shown)] for index, name in enumerate(labels)]
        more = len(self.columns) - len(shown)
        return Listing(
            "First rows",
            ("Row", *(column.letter for column in shown)),
            rows if self.reading.get("header_rows") != 0 else [rows[0], *rows[2:]],
            f"And {more} more column{'s' * (more > 1)}." if more else "",
        )


def preview_table(source: OneSource, **reading: Unpack[Reading]) -> Preview:
    """Read a table of tests as far as it goes, and say what is open. Bad input raises nothing.

    Parameters
    ----------
    source : path, pandas.DataFrame or Specimens
        The table.
    **reading
        Any of the reading options of `read_specimens`.

    Returns
    -------
    Preview

    Examples
    --------
    >>> seen = preview_table("raw_data/sppv235-smooth/tests.csv")
    >>> seen.reading["header_rows"], seen.questions
    (1, ())
    """
    try:
        options = checked_reading(reading)
        opened = Opened.of(source, options)
    except InputError as error:
        return Preview(questions=(_question(error),), error=error, **_whole_file(source))
    return preview_opened(opened, options)


def preview_opened(opened: Opened, options: Reading) -> Preview:
    """As `preview_table`, for a file that is kept open and options that are checked."""
    attempt = opened.attempt(options)
    errors, answers = opened.all_open(attempt, options)
    table, specimens = attempt.table, attempt.specimens
    sheet = table.source.sheet if table else options.get("sheet")
    grid = next(
        (g for g in opened.grids if g.source.sheet == sheet), next(iter(opened.grids), None)
    )
    seen = Preview(
        sheets=tuple(g.source.sheet for g in opened.grids if g.source.sheet is not None),
        cells=grid.rows if grid else _cells_of(table),
        reading=in_order(attempt.reading),
        questions=tuple(map(_question, errors)),
        answers=answers,
        specimens=specimens,
        error=refusal(errors, answers) if attempt.error else None,
    )
    if table is None:
        return seen
    seen = replace(
        seen, extent=table.area, columns=_columns(table, attempt), rows=tuple(table.rows)
    )
    if specimens is None:
        return seen
    reasons = zip(specimens.rows.tolist(), specimens.excluded, strict=True)
    return replace(
        seen,
        runouts=tuple(dict.fromkeys(specimens.rows[specimens.runout].tolist())),
        excluded={row: reason for row, reason in reasons if reason},
        questions=(*seen.questions, *_unstated(table, specimens)),
    )


def _whole_file(source: OneSource) -> dict[str, Any]:
    """What can be shown of a file whose options are at fault."""
    with suppress(InputError):
        if grids := Opened.of(source, {}).grids:
            sheets = tuple(g.source.sheet for g in grids if g.source.sheet is not None)
            return {"sheets": sheets, "cells": grids[0].rows}
    return {}


def _question(error: InputError) -> Question:
    return Question(error.reason[:1].upper() + error.reason[1:], error.cell, error.answer)


def _cells_of(table: RawTable | None) -> list[list[Cell]]:
    columns = table.columns if table else []
    rows = zip(*(column.cells for column in columns), strict=True)
    return [[column.header for column in columns], *map(list, rows)]


def _columns(table: RawTable, attempt: Attempt) -> tuple[PreviewColumn, ...]:
    roles: dict[int, str] = {}
    for role, name in (attempt.reading.get("column") or {}).items():
        with suppress(InputError):
            named = named_columns(table, cast(Reading, {"column": {role: name}}))
            roles |= {id(column): role for role, column in named.items()}
    stored = {c.header: c for c in attempt.specimens.columns if c.role} if attempt.specimens else {}
    found = []
    for column in table.columns:
        role, unit = roles.get(id(column)), column.heading.unit
        if column.header in stored:
            role, unit = stored[column.header].role, stored[column.header].given_unit
        elif role and ROLES[role]:
            unit = (attempt.reading.get("unit") or {}).get(
                role, meaning_of(column.heading, role).unit
            )
        first = tuple(map(cell_text, column.cells[:_SHOWN_ROWS]))
        found.append(PreviewColumn(column.letter, column.heading.text, role, unit, first))
    return tuple(found)


def _unstated(table: RawTable, specimens: Specimens) -> list[Question]:
    cells = {column.header: table.cell(column) for column in table.columns}
    asked = [
        Question(f"The file does not state {what}.", cells.get(header or ""), blocks=False)
        for header, what in specimens.unstated()
    ]
    faults = {
        specimens.faults[r]: tie[0]
        for r, tie in specimens.undecided.items()
        if r in specimens.faults
    }
    return asked + [Question(fault, cells.get(h), blocks=False) for fault, h in faults.items()]
