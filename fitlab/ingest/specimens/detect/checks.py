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
    GREATER,
    TICKS,
    hints_at_runout,
    is_telling,
    is_void,
    mentions_runout,
    says_only,
    verdict,
)
from fitlab.ingest.notation.roles import LIVES, LOADS, OUTCOMES, family
from fitlab.ingest.notation.vocabulary import Words, words_of
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.column import FILE
from fitlab.ingest.specimens.detect.evidence import (
    outlast,
    rank_correlation,
    stopped_apart,
    suspicious_lives,
)
from fitlab.ingest.specimens.detect.kinds import running_column
from fitlab.ingest.specimens.reader.columns import named_columns
from fitlab.ingest.specimens.reader.outcomes import BY_WORDS
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Notice, rounded

_SHORT_LIFE = 2000
_SHORTEST_STOP = 20_000
"""Stress-life series go on to longer lives than this."""
_LARGEST_LOGARITHM = 12
_FLATTENED = (105, 106, 107, 108, 109)
_REVERSALS = Words(frozenset({"reversals"}), ())
_MOST_REMARKS = 2000
_UNMEASURED = (None, "specimen", "outcome")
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
    found += _runouts_elsewhere(table, others, used)
    found += _unlike_lives(life, used, "count" in named) if life else ()
    told = [named[role] for role in OUTCOMES if role in named]
    partly = reading.get("runout_value") == BY_WORDS or all(c.distinct == {None} for c in told)
    if "runout_at" not in reading and partly and "outcome" not in (reading.get("set") or {}):
        found += _round_lives(used)
        if (reading.get("column") or {}).get("outcome") != "":
            names = [named["specimen"]] if "specimen" in named else []
            found += _hints(table, others, names, used)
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
    strained = any("strain" in (column.role or "") for column in used.columns)
    if 4 * np.count_nonzero(lives % 0.5) > len(lives) and np.median(lives) < _SHORT_LIFE:
        logs = f"If it holds logarithms, give --unit {role}=log10. "
        yield Notice(
            "unit-assumed",
            f'"{life.header}" holds fractions of a cycle, and was read as it stands. '
            f"{logs * bool(lives.max() < _LARGEST_LOGARITHM)}If it is in thousands or millions, "
            f"give --unit {role}=1000 or the like.",
        )
    elif (
        (word := _unknown_word(life))
        and np.nanmax(lives, initial=0) <= _SHORTEST_STOP
        and not strained
    ):
        yield Notice(
            "unit-assumed",
            f'"{life.header}" holds only short lives, and "{word}" in it was not understood. If '
            f"they are in thousands or millions, give --unit {role}=1000 or the like.",
        )
    # A title such as "Lives in thousands" is too free to act on, but must not be missed.
    notes = [(f"Row {number}", "", text) for number, text in table.remarks.items()]
    notes += [
        (f'"{column.header}"', column.header, text)
        for column in table.columns
        if column is not life and len(column.distinct) < 4
        for text in sorted(column.texts)
    ]
    for place, header, text in notes:
        for clause in re.split("[,;]", text):
            tags = words_of(f"{header} {clause}").tags
            message = f'{place} says "{text[:60]}", but the lives were read as they stand.'
            if "cycles" in tags and tags & {"thousand", "million"} and not re.search(r"\d", clause):
                advice = "To scale them, give --unit cycles=1000 or the like."
                yield Notice("unit-assumed", f"{message} {advice}")
            elif header and role == "cycles" and words_of(clause) == _REVERSALS:
                advice = f'If they are reversals, give --column "reversals={life.header}".'
                yield Notice("unit-assumed", f"{message} {advice}")


def _unknown_word(life: RawColumn) -> str | None:
    """A word that stands where a unit would: in brackets, or after a comma or a stroke."""
    aside = re.split(r"[(\[,/]", life.header, maxsplit=1)[1:]
    return next(
        (word for text in aside for word in words_of(text).unknown if word.isalpha() and word[1:]),
        None,
    )


def _runouts_elsewhere(
    table: RawTable, others: Sequence[RawColumn], used: Specimens
) -> Iterator[Notice]:
    """Runouts whose life or load stands in a column that was not read would drop out of a fit."""
    for column in others:
        tags = column.meaning.tags
        loaded = column.meaning.role in LOADS and "runout" in tags
        if loaded and len(column.distinct) > 1 and column.has_numbers:
            yield Notice(
                "other-table",
                f'"{column.header}" holds runouts of its own, which are not used. List them under '
                "the other tests, with > before each life.",
            )
    lacking = np.isin(table.rows, used.rows[np.isnan(used.values("cycles")) & ~used.runout])
    for column in others if lacking.any() else ():
        if column.meaning.role in LIVES and outlast(
            rows := lacking & (column.sizes > 0), ~lacking, column.sizes
        ):
            yield Notice(
                "possible-runout",
                f'The longest tests have a life only under "{column.header}" '
                f"({table.listed(rows)}), and are left out of a fit. If they are runouts, give "
                f'--column "runout_cycles={column.header}".',
            )
            return


def _unlike_lives(life: RawColumn, used: Specimens, counted: bool) -> Iterator[Notice]:
    """Numbers under the lives that are not each the life of a test."""
    lives = used.values("cycles")
    flat = np.isin(lives, _FLATTENED)
    if flat.any() and np.nanmin(lives[~flat], initial=np.inf) > 1000 and not flat.all():
        short = int(lives[flat][0])
        yield Notice(
            "possible-runout",
            f"A life of {short} cycles may be a power of ten whose digit is no longer "
            f"raised ({row_list(used.rows[flat])}). If so, write it as 1e{short - 100}.",
        )
    if counted and "mean" in life.meaning.tags:
        yield Notice(
            "mean-lives",
            f'"{life.header}" holds means, and each stands for all its tests, so the scatter is '
            "too small and a design life too long. Give the life of each test.",
        )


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


def _hints(
    table: RawTable, others: Sequence[RawColumn], names: Sequence[RawColumn], used: Specimens
) -> Iterator[Notice]:
    """A note or a column that was not read as the outcome, and yet singles out some tests."""
    for number, text in table.remarks.items():
        # Over the table, "Runout" with a number is only the limit of the tests.
        titled = not re.search(r"\d", text) and "runout" in map(
            says_only, filter(is_telling, text.split("; "))
        )
        if (
            titled or (number > table.rows[-1] and mentions_runout(text))
        ) and not used.runout.any():
            yield Notice(
                "possible-runout",
                f'Row {number} says "{text[:60]}", but every test was read as a failure. Write > '
                "before the life of each runout, or give --runout-at.",
            )
    lives = pd.Series(used.values("cycles"), used.rows).groupby(level=0).max().reindex(table.rows)
    failed = np.isin(table.rows, used.rows[~used.runout]) & lives.notna().to_numpy()
    for column in (c for c in (*others, *names) if len(c.distinct) < _MOST_REMARKS):
        if (
            hinted := _hinted(column, np.asarray(lives, np.float64), bool(used.runout.any()))
            & failed
        ).any():
            marks = {cell_text(column.cells[index]) for index in np.flatnonzero(hinted)}
            remedy = (
                f'give --column "outcome={column.header}" and --runout-value "{marks.pop()}"'
                if len(marks) == 1 and column not in names
                else "write > before their lives"
            )
            yield Notice(
                "possible-runout",
                f'"{column.header}" may mark runouts in {table.listed(hinted)}, which were read as '
                f"failures. If so, {remedy}.",
            )


def _hinted(column: RawColumn, lives: Floats, has_runouts: bool) -> Bools:
    hinted = np.zeros(len(lives), dtype=np.bool_)
    if column.floats is None:
        hinted |= column.where(
            lambda c: (
                c in GREATER or hints_at_runout(c) or (is_telling(c) and verdict(c) == "runout")
            )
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
    if not has_runouts and not column.heading.unit and column.meaning.role in _UNMEASURED:
        tagged = column.where(_is_tagged)
        top = column.equal_to(column.cells[int(np.argmax(np.nan_to_num(lives)))])
        hinted |= tagged & outlast(tagged, ~tagged, lives)
        hinted |= (
            top & stopped_apart(top, lives) & (not column.has_numbers or len(column.distinct) == 2)
        )
    return hinted


def _is_tagged(cell: object) -> bool:
    """Whether a name or a remark ends in a word for a runout, as "A7 (RO)" does."""
    words = re.findall(r"[^\W\d_]+", cell) if isinstance(cell, str) else []
    return bool(words) and is_telling(words[-1]) and verdict(words[-1]) == "runout"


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
