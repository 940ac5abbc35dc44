"""Hold a table that has been read against what fatigue tests are like, and say where it differs.

Nothing here changes a number, so the checks run on a saved reading too.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError, some_of
from fitlab.ingest.cells.raw_table import RawColumn, RawTable, row_list
from fitlab.ingest.notation.numbers import cell_text, is_missing
from fitlab.ingest.notation.outcome_words import (
    TICKS,
    hints_at_runout,
    is_telling,
    is_void,
    mentions_runout,
    verdict,
)
from fitlab.ingest.notation.roles import LIVES, OUTCOMES, family
from fitlab.ingest.notation.vocabulary import Words, words_of
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.column import FILE
from fitlab.ingest.specimens.detect.evidence import outlast, rank_correlation, suspicious_lives
from fitlab.ingest.specimens.detect.kinds import running_column
from fitlab.ingest.specimens.reader.columns import named_columns
from fitlab.ingest.specimens.reader.outcomes import BY_WORDS
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Notice, rounded

_SHORT_LIFE = 2000
_LARGEST_LOGARITHM = 12
_MOST_REMARKS = 2000
_FEW_TESTS = 200
"""Among more tests than this, two lives of five digits may be equal by chance."""


def doubts(table: RawTable, specimens: Specimens, given: Reading) -> list[Notice]:
    """Cautions on a table and its reading. `given` are the options that the user gave."""
    reading, used = specimens.reading, specimens.take(specimens.excluded == "")
    named = named_columns(table, reading)
    others = [c for c in table.columns if c not in named.values() and not c.settled]
    found = list(_void_tests(table, others, used))
    if counter := running_column(table):
        message = (
            f'"{counter.header}" runs on steadily, so this looks like the log of one test, not a '
            "table with a row for each test. For a log, see fitlab reduce and fitlab count."
        )
        found.insert(0, Notice("looks-like-log", message))
    if not used.has("cycles") or not len(used):
        return found
    life = next((named[role] for role in LIVES if role in named), None)
    if life and not life.settled and not (given.get("unit") or {}).keys() & {*LIVES, life.header}:
        found += _scale_of_lives(table, life, used)
    told = [named[role] for role in OUTCOMES if role in named]
    partly = reading.get("runout_value") == BY_WORDS or all(c.distinct == {None} for c in told)
    if "runout_at" not in reading and partly and "outcome" not in (reading.get("set") or {}):
        found += _round_lives(used)
        if (reading.get("column") or {}).get("outcome") != "":
            found += _hints(table, others, used)
    return [*found, *_physics(used, bool(told) and "runout_value" not in given)]


def _void_tests(table: RawTable, others: Sequence[RawColumn], used: Specimens) -> Iterator[Notice]:
    """Tests that the laboratory has struck out, as only the user may drop a test."""
    for column in (c for c in others if len(c.distinct) < _MOST_REMARKS):
        tags = words_of(column.header)
        asks = tags == Words(frozenset({"valid"}), ())
        if asks or column.floats is None:
            void = {cell for cell in column.distinct if is_void(cell, asks)}
        else:
            void = set()
        if words_of(column.header, "outcomes") == Words(frozenset({"void"}), ()):
            void = {cell for cell in column.distinct if verdict(cell) in TICKS}
        if (
            void
            and (rows := column.where(void.__contains__) & np.isin(table.rows, used.rows)).any()
        ):
            word = cell_text(column.cells[int(rows.argmax())])
            yield Notice(
                "invalid-tests",
                f'"{column.header}" says "{word}" of {table.listed(rows)}, which were read like '
                f'the rest. To leave them out, give --where "{column.header}!={word}".',
            )


def _scale_of_lives(table: RawTable, life: RawColumn, used: Specimens) -> Iterator[Notice]:
    """Short lives with decimals are mostly logarithms, or in thousands by a word not understood."""
    role = "cycles" if used.column("cycles").header else "reversals"
    if used.column(role).given_unit not in (None, "cycles"):
        return
    lives = used.values(role)
    lives = lives[np.isfinite(lives)]
    if 2 * np.count_nonzero(lives % 0.5) > len(lives) and np.median(lives) < _SHORT_LIFE:
        logs = f"If it holds logarithms, give --unit {role}=log10. "
        yield Notice(
            "unit-assumed",
            f'"{life.header}" holds fractions of a cycle, and was read as it stands. '
            f"{logs * bool(lives.max() < _LARGEST_LOGARITHM)}If it is in thousands or millions, "
            f"give --unit {role}=1000 or the like.",
        )
    # A title such as "Lives in thousands" is too free to act on, but must not be missed.
    for number, text in table.remarks.items():
        for clause in re.split("[,;]", text):
            tags = words_of(clause).tags
            if "cycles" in tags and tags & {"thousand", "million"} and not re.search(r"\d", clause):
                message = f'Row {number} says "{text[:60]}", but the lives were read as they stand.'
                advice = "To scale them, give --unit cycles=1000 or the like."
                yield Notice("unit-assumed", f"{message} {advice}")


def _round_lives(used: Specimens) -> Iterator[Notice]:
    lives = used.values("cycles")
    if (doubtful := suspicious_lives(lives, used.runout)).any():
        life = lives[doubtful].min()
        longer = (lives[~used.runout & ~doubtful] > life).any()
        yield Notice(
            "possible-runout",
            f"A life of {rounded(life)} cycles looks like the end of a test, but was read as a "
            f"failure ({row_list(used.rows[doubtful])}). For a runout, give "
            f"--runout-{'life' if longer else 'at'} {life:.0f} or write > before the life.",
        )


def _hints(table: RawTable, others: Sequence[RawColumn], used: Specimens) -> Iterator[Notice]:
    """A note or a column that was not read as the outcome, and yet singles out some tests."""
    for number, text in table.remarks.items():
        if number > table.rows[-1] and mentions_runout(text) and not used.runout.any():
            yield Notice(
                "possible-runout",
                f'Row {number} says "{text[:60]}", but every test was read as a failure. Write > '
                "before the life of each runout, or give --runout-at.",
            )
    lives = pd.Series(used.values("cycles"), used.rows).groupby(level=0).max().reindex(table.rows)
    failed = np.isin(table.rows, used.rows[~used.runout]) & lives.notna().to_numpy()
    for column in (c for c in others if len(c.distinct) < _MOST_REMARKS):
        if (
            hinted := _hinted(column, np.asarray(lives, np.float64), bool(used.runout.any()))
            & failed
        ).any():
            yield Notice(
                "possible-runout",
                f'"{column.header}" may mark runouts in {table.listed(hinted)}, which were read as '
                f'failures. If so, give --column "outcome={column.header}" and --runout-value.',
            )


def _hinted(column: RawColumn, lives: Floats, has_runouts: bool) -> Bools:
    hinted = np.zeros(len(lives), dtype=np.bool_)
    if column.floats is None:
        hinted |= column.where(
            lambda c: hints_at_runout(c) or (is_telling(c) and verdict(c) == "runout")
        )
    if "failed" in words_of(column.header).tags:
        lacking = column.where(is_missing)
        hinted |= lacking & outlast(lacking, ~lacking, lives)
    if len(column.distinct) == 2 and not has_runouts:
        flags = {verdict(cell) for cell in column.distinct} <= {*TICKS, "no", "blank"}
        if flags or column.texts in ({"+"}, {"->"}):
            first = column.equal_to(column.cells[0])
            for group in (first, ~first):
                hinted |= group & outlast(group, ~group, lives)
    return hinted


def _physics(used: Specimens, by_header: bool) -> Iterator[Notice]:
    """Lives fall as the load rises, runouts are the long lives, and one load is all that counts."""
    lives, runout = used.values("cycles"), used.runout
    if by_header and 2 * runout.sum() >= len(used) > 4 and outlast(~runout, runout, lives):
        yield Notice(
            "short-runouts",
            "The tests that were read as runouts are the shorter ones, and the failures the "
            "longer. If the marks mean the opposite, give --runout-value.",
        )
    try:
        level = used.level()
    except InputError:
        return
    name = used.column(level.role).header or level.role
    tests = int((np.isfinite(level.values) & np.isfinite(lives)).sum())
    rise = rank_correlation(np.abs(level.values), lives)
    if rise > 0.5 and rise * rise * (tests - 1) > 3.8:
        yield Notice(
            "lives-rise",
            f'The lives grow as "{name}" rises, which no fatigue series does. Check that these are '
            "the columns of the load and the life, and that the tests are of one series.",
        )
    single = (lives <= 1) & ~runout
    if level.quantity == "stress" and single.any() and np.nanmedian(lives) >= 1000:
        rows = used.rows[single]
        yield Notice(
            "static-tests",
            f"A life of one cycle or less is that of a static test, but counts here as a fatigue "
            f'failure ({row_list(rows)}). To leave such tests out, give --where "cycles>1".',
        )
    kind = level.quantity.removeprefix("shear_")
    other = {"force": "torque", "torque": "force"}.get(kind, f"shear_{kind}")
    other = kind if other == level.quantity else other
    for column in used.columns:
        cyclic = column.role and family(column.role) == other and not column.role.endswith("_mean")
        if cyclic and column.header and np.nan_to_num(used.values(column.name)).any():
            yield Notice(
                "multiaxial",
                f'The tests carry "{column.header}" as well as "{name}", and only the latter is '
                "their load in a fit. Choose the tests with one load with --where, or the other "
                "load with --quantity.",
            )
            return


def duplicates(specimens: Specimens) -> tuple[Notice, ...]:
    """Rows that were pasted twice make a series look larger, and its design line too high."""
    used = specimens.take(specimens.excluded == "")
    if not used.has("cycles") or len(used) < 3:
        return ()
    frame = used.frame.reset_index(names="row of the file").dropna(subset="cycles")
    # One row may stand for several identical tests.
    frame = frame.drop_duplicates(
        [name for name in ("row of the file", FILE, "cycles") if name in frame]
    )
    if not frame["cycles"].duplicated().any():
        return ()
    given = [c for c in used.columns if c.header and c.role not in ("specimen", "order")]
    # A column that only numbers the rows differs in a pasted row too.
    same = [c.name for c in given if c.name != FILE and (c.role or not frame[c.name].is_unique)]
    group = frame.groupby(list(dict.fromkeys([*same, "cycles"])), dropna=False, sort=False).ngroup()
    again = group.duplicated().to_numpy()
    step = np.diff(group.to_numpy()) == 1
    run = again[:-2] & again[1:-1] & again[2:] & step[:-1] & step[1:]
    found = np.convolve(run, [1, 1, 1])[: len(again)] > 0 if len(run) else np.zeros_like(again)
    if len(frame) <= _FEW_TESTS:
        found |= (
            again
            & ~frame["runout"].to_numpy()
            & np.array([len(f"{n:.0f}".rstrip("0")) > 4 for n in frame["cycles"]])
        )
    if used.has("specimen"):
        names = pd.DataFrame({"group": group, "name": frame["specimen"]})
        found |= (names.duplicated() & names["name"].notna()).to_numpy()
    if not found.any():
        return ()
    rows = frame["row of the file"][found].tolist()
    places = [f"row {row}" for row in rows]
    if used.further_sources:
        places = [f"{file} {row}" for file, row in zip(frame[FILE][found], places, strict=True)]
    listed = some_of(places) if used.further_sources else row_list(rows)
    message = (
        f"Earlier tests are repeated in {listed}, and each counts twice, which makes a design life "
        f'too long. Delete the copies, or leave each out as in --exclude "{places[0]}=duplicate".'
    )
    return (Notice("duplicate-specimens", message),)
