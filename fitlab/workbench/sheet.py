"""A preview as the page draws it: its marks at once, and its cells a window at a time."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, cast

from fitlab.errors import InputError
from fitlab.files import natural_order, reading
from fitlab.ingest.notation.addresses import CellRange, column_index
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.numbers import Cell, cell_text
from fitlab.ingest.notation.roles import LIVES, ROLES
from fitlab.ingest.reading import Reading, checked_reading
from fitlab.ingest.specimens.preview import Preview, PreviewColumn, preview_opened, preview_table
from fitlab.ingest.specimens.questions import Question
from fitlab.ingest.specimens.read import Opened
from fitlab.ingest.specimens.view import counted, shortened
from fitlab.reporting.outline import legible
from fitlab.reporting.wording import without_advice
from fitlab.units import symbols
from fitlab.workbench.forms import form, label_of
from fitlab.workbench.pages import sentence

_LONGEST_CELL = 300
_MEASURED_ROWS = 60
_MOST_OUTCOMES = 12
_MOST_TESTS = 20
_MOST_VALUES = 20_000


def stamp(path: Path) -> tuple[int, int]:
    """Changes when the file is saved again, so that nothing stale is shown."""
    with reading(path):
        status = path.stat()
    return status.st_mtime_ns, status.st_size


def sheet_of(path: Path, options: Mapping[str, Any]) -> "SheetView":
    return _sheet(path, stamp(path), json.dumps(options))


def first_settings(path: Path) -> dict[str, Any]:
    """Where the page starts on a new table: at the likeliest sheet, with the fit that it suits."""
    seen = sheet_of(path, {}).seen
    reading = next((dict(q.answer) for q in seen.questions if q.answer.keys() == {"sheet"}), {})
    roles = {column.role or "" for column in sheet_of(path, reading).seen.columns}
    if "outcome" in roles and roles.isdisjoint(LIVES):
        return {"reading": reading, "kind": "staircase"}
    return {"reading": reading, "kind": "sn"}


@lru_cache(maxsize=2)
def _sheet(path: Path, saved: tuple[int, int], given: str) -> "SheetView":
    options = json.loads(given)
    try:
        checked = checked_reading(options)
        names = _sheet_names(path, saved)
        keys = ("sheet", "encoding", "separator", *(() if names else ("cells",)))
        opened = _opened(path, saved, tuple((k, options[k]) for k in keys if k in options))
    except InputError:
        return SheetView(preview_table(path, **options))
    seen = preview_opened(opened, checked)
    return SheetView(replace(seen, sheets=names or seen.sheets))


@lru_cache(maxsize=2)
def _opened(path: Path, saved: tuple[int, int], options: tuple[tuple[str, str], ...]) -> Opened:
    return Opened.of(path, cast(Reading, dict(options)))


@lru_cache(maxsize=16)
def _sheet_names(path: Path, saved: tuple[int, int]) -> tuple[str, ...]:
    with suppress(InputError):
        return tuple(filter(None, (grid.source.sheet for grid in _opened(path, saved, ()).grids)))
    return ()


@dataclass(frozen=True)
class SheetView:
    """Rows are numbered as Excel does it, and columns from zero."""

    seen: Preview

    @property
    def turned(self) -> bool:
        """Whether the tests stand in columns, and the preview's columns are the sheet's rows."""
        return self.seen.reading.get("arrangement") in ("columns", "chart")

    @cached_property
    def names(self) -> dict[str, str]:
        """What options call each column, by its letter."""
        return {column.letter: self._name(column) for column in self.seen.columns}

    @cached_property
    def filters(self) -> dict[str, list[str]]:
        """The conditions on each column, by its name."""
        return {self._name(c): [one.text for one in self._conditions(c)] for c in self.seen.columns}

    @cached_property
    def roles(self) -> dict[str, str]:
        """The role under which the reading has each column, by its name."""
        return {name: role for role, name in (self.seen.reading.get("column") or {}).items()}

    @cached_property
    def rows(self) -> dict[str, int]:
        """The row of each test, by its name."""
        tests = self.seen.specimens
        return dict(zip(tests.names, tests.rows.tolist(), strict=True)) if tests else {}

    def outline(self) -> dict[str, Any]:
        """All but the cells."""
        seen, tests = self.seen, self.seen.specimens
        notices = tests.warnings if tests else ()
        return {
            "sheets": seen.sheets,
            "sheet": seen.reading.get("sheet") or next(iter(seen.sheets), None),
            "height": len(seen.cells),
            "widths": self._widths(),
            "extent": self._extent(),
            "header_rows": seen.reading.get("header_rows"),
            "turned": self.turned,
            "columns": list(map(self._head, seen.columns)),
            "tests": sorted(self._kept),
            "hidden": sorted(set(seen.rows) - self._kept),
            "runouts": seen.runouts,
            "excluded": seen.excluded,
            "count": self._count(),
            "questions": list(map(_asked, seen.questions)),
            "notices": [{"level": n.level, "html": sentence(n.message)} for n in notices],
            "read": tests is not None,
        }

    def window(self, rows: Sequence[int], left: int, right: int) -> dict[int, list[str]]:
        cells = self.seen.cells
        return {
            row: [cell_text(cell)[:_LONGEST_CELL] for cell in cells[row - 1][left:right]]
            for row in rows
            if 0 < row <= len(cells)
        }

    def values(self, letter: str) -> list[dict[str, Any]]:
        """What a column holds in the rows that other filters keep, and what its own keep."""
        column = self._column(letter)
        rows = self._passing([other for other in self.seen.columns if other is not column])
        kept = self._passing([column])
        texts = {row: cell_text(self._cell(column, row)) for row in rows}
        ticked = {text for row, text in texts.items() if row in kept}
        counts = Counter(texts.values())
        if len(counts) > _MOST_VALUES:
            raise InputError(
                f"This column holds {len(counts):,} different values. Type a condition such as "
                f'"{self._name(column)}>100" under --where.'
            )
        return [
            {"text": text, "count": counts[text], "kept": text in ticked}
            for text in sorted(counts, key=_rank)
        ]

    def filtered(self, letter: str, keep: Sequence[str]) -> list[str]:
        """The reading's conditions, with those on one column replaced by a choice of its values."""
        column = self._column(letter)
        own = [condition.text for condition in self._conditions(column)]
        others = [text for text in self.seen.reading.get("where") or () if text not in own]
        present = (value["text"] for value in self.values(letter))
        dropped = sorted(set(present).difference(keep), key=_rank)
        name = self._name(column)
        name = f"column {letter}" if re.search(r"[=<>!]|\sin\s", name) else name
        if not keep:
            raise InputError("A filter must keep at least one value.")
        if not dropped:
            return others
        if len(keep) == 1:
            return [*others, f"{name}={keep[0]}"]
        listed = f"{name} in {';'.join(keep)}"
        with suppress(InputError):
            read = Condition.parse(listed)
            if len(keep) <= len(dropped) and [read.value, *read.others] == list(keep):
                return [*others, listed]
        return [*others, *(f"{name}!={text}" for text in dropped)]

    def tests(self, names: Sequence[str], row: int | None) -> list[dict[str, Any]]:
        """The rows of the points with these names, or one row, with the name that excludes each."""
        seen = self.seen
        pairs = seen.specimens and zip(seen.specimens.names, seen.specimens.rows, strict=True)
        named = [(name, int(at)) for name, at in pairs or ()]
        uses, sharing = Counter(name.casefold() for name, _ in named), Counter(n for _, n in named)
        found = {at: name for name, at in named if at == row or legible(name) in names}
        if row and row in seen.rows and not found:
            found = {row: f"row {row}"}
        given = seen.reading.get("exclude") or {}
        tests = []
        for at, name in list(found.items())[:_MOST_TESTS]:
            own = uses[name.casefold()] == 1 and re.fullmatch(r"\w[\w./-]*", name)
            cells = ((c.header or c.letter, cell_text(self._cell(c, at))) for c in self._by_use())
            tests.append(
                {
                    "row": at,
                    "name": name,
                    "key": name if own else f"row {at}",
                    "given": [key for key in (name, f"row {at}") if key in given],
                    "reason": seen.excluded.get(at),
                    "runout": at in seen.runouts,
                    "lives": sharing[at],
                    "cells": [(head, text[:_LONGEST_CELL]) for head, text in cells if text],
                }
            )
        return tests

    @cached_property
    def _kept(self) -> set[int]:
        tests = self.seen.specimens
        if tests and self.seen.reading.get("where"):
            return set(tests.rows.tolist())
        return self._passing(self.seen.columns)

    def _passing(self, columns: Sequence[PreviewColumn]) -> set[int]:
        """The rows that the conditions on these columns keep, by their cells as written."""
        rows = list(self.seen.rows)
        for column in columns:
            for condition in self._conditions(column):
                with suppress(InputError):
                    passed = condition.on_cells([self._cell(column, row) for row in rows])
                    rows = [row for row, passes in zip(rows, passed, strict=True) if passes]
        return set(rows)

    def _conditions(self, column: PreviewColumn) -> list[Condition]:
        found = []
        for text in self.seen.reading.get("where") or ():
            with suppress(InputError):
                found.append(Condition.parse(text))
        return [c for c in found if c.header in (self._name(column), f"column {column.letter}")]

    def _extent(self) -> dict[str, Any] | None:
        if (area := self.seen.extent) is None:
            return None
        rows, columns = range(len(self.seen.cells))[area.rows], range(self._width)[area.columns]
        sides = {"top": rows.start + 1, "bottom": rows.stop, "left": columns.start}
        return {**sides, "right": columns.stop - 1, "name": str(area)}

    @cached_property
    def _width(self) -> int:
        return max(map(len, self.seen.cells), default=0)

    def _count(self) -> str:
        if (tests := self.seen.specimens) is None:
            return ""
        runouts = int(tests.runout.sum()) if tests.has("outcome") else None
        return counted(len(tests), runouts, int((tests.excluded != "").sum()), tests.filtered_out)

    def _head(self, column: PreviewColumn) -> dict[str, Any]:
        name = self._name(column)
        marks = column.role == "outcome" and {
            cell_text(self._cell(column, row)) for row in self.seen.rows
        } - {""}
        return {
            "letter": column.letter,
            "index": column_index(column.letter),
            "name": name,
            "role": column.role,
            "key": self.roles.get(name, column.role),
            "unit": column.unit or self._evident_unit(column),
            "filters": [condition.text for condition in self._conditions(column)],
            "runout": self.seen.reading.get("runout_value"),
            "marks": sorted(marks) if marks and len(marks) <= _MOST_OUTCOMES else [],
        }

    def _evident_unit(self, column: PreviewColumn) -> str | None:
        """Cycles, and strain as a fraction, need no unit in their header."""
        dimension = ROLES.get(column.role or "")
        read = self.seen.specimens is not None
        return symbols(dimension)[0] if read and dimension in ("cycles", "strain") else None

    def _name(self, column: PreviewColumn) -> str:
        """What an option calls the column."""
        name = column.header or column.letter
        return name if self._headers[name] == 1 else f"column {column.letter}"

    @cached_property
    def _headers(self) -> Counter[str]:
        return Counter(column.header or column.letter for column in self.seen.columns)

    def _by_use(self) -> list[PreviewColumn]:
        return sorted(self.seen.columns, key=lambda column: not column.role)

    def _column(self, letter: str) -> PreviewColumn:
        for column in self.seen.columns:
            if column.letter == letter:
                return column
        raise InputError(f"The table has no column {letter}.")

    def _cell(self, column: PreviewColumn, row: int) -> Cell:
        down, across = (row - 1, column_index(column.letter))[:: -1 if self.turned else 1]
        line = self.seen.cells[down] if down < len(self.seen.cells) else ()
        return line[across] if across < len(line) else None

    def _widths(self) -> list[int]:
        """For each column, the signs in its longest cell near the top of the table."""
        cells, top = self.seen.cells, (self.seen.extent or CellRange()).top
        widths = [0] * self._width
        for row in cells[top : top + _MEASURED_ROWS]:
            for index, cell in enumerate(row):
                widths[index] = max(widths[index], len(cell_text(cell)))
        return widths


def _asked(question: Question) -> dict[str, Any]:
    """Where the page has a control for the answer, the advice on flags is left out."""
    at_hand = question.answer or not question.blocks
    cell = CellRange.parse(question.cell) if question.cell else None
    return {
        "text": without_advice(question.text),
        "html": sentence(without_advice(question.text) if at_hand else question.text),
        "cell": cell and {"name": question.cell, "row": cell.top + 1, "column": cell.left},
        "blocks": question.blocks,
        "answer": dict(question.answer),
        "offer": shortened("; ".join(map(_in_words, question.answer.items())), 80),
    }


def _in_words(option: tuple[str, Any]) -> str:
    key, value = option
    if key == "exclude":
        return f"Exclude {', '.join(value)}"
    if key in ("column", "unit", "set"):
        verb = {"column": "from", "unit": "in", "set": "="}[key]
        return "; ".join(f"{label_of(role)} {verb} {item}" for role, item in value.items())
    return f"{label_of(key)}: {form('reading')[key].text(value)}"


def _rank(text: str) -> tuple[int, Any]:
    with suppress(ValueError):
        return 0, float(text)
    return 1, natural_order(text)
