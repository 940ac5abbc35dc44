"""What the cells of a text log hold, and columns of them as numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa

from fitlab.arrays import Bools, Floats
from fitlab.errors import InputError
from fitlab.ingest.arrow import from_arrow, indices_of, texts
from fitlab.ingest.notation.dates import form_of
from fitlab.ingest.notation.decimal_marks import settled_mark, two_readings
from fitlab.ingest.notation.headers import Row, is_comment, is_unit
from fitlab.ingest.notation.numbers import (
    Cell,
    Decimal,
    is_ambiguous,
    is_missing,
    is_number,
    read_number,
    split_number,
)
from fitlab.ingest.notation.totals import is_total
from fitlab.units import find_unit

CellType: TypeAlias = Literal["number", "quantity", "stamp", "date", "clock", "blank", "text"]
VALUES: tuple[CellType, ...] = ("number", "quantity", "stamp", "date", "clock")

_MARKER = re.compile(
    r"[+*#?-]{3,}|[-+]?\s*(inf(inity)?|nan|1[.,]#\w+|o\.?l\.?|ovf|ovr|ovfl|ovld|err(or)?"
    r"|(over|under)[-_ ]?(flow|range|load)?|burn[-_ ]?out|open|invalid|out of range|∞)",
    re.IGNORECASE,
)
_SIMPLE = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?", re.ASCII)
_LONGEST_NUMBER = 100
_MOST_LABELS = 500


def number_and_unit(cell: str) -> tuple[str, str]:
    """The two parts of "8.1 bar". The unit is empty if the cell is not of that form."""
    before, number, after = split_number(cell[:_LONGEST_NUMBER]) or ("?", "", "")
    if before or not re.match(r"[^\d.,/-]", after) or not is_unit(after):
        return cell, ""
    return number, cell[-len(after) :] if find_unit(cell[-len(after) :]) == find_unit(
        after
    ) else after


def usual_unit(cells: Sequence[str]) -> str:
    """The unit that stands beside most of the numbers."""
    return Counter(filter(None, (number_and_unit(cell)[1] for cell in cells))).most_common(1)[0][0]


def is_remark(row: Row) -> bool:
    """A comment line, as against a row that begins with #DIV/0!."""
    return is_comment(row) and type_of(row[0]) == "text"


@lru_cache(maxsize=1 << 12)
def type_of(cell: Cell) -> CellType:
    """Markers of over-range and placeholders count as blank."""
    if not isinstance(cell, str):
        return "blank" if cell is None else "number"
    if _SIMPLE.fullmatch(cell) or (len(cell) < _LONGEST_NUMBER and is_number(cell.strip('"'))):
        return "number"
    if is_missing(cell) or _MARKER.fullmatch(cell):
        return "blank"
    return form_of(cell) or ("quantity" if number_and_unit(cell)[1] else "text")


def is_usual_total(labels: Sequence[str]) -> bool:
    """Whether "Total" is a label like any other here, as the tag of one signal among several."""
    counts = Counter(labels)
    totals = sum(count for label, count in counts.items() if is_total(label))
    as_often = min(counts.values(), default=0) > 2 and totals + 1 >= max(counts.values())
    return as_often or 2 * totals > len(labels)


def total_rows(labels: Any) -> Bools | None:
    """Which cells of a column of labels mark a row of sums; None if there is none."""
    import pyarrow.compute as pc

    distinct = labels.unique()
    if len(distinct) > _MOST_LABELS:
        distinct = distinct.filter(pc.match_substring_regex(distinct, r"^[^0-9]{3}"))
        stems = pc.replace_substring_regex(distinct, r"[0-9]+", " ").unique()[:_MOST_LABELS]
        if not any(map(is_total, stems.to_pylist())):
            return None
    totals = list(filter(is_total, distinct.to_pylist()))
    return from_arrow(pc.is_in(labels, texts(totals))) if totals else None


@dataclass(frozen=True)
class NumberColumn:
    """How the numbers of a column are written. `suffix` is the unit typed after most of them."""

    file: str
    name: str
    separator: str | None
    unit: str | None = None
    suffix: str = ""
    decimal: Decimal | None = None

    def settled(
        self, numbers: Sequence[str], stated: Decimal | None, elsewhere: set[Decimal]
    ) -> "NumberColumn":
        """With the decimal mark, unless these numbers and the rest of the file leave it open.

        Loggers do not mark thousands, so 8.072 is taken as it looks unless 950 stands beside it.
        """
        doubtful = next(filter(is_ambiguous, numbers), "")
        if self.separator == "," and "," not in doubtful:
            elsewhere = elsewhere if len(elsewhere) == 1 else {"point"}
        hundreds = any(re.fullmatch(r"[-+]?\d{3}", text) for text in numbers)
        small = not hundreds and ("." in doubtful or self.separator == ";")
        mark = settled_mark(numbers, stated, lambda: elsewhere, small=small)
        if mark is None and doubtful:
            raise InputError(two_readings(doubtful), file=self.file, column=self.name)
        return replace(self, decimal=mark)

    def read(self, cells: Any) -> tuple[Floats, Counter[str]]:
        """A column of text as numbers, and a count of what stood in the place of one.

        Arrow converts the ordinary cells, and Python each distinct one of the rest.
        """
        import pyarrow.compute as pc

        cells = pc.ascii_trim_whitespace(cells.fill_null("") if cells.null_count else cells)
        if self.suffix:
            cells = pc.replace_substring_regex(cells, rf"([0-9]) ?{re.escape(self.suffix)}$", r"\1")
        decimal = self.decimal or self._late_mark(cells)
        with suppress(pa.ArrowInvalid):
            if decimal == "point" or not pc.any(pc.match_substring(cells, ".")).as_py():
                pointed = cells if decimal == "point" else pc.replace_substring(cells, ",", ".")
                pointed[:50].cast(pa.float64())  # Arrow is slow to fail on many cells
                return from_arrow(pointed.cast(pa.float64())), Counter()
        mark = "," if decimal == "comma" else r"\."
        pattern = rf"^[-+]? *[0-9]+({mark}[0-9]*)?([eE][-+]?[0-9]+)?$"
        ordinary = pc.match_substring_regex(cells, pattern)
        digits = pc.replace_substring(cells.filter(ordinary), " ", "")
        if decimal == "comma":
            digits = pc.replace_substring(digits, ",", ".")
        usual = from_arrow(ordinary)
        values = np.empty(len(cells))
        values[usual] = from_arrow(digits.cast(pa.float64()))
        others = cells.filter(pc.invert(ordinary)).dictionary_encode()
        spellings, index = others.dictionary.to_pylist(), indices_of(others)
        numbers = [self._number(text, decimal) for text in spellings]
        values[~usual] = np.array(numbers, dtype=np.float64)[index]
        counts = zip(spellings, numbers, np.bincount(index).tolist(), strict=True)
        return values, Counter({text: count for text, number, count in counts if number is None})

    def _late_mark(self, cells: Any) -> Decimal:
        """The first rows held whole numbers only, so each piece of the column speaks for itself."""
        import pyarrow.compute as pc

        marked = cells.filter(pc.match_substring_regex(cells, "[0-9][.,]"))[:200].to_pylist()
        hundreds = cells.filter(pc.match_substring_regex(cells, "^[-+]?[0-9]{3}$"))[:1].to_pylist()
        mark = self.settled([*marked, *hundreds], None, set()).decimal
        return mark or ("comma" if "," in "".join(marked) else "point")

    def _number(self, text: str, decimal: Decimal) -> float | None:
        """A cell may be typed in another unit than its column's."""
        if len(text) >= _LONGEST_NUMBER:
            return None
        digits, typed = number_and_unit(text.strip('"'))
        number = read_number(digits, decimal)
        if number is None or not typed:
            return number
        own, wanted = find_unit(typed), find_unit(self.unit)
        if own and wanted and own.dimension == wanted.dimension:
            return number * own.factor / wanted.factor
        return number if typed == self.unit else None


def markers_in(spellings: Counter[str]) -> Counter[str]:
    """Of what stood in the place of numbers, all but the placeholders for a missing one."""
    markers: Counter[str] = Counter()
    for text, count in spellings.items():
        if not is_missing(text):
            markers[text[:20]] += count
    return markers
