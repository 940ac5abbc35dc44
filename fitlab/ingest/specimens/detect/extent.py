"""Find the table in a file: its sheet, its cells, its header, and which way it runs."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import cast

import numpy as np

from fitlab.errors import InputError
from fitlab.ingest.cells.grid import Grid, several_sheets
from fitlab.ingest.cells.raw_table import RawColumn, RawTable, matching
from fitlab.ingest.notation.addresses import CellRange, column_index
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.headers import (
    Header,
    Heading,
    Row,
    count_numbers,
    find_headers,
    header_in,
)
from fitlab.ingest.notation.numbers import is_number
from fitlab.ingest.notation.roles import (
    COMPLETE,
    GUESS,
    LIVES,
    LOADS,
    completeness,
    elements_among,
    meaning_of,
    names_roles,
)
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.detect.blocks import blocks_of, widened
from fitlab.ingest.specimens.detect.by_values import pairs_by_values
from fitlab.ingest.specimens.reader.arrangements import chart_as_rows, transposed
from fitlab.ingest.specimens.reader.body import cell_at
from fitlab.ingest.specimens.reader.cut import cut

_SEARCHED_ROWS = 400
_MOST_HEADERS = 40
_FEWEST_DRAWN = 5
_BY_VALUES = COMPLETE - 0.5
"""Values that behave as tests count for more than a header that names only a load or a life."""


@dataclass(frozen=True)
class Place:
    """Where a table may be. `asked` counts the columns there that options name."""

    grid: Grid
    header: Header
    left: int
    right: int
    asked: int
    points: float
    height: int
    columns: Sequence[RawColumn]

    @property
    def merit(self) -> tuple[int, float, int]:
        """Of several tables of tests the first is taken, unless it is a summary of a row or two."""
        if self.points < COMPLETE:
            return self.asked, self.points, self.height
        return self.asked, self.points if self.height > 2 else _BY_VALUES - 0.25, 0

    @property
    def area(self) -> CellRange:
        return CellRange(self.header.start, self.left, None, self.right)


def find_table(grids: Sequence[Grid], reading: Reading, strict: bool = True) -> RawTable:
    """The table that the reading points at, or else the one that best holds tests."""
    pointed = reading.get("cells") and reading.get("header_rows") is not None
    if (pointed or reading.get("arrangement") == "chart") and len(grids) == 1:
        return cut(grids[0], cast(Reading, {"cells": "A1", "header_rows": 1, **reading}), strict)
    if reading.get("arrangement") == "columns":
        turned = _turned(grids, reading, surely=True)
        assert turned is not None
        return turned
    found = [(grid, _places(grid, reading)) for grid in grids]
    best = [max(places, key=lambda place: place.merit) for _, places in found if places]
    upright = "arrangement" in reading or any(p.points >= COMPLETE or p.asked for p in best)
    if not upright and (turned := _turned(grids, reading, surely=False)):
        return turned
    if not best:
        raise InputError(
            "there is no row with numbers. A table needs a header, then a row for each test.",
            file=grids[0].place,
        )
    place = _sheet(best)
    table = cut(place.grid, {**reading, **_pointing(place, reading)}, strict)
    if len(best) > 1 and not reading.get("sheet"):
        table.notes.append(f"the one of {len(grids)} sheets that best holds tests")
    rivals = next(places for grid, places in found if grid is place.grid)
    _report_rivals(table, place, rivals)
    return table


def _sheet(best: Sequence[Place]) -> Place:
    top = max((place.asked, place.points) for place in best)
    alike = [place for place in best if (place.asked, place.points) == top]
    alike = [place for place in alike if _holds_results(place)] or alike
    if len(alike) > 1:
        error = several_sheets([place.grid for place in alike])
        error.answer = {"sheet": alike[0].grid.source.sheet}
        raise error
    return alike[0]


def _holds_results(place: Place) -> bool:
    """As against an empty form, or the points of a curve that was drawn through the tests."""
    life, load = (
        next((c.sizes for c in place.columns if c.meaning.role in roles), None)
        for roles in (LIVES, LOADS)
    )
    if life is None or load is None:
        return True
    both = (life > 0) & (load > 0)
    if both.sum() < 4 or not np.ptp(load[both]):
        return bool(both.any())
    logs = np.log10(load[both]), np.log10(life[both])
    return bool(np.std(logs[1] - np.polyval(np.polyfit(*logs, 1), logs[0])) > 1e-3)


def _pointing(place: Place, reading: Reading) -> Reading:
    """The cells and header rows of a place, as far as the reading leaves them open."""
    header, count = place.header, reading.get("header_rows")
    if cells := reading.get("cells"):
        area = CellRange.parse(cells)
        area = area if count is not None else replace(area, top=header.start)
    else:
        left, right = widened(place.grid.rows, header, place.left, place.right, _SEARCHED_ROWS)
        area = CellRange(header.start if not count else _top(place, count), left, None, right)
    return {
        "cells": str(area),
        "header_rows": header.data_start - header.start if count is None else count,
    }


def _top(place: Place, count: int) -> int:
    """Where a header of `count` rows starts. It must not take in the first test."""
    rows, header = place.grid.rows, place.header
    if count <= header.data_start - header.start:
        tops = range(header.start, header.data_start - count + 1)
        return max(tops, key=lambda top: completeness(header_in(rows, top, top + count).headings))
    first, second = (count_numbers(row) for row in (*rows[header.data_start :][:2], [], [])[:2])
    return (
        header.data_start - count
        if first >= second and header.data_start >= count
        else header.start
    )


def _places(grid: Grid, reading: Reading) -> list[Place]:
    """The tables on a sheet: across its whole width, and within each block of filled cells."""
    area = CellRange.parse(reading.get("cells") or "A1")
    sample = replace(grid, rows=grid.rows[: area.top + _SEARCHED_ROWS]).within(area)
    names = _names_in(reading)
    filled = [i for row in sample.rows for i, cell in enumerate(row) if cell is not None]
    if not filled:
        return []
    whole = CellRange(0, min(filled), None, max(filled))
    places = list(_places_in(grid, sample, whole, names))
    if reading.get("cells"):
        first = next((i for i, row in enumerate(sample.rows) if count_numbers(row) > 1), None)
        return [p for p in places if first is None or p.header.start <= first or p.asked] or places
    inner: list[Place] = []
    for block in blocks_of(sample.rows):
        if (block.left, block.right) != (whole.left, whole.right) or block.top:
            inner += _places_in(grid, sample.within(block), block, names)
    # Of equal places the first wins: the higher, and then the narrower, which `widened` extends.
    places = sorted([*inner, *places], key=lambda place: place.header.data_start)
    repeated = [
        place
        for index, place in enumerate(places)
        if any(_repeats(place, earlier) for earlier in places[:index])
    ]
    return [place for place in places if not any(place is other for other in repeated)]


def _repeats(place: Place, earlier: Place) -> bool:
    """Whether a place is a later section of an earlier one, under the same header or under none."""
    if place.header.data_start == earlier.header.data_start:
        return False
    own, other = (
        [(h.index, h.name, h.unit) for h in p.header.headings if h.name] for p in (place, earlier)
    )
    inside = any(place.left <= index <= place.right for index, _, _ in other)
    if not own and not other:
        return (place.left, place.right) == (earlier.left, earlier.right) and earlier.height > 1
    return own == other or (
        not own
        and inside
        and earlier.points >= COMPLETE
        and place.header.start < earlier.header.stop
    )


def _places_in(grid: Grid, inside: Grid, block: CellRange, names: Sequence[str]) -> Iterator[Place]:
    rows = inside.rows
    known = {i for i, row in enumerate(rows[: block.top + 100]) if names_roles(row)}
    headers = [h for h in find_headers(rows, inside.merged, known) if not _is_title(h, rows)]
    first = next((index for index, row in enumerate(rows) if count_numbers(row) > 1), None)
    if first is not None and (not headers or first < headers[0].start):
        headers.insert(0, Header((), first, first, headers[0].start if headers else len(rows)))
    assert block.right is not None
    for header in headers[:_MOST_HEADERS]:
        data = [row for row in rows[header.data_start : header.stop] if count_numbers(row)]
        headings = {heading.index: heading for heading in header.headings}
        columns = [
            RawColumn(headings.get(i, Heading(i, "", "")), [cell_at(row, i) for row in data])
            for i in range(block.left, block.right + 1)
        ]
        points: float = completeness(header.headings)
        height = len(data)
        if points < COMPLETE and len(elements_among(header.headings)) < 4:
            run = sum(1 for _ in takewhile(any, rows[header.data_start : header.stop]))
            tested = _tests_among(columns, len(data)) or _tests_among(columns, run)
            points, height = (_BY_VALUES, tested) if tested else (points, height)
        asked = sum(_has(columns, name) for name in names)
        yield Place(grid, header, block.left, block.right, asked, points, height, columns)


def _is_title(header: Header, rows: Sequence[Row]) -> bool:
    """One phrase over several columns of numbers does not name the first of them."""
    named = [heading for heading in header.headings if heading.text]
    under = next((row for row in rows[header.data_start :] if count_numbers(row)), [])
    if len(named) > 1 or count_numbers(under) < 2:
        return False
    return not named or meaning_of(named[0]).rank == GUESS or meaning_of(named[0]).role is None


def _tests_among(columns: Sequence[RawColumn], most: int) -> int:
    """How many of the first rows hold a load and a life, if their values behave as such."""
    life, load = (next((c for c in columns if c.meaning.role in r), None) for r in (LIVES, LOADS))
    free = [column for column in columns if column.meaning.role is None]
    keep = np.arange(len(columns[0].cells)) < most
    pairs = pairs_by_values(free, keep, life, load)
    return (
        int((keep & np.isfinite(pairs[0].life.sizes * pairs[0].load.sizes)).sum()) if pairs else 0
    )


def _names_in(reading: Reading) -> list[str]:
    names = [*(reading.get("column") or {}).values(), *(reading.get("fill_down") or ())]
    names += [Condition.parse(text).header for text in reading.get("where") or ()]
    return [name for name in names if name.strip()]


def _has(columns: Sequence[RawColumn], name: str) -> bool:
    named = [(c.heading.text, c.heading.name, c.heading.group) for c in columns if c.heading.text]
    if matching(name, named):
        return True
    letter = re.fullmatch(r"(?:column )?([A-Z]{1,2})", name.strip())
    wanted = column_index(letter[1]) if letter else -1
    return any(c.heading.index == wanted and c.distinct - {None} for c in columns)


def _report_rivals(table: RawTable, chosen: Place, places: Sequence[Place]) -> None:
    """Tests over the table or beside it are not read, and must not be overlooked."""
    area = table.area
    assert area is not None and area.bottom is not None and area.right is not None
    for place in places:
        apart = place.right < area.left or place.left > area.right
        over = place.header.stop <= area.top or place.header.data_start + place.height <= area.top
        if place.points >= _BY_VALUES and place.asked == chosen.asked and (apart or over):
            table.warn(
                "other-table",
                f"The cells {area} were read, and the file holds further tests at {place.area}, "
                f"which are not used. To read those, give --cells {place.area}.",
            )
            return


def _turned(grids: Sequence[Grid], reading: Reading, surely: bool) -> RawTable | None:
    """A table with a test in each column. Unless that is `surely` so, its header must show it."""
    for grid in grids:
        area = CellRange.parse(reading.get("cells") or "A1")
        inside = grid.within(area)
        numeric = [
            i for i, row in enumerate(inside.rows[: area.top + 200]) if count_numbers(row) > 1
        ]
        if not surely and len(inside.rows) <= area.top + 100:
            with suppress(InputError):
                if sum(map(bool, chart_as_rows(inside).rows)) > _FEWEST_DRAWN:
                    chart: Reading = {"cells": str(area), "header_rows": 1, "arrangement": "chart"}
                    return cut(grid, chart)
        if not 1 < len(numeric) <= 100:
            continue
        if not reading.get("cells"):
            width = min(len(inside.rows[i]) - inside.rows[i].count(None) for i in numeric)
            rows = inside.rows[: numeric[-1] + 20]
            full = [i for i, row in enumerate(rows) if len(row) - row.count(None) > 1 + width // 4]
            area = CellRange(min(*full, *numeric), 0, max(*full, *numeric))
        places = _places(transposed(grid.within(area)), {**reading, "cells": "A1"})
        place = max(places, key=lambda place: place.merit, default=None)
        if place and (surely or (place.points >= COMPLETE and _is_worded(place.header))):
            start, count = place.header.start, place.header.data_start - place.header.start
            found: Reading = {"cells": str(replace(area, left=start)), "header_rows": count}
            return cut(grid, {**found, "arrangement": "columns"})
    if surely:
        raise InputError("no rows of numbers run across the sheet.", file=grids[0].place)
    return None


def _is_worded(header: Header) -> bool:
    """As against an upright column, whose name and a placeholder such as NA read as two roles."""
    return not any(is_number(heading.name) for heading in header.headings)
