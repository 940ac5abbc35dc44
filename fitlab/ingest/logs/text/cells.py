"""What the cells of a text log hold, and columns of them as numbers."""

import re
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa

from fitlab.arrays import Floats
from fitlab.ingest.logs.arrow import from_arrow
from fitlab.ingest.notation.dates import form_of
from fitlab.ingest.notation.headers import Row, is_comment, is_unit
from fitlab.ingest.notation.numbers import (
    Cell,
    Decimal,
    find_decimal,
    is_missing,
    is_number,
    plain,
    to_number,
)

Sort: TypeAlias = Literal["number", "quantity", "stamp", "date", "clock", "blank", "text"]
VALUES: tuple[Sort, ...] = ("number", "quantity", "stamp", "date", "clock")

_MARKER = re.compile(
    r"[+*#?-]{3,}|[-+]?\s*(inf(inity)?|nan|1[.,]#\w+|o\.?l\.?|ovf|ovr|ovfl|ovld|err(or)?"
    r"|(over|under)[-_ ]?(flow|range|load)?|burn[-_ ]?out|open|invalid|out of range|∞)",
    re.IGNORECASE,
)
_PADDED_SIGN = re.compile(r"^'|(?<=^[-+]) +")
_SIMPLE = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?", re.ASCII)
_NEGATIVE = re.compile(r"\((\d*[.,]\d+|\d{2,})\)|(\d[\d.,]*)-")
_QUANTITY = re.compile(r"([-+]? ?\d[\d.,]{0,30}(?:[eE][-+]?\d+)?) ?([^\d\s.,/-]\S{0,9})")
_FORTRAN = re.compile(r"(?<=\d)[dD](?=[-+]\d+$)")


def bare(cell: str) -> str:
    """A number with its sign in front and unpadded: "- 1.5", "1.5-" and "(1.5)" are -1.5."""
    if _SIMPLE.fullmatch(cell):
        return cell
    text = _FORTRAN.sub("e", _PADDED_SIGN.sub("", plain(cell).strip('"')))
    negative = _NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def number_and_unit(cell: str) -> tuple[str, str]:
    """The two parts of "8.1 bar". The unit is empty if the cell is not of that form."""
    match = _QUANTITY.fullmatch(cell)
    return (match[1], match[2]) if match and is_unit(match[2]) else (cell, "")


def is_remark(row: Row) -> bool:
    """A comment line, as against a row that begins with #DIV/0!."""
    return is_comment(row) and sort_of(row[0]) == "text"


@lru_cache(maxsize=1 << 12)
def sort_of(cell: Cell) -> Sort:
    """Markers of over-range and placeholders count as blank."""
    if not isinstance(cell, str):
        return "blank" if cell is None else "number"
    if _SIMPLE.fullmatch(cell) or (len(cell) < 100 and is_number(bare(cell))):
        return "number"
    if is_missing(cell) or _MARKER.fullmatch(cell):
        return "blank"
    return form_of(cell) or ("quantity" if number_and_unit(cell)[1] else "text")


def to_floats(cells: Any, decimal: Decimal | None, unit: str = "") -> tuple[Floats, Counter[str]]:
    """A column of text as numbers, and a count of what stood in the place of one.

    Arrow converts the ordinary cells, and Python each distinct one of the rest.
    """
    import pyarrow.compute as pc

    cells = pc.ascii_trim_whitespace(cells.fill_null(""))
    if unit:
        suffix = re.escape(unit)
        cells = pc.replace_substring_regex(cells, rf"([0-9]) ?{suffix}$", r"\1")
    if decimal is None:
        marked = cells.filter(pc.match_substring_regex(cells, "[.,]"))[:200].to_pylist()
        decimal = find_decimal(marked) or ("comma" if "," in "".join(marked) else "point")
    with suppress(pa.ArrowInvalid):
        if decimal == "point" or not pc.any(pc.match_substring(cells, ".")).as_py():
            pointed = cells if decimal == "point" else pc.replace_substring(cells, ",", ".")
            return from_arrow(pointed.cast(pa.float64())), Counter()
    mark = "," if decimal == "comma" else r"\."
    ordinary = pc.match_substring_regex(cells, rf"^[-+]? *[0-9]+({mark}[0-9]*)?([eE][-+]?[0-9]+)?$")
    digits = pc.replace_substring(cells.filter(ordinary), " ", "")
    if decimal == "comma":
        digits = pc.replace_substring(digits, ",", ".")
    usual = np.asarray(ordinary)
    values = np.empty(len(cells))
    values[usual] = from_arrow(digits.cast(pa.float64()))
    others = cells.filter(pc.invert(ordinary)).dictionary_encode()
    spellings, index = others.dictionary.to_pylist(), np.asarray(others.indices)
    numbers = [to_number(bare(text), decimal) if len(text) < 100 else None for text in spellings]
    values[~usual] = np.array(numbers, dtype=np.float64)[index]
    markers: Counter[str] = Counter()
    for text, number, count in zip(spellings, numbers, np.bincount(index), strict=True):
        if number is None and not is_missing(text):
            markers[text[:20]] += int(count)
    return values, markers
