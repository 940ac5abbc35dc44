"""Blocks of filled cells on a sheet, and which of a table's neighbours belong to it."""

from collections.abc import Sequence
from itertools import groupby

from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.headers import Header, Row, count_numbers, is_units_row
from fitlab.ingest.specimens.reader.body import cell_at

_MOST_BLOCKS = 12


def blocks_of(rows: Sequence[Row]) -> list[CellRange]:
    """The largest islands of cells, and those that end on one row taken together.

    Each is open at the foot, since a table may go on after an empty row.
    """
    done: list[list[int]] = []
    growing: list[list[int]] = []
    for number, row in enumerate([*rows, []]):
        for left, right in _runs([cell is not None for cell in row]):
            touched = [box for box in growing if box[1] <= right and left <= box[3]]
            growing = [box for box in growing if box not in touched]
            boxes = [[number, left, number, right], *touched]
            top, first = (min(box[i] for box in boxes) for i in (0, 1))
            growing.append([top, first, number, max(box[3] for box in boxes)])
        done += [box for box in growing if box[2] < number and box[0] < box[2]]
        growing = [box for box in growing if box[2] == number]
    for _, group in groupby(list(done), lambda box: box[2]):
        level = list(group)
        top, left = (min(box[i] for box in level) for i in (0, 1))
        done.append([top, left, level[0][2], max(box[3] for box in level)])
    done.sort(key=lambda box: (box[0] - box[2]) * min(box[3] - box[1], 3))
    found = dict.fromkeys(CellRange(b[0], b[1], None, b[3]) for b in done if b[1] < b[3])
    return sorted(list(found)[:_MOST_BLOCKS], key=lambda area: (area.right or 0) - area.left)


def widened(
    rows: Sequence[Row], header: Header, left: int, right: int, most: int
) -> tuple[int, int]:
    """The first and last column of a table, with the neighbours that describe the same tests.

    Within `left` and `right`, notes that stand beside the table after an empty column are cut off.
    """
    head = rows[header.start : header.data_start]
    body = rows[header.data_start : min(header.stop, header.data_start + most)]
    tests = [count_numbers(row[left : right + 1]) > 0 for row in body]
    width = max(map(len, (*head, *body)))
    used = [any(cell_at(row, i) is not None for row in (*head, *body)) for i in range(width)]
    named = [h.index for h in header.headings if h.text] or [left, right]
    own = [group for group in _runs(used) if group[0] <= max(named) and min(named) <= group[1]]
    first, last = max(own[0][0], left), min(own[-1][1], right)
    # Columns that touch the table are judged one by one, and those that stand apart as a group.
    touching = [(i, i) for i in range(own[0][0], own[-1][1] + 1)]
    groups = sorted([*touching, *(group for group in _runs(used) if group not in own)])
    for group in (group for group in groups if group[0] > last):
        if not _belongs(slice(group[0], group[1] + 1), head, body, tests):
            break
        last = group[1]
    for group in (group for group in reversed(groups) if group[1] < first):
        if not _belongs(slice(group[0], group[1] + 1), head, body, tests):
            break
        first = group[0]
    if last == groups[-1][1] and len(rows) > header.data_start + most:
        last = max(last, max(map(len, rows)) - 1)
    return first, last


def _belongs(
    columns: slice, head: Sequence[Row], body: Sequence[Row], tests: Sequence[bool]
) -> bool:
    """Whether columns are headed as the table is, and are filled only beside its tests."""
    names = [row[columns] for row in head]
    if any(count_numbers(row) and not is_units_row(row) for row in names):
        return False
    filled = [any(cell is not None for cell in row[columns]) for row in body]
    if any(any(row) for row in names):
        headed = all(
            any(cell_at(row, i) for row in head) for i in range(columns.start, columns.stop)
        )
        return headed or filled == list(tests)
    single = columns.stop - columns.start == 1
    return single and all(test for test, beside in zip(tests, filled, strict=True) if beside)


def _runs(filled: Sequence[bool]) -> list[tuple[int, int]]:
    found, start = [], 0
    for is_filled, run in groupby(filled):
        length = len(list(run))
        found += [(start, start + length - 1)] if is_filled else []
        start += length
    return found
