"""One cell to a number, with what a typist puts beside it: a unit, or a mark for a runout."""

import math
import re
from typing import NamedTuple

from fitlab.ingest.notation.multipliers import SUFFIXES
from fitlab.ingest.notation.numbers import (
    CYCLE_WORDS,
    Cell,
    Decimal,
    is_missing,
    plain,
    read_number,
    split_number,
    to_number,
)
from fitlab.ingest.notation.outcome_words import says_only
from fitlab.ingest.notation.roles import LIVES, RATIOS, ROLES
from fitlab.units import Unit, find_unit

LARGEST_VALUE = 1e30

_RUNOUT_SIGNS = ("+", "≥", ">=", "->", "=>", "以上", "이상")


class Value(NamedTuple):
    """`marked` is for a life that is typed as a runout."""

    number: float = math.nan
    unit: Unit | None = None
    marked: bool = False


class NotANumberError(Exception):
    """A cell that cannot be read. The argument ends a sentence that starts with the cell."""


def read_cell(cell: Cell, role: str, mark: Decimal) -> Value:
    """The value of a cell in a column with this role."""
    if is_missing(cell):
        return Value()
    number = to_number(cell, mark)
    if role in LIVES and number is not None and str(cell).startswith("("):
        raise NotANumberError("is not a plain number. A runout is written >1e7.")
    value = Value(number) if number is not None else _annotated(str(cell), role, mark)
    if abs(value.number) > LARGEST_VALUE and role not in RATIOS:
        raise NotANumberError("is too large to be a test result.")
    return value


def _annotated(text: str, role: str, mark: Decimal) -> Value:
    parts = split_number(text)
    if parts is None:
        if role in LIVES and says_only(text) == "runout":
            return Value(marked=True)
        if role in RATIOS and re.fullmatch(r"[-+]?(inf|infinity|∞)", plain(text).lower()):
            return Value(-math.inf)
        raise NotANumberError("is not a number.")
    before, digits, after = parts
    number = read_number(digits, mark)
    if number is None:
        raise NotANumberError("is not a number.")
    return _life(number, before, after) if role in LIVES else _measured(number, before, after, role)


def _life(number: float, before: str, after: str) -> Value:
    unit, after = _life_unit(after)
    if before.endswith("(") and after == ")" and before != "(":
        before, after = before[:-1], ""
    beside = filter(None, (re.sub(r"(?<=\w) (at|after|bei|nach)$", "", before), after))
    said = {"runout" if text in _RUNOUT_SIGNS else says_only(text) for text in beside}
    if len(said) > 1 or None in said or re.search(r"[\d<]", before + after):
        raise NotANumberError("is not a plain number. A runout is written >1e7.")
    return Value(number, unit, "runout" in said)


def _life_unit(after: str) -> tuple[Unit | None, str]:
    """Take "cycles" or "k" off the front of what follows a life."""
    word = re.split(r"[\s(+→]", after)[0]
    rest = after[len(word) :].strip()
    multiple = SUFFIXES.get(word.rstrip("회回次"))
    unit = Unit(word, "cycles", multiple) if multiple else find_unit(word)
    if unit and unit.dimension == "cycles":
        return unit, rest
    return None, rest if word in CYCLE_WORDS else after


def _measured(number: float, before: str, after: str, role: str) -> Value:
    unit = find_unit(after, ROLES[role])
    allowed = r"±|\+/-|" if role.endswith("_amplitude") else r"[Rr]\s*=|" if role in RATIOS else ""
    if not re.fullmatch(allowed, before) or (
        after and not (unit and unit.dimension == ROLES[role])
    ):
        raise NotANumberError("is not a plain number.")
    return Value(number, unit)
