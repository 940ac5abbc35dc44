"""What a sheet shows beyond its values. Each kind of workbook has a module that fills this in."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

Position: TypeAlias = tuple[int, int]
"""A row and a column, counted from zero."""


class CellStyle(NamedTuple):
    """`code` is a number format that matters, or empty."""

    code: str = ""
    struck: bool = False


@dataclass
class Looks:
    """`unsaved` are formulas whose values were never worked out, and `hidden` are rows."""

    formats: defaultdict[str, list[Position]] = field(default_factory=lambda: defaultdict(list))
    struck: list[Position] = field(default_factory=list)
    errors: dict[Position, str] = field(default_factory=dict)
    unsaved: list[Position] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)

    def add(self, position: Position, style: CellStyle) -> None:
        if style.code:
            self.formats[style.code].append(position)
        if style.struck:
            self.struck.append(position)
