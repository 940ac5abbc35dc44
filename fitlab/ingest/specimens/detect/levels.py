"""Notice a row for each level, with the lives of its tests side by side or listed in one cell."""

import re
from collections.abc import Sequence

import numpy as np

from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import plain
from fitlab.ingest.notation.roles import LIVES, LOADS
from fitlab.ingest.specimens.reader.arrangements import lives_in

_SECOND_WITHIN, _OTHERS_WITHIN = 5, 100
_NUMBERED = re.compile(r"(?<![\d^])\d\d?(?![\d%])")
_MOST_LEVELS = 1000


def lives_side_by_side(table: RawTable, surely: bool) -> list[RawColumn]:
    """The columns whose cells are each a test at its row's level, or none.

    A name or an outcome on each row, or a level that repeats, shows that a row is one test, and
    that N1 and N2 are stages of its life, unless the reading says that it is `surely` otherwise.
    """
    roles = [column.meaning.role for column in table.columns]
    loads = [column.cells for column in table.columns if column.meaning.role in LOADS]
    lives = [column for column in table.columns if column.meaning.role in LIVES]
    if not lives or len(table.rows) > _MOST_LEVELS:
        return []
    group = _numbered(lives) or _under_one_header(table, lives[0])
    if surely:
        return group
    if not loads or {"specimen", "outcome"} & set(roles):
        return []
    found = [lives_in(cells) for cells in zip(*(column.cells for column in group), strict=True)]
    distinct = len(set(zip(*loads, strict=True))) == len(table.rows)
    return group if max(map(len, found)) > 1 and distinct else []


def _numbered(lives: Sequence[RawColumn]) -> list[RawColumn]:
    """N1, N2, N3, but not an N50 beside them."""
    stem, group = _NUMBERED.sub("", lives[0].header), list[RawColumn]()
    for column in lives:
        alike = _NUMBERED.sub("", column.header) == stem
        adjacent = not group or column.heading.index == group[-1].heading.index + 1
        if alike and adjacent and _NUMBERED.findall(plain(column.header)) == [str(len(group) + 1)]:
            group.append(column)
    return group if len(group) > 1 else []


def _under_one_header(table: RawTable, first: RawColumn) -> list[RawColumn]:
    """A merged header leaves the columns after its first with the same name, or with none."""
    group, own = [first], first.heading
    for column in table.columns[table.columns.index(first) + 1 :]:
        heading = column.heading
        same = (heading.name, heading.unit, heading.group) == (own.name, own.unit, own.group)
        adjacent = heading.index == group[-1].heading.index + 1
        if not (adjacent and (same or not heading.name)):
            break
        both = (first.sizes > 1e-9) & (column.sizes > 1e-9)
        ratios = first.sizes[both] / column.sizes[both]
        # Lives at one level scatter; a column that is worked out from the first does not.
        margin = _SECOND_WITHIN if len(group) == 1 else _OTHERS_WITHIN
        scattered = both.any() and (np.ptp(ratios) > 0.01 or len(ratios) == 1 < len(group))
        if not (scattered and 1 / margin < np.median(ratios) < margin):
            break
        group.append(column)
    return group
