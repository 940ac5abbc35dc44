"""What leaving specimens out did to a fit's design values."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isfinite, log
from typing import Any

from fitlab.errors import some_of
from fitlab.summary import Cell, Listing, Notice, amount, labelled, say
from fitlab.summary.record import Record


@dataclass(frozen=True)
class DesignValue:
    """A number that a designer takes from a fit, such as "design life at 250 MPa"."""

    name: str
    value: float | None
    unit: str | None = None

    @property
    def digits(self) -> int:
        return 3 if self.unit == "cycles" else 4


@dataclass(frozen=True)
class Exclusion:
    """The specimens that were excluded, and the design values without and with them.

    Attributes
    ----------
    records : sequence of Record
        The specimens, each with the reason as its `note`.
    values : sequence of DesignValue
        As reported.
    restored : sequence of float or None
        The same values from a fit that includes the specimens. None is unknown.
    obstacle : str
        Why there is no such fit, if there is none.
    """

    records: Sequence[Record]
    values: Sequence[DesignValue]
    restored: Sequence[float | None]
    obstacle: str = ""

    def notice(self) -> Notice:
        """The exclusion and its greatest effect, which a library keeps with the entry."""
        names = some_of([f"{record.name} ({record.note})" for record in self.records])
        start, them = f"Excluded from the fit: {names}.", "them" if self.records[1:] else "it"
        if self.obstacle:
            return Notice("excluded", f"{start} With {them} there is no fit. {self.obstacle}")
        most, with_them = max(zip(self.values, self.restored, strict=True), key=_effect)
        own, other = (amount(x, most.unit, most.digits) for x in (most.value, with_them))
        text = "{} With {} the {} would be {}, and not {}."
        if own == other:
            text = "{} With {} the {} would still be {}."
        return Notice("excluded", say(text, start, them, most.name, other, own))

    def listings(self) -> list[Listing]:
        rows: list[list[Cell]] = [
            [
                labelled(item.name, item.unit),
                *("unknown" if x is None else x for x in (item.value, other)),
                _change(item.value, other),
            ]
            for item, other in zip(self.values, self.restored, strict=True)
        ]
        columns = ("Value", "As reported", "With the excluded", "Change")
        return [] if self.obstacle else [Listing("Effect of the exclusion", columns, rows)]

    def to_dict(self) -> list[dict[str, Any]]:
        return [
            {"name": item.name, "unit": item.unit, "value": item.value, "with_excluded": other}
            for item, other in zip(self.values, self.restored, strict=True)
        ]


def _effect(pair: tuple[DesignValue, float | None]) -> float:
    own, other = pair[0].value, pair[1]
    if own == other:
        return 0.0 if own else -1.0
    return abs(log(abs(other / own))) if own and other and isfinite(own * other) else inf


def _change(own: float | None, other: float | None) -> str | None:
    if not (own and other and isfinite(own) and isfinite(other)):
        return None
    return f"{other / own - 1:+.1%}"
