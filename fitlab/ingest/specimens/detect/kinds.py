"""Tell a table of tests from a log of one test, by its headers and its values."""

import re

import numpy as np

from fitlab.arrays import Floats
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.dates import form_of
from fitlab.ingest.notation.roles import LIVES, LOADS, logarithm_of
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.ingest.specimens.detect.by_values import pairs_by_values, staircase_by_values
from fitlab.ingest.specimens.detect.evidence import counts_up
from fitlab.units import find_unit

MAYBE, SURELY = 1, 2

_SAMPLE = 200
_FEWEST = 8


def likeness(table: RawTable) -> int:
    """How like tests, or the blocks of a spectrum, the rows are: 0, MAYBE or SURELY."""
    roles = {column.meaning.role for column in table.columns}
    if running_column(table):
        return 0
    # Tallies and lists of events have a column "No." too, but dates in place of results.
    dated = any(_is_dated(column) for column in table.columns)
    named = any(
        c.meaning.role == "specimen" and ("specimen" in c.meaning.tags or not dated)
        for c in table.columns
    )
    if roles & {"kt", "kf"} or (named and len(table.rows) < _SAMPLE):
        return SURELY
    if roles & {*LIVES, "outcome", "count"} and roles & {*LOADS, "level"}:
        return SURELY
    if roles & set(LIVES) or any(logarithm_of(column.heading) for column in table.columns):
        return MAYBE
    return MAYBE if len(table.rows) <= _SAMPLE and _has_results(table) else 0


def _has_results(table: RawTable) -> bool:
    """Whether columns that no header explains hold an S-N series or a staircase, and no clock."""
    numeric = [column for column in table.columns if column.has_numbers]
    if any(counts_up(c.sizes) and c.sizes[1] - c.sizes[0] < 1 for c in numeric):
        return False
    load = next((column for column in numeric if column.meaning.role in LOADS), None)
    free = [column for column in numeric if not column.meaning.role]
    # Lives that were read off a chart are not whole, but unlike a clock they start far from zero.
    if any(
        (pair.life.sizes % 1 == 0).mean() > 0.8 or np.nanmin(pair.life.sizes) >= 100
        for pair in pairs_by_values(free, table.keep, None, load)
    ):
        return True
    worded = any({"runout", "failed"} == set(c.verdicts) - {"blank"} for c in table.columns)
    return (worded and len(numeric) > 1) or staircase_by_values(table.columns) is not None


def running_column(table: RawTable) -> RawColumn | None:
    """A clock or a cycle counter: a column that runs on steadily from row to row."""
    if any(_says_tests(column) for column in table.columns):
        return None
    lives = [column for column in table.columns if column.meaning.role in LIVES]
    for column in table.columns:
        meaning, unit = column.meaning, find_unit(column.heading.unit)
        tags = words_of(column.heading.name).tags
        if "failed" in tags:
            continue
        if "time" in tags or (unit and unit.dimension == "time"):
            if _is_stamped(column) or _is_clock(_numbers(column)):
                return column
        elif meaning.role == "cycles" and meaning.scale * (unit.factor if unit else 1) == 1:
            # Beside Nf, a bare N numbers the tests.
            outranked = any(c.meaning.rank < meaning.rank and _scatters(c) for c in lives)
            if _is_counter(_numbers(column)) and not outranked:
                return column
    return None


def _says_tests(column: RawColumn) -> bool:
    """A log has neither a life to failure nor a new specimen on each row."""
    meaning, count = column.meaning, len(column.cells)
    named = meaning.role == "specimen" and "specimen" in meaning.tags and not column.is_numeric
    ended = meaning.role in LIVES and "failed" in meaning.tags and not counts_up(column.sizes)
    return (named or ended) and 2 * len(column.distinct) > count > 1


def _is_dated(column: RawColumn) -> bool:
    return isinstance(column.cells[0], str) and form_of(column.cells[0]) is not None


def _is_clock(values: Floats) -> bool:
    """As against the dates of a few tests, which a workbook may hold as days since 1900."""
    if len(values) < 3 or not _rises(values):
        return False
    dated = 20_000 < values[0] < 80_000 and values[-1] - values[0] >= 1
    return bool(len(values) > 50 or values[0] <= 0 or (_is_steady(values) and not dated))


def _is_counter(values: Floats) -> bool:
    """A few lives may rise in even steps by chance, but not cycle by cycle."""
    if len(values) < _FEWEST:
        return len(values) > 1 and bool((np.diff(values) == 1).all())
    # A log thins out by degrees or at round counts; sorted lives leap from the static tests.
    later = values[np.argmax(values > 2)]
    thinned = values[0] <= 2 and (later <= 100 or later % 100 == 0)
    return _rises(values) and bool(_is_steady(values) or thinned)


def _scatters(column: RawColumn) -> bool:
    values = _numbers(column)
    return len(values) > 2 and not counts_up(values) and values.max() > 10 * values.min() > 100


def _rises(values: Floats) -> bool:
    return bool((np.diff(values) >= 0).all() and values[-1] > values[0])


def _is_steady(values: Floats) -> bool:
    sizes, counts = np.unique(np.round(np.diff(values), 6), return_counts=True)
    return bool(counts.max() >= 0.6 * counts.sum() and sizes[counts.argmax()] > 0)


def _is_stamped(column: RawColumn) -> bool:
    """Tests have dates too, but not dozens within one day."""
    stamps = [str(cell) for cell in column.cells[:_SAMPLE] if re.search(r"\d:\d\d", str(cell))]
    return len(stamps) > 50 and len({stamp[:10] for stamp in stamps if len(stamp) > 12}) * 20 < len(
        stamps
    )


def _numbers(column: RawColumn) -> Floats:
    values = RawColumn(column.heading, column.cells[:_SAMPLE]).sizes
    return values[np.isfinite(values)]
