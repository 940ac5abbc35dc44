"""Which tests are runouts, from whichever columns the laboratory marked them in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import cell_text, is_missing, is_number
from fitlab.ingest.notation.outcome_words import (
    TICKS,
    WORDS,
    Verdicts,
    code_of,
    hints_at_runout,
    is_void,
    mentions_runout,
    says_only,
    sense_of,
    verdict,
    verdicts,
)
from fitlab.ingest.notation.roles import GUESS
from fitlab.ingest.notation.vocabulary import Words, words_of
from fitlab.ingest.specimens.detect.outcome_codes import (
    ASK,
    OR_NONE,
    OVERRULE,
    Evidence,
    outlast,
    settle_code,
)
from fitlab.ingest.specimens.detect.round_lives import stopped_together

# Outside an outcome column these are more likely a side, a series or a name.
_COMMON_WORDS = (
    "right",
    "nf",
    "pass",
    "passed",
    "removed",
    "inf",
    "observed",
    "no crack",
    "no cracks",
    "kein riss",
)


@dataclass(frozen=True)
class Outcomes:
    """`columns` are those that were read. Tests that are not `known` have no outcome.

    `failed` are the tests that are said to be failures, and not merely left unmarked. Remarks
    are `partial`: they may name only some of the runouts.
    """

    runout: Bools
    columns: tuple[RawColumn, ...] = ()
    known: Bools | None = None
    failed: Bools | None = None
    partial: bool = False


def read_outcomes(
    table: RawTable,
    headed: Sequence[RawColumn],
    others: Sequence[RawColumn],
    seen: Evidence,
    value: str | None,
) -> Outcomes | None:
    """Read the columns `headed` as outcomes, or else one of the `others` that holds such words."""
    filled = [column for column in headed if _kinds(column)]
    if value is not None:
        return _by_value(table, filled, others, value)
    ticked = {sense_of(column): column for column in reversed(filled) if _is_flags(column)}
    if "runout" in ticked and "failed" in ticked:
        return _from_two(table, ticked["runout"], ticked["failed"], seen)
    readable = [c for c in filled if _is_flags(c) or _kinds(c) & set(WORDS)]
    noted = [column for column in others if _names_outcomes(column)]
    sure = [c for c in readable if c.meaning.rank < GUESS or _kinds(c) >= set(WORDS)]
    foreign = [c for c in filled if c.meaning.rank < GUESS and len(set(c.cells)) > 1]
    if choice := sure or ([] if noted else readable or foreign):
        best = min(choice, key=lambda c: ("runout" not in _kinds(c), not sense_of(c)))
        return _from_one(table, best, seen)
    if noted:
        return _from_remarks(table, noted, seen)
    for column in others:
        said = verdicts(column) if 1 < len(column.texts) < 4 else np.array([], np.str_)
        # Letters such as F and S are outcomes, under any header, if the lives bear it out.
        if set(said) == set(WORDS) and outlast(said == "runout", said == "failed", seen.lives):
            message = (
                f'Runouts were taken from "{column.header}": {table.listed(said == "runout")}.'
            )
            table.warn("outcome-inferred", f"{message} If that is wrong, give --column outcome=")
            return _from_one(table, column, seen)
    empty = [column for column in headed if sense_of(column) == "runout"]
    return Outcomes(np.zeros_like(seen.marked), (empty[0],), partial=True) if empty else None


def point_out_hints(
    table: RawTable, others: Sequence[RawColumn], seen: Evidence, runout: Bools
) -> None:
    """Warn of a column that was not read as the outcome, and yet singles out some tests."""
    for number, text in table.remarks.items():
        if number > table.rows[-1] and mentions_runout(text) and not runout.any():
            table.warn(
                "possible-runout",
                f'Row {number} says "{text[:60]}", but every test was read as a failure. Write > '
                "before the life of each runout, or give --runout-at.",
            )
    for column in others:
        hinted = np.array(list(map(hints_at_runout, column.cells)))
        if "failed" in words_of(column.header).tags:
            lacking = np.array(list(map(is_missing, column.cells)))
            hinted |= lacking & outlast(lacking, ~lacking, seen.lives)
        if len(set(column.cells)) == 2 and (_is_flags(column) or column.texts in ({"+"}, {"->"})):
            first = np.array([cell == column.cells[0] for cell in column.cells])
            for group in (first, ~first):
                hinted |= group & outlast(group, ~group, seen.lives) & (not runout.any())
        if (hinted := hinted & seen.open & ~runout & table.keep).any():
            table.warn(
                "possible-runout",
                f'"{column.header}" may mark runouts in {table.listed(hinted)}, which were read as '
                f'failures. If so, give --column "outcome={column.header}" and --runout-value.',
            )


def point_out_void(table: RawTable, others: Sequence[RawColumn]) -> None:
    """Warn of tests that the laboratory has struck out, as only the user may drop a test."""
    for column in others:
        asks = words_of(column.header) == Words(frozenset({"valid"}), ())
        void = {
            cell for cell in (set(column.cells) if asks else column.texts) if is_void(cell, asks)
        }
        if void and (rows := np.array([cell in void for cell in column.cells]) & table.keep).any():
            word = cell_text(column.cells[int(rows.argmax())])
            table.warn(
                "invalid-tests",
                f'"{column.header}" says "{word}" of {table.listed(rows)}, which were read like '
                f'the rest. To leave them out, give --where "{column.header}!={word}".',
            )


def _kinds(column: RawColumn) -> set[str]:
    return set(verdicts(column).tolist()) - {"blank"}


def _is_flags(column: RawColumn) -> bool:
    return _kinds(column) <= {*TICKS, "no"}


def _is_telling(cell: object) -> bool:
    """A single letter could be anything, such as series R and S."""
    text = cell if isinstance(cell, str) else ""
    return (len(text) > 1 or not text.isascii()) and text.lower() not in _COMMON_WORDS


def _is_mostly_outcomes(column: RawColumn) -> bool:
    said = [says_only(str(cell)) if _is_telling(cell) else None for cell in column.cells]
    return "failed" in said and 2 * said.count(None) < len(said)


def _names_outcomes(column: RawColumn) -> bool:
    texts = set(filter(_is_telling, column.cells))
    named = any(verdict(text) == "runout" or mentions_runout(text) for text in texts)
    return named or (
        any(verdict(text) == "failed" for text in texts) and _is_mostly_outcomes(column)
    )


def _by_value(
    table: RawTable, headed: Sequence[RawColumn], others: Sequence[RawColumn], value: str
) -> Outcomes:
    wanted = code_of(value.strip())
    sure = [column for column in headed if column.meaning.rank < GUESS]
    holding = [c for c in sure or others if wanted in map(code_of, set(c.cells))]
    if len(holding) > 1:
        names = " and ".join(f'"{column.header}"' for column in holding[:4])
        raise table.error(f'{names} each hold "{value}". Choose with --column outcome=HEADER.')
    if not holding and not sure:
        raise table.error(f'--runout-value: no cell is "{value}". Give --column outcome=HEADER.')
    column = (holding or sure)[0]
    if not holding and len(set(column.cells) - {None}) > 1:
        found = ", ".join(list(dict.fromkeys(map(cell_text, column.cells)))[:8])
        raise table.error(f'--runout-value: no outcome is "{value}". They are: {found}.', column)
    runout = np.array([code_of(cell) == wanted for cell in column.cells], dtype=np.bool_)
    if verdict(value) != "failed":
        runout |= [_is_telling(cell) and verdict(cell) == "runout" for cell in column.cells]
    return Outcomes(runout, (column,))


def _from_two(table: RawTable, runouts: RawColumn, failures: RawColumn, seen: Evidence) -> Outcomes:
    runout, failed = (np.isin(verdicts(column), TICKS) for column in (runouts, failures))
    if (index := table.first((runout & failed) | (~runout & ~failed & seen.open))) is not None:
        message = f'mark exactly one of "{failures.header}" and "{runouts.header}".'
        raise table.error(message, index=index)
    return Outcomes(runout, (runouts, failures), runout | failed | seen.marked, failed)


def _from_one(table: RawTable, column: RawColumn, seen: Evidence) -> Outcomes:
    said, kinds = verdicts(column), _kinds(column)
    blank: Bools = said == "blank"
    codes = list(dict.fromkeys(code_of(cell) for cell in column.cells if not is_missing(cell)))
    numbered = all(is_number(cell) or is_missing(cell) for cell in set(column.cells))
    if "unknown" in kinds and numbered and len(codes) <= 2:
        first = np.array([code_of(cell) == codes[0] for cell in column.cells])
        runout = settle_code(table, column, first, ~first & ~blank, seen)
    else:
        _check_words(table, column, said)
        runout = _decoded(table, column, said, seen)
    failed = ~runout & ~blank
    # Where only one outcome is ever written down, an empty cell is the other.
    if not ((runout & ~blank).any() and failed.any()):
        return Outcomes(runout, (column,), failed=failed)
    if (index := table.first(blank & seen.open)) is not None:
        message = "the outcome is missing. Mark the test as a failure or a runout."
        raise table.error(message, column, index)
    return Outcomes(runout, (column,), ~blank | seen.marked, failed)


def _check_words(table: RawTable, column: RawColumn, said: Verdicts) -> None:
    """Beside proper words, a yes or a tick means something only if the header asks a question."""
    worded = np.isin(said, WORDS).any() and not sense_of(column)
    index = table.first(~np.isin(said, (*WORDS, "blank")) if worded else said == "unknown")
    if index is not None:
        text = cell_text(column.cells[index])[:40]
        message = f'"{text}" is not a known word for a failure or a runout. {ASK}, {OR_NONE}.'
        raise table.error(message, column, index)


def _decoded(table: RawTable, column: RawColumn, said: Verdicts, seen: Evidence) -> Bools:
    kinds, sense = _kinds(column) - {"unknown"}, sense_of(column)
    ticked, blank = np.isin(said, TICKS), np.asarray(said == "blank")
    if kinds >= {"cross", "ring"}:
        return _from_crosses(table, column, said, seen)
    if not sense and not kinds & set(WORDS):
        first = ticked if ticked.any() else np.asarray(said == "no")
        return settle_code(table, column, first, ~first & ~(blank & (len(kinds) > 1)), seen)
    runout = np.isin(said, ("runout", *(TICKS if sense == "runout" else ("no",))))
    if sense != "runout" and not runout.any():
        return _blank_as_runout(table, column, blank, seen)
    unmarked_top = (stopped_together(seen.lives) & ~runout).any() and not column.settled
    if unmarked_top and not kinds & set(WORDS) and outlast(~runout & ~blank, runout, seen.lives):
        message = (
            f"by this header the lives tied at the top are failures, which is unlikely. {ASK}."
        )
        raise table.error(message, column)
    return runout


def _from_crosses(table: RawTable, column: RawColumn, said: Verdicts, seen: Evidence) -> Bools:
    """A cross is a failure in most laboratories, but a "no" in Japanese and Korean ones."""
    ring: Bools = said == "ring"
    if sense_of(column) or np.isfinite(seen.lives).any():
        return settle_code(table, column, ring, said == "cross", seen)
    message = f'In "{column.header}", x was read as a failure and o as a runout. {OVERRULE}'
    table.warn("outcome-inferred", message)
    return ring


def _blank_as_runout(table: RawTable, column: RawColumn, blank: Bools, seen: Evidence) -> Bools:
    """Where only failures are marked, the rest are runouts if their lives bear that out."""
    if not np.isfinite(seen.lives).any():
        return blank
    unmarked = blank & seen.open
    if (index := table.first(unmarked)) is not None:
        if seen.lives[unmarked].min() < np.nanmax(seen.lives[~blank], initial=0):
            raise table.error(
                'the outcome is missing. Fill it in, or give --runout-value "" if an empty cell '
                "means a runout.",
                column,
                index,
            )
        table.warn(
            "outcome-inferred",
            f'The longest lives have nothing under "{column.header}" and were read as runouts: '
            f"{table.listed(unmarked)}.",
        )
    return unmarked


def _from_remarks(table: RawTable, columns: Sequence[RawColumn], seen: Evidence) -> Outcomes:
    """A column that is mostly outcomes is held to their rules; remarks are only searched."""
    for column in filter(_is_mostly_outcomes, columns):
        return _from_one(table, column, seen)
    runout = np.zeros_like(seen.marked)
    for column in columns:
        said = verdicts(column)
        unclear = (said == "unknown") & list(map(mentions_runout, column.cells))
        if (index := table.first(unclear)) is not None:
            message = f"this remark leaves it open whether the test is a runout. {ASK}."
            raise table.error(message, column, index)
        found = (said == "runout") & list(map(_is_telling, column.cells))
        if (found & table.keep & ~seen.marked).any():
            table.warn(
                "outcome-inferred",
                f'Runouts were taken from "{column.header}": {table.listed(found)}. The other '
                "tests were read as failures.",
            )
        runout |= found
    return Outcomes(runout, (columns[0],), partial=True)
