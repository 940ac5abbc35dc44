"""A table as it stands in its file: headers and cells, before any is given a meaning."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError, some_of, suggestion
from fitlab.ingest.cells.grid import Grid, place
from fitlab.ingest.notation.addresses import CellRange, cell_name, column_letter
from fitlab.ingest.notation.headers import Heading, Row, count_numbers, split_header
from fitlab.ingest.notation.numbers import (
    Cell,
    Decimal,
    decimal_marks,
    is_ambiguous,
    is_missing,
    is_number,
    plain,
    split_number,
    to_number,
)
from fitlab.ingest.notation.outcome_words import Verdicts, sense_of, verdicts
from fitlab.ingest.notation.roles import Meaning, meaning_of
from fitlab.ingest.notation.vocabulary import fold
from fitlab.summary import Notice, Source
from fitlab.units import find_unit

_ONLY_DIGITS = re.compile(r"[-+0-9.eE\n]*")
_ONLY_DIGITS_AND_COMMAS = re.compile(r"[-+0-9,eE\n]*")


@dataclass(eq=False)
class RawColumn:
    """Its cells never change. `settled` is a meaning that needs no reading of the header."""

    heading: Heading
    cells: list[Cell]
    settled: Meaning | None = None

    @property
    def letter(self) -> str:
        return column_letter(self.heading.index)

    @property
    def header(self) -> str:
        return self.heading.text or self.letter

    @property
    def meaning(self) -> Meaning:
        return self.settled or meaning_of(self.heading)

    @property
    def sense(self) -> str | None:
        """What a tick in this column means, if its header asks: "runout" or "failed"."""
        return sense_of(self.meaning)

    @cached_property
    def distinct(self) -> set[Cell]:
        return set(self.cells)

    @cached_property
    def texts(self) -> set[str]:
        return {cell for cell in self.distinct if isinstance(cell, str)}

    @cached_property
    def verdicts(self) -> Verdicts:
        """What each cell says of an outcome."""
        return verdicts(self.cells, self.header, self.sense)

    @cached_property
    def has_numbers(self) -> bool:
        return any(count_numbers([cell]) for cell in self.distinct)

    @cached_property
    def floats(self) -> Floats | None:
        """The cells with a decimal point, if all are empty or written as a program writes them."""
        return _as_floats(self.cells) if _ONLY_DIGITS.fullmatch("\n".join(self.texts)) else None

    def floats_with(self, mark: Decimal) -> Floats | None:
        """As `floats`, for either decimal mark."""
        return self.floats if mark == "point" else self._comma_floats

    @cached_property
    def _comma_floats(self) -> Floats | None:
        text = "\n".join(self.texts)
        if not _ONLY_DIGITS_AND_COMMAS.fullmatch(text) or re.search(r",(?!\d)", text):
            return None
        return _as_floats([c.replace(",", ".") if isinstance(c, str) else c for c in self.cells])

    @cached_property
    def is_numeric(self) -> bool:
        """Whether every cell is a plain number or is missing."""
        plainly = self.floats is not None or self._comma_floats is not None
        return plainly or all(is_number(t) or is_missing(t) for t in self.texts)

    @cached_property
    def sizes(self) -> Floats:
        """Roughly what each cell holds, to weigh as evidence. NaN where that is no number."""
        mark = next(iter(self.marks)) if len(self.marks) == 1 else None
        doubtful = not self.marks and any(map(is_ambiguous, self.written_numbers))
        found = None if doubtful else self.floats_with(mark or "point")
        if found is None:
            read = {cell: _size(cell, mark) for cell in self.distinct}
            found = np.array([read[cell] for cell in self.cells], dtype=np.float64)
        return np.where(np.abs(found) < 1e30, found, np.nan)

    @cached_property
    def written_numbers(self) -> set[str]:
        """The numbers that are written as text, without the signs and units beside them."""
        parts = (split_number(text) for text in self.texts if not text.isdigit())
        return {part[1] for part in parts if part}

    @cached_property
    def marks(self) -> set[Decimal]:
        return decimal_marks(self.written_numbers)

    def equal_to(self, value: Cell) -> Bools:
        return self.where(lambda cell: cell == value)

    def where(self, test: Callable[[Any], object]) -> Bools:
        """Which cells pass a test, which is made once for each value."""
        passed = {cell for cell in self.distinct if test(cell)}
        if not passed:
            return np.zeros(len(self.cells), dtype=np.bool_)
        return np.array([cell in passed for cell in self.cells], dtype=np.bool_)


def _as_floats(cells: Sequence[Cell]) -> Floats | None:
    with suppress(ValueError):
        return np.array([np.nan if cell is None else float(cell) for cell in cells])
    return None


def _size(cell: Cell, mark: Decimal | None) -> float | None:
    if not isinstance(cell, str):
        return cell
    before, digits, after = split_number(cell) or ("", "", "")
    if before[-1:].isalpha() or re.match(r"[-/:.]\d", after):
        return None
    marks: list[Decimal] = [mark] if mark else ["point", "comma"]
    found = [to_number(digits, each) for each in marks]
    return max((number for number in found if number is not None), key=abs, default=None)


@dataclass(eq=False)
class RawTable:
    """`rows` are Excel's numbers. Reading adds to `notes` and `warnings` as it goes.

    Rows that are not in `keep` still count as evidence, but their faults are forgiven.
    `remarks` are the titles and notes around the table by their rows, `above` the rows over its
    header, and `sections` the title or block under which each row stands. `extent` holds the keys
    of a Reading that lead to this table, which fills `area` in `grid`.
    """

    columns: list[RawColumn]
    rows: list[int]
    source: Source
    format: str
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    remarks: dict[int, str] = field(default_factory=dict)
    above: Sequence[Row] = ()
    sections: Sequence[str] = ()
    extent: dict[str, Any] = field(default_factory=dict)
    area: CellRange | None = None
    grid: Grid | None = None
    keep: Bools = field(init=False)

    def __post_init__(self) -> None:
        self.keep = np.ones(len(self.rows), dtype=np.bool_)

    def copy(self) -> "RawTable":
        """A table that can be read without changing this one."""
        twin = copy(self)
        twin.columns, twin.warnings = list(self.columns), list(self.warnings)
        twin.notes, twin.keep = list(self.notes), self.keep.copy()
        return twin

    def sheet_warnings(self, used: Bools) -> list[Notice]:
        """What the file itself warns of, as far as it bears on the rows that are `used`."""
        if self.grid is None or self.extent.get("arrangement") in ("columns", "chart"):
            return list(self.grid.warnings) if self.grid else []
        return self.grid.warnings_on(np.asarray(self.rows)[used].tolist())

    def warn(self, code: str, message: str) -> None:
        if (notice := Notice(code, message)) not in self.warnings:
            self.warnings.append(notice)

    def error(
        self,
        message: str,
        column: RawColumn | None = None,
        index: int | None = None,
        answer: Mapping[str, Any] | None = None,
    ) -> InputError:
        """A refusal at its place. `answer` holds reading options that would settle it."""
        row = None if index is None else self.rows[index]
        error = InputError(
            message, file=place(self.source), row=row, column=column.header if column else None
        )
        error.answer, error.cell = answer or {}, self.cell(column, index)
        return error

    def cell(self, column: RawColumn | None, index: int | None = None) -> str | None:
        """Excel's name for a cell of the table, or for the head of a column."""
        if column is None or self.area is None or not self.area.holds(*self.at(column, index)):
            return None
        return cell_name(*self.at(column, index))

    def at(self, column: RawColumn, index: int | None) -> tuple[int, int]:
        """The row and column in the sheet, from zero."""
        area, turned = self.area or CellRange(), self.extent.get("arrangement") == "columns"
        along = (area.left if turned else area.top) if index is None else self.rows[index] - 1
        return (column.heading.index, along) if turned else (along, column.heading.index)

    def without(self, faulty: Bools, reason: str) -> dict[str, Any]:
        """The reading option that leaves the faulty rows out, if they are few."""
        rows = dict.fromkeys(np.asarray(self.rows)[faulty & self.keep].tolist())
        few = len(rows) <= 10 and 2 * len(rows) <= self.keep.sum()
        return {"exclude": {f"row {row}": reason for row in rows}} if few else {}

    def first(self, faulty: Bools | Sequence[bool]) -> int | None:
        """The first row that is faulty and kept."""
        found = np.flatnonzero(np.asarray(faulty, dtype=np.bool_) & self.keep)
        return int(found[0]) if len(found) else None

    def listed(self, chosen: Bools) -> str:
        """The kept rows among those chosen, as a message names them."""
        return row_list(np.asarray(self.rows)[chosen & self.keep])

    def find(self, header: str) -> RawColumn | None:
        """The column with this header; its unit, letter case and blanks may be left out."""
        names = [(c.header, c.heading.name, c.heading.group) for c in self.columns]
        found = [self.columns[index] for index in matching(header, names)]
        # "Strain (%)" is not "Strain (‰)", although no more than signs tell them apart.
        if unit := find_unit(split_header(header)[1]):
            found = [c for c in found if header == c.header or find_unit(c.heading.unit) == unit]
        found = [column for column in found if column.heading.text] or found
        if len(found) > 1:
            both = " and ".join(f'"{column.header}"' for column in found)
            raise self.error(f'"{header}" could be {both}. Give the whole header.')
        return found[0] if found else None

    def lettered(self, name: str) -> RawColumn | None:
        """The column called "C", or "column C" where a header is C."""
        letter = name.strip().removeprefix("column ")
        return next((column for column in self.columns if column.letter == letter), None)

    def named(self, header: str, option: str) -> RawColumn:
        """As `find`, or by Excel's letter; `option` is for the error."""
        column = self.find(header) or self.lettered(header)
        if column is None:
            hint = suggestion(header, [column.header for column in self.columns])
            raise self.error(f'{option}: there is no column "{header}". {hint}')
        return column

    def name_of(self, column: RawColumn) -> str:
        """What an option calls a column: its header, or its letter where that would not find it."""
        with suppress(InputError):
            if self.find(column.header) is column:
                return column.header
        return f"column {column.letter}"


def matching(wanted: str, names: Sequence[tuple[str, str, str]]) -> list[int]:
    """Which of (header, name, group) `wanted` means, by the strictest test that finds any."""
    loose, bare = fold(wanted), fold(split_header(wanted)[0])
    for test in (
        lambda header, name, group: header == wanted,
        lambda header, name, group: plain(header).split() == plain(wanted).split(),
        lambda header, name, group: name == wanted,
        lambda header, name, group: loose and fold(header) == loose,
        lambda header, name, group: loose and loose in (fold(name), fold(f"{group} {header}")),
        lambda header, name, group: group and bare == fold(f"{group} {name}"),
    ):
        if found := [index for index, item in enumerate(names) if test(*item)]:
            return found
    return []


def row_list(rows: Iterable[int], most: int = 20) -> str:
    """Such as "row 4", or "rows 4, 9, 12 and 30 more"."""
    found = [str(row) for row in dict.fromkeys(rows)]
    return f"row{'s' if len(found) > 1 else ''} {some_of(found, most)}"
