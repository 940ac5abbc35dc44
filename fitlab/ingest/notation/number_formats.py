"""Excel's number formats, as far as they change what a value says: 0.0%, #,##0, and ">"0."""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache

from fitlab.ingest.notation.multipliers import SUFFIXES, without_scale
from fitlab.ingest.notation.numbers import plain
from fitlab.ingest.notation.outcome_words import says_only
from fitlab.units import find_unit

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[eE][-+][0#]+|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[\d.]+(?:[eE][-+]?\d+)?)\]")
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_BOUNDS = (">", "≥", ">=", "<", "≤", "<=")


@dataclass(frozen=True)
class FormatSection:
    """What a format does to a value. Colours, currencies and rounding are left out.

    The number shown is the value times ten to the `power`. `before` and `after` are a unit or a
    mark that stands beside it, and `word` is an outcome that stands in its place. A format that
    `names_scale` shows 12000 as 12k.
    """

    power: int = 0
    percent: bool = False
    names_scale: bool = False
    before: str = ""
    after: str = ""
    word: str = ""


def matters(code: str) -> bool:
    """Whether a format shows any value as something other than its plain number."""
    return any(section != FormatSection() for _, section in _sections(code))


def section_for(code: str, value: float) -> FormatSection:
    """The part of a format that applies to a value: by its conditions, or else by the sign."""
    sections = _sections(code)
    by_sign = [(">=" if len(sections) == 2 else ">", 0.0), ("<", 0.0)][: len(sections) - 1]
    for place, (condition, section) in enumerate(sections):
        if condition is None and place < min(len(sections) - 1, 2):
            condition = by_sign[place]
        if condition is None or _TESTS[condition[0]](value, condition[1]):
            return section
    return FormatSection()


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[tuple[tuple[str, float] | None, FormatSection]]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    numeric = [tokens for tokens in parts[:3] if "@" not in tokens] or [[]]
    return [(_condition(tokens), _section(tokens)) for tokens in numeric]


def _condition(tokens: list[str]) -> tuple[str, float] | None:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    return (found[1], float(found[2])) if found and found[2].count(".") < 2 else None


def _section(tokens: list[str]) -> FormatSection:
    digits = [place for place, token in enumerate(tokens) if _is_digit(token)]
    if not digits:
        text = _literal(tokens)
        return FormatSection(word=text if len(text) > 1 and says_only(text) else "")
    before, after = _literal(tokens[: digits[0]]), _literal(tokens[digits[-1] + 1 :])
    # Commas that no digit follows divide by a thousand each.
    pattern = "".join("0" if _is_digit(t) else t if t in ",." else " " for t in tokens)
    power = -3 * sum(map(len, re.findall(r"(?<=[0.]),+(?![0,])", pattern)))
    if "%" in tokens:
        return FormatSection(power + 2, percent=True)
    rest, multiple = ("", SUFFIXES[after]) if after in SUFFIXES else without_scale(after)
    if power and (multiple != 1 or getattr(find_unit(after), "dimension", None) == "cycles"):
        return FormatSection(power, names_scale=True, before=_mark(before), after=_beside(rest))
    return FormatSection(
        power, before=_mark(before), after=after if multiple != 1 else _beside(after)
    )


def _is_digit(token: str) -> bool:
    return token.lower() in ("0", "#", "?", "general") or bool(re.match("[eE][-+]", token))


def _literal(tokens: list[str]) -> str:
    shown = (
        token.strip('"') if token[0] == '"' else token.removeprefix("\\")
        for token in tokens
        if token[0] not in "[_*,."
    )
    return plain("".join(shown))


def _mark(text: str) -> str:
    """A single letter is a part of a specimen's name, as in "S"00."""
    worded = len(text) > 1 and "=" not in text and says_only(text.strip("()"))
    return text if worded or text in (*_BOUNDS, "→", "↑") else ""


def _beside(text: str) -> str:
    unit = find_unit(text)
    if unit is not None:
        return "" if unit.symbol == "cycles" else text
    return text if text in ("+", "*") else _mark(text)
