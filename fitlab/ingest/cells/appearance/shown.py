"""Put into a sheet's cells what its formats show, and name what they cannot hold."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from fitlab.errors import some_of
from fitlab.ingest.cells.appearance.looks import Looks, Position
from fitlab.ingest.notation.addresses import CellRange, Merged, cell_name, column_letter
from fitlab.ingest.notation.headers import Heading, count_numbers, split_header
from fitlab.ingest.notation.number_formats import FormatSection, section_for
from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, tidy_digits
from fitlab.ingest.notation.roles import meaning_of
from fitlab.summary import Notice
from fitlab.units import Unit, find_unit

UNSAVED = "#UNSAVED!"
"""Stands for a formula with no saved value. It reads as an error cell does."""

_HEADER_ROWS = 3


@dataclass(frozen=True)
class Appearance:
    """What was found in a sheet. `struck` and `hidden` are Excel's numbers of rows with values.

    `fractions` are the columns that show percent and were left as the fractions that they store.
    """

    notices: tuple[Notice, ...] = ()
    struck: tuple[int, ...] = ()
    hidden: tuple[int, ...] = ()
    fractions: frozenset[int] = frozenset()

    def row_notices(self, rows: Iterable[int] | None = None) -> list[Notice]:
        """Cautions for the struck and the hidden rows among those that are read."""
        read = {*self.struck, *self.hidden} if rows is None else set(rows)
        notices = []
        for code, marked, how in (
            ("struck-rows", self.struck, "struck through"),
            ("hidden-rows", self.hidden, "hidden or filtered out"),
        ):
            if found := [row for row in marked if row in read]:
                subject = "rows {} are" if found[1:] else "row {} is"
                message = (
                    f"In the workbook, {subject.format(some_of(map(str, found), 10))} {how}, and "
                    "read like the rest. Delete a row that does not count. A fit can also leave "
                    f'one out, with --exclude "row {found[0]}=REASON".'
                )
                notices.append(Notice(code, message))
        return notices


@dataclass(frozen=True)
class _ColumnHeader:
    """What the words over a cell say of its scale."""

    percent: bool = False
    strain: bool = False
    multiplied: bool = False
    unit: Unit | None = None


@dataclass
class _Findings:
    notices: dict[int, Notice] = field(default_factory=dict)
    fractions: set[int] = field(default_factory=set)


def show(
    rows: list[list[Cell]], looks: Looks, merged: Sequence[Merged], area: CellRange
) -> Appearance:
    """Change `rows` in place. Only what lies within `area` is reported."""
    unsaved = [position for position in looks.unsaved if area.holds(*position)]
    for position, text in (dict.fromkeys(unsaved, UNSAVED) | looks.errors).items():
        _put(rows, position, text)
    by_column: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for code, positions in looks.formats.items():
        for row, column in positions:
            if area.holds(row, column) and isinstance(_at(rows, row, column), float):
                by_column[column][row] = code
    findings = _Findings()
    changes = [
        change
        for column, codes in sorted(by_column.items())
        for change in _formatted(rows, column, codes, merged, findings)
    ]
    for position, cell in changes:
        _put(rows, position, cell)

    def with_values(found: Iterable[int]) -> tuple[int, ...]:
        inside = (row for row in set(found) if row < len(rows) and area.holds(row, area.left))
        return tuple(sorted(row + 1 for row in inside if count_numbers(rows[row][area.columns])))

    struck = (r for r, c in looks.struck if area.holds(r, c) and _at(rows, r, c) is not None)
    return Appearance(
        (*_unsaved_notice(unsaved), *findings.notices.values()),
        with_values(struck),
        with_values(looks.hidden),
        frozenset(findings.fractions),
    )


def _at(rows: Sequence[Sequence[Cell]], row: int, column: int) -> Cell:
    return rows[row][column] if row < len(rows) and column < len(rows[row]) else None


def _put(rows: list[list[Cell]], position: Position, cell: Cell) -> None:
    row, column = position
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [None] * (column + 1 - len(rows[row]))
    rows[row][column] = cell


def _unsaved_notice(positions: Sequence[Position]) -> list[Notice]:
    message = (
        "The workbook holds no saved value for the formulas in "
        f"{some_of(cell_name(*position) for position in sorted(positions))}, so what they would "
        "show is missing. Open it in Excel and save it, which works them out."
    )
    return [Notice("unsaved-formulas", message)] if positions else []


def _formatted(
    rows: Sequence[Sequence[Cell]],
    column: int,
    codes: Mapping[int, str],
    merged: Sequence[Merged],
    findings: _Findings,
) -> Iterator[tuple[Position, Cell]]:
    """The formatted cells of a column, each read under the header of its own block of rows."""
    spread = {top: left for top, left, _, right in merged if left < column <= right}
    texts: list[str] = []
    header: _ColumnHeader | None = None
    under_values = False
    for row in range(max(codes) + 1):
        cell = _at(rows, row, spread.get(row, column))
        if isinstance(cell, float):
            under_values = under_values or row in codes
        elif not is_missing(cell) and not (under_values and count_numbers(rows[row])):
            texts = [*(() if under_values else texts), str(cell)][-_HEADER_ROWS:]
            header, under_values = None, False
        if row in codes and isinstance(cell, float):
            header = header or _column_header(texts)
            section = section_for(codes[row], cell)
            shown = _shown(cell, section, header)
            if section.percent and not header.percent:
                findings.fractions.add(column)
            elif section.power < 0 and cell and column not in findings.notices:
                findings.notices |= _scale_notice(cell, section, header, (row, column))
            yield (row, column), shown


def _column_header(texts: Sequence[str]) -> _ColumnHeader:
    headings = [Heading(0, text, *split_header(text)) for text in texts]
    meanings = [meaning_of(heading, "cycles") for heading in headings]
    units = [find_unit(text) or find_unit(m.unit) for text, m in zip(texts, meanings, strict=True)]
    counted = any(unit and unit.dimension == "cycles" and unit.factor != 1 for unit in units)
    return _ColumnHeader(
        any(
            re.search(r"(?<!\d)(?<!\d )[%％]|per ?cent|prozent|(?<![a-z])pct", t, re.I)
            for t in texts
        ),
        any("strain" in meaning.tags for meaning in meanings),
        counted or any(meaning.scale != 1 for meaning in meanings),
        next((unit for unit in reversed(units) if unit and unit.dimension != "cycles"), None),
    )


def _takes_shown(section: FormatSection, header: _ColumnHeader) -> bool:
    """Whether the header, or the unit in the format, speaks of the number shown."""
    if section.percent:
        return header.percent
    united = header.unit is not None or find_unit(section.after) is not None
    return header.multiplied or (united and not section.names_scale)


def _shown(value: float, section: FormatSection, header: _ColumnHeader) -> Cell:
    if section.word:
        return section.word if value in (0, 1) else f"{cell_text(value)} {section.word}"
    if section.power and _takes_shown(section, header):
        value = tidy_digits(value * 10.0**section.power)
    after = section.after
    if section.percent and header.percent and header.strain:
        after = "%"  # with its sign, it is right also for one who gives the unit as mm/mm
    elif header.unit is not None and find_unit(after) == header.unit:
        after = ""
    if not (section.before or after):
        return value
    gap = " " if section.before[-1:].isalpha() else ""
    return f"{section.before}{gap}{cell_text(value)} {after}".strip()


def _scale_notice(
    value: float, section: FormatSection, header: _ColumnHeader, position: Position
) -> dict[int, Notice]:
    if section.names_scale or find_unit(section.after):
        return {}
    taken = "shown" if _takes_shown(section, header) else "stored"
    message = (
        f"Cell {cell_name(*position)} stores {cell_text(value)}, and its format shows "
        f"{value * 10.0**section.power:g}. Column {column_letter(position[1])} was read as it is "
        f"{taken}"
    )
    if header.multiplied:
        return {position[1]: Notice("format-read", f"{message}, with the header's multiplier.")}
    return {position[1]: Notice("scaled-format", f"{message}. Check that against its header.")}
