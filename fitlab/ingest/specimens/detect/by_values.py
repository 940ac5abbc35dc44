"""Tell the lives and the load apart by their values, where no header says which they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.ingest.cells.raw_table import RawColumn
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.ingest.specimens.detect.evidence import counts_up, rank_correlation, steps_up
from fitlab.units import find_unit

_FEWEST = 4
_MOST_COLUMNS = 40
_ALONE, _AMONG_OTHERS = -0.3, -0.6
"""How closely lives must fall with the load: where nothing else could be meant, and elsewhere."""


class Pair(NamedTuple):
    """A column of lives, and one of loads with which they fall."""

    life: RawColumn
    load: RawColumn


def pairs_by_values(
    free: Sequence[RawColumn],
    keep: Bools,
    life: RawColumn | None = None,
    load: RawColumn | None = None,
) -> list[Pair]:
    """The pairs that behave as an S-N series, the closest first. `life` or `load` may be known."""
    unknown = [column for column in free[:_MOST_COLUMNS] if _may_be_anything(column, keep)]
    alone = len(unknown) + bool(life) + bool(load) == 2
    lives = [life] if life else [c for c in unknown if _spread_like_lives(c.sizes[keep], alone)]
    loads = [load] if load else [c for c in unknown if _spread_like_loads(c.sizes[keep])]
    found = []
    for pair in (Pair(one, other) for one in lives for other in loads if one is not other):
        cycles, levels = pair.life.sizes[keep], np.abs(pair.load.sizes[keep])
        both = (cycles > 0) & (levels > 0)
        if both.sum() < _FEWEST - alone:
            continue
        # Life changes by a power of the load, and so by much more than the load does.
        if _decades(cycles[both]) / 60 < _decades(levels[both]) < _decades(cycles[both]) / 1.5:
            found.append((rank_correlation(cycles, levels), pair))
    found.sort(key=lambda item: item[0])
    return [pair for closeness, pair in found if closeness <= (_ALONE if alone else _AMONG_OTHERS)]


def staircase_by_values(columns: Sequence[RawColumn]) -> RawColumn | None:
    """The load that goes up after one of a column's two marks, and down after the other."""
    columns = columns[:_MOST_COLUMNS]
    marks = [column.equal_to(column.cells[0]) for column in columns if len(column.distinct) == 2]
    for column in (c for c in columns if len(c.distinct) > 2 and c.has_numbers):
        if any(steps_up(m, ~m, column.sizes) or steps_up(~m, m, column.sizes) for m in marks):
            return column
    return None


def _may_be_anything(column: RawColumn, keep: Bools) -> bool:
    """Whether it holds numbers that vary, under a header that does not say what else they are."""
    words, unit = words_of(column.heading.name), find_unit(column.heading.unit)
    if column.settled or words.tags & {"never", "time", "log", "comment"} or not column.has_numbers:
        return False
    if (unit and unit.dimension in ("time", "length", "area", "rate")) or "°" in column.header:
        return False
    values = column.sizes[keep]
    known = values[np.isfinite(values)]
    coded = set(known[:200].tolist()) <= {-1, 0, 1, 2}
    varies = 2 * len(known) > len(values) and bool(np.ptp(known))
    return varies and not coded and not _numbers(known)


def _numbers(values: Floats) -> bool:
    """Whether they number the rows. Loads go up in equal steps too, but not by one."""
    return bool(counts_up(values) and values[1] - values[0] == 1) or (
        len(values) > 3 and sorted(values[:1000].tolist()) == list(range(1, len(values) + 1))
    )


def _spread_like_lives(values: Floats, alone: bool) -> bool:
    known = values[np.isfinite(values)]
    positive = known[known > 0]
    if len(positive) < 0.9 * len(known) or counts_up(known):
        return False
    least = 0.2 if alone and positive.min() >= 1e4 else 0.5
    return bool(positive.max() >= 1000 and _decades(positive) >= least)


def _spread_like_loads(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool((known > 0).all() or (known < 0).all())


def _decades(values: Floats) -> float:
    return float(np.ptp(np.log10(values)))
