"""Lines among a log's rows that are not plain data: notes, repeated headers, broken rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pyarrow as pa

from fitlab.errors import InputError
from fitlab.ingest.cells.limits import MAX_LINE_LENGTH, check_limit
from fitlab.ingest.cells.separators import BLANKS
from fitlab.ingest.logs.quality import counted
from fitlab.ingest.logs.text.cells import VALUES, CellType, is_remark, type_of
from fitlab.ingest.logs.text.layout import split, trimmed
from fitlab.ingest.logs.text.lines import with_quoted_breaks_joined
from fitlab.ingest.notation.headers import Row, is_units_row
from fitlab.ingest.notation.numbers import Decimal, cell_text
from fitlab.ingest.notation.totals import is_total
from fitlab.summary import Notice

_MAX_BAD_LINES = 2000
HABIT = 3
"""This many short rows of one length mean that the writer leaves out empty cells at the end."""


@dataclass(frozen=True)
class RowShape:
    """What a row of data looks like. `decimal` is None if the columns differ in it.

    `start` lines come before the data, `header` and `above` among them.
    """

    file: str
    separator: str
    cell_types: Sequence[CellType]
    decimal: Decimal | None
    start: int
    header: Sequence[Row]
    above: Sequence[Row]
    least: int
    """The cells that a whole row has at least."""
    usual: int
    """The cells that most rows have. A last column of comments may make `width` more."""
    label: int | None = None
    """The column of text that would name a row of totals."""
    clock: int | None = None
    markers: Sequence[str] = ()
    """What the first rows hold in the place of numbers."""

    @property
    def width(self) -> int:
        return len(self.cell_types)

    @cached_property
    def key(self) -> int:
        """The first column of values. Text there marks a line that is not data."""
        return next(
            (index for index, cell_type in enumerate(self.cell_types) if cell_type in VALUES), 0
        )

    def all_data(self, keys: Any) -> bool:
        if keys.type != pa.string():
            return not keys.null_count
        import pyarrow.compute as pc

        return bool(pc.all(pc.match_substring_regex(keys, rf"^ *{self._begins}")).as_py())

    @property
    def _begins(self) -> str:
        """How the first value of a row begins."""
        dated = self.cell_types[self.key] in ("stamp", "date")
        return r"['\[]?(?:[A-Z][a-z]{2},? ){0,2}[0-9]" if dated else r"[-+]? *\.?[0-9]"

    @cached_property
    def labels(self) -> set[str]:
        """The first words of the lines above the data, by which they are known again."""
        return {_label(row) for row in self.above} - {""}

    @cached_property
    def plain(self) -> re.Pattern[str]:
        gap = r"\s" if self.separator == BLANKS else re.escape(self.separator)
        step = rf"[^{gap}]*{gap}" if self.separator != BLANKS else r"\S+\s+"
        return re.compile(rf" *(?:{step}){{{self.key}}}[ \"']*{self._begins}")

    def is_data(self, cells: Row) -> bool:
        first = type_of(cells[self.key]) if self.key < len(cells) else "text"
        if first == "text" or is_remark(cells) or (first == "blank" and any(map(is_total, cells))):
            return False
        cell_types = [type_of(cell) for cell in cells]
        ruled = not any(cell_text(cell).strip("-=*_") for cell in cells)
        return any(cell_type in VALUES for cell_type in cell_types) or not (
            ruled or "text" in cell_types
        )


def _label(row: Row) -> str:
    return re.split(r"[:=\d]", next((cell_text(cell) for cell in row if cell), ""))[0].strip()


@dataclass
class Skipped:
    """Counts of the lines that were left out, and the first of each kind."""

    counts: Counter[str] = field(default_factory=Counter)
    first: dict[str, tuple[int, str]] = field(default_factory=dict)

    def note(self, code: str, row: int, line: str, count: int = 1) -> None:
        self.counts[code] += count
        self.first.setdefault(code, (row, " ".join(line[:40].split())))

    def add(self, later: "Skipped") -> None:
        self.counts += later.counts
        self.first = later.first | self.first

    def notices(self) -> list[Notice]:
        what = {
            "skipped-lines": "without data",
            "ragged-rows": "with too few or too many cells",
            "repeated-header": "of a repeated header",
        }
        return [
            Notice(
                code,
                f"Left out {counted(self.counts[code], 'line')} {what[code]}, the first at row "
                f'{row:,}: "{line}". The rows on either side were joined.',
            )
            for code, (row, line) in self.first.items()
        ]


@dataclass
class RowRepair:
    """Rewrites one piece so that every line is a row of data with the full count of cells."""

    shape: RowShape
    row: int
    wary: bool
    """Whether to take apart even the lines that look plain."""
    skipped: Skipped = field(default_factory=Skipped)

    @property
    def separator(self) -> str:
        own = self.shape.separator
        return "\t" if own == BLANKS or not own.isascii() else own

    def mend(self, data: bytes) -> bytes:
        shape, separator = self.shape, self.separator
        lines = data.decode("utf-8", "replace").replace("\r", "").split("\n")
        if b'"' in data:
            lines = with_quoted_breaks_joined(lines, shape.plain.match)
        if shape.separator == BLANKS and b'"' not in data:
            kept = ["\t".join(line.split()) for line in lines]
        elif not shape.separator.isascii():
            kept = [line.replace(shape.separator, "\t") for line in lines]
        else:
            kept = list(lines)
        odd, plain = [], shape.plain.match
        for index, line in enumerate(kept):
            line = line.rstrip(separator)
            count = line.count(separator) + 1
            # A separator between quotes would spoil the count.
            simple = '"' not in line or (
                count + kept[index].endswith(separator) == shape.usual and line.count('"') % 2 == 0
            )
            if simple and shape.least <= count <= shape.width and plain(line) and not self.wary:
                kept[index] = line + separator * (shape.width - count)
            elif kept[index]:
                odd.append(index)
        lengths = Counter(kept[index].count(separator) for index in odd)
        for index in odd:
            habit = lengths[kept[index].count(separator)] >= HABIT
            kept[index] = self._mended(lines, index, habit and shape.separator != BLANKS)
        return "".join([f"{line}\n" for line in kept if line]).encode()

    def _mended(self, lines: Sequence[str], index: int, may_be_short: bool) -> str:
        shape, line, row = self.shape, lines[index], self.row + index
        check_limit(len(line), MAX_LINE_LENGTH, "characters in one line", shape.file, row)
        cells = split(line, shape.separator)
        if not any(cells):
            return ""
        if any(trimmed(cells) == trimmed(known) for known in shape.header):
            return self._skip("repeated-header", row, line)
        if not shape.is_data(cells):
            self._refuse_another_table(cells, lines[index + 1 : index + 4], row)
            known = _label(cells) in shape.labels
            return self._skip("repeated-header" if known else "skipped-lines", row, line)
        surplus = any(type_of(cell) in VALUES for cell in cells[shape.width :])
        if surplus or (len(cells) < shape.least and not may_be_short):
            return self._skip("ragged-rows", row, line)
        texts = [cell_text(cell).replace('"', '""') for cell in cells[: shape.width]]
        return self.separator.join(
            f'"{text}"' for text in texts + [""] * (shape.width - len(texts))
        )

    def _skip(self, code: str, row: int, line: str) -> str:
        self.skipped.note(code, row, line)
        if code != "repeated-header" and self.skipped.counts[code] > _MAX_BAD_LINES:
            raise InputError(
                f"from here on, over {_MAX_BAD_LINES:,} lines do not fit the columns above. "
                "Save each table as a file of its own.",
                file=self.shape.file,
                row=self.skipped.first[code][0],
            )
        return ""

    def _refuse_another_table(self, cells: Row, below: Sequence[str], row: int) -> None:
        """Values under other names or units must not be read as more of the same channels."""
        names = trimmed(cells)
        shown = ", ".join(map(cell_text, names[:5]))
        worded = all(type_of(cell) in ("text", "blank") for cell in names)
        if is_remark(cells) or not worded or sum(cell is not None for cell in names) < 2:
            return
        under = [trimmed(split(line, self.shape.separator)) for line in below]
        under = [other for other in under if other]
        if under and is_units_row(under[0]) and not is_units_row(names):
            under = under[1:]
        if under and len(under[0]) == len(names) and self.shape.is_data(under[0]):
            if any(names == trimmed(known) for known in self.shape.above):
                return
            raise InputError(
                f'the names or units of the columns change to "{shown}". '
                "Save each table as a file of its own.",
                file=self.shape.file,
                row=row,
            )
