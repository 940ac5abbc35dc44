"""Each test's life and outcome, from the columns, the words and the limits in the reading."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from fitlab.arrays import Bools, Floats, Ints
from fitlab.ingest.cells.limits import MAX_SPECIMEN_ROWS
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, is_number
from fitlab.ingest.notation.outcome_words import TICKS, WORDS, code_of, is_telling, verdict
from fitlab.ingest.notation.roles import LIVES, meaning_of
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.reader.convert import Converter
from fitlab.summary import rounded

ASK = "Say what marks a runout with --runout-value TEXT"
OR_NONE = "or give --column outcome= if this column is something else"
MISSING = "the outcome is missing. Mark the test as a failure or a runout."
BY_WORDS = "runout"
"""As the --runout-value of a column of remarks: any word for a runout marks one."""
MOST_ALIKE = 1000
"""More identical tests than this, and the numbers under an outcome are lives."""
SAME_LIFE = 1e-3


@dataclass(frozen=True)
class Lives:
    """Each row's life in cycles, NaN if it has none, and whether it is typed as a runout."""

    cycles: Floats
    marked: Bools

    @property
    def open(self) -> Bools:
        """The tests that have a life and still need an outcome."""
        return np.isfinite(self.cycles) & ~self.marked


@dataclass(frozen=True)
class Ending:
    """`failures` and `runouts` count the tests of each row. `columns` are those that told.

    `runouts` is None if the table says nothing of outcomes and has no lives.
    """

    cycles: Floats
    failures: Ints
    runouts: Ints | None
    columns: tuple[RawColumn, ...] = ()
    from_lives: bool = False


@dataclass(frozen=True)
class _Said:
    """`failed` are said to have failed, not merely unmarked. Only the `known` have an outcome."""

    runout: Bools
    column: RawColumn
    failed: Bools | None = None
    known: Bools | None = None


def settle(converter: Converter, lives: Lives, reading: Reading) -> Ending:
    """What became of the tests of each row."""
    table, limit = converter.table, cast(float | None, reading.get("runout_at"))
    columns = {role: column for role, (column, _) in converter.roles.items()}
    if "failures" in columns or "runouts" in columns:
        return _counted(converter, columns, lives)
    said, value = None, reading.get("runout_value")
    if "runout_cycles" in columns:
        said = _lives_of_runouts(converter, columns["runout_cycles"], lives)
    elif "outcome" in columns and value is not None:
        said = _by_value(table, columns["outcome"], lives, value)
    elif "outcome" in columns:
        said = _by_words(table, columns["outcome"], lives)
    runout = lives.marked | said.runout if said else lives.marked.copy()
    failed = said.failed if said and said.failed is not None else np.zeros_like(runout)
    if said and (index := table.first(clash := lives.marked & failed)) is not None:
        message = "the life is marked as a runout and the outcome as a failure. Correct one."
        raise table.error(message, said.column, index, table.without(clash, "outcome unclear"))
    stops = [cast(float, life) for life in reading.get("runout_life") or ()]
    # A template's saved reading names the life at which tests stop, whether or not any did.
    pinned = bool(table.source.options.get("no_guess"))
    runout |= _at_limits(table, lives.cycles, failed, limit, stops, pinned)
    _fill_lives(converter, lives, runout, limit or (stops[0] if len(stops) == 1 else None))
    silent, lived = said is None and not lives.marked.any(), np.isfinite(lives.cycles).any()
    if silent and not lived:
        return Ending(lives.cycles, np.ones(len(runout), np.int64), None)
    known = np.ones_like(runout) if lived or not said or said.known is None else said.known
    if (~known & table.keep).any():
        table.warn("rows-skipped", f"Not read, for want of an outcome: {table.listed(~known)}.")
    counts = (~runout & known).astype(np.int64), runout.astype(np.int64)
    return Ending(lives.cycles, *counts, (said.column,) if said else (), silent and limit is None)


def repeats(table: RawTable, column: RawColumn, counts: Floats, noted: bool = True) -> Ints:
    """How many identical tests each row stands for."""
    counts = np.where(table.keep, counts, 0)
    index = table.first(~((counts >= 0) & (counts <= MOST_ALIKE) & (np.floor(counts) == counts)))
    if index is not None or counts.sum() > MAX_SPECIMEN_ROWS:
        raise table.error(
            f"a count of identical tests is a whole number up to {MOST_ALIKE}, and at most "
            f"{MAX_SPECIMEN_ROWS:,} in all. If this column is something else, give --column count=",
            column,
            index,
            {"column": {"count": ""}},
        )
    if noted and (counts[table.keep] != 1).any():
        table.warn(
            "counts-expanded",
            f'Each row was read as "{column.header}" identical tests, {counts.sum():,.0f} in all. '
            "If that column is something else, give --column count=",
        )
    return counts.astype(np.int64)


def _counted(converter: Converter, columns: dict[str, RawColumn], lives: Lives) -> Ending:
    """A level on each row, with two of the numbers of failures, of runouts and of tests at it."""
    table, counts = converter.table, dict[str, Ints]()
    told = [role for role in ("failures", "runouts") if role in columns]
    totalled = len(told) == 1 and "count" in columns
    for role in (*told, "count") if totalled else ("failures", "runouts"):
        numbers = converter.plain_numbers(columns[role]) if role in columns else None
        if numbers is None:
            message = "counts of failures and of runouts each need a column of numbers."
            raise table.error(f"{message} Name it with --column {role}=HEADER.", columns.get(role))
        noted = role == "count" or not totalled
        counts[role] = repeats(table, columns[role], np.nan_to_num(numbers), noted)
    rest = counts.get("count", counts[told[0]]) - counts[told[0]]
    if (index := table.first(rest < 0)) is not None:
        message = f'this is more than the tests under "{columns["count"].header}". Correct one.'
        raise table.error(message, columns[told[0]], index)
    failures, runouts = (counts.get(role, rest) for role in ("failures", "runouts"))
    return Ending(lives.cycles, failures, runouts, tuple(columns[role] for role in told))


def _lives_of_runouts(converter: Converter, column: RawColumn, lives: Lives) -> _Said:
    """A column of cycles under "Runout" holds the runouts' lives, or the limit of each test."""
    cells = [None if is_number(c) and cell_text(c) == "0" else c for c in column.cells]
    meaning = meaning_of(column.heading, "cycles")
    found = converter.convert("cycles", RawColumn(column.heading, cells), meaning)
    assert found is not None
    missing = np.isnan(lives.cycles) & np.isfinite(found.values)
    lives.cycles[missing] = found.values[missing]
    return _Said(np.asarray(lives.cycles >= found.values), column)


def _by_value(table: RawTable, column: RawColumn, lives: Lives, value: str) -> _Said:
    wanted, kind = code_of(value.strip()), verdict(value)

    def is_runout(cell: Cell) -> bool:
        if code_of(cell) == wanted or (kind in (*TICKS, "no", "blank") and verdict(cell) == kind):
            return True
        return kind != "failed" and is_telling(cell) and verdict(cell) == "runout"

    runout, blank = column.where(is_runout), column.where(is_missing)
    written = {code_of(cell) for cell in column.distinct if not is_missing(cell)}
    if len(written) > 1 and not runout.any() and value != BY_WORDS:
        found = ", ".join(list(dict.fromkeys(map(cell_text, column.cells)))[:8])
        raise table.error(f'--runout-value: no outcome is "{value}". They are: {found}.', column)
    if kind == "blank":
        return _Said(runout & (lives.open | ~np.isfinite(lives.cycles).any()), column)
    if len(written) != 2 or not runout.any() or value == BY_WORDS:
        return _Said(runout, column)
    if (blank & lives.open & table.keep).any():
        message = f"No outcome is given in {table.listed(blank & lives.open)}, read as failed."
        table.warn("possible-runout", message)
    return _Said(runout, column, known=~blank | lives.marked)


def _by_words(table: RawTable, column: RawColumn, lives: Lives) -> _Said:
    """Words for an outcome, and ticks under a header that asks whether a test failed or ran out."""
    said, sense = column.verdicts, column.sense
    blank = np.asarray(said == "blank")
    unclear = said == "unknown" if sense else ~np.isin(said, (*WORDS, "blank"))
    if sense and {"cross", "ring"} <= set(said.tolist()):
        unclear |= np.isin(said, ("cross", "ring"))
    if (index := table.first(unclear)) is not None:
        text = cell_text(column.cells[index])[:40]
        message = f'"{text}" is not a known word for a failure or a runout. {ASK}, {OR_NONE}.'
        # One unknown word on the longest lives, beside known failures, is the word for a runout.
        longest = unclear[np.argmax(np.nan_to_num(lives.cycles))] and "runout" not in said
        worded = np.isin(said, WORDS).any() and not (longest and len(column.distinct) == 2)
        answer = table.without(unclear, "outcome unclear") if worded else {}
        raise table.error(message, column, index, answer or _longest_lived(column, lives))
    runout = np.isin(said, ("runout", *(TICKS if sense == "runout" else ("no",))))
    failed = ~runout & ~blank
    # Where only runouts are ever written down, an empty cell is a failure.
    if not failed.any() or (sense == "runout" and not runout.any()):
        return _Said(runout, column, failed)
    if (index := table.first(lacking := blank & lives.open)) is not None:
        message = MISSING
        if not runout.any():
            message += ' If an empty cell means a runout, give --runout-value "".'
        raise table.error(message, column, index, table.without(lacking, "no outcome"))
    return _Said(runout, column, failed, ~blank | lives.marked)


def _longest_lived(column: RawColumn, lives: Lives) -> dict[str, object]:
    """What the longest test has is the likeliest mark of a runout, unless most tests have it."""
    mark = column.cells[int(np.argmax(np.nan_to_num(lives.cycles)))]
    if column.equal_to(mark).mean() > 0.5:
        return {"column": {"outcome": ""}}
    return {"runout_value": cell_text(mark)}


def _at_limits(
    table: RawTable,
    cycles: Floats,
    failed: Bools,
    limit: float | None,
    stops: list[float],
    pinned: bool,
) -> Bools:
    found = {"--runout-at": cycles >= (limit or np.inf), "--runout-life": np.zeros_like(failed)}
    for life in stops:
        found["--runout-life"] |= (near := np.abs(cycles / life - 1) <= SAME_LIFE * (1 + 1e-9))
        if not near.any() and not pinned and not np.isnan(cycles).any():
            message = f"No life is within 0.1% of the {rounded(life)} cycles given for runouts."
            table.warn("runout-unmatched", message)
    for option, reached in found.items():
        if (overruled := reached & failed & table.keep).any():
            message = f"{option} made runouts of marked failures: {table.listed(overruled)}."
            table.warn("outcome-overruled", message)
    return np.asarray(np.logical_or.reduce(list(found.values())))


def _fill_lives(converter: Converter, lives: Lives, runout: Bools, limit: float | None) -> None:
    """A runout with no life of its own ran to the stated limit."""
    table, lacking = converter.table, runout & np.isnan(lives.cycles)
    given = [converter.roles[role][0] for role in LIVES if role in converter.roles]
    if not given or not (lacking & table.keep).any():
        return
    remedy = "Say where runouts were stopped, as in --runout-at 1e7."
    if limit is not None:
        lives.cycles[lacking] = limit
    elif (index := table.first(lacking & lives.marked)) is not None:
        message = f"this runout has no number of cycles. {remedy}"
        raise table.error(message, given[0], index, {"runout_at": 1e7})
    else:
        message = f"Runouts with no life cannot be fitted: {table.listed(lacking)}. {remedy}"
        table.warn("runout-without-life", message)
