"""A table as it stands in its file: headers and cells, before any is given a meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fitlab.arrays import Bools
from fitlab.errors import InputError, some_of, suggestion
from fitlab.ingest.cells.grid import place
from fitlab.ingest.notation.headers import Heading, column_letter, count_numbers, split_header
from fitlab.ingest.notation.numbers import (
    Cell,
    Decimal,
    decimal_marks,
    is_missing,
    is_number,
    plain,
    split_number,
)
from fitlab.ingest.notation.roles import Meaning, meaning_of
from fitlab.ingest.notation.vocabulary import fold
from fitlab.summary import Notice, Source


@dataclass(eq=False)
class RawColumn:
    """`settled` is a meaning that needs no reading; a column `aside` is a note by the table.

    `key` is what the notes around the table say of the column's codes.
    """

    heading: Heading
    cells: list[Cell]
    settled: Meaning | None = None
    aside: bool = False
    key: dict[str | float, str] = field(default_factory=dict)

    @property
    def header(self) -> str:
        return self.heading.text or column_letter(self.heading.index)

    @property
    def meaning(self) -> Meaning:
        return self.settled or meaning_of(self.heading)

    @cached_property
    def has_numbers(self) -> bool:
        return any(isinstance(c, float) for c in self.cells) or any(
            count_numbers([t]) for t in self.texts
        )

    @cached_property
    def texts(self) -> set[str]:
        return {cell for cell in self.cells if isinstance(cell, str)}

    @cached_property
    def is_numeric(self) -> bool:
        """Whether every cell is a plain number or is missing."""
        return all(is_number(text) or is_missing(text) for text in self.texts)

    @cached_property
    def written_numbers(self) -> set[str]:
        """The numbers that are written as text, without the signs and units beside them."""
        parts = (split_number(text) for text in self.texts if not text.isdigit())
        return {part[1] for part in parts if part}

    @cached_property
    def marks(self) -> set[Decimal]:
        return decimal_marks(self.written_numbers)


@dataclass(eq=False)
class RawTable:
    """`rows` are Excel's numbers. Reading adds to `notes` and `warnings` as it goes.

    Rows that `--where` leaves out still count as evidence, but their faults are forgiven.
    `remarks` are the titles and notes around the table, by their rows.
    """

    columns: list[RawColumn]
    rows: list[int]
    source: Source
    format: str
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    remarks: dict[int, str] = field(default_factory=dict)
    keep: Bools = field(init=False)

    def __post_init__(self) -> None:
        self.keep = np.ones(len(self.rows), dtype=np.bool_)

    def warn(self, code: str, message: str) -> None:
        if (notice := Notice(code, message)) not in self.warnings:
            self.warnings.append(notice)

    def error(
        self, message: str, column: RawColumn | None = None, index: int | None = None
    ) -> InputError:
        row = None if index is None else self.rows[index]
        header = column.header if column else None
        return InputError(message, file=place(self.source), row=row, column=header)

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
        found = matching(header, names)
        if len(found) > 1:
            both = " and ".join(f'"{self.columns[index].header}"' for index in found)
            raise self.error(f'"{header}" could be {both}. Give the whole header.')
        return self.columns[found[0]] if found else None

    def named(self, header: str, option: str) -> RawColumn:
        """As `find`, or by Excel's letter; `option` is for the error."""
        by_letter = {column_letter(column.heading.index): column for column in self.columns}
        column = self.find(header) or by_letter.get(header.strip())
        if column is None:
            hint = suggestion(header, [column.header for column in self.columns])
            raise self.error(f'{option}: there is no column "{header}". {hint}')
        return column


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
