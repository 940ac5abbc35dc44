"""Which of the rows under a header are tests, and which are titles, notes or summaries."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from fitlab.ingest.notation.headers import (
    Header,
    Row,
    count_numbers,
    find_headers,
    is_comment,
    is_unit,
    is_units_row,
)
from fitlab.ingest.notation.numbers import Cell, cell_text, is_error, is_missing, to_number
from fitlab.ingest.notation.roles import COMPLETE, ESSENTIAL, completeness, meaning_of
from fitlab.ingest.notation.totals import is_only_summary

SKIPPED = "Not read as tests, since they hold summaries or notes:"

_PLAIN = re.compile(r"[->]?\d[\d.,]*(?:[eE][-+]?\d+)?")
_SAMPLE_ROWS = 50
_MOST_LOOKS = 200
"""How often rows of words are tried as another table's header."""


@dataclass
class Body:
    """Indices into the rows. For each of `tests`: its title, and the empty rows just over it."""

    tests: list[int] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    other_table: Header | None = None
    other_tests: bool = False

    def skip_from(self, count: int) -> None:
        self.skipped += self.tests[count:]
        del self.tests[count:], self.titles[count:], self.gaps[count:]


def body_of(rows: Sequence[Row], header: Header, title: str, closed: bool) -> Body:
    """The tests under a header. Unless the cells are `closed` at the foot, the table may end early.

    `title` stands over the header, and is that of a section if the header is repeated.
    """
    numeric, body = _numeric_columns(rows, header), Body()
    own = [list(filter(None, row)) for row in rows[header.start : header.data_start]]
    first_title, title = title, ""
    pending: list[int] = []
    gap, footer, looks = 0, False, 0
    for index in range(header.data_start, len(rows)):
        row = rows[index]
        if row.count(None) == len(row):
            gap, footer = gap + 1, False
            continue
        if not _is_plain_test(row, numeric):
            if list(filter(None, row)) in own:
                body.titles = [each or first_title for each in body.titles]
                gap, footer, first_title = max(gap, 1), False, ""
                continue
            if not _has_values(row, numeric) and not _is_blank_test(row, rows, body.tests):
                if body.tests and not lone_text(row) and (looks := looks + 1) < _MOST_LOOKS:
                    body.other_table = _other_header(rows, index, numeric, gap > 0 and not closed)
                    if body.other_table:
                        further = (_is_plain_test(each, numeric) for each in rows[index:][:20])
                        complete = completeness(body.other_table.headings) >= COMPLETE
                        body.other_tests = complete or sum(further) > 3
                        break
                if not is_comment(row) and not all(map(is_missing, row)):
                    title = lone_text(row) or (body.titles[-1] if body.titles else title)
                    pending += [] if lone_text(row) else [index]
                continue
            footer = footer or (gap > 0 and bool(body.tests) and _is_labelled(row, numeric))
            if body.tests and _is_setting(row, rows[body.tests[-1]], numeric, gap > 0):
                body.skipped.append(index)
                continue
        if footer or is_comment(row) or is_summary_row(row):
            body.skipped.append(index)
        else:
            body.tests.append(index)
            body.titles.append(title)
            body.gaps.append(gap)
            body.skipped += pending
            pending = []
        gap = 0
    body.skipped += [i for i in pending if any(re.match(r"\d", cell_text(c)) for c in rows[i])]
    if not closed:
        _drop_scratch(rows, body, numeric)
    if _ends_in_total(rows, body.tests, numeric):
        body.skip_from(len(body.tests) - 1)
    return body


def lone_text(row: Row) -> str:
    """The only filled cell of a row, or else nothing."""
    texts = [cell_text(cell) for cell in row if cell is not None]
    return texts[0] if len(texts) == 1 else ""


def cell_at(row: Row, index: int) -> Cell:
    return row[index] if index < len(row) else None


def _numeric_columns(rows: Sequence[Row], header: Header) -> list[int]:
    """The columns where a test has numbers: loads and lives, or else all that start with some."""
    sample = [r for r in rows[header.data_start :][:_SAMPLE_ROWS] if count_numbers(r)]
    named = [h.index for h in header.headings if meaning_of(h).role in ESSENTIAL]
    if named or not sample:
        return [i for i in named if any(count_numbers([cell_at(r, i)]) for r in sample)] or named
    first = sample[:3]
    return [i for i in range(len(first[0])) if all(count_numbers([cell_at(r, i)]) for r in first)]


def _is_plain_test(row: Row, numeric: Sequence[int]) -> bool:
    """The quick way for most rows: a plain number in each numeric column."""
    for index in numeric:
        cell = cell_at(row, index)
        if cell is None or (isinstance(cell, str) and not _PLAIN.fullmatch(cell)):
            return False
    return bool(numeric)


def _other_header(
    rows: Sequence[Row], index: int, numeric: Sequence[int], apart: bool
) -> Header | None:
    """The header of another table, if one starts here. A note between tests is none."""
    start = index - 1 if is_units_row(rows[index]) and not count_numbers(rows[index - 1]) else index
    found = find_headers(rows[start : index + 8])
    if (
        not found
        or found[0].start > index - start
        or sum(bool(h.text) for h in found[0].headings) < 2
    ):
        return None
    header = found[0]
    covers = all(_is_word(cell_at(rows[index], i)) for i in numeric)
    covers &= not any(re.match(r"\W?\d", cell_text(cell_at(rows[index], i))) for i in numeric)
    if completeness(header.headings) >= COMPLETE or (
        apart and (covers or not any(_is_plain_test(row, numeric) for row in rows[index:]))
    ):
        return Header(header.headings, start + header.start, start + header.data_start, len(rows))
    return None


def _has_values(row: Row, numeric: Sequence[int]) -> bool:
    """A mistyped row counts, so that it is refused by its number and not passed over."""
    if count_numbers(row):
        return not is_units_row(row) or count_numbers(row) > 1 or len(numeric) < 2
    if any(is_error(cell_at(row, index)) for index in numeric):
        return True
    if lone := lone_text(row):
        words = re.split(r"[\s;,]+", lone)
        return count_numbers(words) >= max(2, len(words) / 2) and not re.search("[=:]", lone)
    filled = [cell_text(cell) for i in numeric if (cell := cell_at(row, i)) is not None]
    return len(filled) >= min(len(numeric), 2) and any(re.match(r"\W?\d", t) for t in filled)


def _is_blank_test(row: Row, rows: Sequence[Row], tests: Sequence[int]) -> bool:
    """A specimen with no results has a name like that of the one before it, or placeholders."""
    index, name = next((i, cell) for i, cell in enumerate(row) if cell is not None)
    if is_missing(name) or is_comment(row):
        return False
    before = cell_text(cell_at(rows[tests[-1]], index)) if tests else ""
    alike = re.sub(r"\d+", "0", before) == re.sub(r"\d+", "0", cell_text(name))
    hollow = any(cell is not None and is_missing(cell) for cell in row)
    return alike or (hollow and not is_units_row(row))


def _is_labelled(row: Row, numeric: Sequence[int]) -> bool:
    """Whether a row starts with words where tests have a number, as "Slope, 5.2" does."""
    index, cell = next((i, cell) for i, cell in enumerate(row) if cell is not None)
    return index in numeric and not is_missing(cell) and not re.match(r"\W*\d", cell_text(cell))


def _is_setting(row: Row, test: Row, numeric: Sequence[int], gap: bool) -> bool:
    """Whether a row is a label and a value, as "Runout limit, 1e7" is, and so unlike `test`."""
    filled = [i for i, cell in enumerate(row) if cell is not None and not is_unit(cell_text(cell))]
    if len(filled) != 2 or filled[0] in numeric or len(numeric) < 2:
        return False
    label, above = (cell_text(cell_at(each, filled[0])) for each in (row, test))
    worded = len(label) > 2 and not re.search(r"\d", label) and not is_missing(label)
    return worded and (bool(re.search(r"\d", above)) if above else gap)


def is_summary_row(row: Row) -> bool:
    """Whether a row is labelled as a total, a mean or the like."""
    for cell in row:
        if isinstance(cell, float) or (cell and cell[-1].isdigit()) or count_numbers([cell]):
            break
        if not is_missing(cell):
            return is_only_summary(cell)
    return False


def _drop_scratch(rows: Sequence[Row], body: Body, numeric: Sequence[int]) -> None:
    """Figures jotted under a table, after empty rows, are unlike the tests above them."""
    while start := next((i for i in range(len(body.gaps) - 1, 0, -1) if body.gaps[i]), 0):
        above = [rows[index] for index in body.tests[:start][-_SAMPLE_ROWS:]]
        block = [rows[index] for index in body.tests[start:][:_SAMPLE_ROWS]]
        if any(_is_word(cell) for row in block for cell in row) or not _unlike(
            block, above, numeric
        ):
            return
        body.skip_from(start)


def _unlike(block: Sequence[Row], above: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Whether rows lack what each test has, or are ten times off in two of its columns."""
    full = [i for i in numeric if all(cell_at(row, i) is not None for row in above)]
    if all(sum(cell_at(row, i) is not None for i in full) < min(len(full), 2) for row in block):
        return True
    off = 0
    for index in numeric:
        own, usual = (
            [abs(size) for row in part if (size := to_number(cell_at(row, index)))]
            for part in (block, above)
        )
        off += bool(own and usual and (max(own) < min(usual) / 10 or min(own) > 10 * max(usual)))
    return off > 1 and len(above) > 3


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not count_numbers([cell])


def _ends_in_total(rows: Sequence[Row], tests: Sequence[int], numeric: Sequence[int]) -> bool:
    """Whether the last row, with no label, holds nothing but the sums or means of its columns."""
    if not 5 <= len(tests) <= 10_000:
        return False
    checked = 0
    for index in numeric:
        *above, last = (to_number(cell_at(rows[test], index)) for test in tests)
        values = [value for value in above if value is not None]
        if last is None or len(set(values)) < 2:
            continue
        total = sum(values)
        if math.isclose(last, total, rel_tol=1e-9):
            checked += 2
        elif math.isclose(last, total / len(values), rel_tol=1e-4):
            checked += 1
        else:
            return False
    return checked > 1
