"""Settle each test's life and outcome from all that the file and the options say of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from fitlab.arrays import Bools, Floats, Ints
from fitlab.ingest.cells.limits import MAX_SPECIMEN_ROWS
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import cell_text, is_number
from fitlab.ingest.notation.outcome_words import sense_of
from fitlab.ingest.notation.roles import meaning_of
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.convert import Converter
from fitlab.ingest.specimens.detect.outcome_codes import Evidence
from fitlab.ingest.specimens.detect.round_lives import stopped_together, suspicious_lives
from fitlab.ingest.specimens.runouts import Outcomes, point_out_hints, point_out_void, read_outcomes
from fitlab.summary import rounded

_MOST_ALIKE = 1000
"""More identical tests than this, and the numbers under an outcome are lives."""


@dataclass(frozen=True)
class Ending:
    """`failures` and `runouts` count the tests of each row. `columns` are those that told.

    `runouts` is None if the table says nothing of outcomes and has no lives.
    """

    lives: Floats
    failures: Ints
    runouts: Ints | None
    columns: tuple[RawColumn, ...] = ()
    from_lives: bool = False


def settle(
    converter: Converter,
    headed: Sequence[RawColumn] | None,
    others: Sequence[RawColumn],
    seen: Evidence,
    reading: Reading,
) -> Ending:
    """`headed` are the columns whose headers name an outcome; None forbids looking for one."""
    table, limit = converter.table, cast(float | None, reading.get("runout_at"))
    value = reading.get("runout_value")
    point_out_void(table, others)
    if value is None and (counted := _counted(converter, headed or (), seen)):
        return counted
    found = None if value is not None else _lives_of_runouts(converter, headed or (), seen)
    if found is None and headed is not None:
        found = read_outcomes(table, headed, others, seen, value)
    lives, runout = seen.lives, seen.marked.copy()
    if found:
        _check_marks(table, found, seen)
        runout |= found.runout
    if limit is not None:
        runout = _at_stated_limit(table, lives, runout, limit, found)
    _fill_lives(converter, seen, runout, limit)
    silent = found is None and not seen.marked.any()
    if silent and np.isnan(lives).all():
        return Ending(lives, np.ones(len(lives), np.int64), None)
    if limit is None and (found is None or found.partial):
        runout |= _inferred(table, lives, runout, silent)
        point_out_hints(table, () if headed is None else others, seen, runout)
    known = found.known if found and found.known is not None else np.ones_like(runout)
    if np.isfinite(lives).any():
        known = np.ones_like(runout)
    elif (~known & table.keep).any():
        table.warn("rows-skipped", f"Not read, for want of an outcome: {table.listed(~known)}.")
    counts = (~runout & known).astype(np.int64), runout.astype(np.int64)
    return Ending(lives, *counts, found.columns if found else (), silent and limit is None)


def repeats(table: RawTable, column: RawColumn, counts: Floats) -> Ints:
    """How many identical tests each row stands for."""
    counts = np.where(table.keep, counts, 0)
    index = table.first(~((counts >= 0) & (counts <= _MOST_ALIKE) & (np.floor(counts) == counts)))
    if index is not None or counts.sum() > MAX_SPECIMEN_ROWS:
        raise table.error(
            f"a count of identical tests is a whole number up to {_MOST_ALIKE}, and at most "
            f"{MAX_SPECIMEN_ROWS:,} in all. If this column is something else, give --column count=",
            column,
            index,
        )
    if (counts[table.keep] != 1).any():
        table.warn(
            "counts-expanded",
            f'Each row was read as "{column.header}" identical tests, {counts.sum():,.0f} in all. '
            "If that column is something else, give --column count=",
        )
    return counts.astype(np.int64)


def _counted(converter: Converter, headed: Sequence[RawColumn], seen: Evidence) -> Ending | None:
    """A level on each row, with the numbers of failures and of runouts at it."""
    by_sense = {sense_of(column): column for column in headed}
    if "failed" not in by_sense or "runout" not in by_sense or np.isfinite(seen.lives).any():
        return None
    pair = by_sense["failed"], by_sense["runout"]
    failed, runout = map(converter.plain_numbers, pair)
    if failed is None or runout is None:
        return None
    counts = np.nan_to_num(failed), np.nan_to_num(runout)
    if not (counts[0] + counts[1] > 1).any():
        return None
    table = converter.table
    return Ending(
        seen.lives, repeats(table, pair[0], counts[0]), repeats(table, pair[1], counts[1]), pair
    )


def _lives_of_runouts(
    converter: Converter, headed: Sequence[RawColumn], seen: Evidence
) -> Outcomes | None:
    """A column of cycles under "Runout" holds the runouts' lives, or the limit of each test."""
    for column in headed:
        numbers = converter.plain_numbers(column)
        if sense_of(column) != "runout" or numbers is None or not (numbers > 1).any():
            continue
        if not (numbers > _MOST_ALIKE).any() and "cycles" not in column.meaning.tags:
            continue
        cells = [None if is_number(c) and cell_text(c) == "0" else c for c in column.cells]
        lives = RawColumn(column.heading, cells)
        found = converter.convert("cycles", lives, meaning_of(column.heading, "cycles"))
        assert found is not None
        missing = np.isnan(seen.lives) & np.isfinite(found.values)
        if len(headed) > 1 and not missing.any():
            continue
        seen.lives[missing] = found.values[missing]
        return Outcomes(np.asarray(seen.lives >= found.values), (column,))
    return None


def _check_marks(table: RawTable, found: Outcomes, seen: Evidence) -> None:
    if found.failed is not None and (index := table.first(seen.marked & found.failed)) is not None:
        message = "the life is marked as a runout and the outcome as a failure. Correct one."
        raise table.error(message, found.columns[0], index)


def _at_stated_limit(
    table: RawTable, lives: Floats, runout: Bools, limit: float, found: Outcomes | None
) -> Bools:
    reached = lives >= limit
    if (
        found
        and found.failed is not None
        and (overruled := reached & found.failed & table.keep).any()
    ):
        table.warn(
            "outcome-overruled",
            f"--runout-at made runouts of marked failures: {table.listed(overruled)}.",
        )
    return runout | reached


def _fill_lives(converter: Converter, seen: Evidence, runout: Bools, limit: float | None) -> None:
    """A runout with no life of its own ran to the stated limit."""
    table, lacking = converter.table, runout & np.isnan(seen.lives)
    given = [
        converter.roles[role][0] for role in ("cycles", "reversals") if role in converter.roles
    ]
    if not given or not (lacking & table.keep).any():
        return
    remedy = "Say where runouts were stopped, as in --runout-at 1e7."
    if limit is not None and np.isfinite(limit):
        seen.lives[lacking] = limit
    elif (index := table.first(lacking & seen.marked)) is not None:
        raise table.error(f"this runout has no number of cycles. {remedy}", given[0], index)
    else:
        message = f"Runouts with no life cannot be fitted: {table.listed(lacking)}. {remedy}"
        table.warn("runout-without-life", message)


def _inferred(table: RawTable, lives: Floats, runout: Bools, silent: bool) -> Bools:
    tied = stopped_together(lives) if silent else np.zeros_like(runout)
    if (tied & table.keep).any():
        table.warn(
            "runouts-inferred",
            f"No column marks runouts, so the lives tied at {rounded(lives[tied].min())} cycles "
            f"were read as runouts ({table.listed(tied)}). If they failed, give --runout-at with a "
            "longer life, such as --runout-at 1e15.",
        )
    if (doubtful := suspicious_lives(lives, runout | tied) & table.keep).any():
        table.warn(
            "possible-runout",
            f"A life of {rounded(lives[doubtful].min())} cycles looks like the end of a test, but "
            f"was read as a failure ({table.listed(doubtful)}). For a runout, give --runout-at "
            f"{rounded(lives[doubtful].min())} or write > before the life.",
        )
    return tied
