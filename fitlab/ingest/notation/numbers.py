"""Numbers as people write them, and the evidence they give of the decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

Cell: TypeAlias = str | float | None
"""Trimmed text, a workbook's number, or None for an empty cell."""
Decimal: TypeAlias = Literal["point", "comma"]

CYCLE_WORDS = ("회", "回", "次", "LW", "Zyklen")
"""Written after a life, they say no more than that it is one."""

_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "‒": "-", "‐": "-", "’": "'", "≧": "≥", "\u200b": None, "\ufeff": None}
)
_RAISED = re.compile("(?<=10)(?=[⁺⁻⁰¹²³⁴-⁹])")
_DIGITS = r"(?:\d{1,3}(?:[ ']\d{3})+(?!\d)(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?:10(?:\^|\*\*)(?P<alone>[-+]?\d+)|(?P<digits>{_DIGITS})"
    r"(?:(?:[eE]| [eE](?=[-+])|\s*[xX×*·⋅]\s*10\s*(?:\^|\*\*|(?=[2-9](?!\d))))"
    r"(?P<power>[-+]?\d+))?)",
    re.ASCII,
)
_GROUPED = {
    "point": re.compile(r"(?:[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|\d*)(?:\.\d*)?"),
    "comma": re.compile(r"(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*|\.)?"),
}
_PADDED_SIGN = re.compile(r"^'(?=[-+\d])|(?<=^[-+]) +(?=\.?\d)")
# "(1)" numbers a column or a footnote.
_NEGATIVE = re.compile(r"\(([\d.,]+\d)\)|(\d[\d.,]*)-")
_FORTRAN = re.compile(r"([-+]?\d*\.\d*)[dD]([-+]\d+)")
_PLAIN = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?")
_AS_ONES = str.maketrans("23456789-", "11111111+")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ERROR = re.compile(r"#(n/?[advb]|[¡¿]?[\w/]+[!?]|н/д|#+)|err:5\d\d", re.IGNORECASE)
_MISSING = re.compile(
    rf"[-—―.…/?]*|n[./]?[ad]\.?|nan|none|null|nil|k\.a\.|n\.b\.|missing|tbd|unknown|{_ERROR.pattern}"
)


def plain(text: str) -> str:
    """`text` with full-width, raised and typographic signs made ordinary."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFKC", _RAISED.sub("^", text)).translate(_SIGNS).strip()


def _ordinary(text: str) -> str:
    """As `plain`, with the sign in front: "- 1.5", "1.5-" and "(1.5)" are -1.5."""
    if _PLAIN.fullmatch(text):
        return text
    text = _PADDED_SIGN.sub("", plain(text))
    if negative := _NEGATIVE.fullmatch(text):
        return f"-{negative[1] or negative[2]}"
    fortran = _FORTRAN.fullmatch(text)
    return f"{fortran[1]}e{fortran[2]}" if fortran else text


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or holds a placeholder such as "-", "n/a" or "#DIV/0!"."""
    if isinstance(cell, str):
        return _MISSING.fullmatch(plain(cell).lower()) is not None
    return cell is None or math.isnan(cell)


def is_error(cell: Cell) -> bool:
    """Whether a cell shows a spreadsheet's error, such as #DIV/0!: it was meant to hold a value."""
    return isinstance(cell, str) and _ERROR.fullmatch(cell) is not None


def split_number(text: str) -> tuple[str, str, str] | None:
    """What stands before the first number in `text`, the number, and what stands after it."""
    if _PLAIN.fullmatch(text):
        return "", text, ""
    text = _ordinary(text)
    match = _NUMBER.search(text)
    if match is None:
        return None
    return text[: match.start()].strip(), match[0], text[match.end() :].strip()


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(isinstance(cell, str) and _PLAIN.fullmatch(cell)) or read_number(cell) is not None


def to_number(cell: Cell, decimal: Decimal = "point") -> float | None:
    """The number in a cell, or None. Thousands may be marked, and 1.2×10^6 is understood."""
    if not isinstance(cell, str):
        return cell
    if _PLAIN.fullmatch(cell) and ("," if decimal == "point" else ".") not in cell:
        return float(cell.replace(",", "."))
    match = _NUMBER.fullmatch(_ordinary(cell))
    if match is None:
        return None
    digits = (match["digits"] or "1").replace(" ", "").replace("'", "")
    power = match["power"] or match["alone"]
    if power and digits.count(",") + digits.count(".") == 1:
        digits = digits.replace(",", ".")
    elif not _GROUPED[decimal].fullmatch(digits):
        return None
    elif decimal == "point":
        digits = digits.replace(",", "")
    else:
        digits = digits.replace(".", "").replace(",", ".")
    return float(f"{match['sign']}{digits}e{power or 0}")


def read_number(cell: Cell, decimal: Decimal = "point") -> float | None:
    """As `to_number`, but a cell that makes sense only with the other mark is read with that."""
    number = to_number(cell, decimal)
    return to_number(cell, "comma" if decimal == "point" else "point") if number is None else number


def is_ambiguous(cell: Cell) -> bool:
    """Whether a cell is like 125.000, which is 125 under one mark and 125000 under the other."""
    return isinstance(cell, str) and _EITHER.fullmatch(_ordinary(cell).lstrip("+-")) is not None


def one_of_each(numbers: Iterable[str]) -> list[str]:
    """The first number of each pattern of digits. Those tell as much of the mark as all do."""
    texts = list(numbers)
    patterns = "\0".join(texts).translate(_AS_ONES).split("\0")
    return list(dict(zip(reversed(patterns), reversed(texts), strict=False)).values())[::-1]


def decimal_marks(cells: Iterable[Cell]) -> set[Decimal]:
    """The decimal marks that the cells prove: 12,5 and 1.200.000 each prove a comma."""
    found: set[Decimal] = set()
    for cell in one_of_each(cell for cell in cells if isinstance(cell, str)):
        point, comma = to_number(cell, "point"), to_number(cell, "comma")
        if (point is None) != (comma is None):
            found.add("comma" if point is None else "point")
        elif point is not None and (scientific := re.search(r"([.,])\d+\s*[eEx×]", cell)):
            found.add("comma" if scientific[1] == "," else "point")
    return found


def find_decimal(cells: Iterable[Cell]) -> Decimal | None:
    """The decimal mark, or None if the cells prove neither or both. The other marks thousands."""
    found = decimal_marks(cells)
    return found.pop() if len(found) == 1 else None


def tidy_digits(value: float) -> float:
    """Undo the last-digit noise of a conversion, so that 34.2 × 1000 is 34200."""
    return float(f"{value:.15g}")


def cell_text(cell: Cell) -> str:
    """A cell as it would be typed: 12 and not 12.0."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return cell or ""
