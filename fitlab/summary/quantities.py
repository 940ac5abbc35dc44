"""Text whose quantities stay numbers with their units, so that it can be shown in any unit.

    say("The limit is {}.", amount(233.2, "MPa"))    reads "The limit is 233.2 MPa."
    labelled("Stress amplitude", "MPa")              reads "Stress amplitude (MPa)"

Both are ordinary strings to whoever does not ask. `+`, `say` and `joined` keep the quantities;
an f-string and `str.join` lose them.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from string import Formatter
from typing import Any, TypeAlias

from fitlab.summary.digits import rounded

NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
# "280 to 420 MPa" in a sentence. What is in quotes is a name from a user's file.
_WRITTEN = re.compile(
    rf'"[^"]*"|(?<![\w.,-])(?P<numbers>(?:(?<!= )(?<!ow )(?<!ows )(?:{NUMBER}, )*{NUMBER}'
    rf" (?:to|and|or) )?{NUMBER}) (?P<unit>[MG]Pa|mm|N ?m|k?N)(?![\w/²]|\.\w)"
)


@dataclass(frozen=True)
class Amount:
    """A number in a unit. A `bare` one is written without it, as the first in "280 to 420 MPa"."""

    value: float | None
    unit: str | None
    digits: int = 4
    bare: bool = False

    def __str__(self) -> str:
        number = rounded(self.value, self.digits)
        # Strain as a fraction is written as a plain number.
        if self.bare or self.unit in (None, "mm/mm") or not number[-1].isdigit():
            return number
        return f"{number}{'' if self.unit == '%' else ' '}{self.unit}"


@dataclass(frozen=True)
class UnitName:
    """A unit that stands for numbers elsewhere: down a column, along an axis, in an equation."""

    unit: str

    def __str__(self) -> str:
        return self.unit


@dataclass(frozen=True)
class Varying:
    """Text that is written anew for each unit, from the factor that leads to that unit."""

    unit: str
    write: Callable[[float], str]
    factor: float = 1.0

    def __str__(self) -> str:
        return self.write(self.factor)


Part: TypeAlias = str | Amount | UnitName | Varying


class Text(str):
    """A string that remembers its parts."""

    parts: tuple[Part, ...]

    def __new__(cls, *pieces: Part) -> "Text":
        parts = tuple(part for piece in pieces for part in getattr(piece, "parts", (piece,)))
        text = super().__new__(cls, "".join(map(str, parts)))
        text.parts = parts
        return text

    def __add__(self, other: str) -> "Text":
        return Text(self, other)

    def __radd__(self, other: str) -> "Text":
        return Text(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, self.parts

    @property
    def unit(self) -> str | None:
        """The unit of the numbers that this text labels."""
        return next((part.unit for part in self.parts if isinstance(part, UnitName)), None)

    @property
    def exact(self) -> float | str:
        """The number in full, where the text is one number and no more; else the text."""
        match self.parts:
            case (Amount(float(value), unit, _, bare),) if bare or unit in (None, "mm/mm"):
                return value
            case (Varying(_, write, factor),):
                return getattr(write(factor), "exact", self)
            case (str(text),):
                return getattr(text, "exact", self)
        return self

    def converted(self, shown_in: Callable[[str], tuple[str, float]]) -> "Text":
        """The text in other units. `shown_in` gives a unit's substitute, and the factor to it."""
        return Text(*(_converted(part, shown_in) for part in self.parts))


def _converted(part: Part, shown_in: Callable[[str], tuple[str, float]]) -> Part:
    if isinstance(part, str) or part.unit is None:
        return part
    unit, factor = shown_in(part.unit)
    if isinstance(part, UnitName):
        return UnitName(unit)
    if isinstance(part, Varying):
        return Varying(unit, part.write, part.factor * factor)
    return replace(part, unit=unit, value=None if part.value is None else part.value * factor)


def amount(value: float | None, unit: str | None, digits: int = 4, *, bare: bool = False) -> Text:
    """A quantity in a sentence or a cell. A strain's unit is "mm/mm"; None is a unit not stated."""
    return Text(Amount(None if value is None else float(value), unit, digits, bare))


def span(low: float | None, high: float | None, unit: str | None, digits: int = 4) -> Text:
    """Two quantities that share their unit: 280 to 420 MPa."""
    return Text(amount(low, unit, digits, bare=True), " to ", amount(high, unit, digits))


def varying(unit: str | None, write: Callable[[float], str]) -> Text:
    """A constant that does not simply scale with `unit`, as C in N = C S^-m.

    `write` is given the factor by which values in `unit` are multiplied, 1 as they stand:
    `varying("MPa", lambda factor: rounded(c * factor**m))`.
    """
    return Text(Varying(unit, write) if unit else write(1.0))


def log_constant(value: float, slope: float, unit: str | None, digits: int = 6) -> Text:
    """A in log10 N = A + slope log10 S, where S is in `unit`. The slope is negative."""
    return varying(unit, partial(_log_constant, value, slope, digits))


def _log_constant(value: float, slope: float, digits: int, factor: float) -> str:
    return rounded(value - slope * math.log10(factor), digits)


def unit_name(unit: str) -> Text:
    """A unit on its own, as in "S is in MPa"."""
    return Text(UnitName(unit))


def labelled(name: str, unit: str | None) -> Text:
    """The label of an axis, a column, or a row when it is the first cell: it gives their unit."""
    return Text(name, " (", UnitName(unit), ")") if unit else Text(name)


def say(template: str, *values: object, **named: object) -> Text:
    """`template.format`, keeping the quantities in the values. Fields are {} or {name}."""
    pieces: list[Part] = []
    unnamed = iter(values)
    for literal, name, spec, _ in Formatter().parse(template):
        pieces.append(literal)
        if name is not None:
            value = named[name] if name else next(unnamed)
            pieces.append(value if isinstance(value, Text) else format(value, spec or ""))
    return Text(*pieces)


def joined(separator: str, texts: Iterable[str | None]) -> Text:
    """`separator.join` of those texts that are not empty, keeping their quantities."""
    pieces = [piece for text in texts if text for piece in (separator, text)]
    return Text(*pieces[1:])


def with_quantities(text: str) -> Text:
    """Text that was stored in a file, with the quantities that its words show."""
    pieces: list[Part] = []
    for part in Text(text).parts:
        pieces += _found_in(part) if isinstance(part, str) else [part]
    return Text(*pieces)


def _found_in(text: str) -> Iterator[Part]:
    done = 0
    for found in _WRITTEN.finditer(text):
        if unit := found["unit"]:
            yield text[done : found.start()]
            yield Varying(unit, partial(scaled_numbers, found["numbers"]))
            yield from (" ", UnitName(unit))
            done = found.end()
    yield text[done:]


def scaled_numbers(text: str, factor: float) -> str:
    """`text` with every number in it multiplied."""
    if factor == 1:
        return text
    return re.sub(NUMBER, lambda found: rounded(float(found[0].replace(",", "")) * factor), text)
