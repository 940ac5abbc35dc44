"""Find the column that marks the runouts, and what marks them in it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import cell_text, is_missing, is_number, plain
from fitlab.ingest.notation.outcome_words import (
    GREATER,
    TICKS,
    WORDS,
    code_of,
    is_telling,
    mentions_runout,
    says_only,
    verdict,
)
from fitlab.ingest.notation.roles import GUESS
from fitlab.ingest.notation.vocabulary import fold, words_of
from fitlab.ingest.specimens.detect.evidence import (
    at_limit,
    counts_up,
    outlast,
    steps_up,
    stopped,
    stopped_together,
)
from fitlab.ingest.specimens.reader.outcomes import (
    ASK,
    BY_WORDS,
    MISSING,
    MOST_ALIKE,
    OR_NONE,
    Lives,
)

_OVERRULE = "If that is wrong, give --runout-value."
_KEY = re.compile(r"(?<![^\s,;:(、])([^\s,;:(、])\s*(?:[=:]|表示|は|为)\s*")
_MOST_REMARKS = 2000
_COUNTED = {"failures": "failed", "runouts": "runout"}


@dataclass(frozen=True)
class Marking:
    """The columns that tell the outcomes, by role, and the `--runout-value` that they need."""

    columns: dict[str, RawColumn]
    value: str | None = None


@dataclass(frozen=True)
class OutcomeSearch:
    """`levels` are the tests' loads. With `pinned`, a header's own sense is not questioned."""

    table: RawTable
    lives: Lives
    levels: Floats
    pinned: bool = False

    @property
    def _lived(self) -> bool:
        return bool(np.isfinite(self.lives.cycles).any())

    def holding(
        self, headed: Sequence[RawColumn], others: Sequence[RawColumn], value: str
    ) -> Marking:
        """The column in which the user's `--runout-value` stands."""
        wanted = code_of(value.strip())
        sure = [c for c in headed if c.meaning.rank < GUESS and _kinds(c)]
        holding = [c for c in sure or others if wanted in map(code_of, c.distinct)]
        if len(holding) > 1:
            names = " and ".join(f'"{column.header}"' for column in holding[:4])
            raise self.table.error(
                f'{names} each hold "{value}". Choose with --column outcome=HEADER.',
                answer={"column": {"outcome": self.table.name_of(holding[0])}},
            )
        if not holding and not sure:
            message = f'--runout-value: no cell is "{value}". Give --column outcome=HEADER.'
            raise self.table.error(message)
        return Marking({"outcome": (holding or sure)[0]}, value)

    def among(self, headed: Sequence[RawColumn], others: Sequence[RawColumn]) -> Marking:
        """Take a column that is `headed` as an outcome, or else another that holds such words."""
        if found := self._counts(headed) or self._lives_of_runouts(headed):
            return found
        filled = [column for column in headed if _kinds(column)]
        ticked = {column.sense: column for column in reversed(filled) if _is_flags(column)}
        if "runout" in ticked and "failed" in ticked:
            return self._from_two(ticked["runout"], ticked["failed"])
        others = [c for c in others if c not in headed or c.meaning.rank == GUESS]
        readable = [c for c in filled if _is_flags(c) or _kinds(c) & set(WORDS)]
        noted = [column for column in others if _names_outcomes(column)]
        sure = [c for c in readable if c.meaning.rank < GUESS or _kinds(c) >= set(WORDS)]
        foreign = [c for c in filled if c.meaning.rank < GUESS and len(c.distinct) > 1]
        if choice := sure or ([] if noted else readable or foreign):
            return self.of(min(choice, key=lambda c: ("runout" not in _kinds(c), not c.sense)))
        if noted:
            return self._from_remarks(noted)
        if coded := self._keyed() or self._borne_out(others):
            return coded
        empty = [column for column in headed if column.sense == "runout"]
        return Marking({"outcome": empty[0]} if empty else {})

    def of(self, column: RawColumn) -> Marking:
        """What marks a runout in a column of outcomes, unless its words say so themselves."""
        if lives := self._lives_of_runouts([column]):
            return lives
        value = self._by_key(column) or self._code(column)
        blank = column.verdicts == "blank"
        index = self.table.first(lacking := blank & self.lives.open)
        if value and len(_codes(column)) > 1 and index is not None:
            raise self.table.error(
                MISSING, column, index, self.table.without(lacking, "no outcome")
            )
        return Marking({"outcome": column}, value)

    def _counts(self, headed: Sequence[RawColumn]) -> Marking | None:
        """A level on each row, with two of the numbers of failures, runouts and tests at it."""
        by_sense = {column.sense: column for column in headed if column.is_numeric}
        found = {role: by_sense[sense] for role, sense in _COUNTED.items() if sense in by_sense}
        if (
            self._lived
            or not found
            or not (np.nansum([c.sizes for c in found.values()], axis=0) > 1).any()
        ):
            return None
        if len(found) == 2:
            return Marking(found)
        (part,) = found.values()
        totals = [c for c in self.table.columns if c is not part and _holds_totals(c, part)]
        return Marking({**found, "count": totals[0]}) if len(totals) == 1 else None

    def _lives_of_runouts(self, headed: Sequence[RawColumn]) -> Marking | None:
        for column in headed:
            if column.sense != "runout" or not column.is_numeric:
                continue
            least = 1 if "cycles" in column.meaning.tags else MOST_ALIKE
            fills = (np.isnan(self.lives.cycles) & (column.sizes > 0)).any()
            if (column.sizes > least).any() and (len(headed) == 1 or fills):
                return Marking({"runout_cycles": column})
        return None

    def _from_two(self, runouts: RawColumn, failures: RawColumn) -> Marking:
        runout, failed = (np.isin(column.verdicts, TICKS) for column in (runouts, failures))
        unclear = (runout & failed) | (~runout & ~failed & self.lives.open)
        if (index := self.table.first(unclear)) is not None:
            message = f'mark exactly one of "{failures.header}" and "{runouts.header}".'
            answer = self.table.without(unclear, "outcome unclear")
            raise self.table.error(message, index=index, answer=answer)
        blank = (runouts.verdicts == "blank").any() and "no" in _kinds(runouts)
        return Marking({"outcome": runouts}, _first(runouts, runout) if blank else None)

    def _code(self, column: RawColumn) -> str | None:
        said, kinds, sense = column.verdicts, _kinds(column), column.sense
        blank: Bools = said == "blank"
        if "unknown" in kinds:
            return self._unknown_code(column, blank)
        if kinds >= {"cross", "ring"}:
            if sense or self._lived:
                return self._settled(column, said == "ring", said == "cross")
            # A cross is a failure in most laboratories, but a "no" in Japanese and Korean ones.
            message = f'In "{column.header}", x was read as a failure and o as a runout.'
            self.table.warn("outcome-inferred", f"{message} {_OVERRULE}")
            return _first(column, said == "ring")
        ticked = np.isin(said, TICKS)
        if kinds and not sense and not kinds & set(WORDS):
            first = ticked if ticked.any() else np.asarray(said == "no")
            return self._settled(column, first, ~first & ~(blank & (len(kinds) > 1)))
        runout = np.isin(said, ("runout", *(TICKS if sense == "runout" else ("no",))))
        if kinds and sense != "runout" and not runout.any() and blank.any():
            return self._blank_as_runout(column, blank)
        if not (kinds & set(WORDS) or column.settled or self.pinned):
            return self._against_header(column, runout, ~runout & ~blank)
        return None

    def _unknown_code(self, column: RawColumn, blank: Bools) -> str | None:
        """Numbers other than 0 and 1, or two words of another language, which the tests explain."""
        codes = _codes(column)
        first = column.where(lambda cell: code_of(cell) == codes[0])
        if len(codes) <= 2 and all(is_number(c) or is_missing(c) for c in column.distinct):
            return self._settled(column, first, ~first & ~blank)
        groups = first, ~first & ~blank
        for runout, failed in (groups, groups[::-1]) if len(codes) == 2 else ():
            plainly = stopped(runout, failed, self.lives.cycles) or self._steps(runout, failed)
            if plainly and verdict(_first(column, runout)) != "failed":
                return self._settled(column, runout, failed)
        return None

    def _steps(self, runout: Bools, failed: Bools) -> bool:
        return not self._lived and steps_up(runout, failed, self.levels)

    def _settled(self, column: RawColumn, one: Bools, other: Bools) -> str:
        """Which of two codes, which laboratories use in both senses, marks the runouts."""
        table, cycles = self.table, self.lives.cycles
        known = cycles[np.isfinite(cycles)]
        if not other.any() and len(set(known)) > 1 and not stopped_together(known).any():
            code = _first(column, one)
            message = f'"{column.header}" is {code} for every test, and all were read as failures.'
            table.warn("outcome-inferred", f"{message} {_OVERRULE}")
            return _opposite(code)
        senses = ((one, other), (other, one))
        for rows, (runout, failed) in product((table.keep, np.ones_like(one)), senses):
            if outlast(runout & rows, failed & rows, cycles) or self._steps(runout, failed):
                code = _first(column, runout)
                reason = (
                    "have the longest lives" if len(known) else "are followed by a higher level"
                )
                shown = code or '""'
                message = (
                    f'In "{column.header}", {shown} was read as a runout: those tests {reason}.'
                )
                table.warn("outcome-inferred", f"{message} {_OVERRULE}")
                return code
        longer = max((one, other), key=lambda group: _middle(cycles[group]))
        raise table.error(
            "laboratories use such a code in both senses, and the lives do not settle it. "
            f"{ASK}, {OR_NONE}.",
            column,
            answer={"runout_value": _first(column, longer)},
        )

    def _against_header(self, column: RawColumn, runout: Bools, failed: Bools) -> str | None:
        """Some programs write 1 for a failure under "Censored". The lives show it."""
        cycles = self.lives.cycles
        known = cycles[runout & np.isfinite(cycles)]
        # However few the tests, it is not the failures alone that end together at a round life.
        tied = len(known) and failed.any() and (stopped_together(cycles) == failed).all()
        if not tied and (len(set(known)) < 3 or at_limit(known).mean() >= 0.5):
            return None
        censored = fold(column.header).startswith(("cens", "zens"))
        if censored and not failed.any():
            code, reason = _opposite(_first(column, runout)), "every test would be a runout"
        elif tied or (
            outlast(failed, runout, cycles) and (censored or stopped(failed, runout, cycles))
        ):
            code, reason = _first(column, failed), "the longest lives would be the failures"
        else:
            return None
        self.table.warn(
            "outcome-reversed",
            f'In "{column.header}", {_first(column, runout)} was read as a failure, against the '
            f"header: otherwise {reason}. {_OVERRULE}",
        )
        return code

    def _blank_as_runout(self, column: RawColumn, blank: Bools) -> str | None:
        """Where only failures are marked, the rest are runouts if their lives bear that out."""
        cycles, unmarked = self.lives.cycles, blank & self.lives.open
        if not self._lived:
            return ""
        if not (unmarked & self.table.keep).any():
            return None
        if cycles[unmarked].min() < np.nanmax(cycles[~blank], initial=0):
            return None
        self.table.warn(
            "outcome-inferred",
            f'The longest lives have nothing under "{column.header}" and were read as runouts: '
            f"{self.table.listed(unmarked)}.",
        )
        return ""

    def _from_remarks(self, columns: Sequence[RawColumn]) -> Marking:
        """A column that is mostly outcomes is held to their rules; remarks are only searched."""
        for column in filter(_is_mostly_outcomes, columns):
            return self.of(column)
        column = max(columns, key=lambda column: int(_worded_runouts(column).sum()))
        unclear = (column.verdicts == "unknown") & column.where(mentions_runout)
        if (index := self.table.first(unclear)) is not None:
            raise self.table.error(
                f"this remark leaves it open whether the test is a runout. {ASK}.",
                column,
                index,
                self.table.without(unclear, "outcome unclear"),
            )
        if ((found := _worded_runouts(column)) & self.table.keep & ~self.lives.marked).any():
            self.table.warn(
                "outcome-inferred",
                f'Runouts were taken from "{column.header}": {self.table.listed(found)}. The other '
                "tests were read as failures.",
            )
        return Marking({"outcome": column}, BY_WORDS)

    def _borne_out(self, others: Sequence[RawColumn]) -> Marking | None:
        """F and S, a >, or 0 and 1 under any header are outcomes if the tests say so."""
        cycles = self.lives.cycles
        for column in (column for column in others if 1 < len(column.distinct) < 4):
            said = column.verdicts
            signed = column.distinct <= {*GREATER, "=", None}
            marked = column.where(GREATER.__contains__) if signed else said == "runout"
            if (signed or set(said) == set(WORDS)) and outlast(marked, ~marked, cycles):
                rows = self.table.listed(marked)
                message = f'Runouts were taken from "{column.header}": {rows}.'
                self.table.warn(
                    "outcome-inferred", f"{message} If that is wrong, give --column outcome="
                )
                return Marking({"outcome": column}, _first(column, marked) if signed else None)
            if len(column.distinct) == 2 and column.meaning.role in (None, "specimen"):
                first = column.equal_to(column.cells[0])
                for runout in (first, ~first):
                    plainly = stopped(runout, ~runout, cycles) and at_limit(cycles[runout]).all()
                    if (plainly and "blank" not in said and _is_flags(column)) or self._steps(
                        runout, ~runout
                    ):
                        return Marking({"outcome": column}, self._settled(column, runout, ~runout))
        return None

    def _keyed(self) -> Marking | None:
        """With no header for outcomes, they are in the column that has just the codes of a key."""
        key = dict(self._key())
        free = (
            c for c in self.table.columns if len(key) > 1 and c.meaning.role in (None, "specimen")
        )
        coded = [column for column in free if set(_codes(column)) == set(key)]
        return self.of(coded[0]) if len(coded) == 1 else None

    def _by_key(self, column: RawColumn) -> str | None:
        """What a note such as "X = failure, O = runout" says of the column's codes."""
        codes = _codes(column)
        key = {code: said for code, said in self._key() if code in codes}
        runouts = [c for c in codes if key.get(c, "runout" if len(codes) == 2 else "") == "runout"]
        if "runout" in key.values():
            runouts = [code for code in runouts if code in key]
        if not key or len(runouts) != 1:
            return BY_WORDS if key and len(codes) == 1 else None
        return _first(column, column.where(lambda cell: code_of(cell) == runouts[0]))

    def _key(self) -> Iterator[tuple[str | float, str]]:
        for line in self.table.remarks.values():
            parts = _KEY.split(plain(line))
            for code, words in zip(parts[1::2], parts[2::2], strict=True):
                if said := says_only(words):
                    yield code_of(code), said


def _first(column: RawColumn, rows: Bools) -> str:
    return cell_text(column.cells[int(rows.argmax())])


def _holds_totals(column: RawColumn, part: RawColumn) -> bool:
    """Whether it counts the tests of each row, under a header such as "Tested" or "n"."""
    meaning, sizes = column.meaning, column.sizes
    worded = meaning.role in (None, "count", "specimen", "cycles") and not meaning.unit
    known = not words_of(column.header).unknown and bool(column.heading.text)
    whole = bool(
        ((sizes >= np.nan_to_num(part.sizes)) & (sizes <= MOST_ALIKE) & (sizes % 1 == 0)).all()
    )
    return worded and known and whole and not counts_up(sizes)


def _middle(lives: Floats) -> float:
    known = lives[np.isfinite(lives)]
    return float(np.median(known)) if len(known) else 0.0


def _opposite(code: str) -> str:
    return "1" if verdict(code) == "no" else "0"


def _codes(column: RawColumn) -> list[str | float]:
    cells = dict.fromkeys(column.cells)
    return list(dict.fromkeys(code_of(cell) for cell in cells if not is_missing(cell)))


def _kinds(column: RawColumn) -> set[str]:
    return set(column.verdicts.tolist()) - {"blank"}


def _is_flags(column: RawColumn) -> bool:
    return _kinds(column) <= {*TICKS, "no"}


def _worded_runouts(column: RawColumn) -> Bools:
    return column.where(lambda cell: is_telling(cell) and verdict(cell) == "runout")


def _is_mostly_outcomes(column: RawColumn) -> bool:
    said = {text: says_only(text) for text in filter(is_telling, column.texts)}
    worded = column.where(said.get)
    if worded.any() and _kinds(column) == set(WORDS) and "blank" not in column.verdicts:
        return True
    return "failed" in said.values() and 2 * int(worded.sum()) > len(worded)


def _names_outcomes(column: RawColumn) -> bool:
    if column.floats is not None:
        return False
    texts = set(filter(is_telling, column.texts))
    if len(texts) > _MOST_REMARKS:
        texts = set({re.sub(r"\d+", "0", text): text for text in texts}.values())
    named = any(verdict(text) == "runout" or mentions_runout(text) for text in texts)
    return named or (
        any(verdict(text) == "failed" for text in texts) and _is_mostly_outcomes(column)
    )
