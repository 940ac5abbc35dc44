"""Where a table starts among titles and notes, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

from fitlab.ingest.notation.addresses import Merged, column_letter
from fitlab.ingest.notation.numbers import (
    CYCLE_WORDS,
    Cell,
    cell_text,
    is_missing,
    is_number,
    plain,
    split_number,
)
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.units import find_unit

Row: TypeAlias = Sequence[Cell]

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|【([^【】]*)】|\{([^{}]*)\}")
_OTHER_UNITS = re.compile(r"-+|1|/|°[CFK]?|K|C|F|deg ?[CF]?|[mk]?[VA]|k?Nm|g|mm/(s|min)|%/s")
_ALSO_NAMES = re.compile(r"(?i:strain|\w*cycles?)|S|N")
_MULTIPLIER = re.compile(r"([x×*] ?10{2,6}|[x×*]? ?10\^-?\d|1000(?= ?[^\W\d]))( ?[^\W\d]+)?")
CYCLE_LIMIT = re.compile(r"[1-9]\d?0{5,8}|[1-9]\d?([,. ']000){2}|[1-9][eE]\+?0?[5-9]")
_INNER_UNIT = re.compile(r"(?<=[ _])(?:[MG]Pa|[kK]si|kN)(?=[ _][^\W\d])")
_LEADING_UNIT = re.compile(r"(%|percent)(?=[\w ]*strain)|^microstrain(?=[ _]\w|$)", re.IGNORECASE)
# A short unit is more likely a part of the name, unless the name says what it measures.
_NAMED_UNIT = re.compile(
    r"(?i:.*(time|zeit|elapsed|время)|t)\|(h|d|min|us|days?|с|ч)|(?i:.*(force|load|kraft))\|N"
)
_MAX_HEADER_ROWS = 5
_MAX_HEADER_LENGTH = 300


@dataclass(frozen=True)
class Heading:
    """The header of column `index`. `group` is what stands over it, perhaps over others too."""

    index: int
    text: str
    name: str
    unit: str | None = None
    group: str = ""


@dataclass(frozen=True)
class Header:
    """The header takes `rows[start:data_start]`; the rows before `stop` follow it unbroken."""

    headings: tuple[Heading, ...]
    start: int
    data_start: int
    stop: int


def is_unit(text: str) -> bool:
    """Whether `text` is a unit, even one that is never converted, such as °C or "-"."""
    return find_unit(text) is not None or _OTHER_UNITS.fullmatch(plain(text)) is not None


@lru_cache(maxsize=1024)
def split_header(text: str) -> tuple[str, str | None]:
    """A header's name and unit: "Force (kN)", "Force [kN]", "Force / kN", "force_kN".

    Final brackets are taken for the unit even if it is unknown. Without brackets it must be known.
    """
    text = " ".join(plain(text[:_MAX_HEADER_LENGTH]).split())
    found = [(m, (m[m.lastindex or 0]).strip()) for m in _BRACKETS.finditer(text)]
    known = [(match, inner) for match, inner in found if is_unit(inner)]
    if known:
        return _without(text, *known[-1])
    for gap in re.finditer(r"\s*[/,:]\s*|[ _.]in[ _]|[ _.]|(?=%)", text):
        name, unit = text[: gap.start()], text[gap.end() :].strip()
        if unit == "pa" and "strain" in words_of(name).tags:
            continue  # the plastic amplitude, in ε_pa
        if name and (_is_trailing_unit(unit, gap[0]) or _NAMED_UNIT.fullmatch(f"{name}|{unit}")):
            return name.strip(), unit
    if found and found[-1][0].end() == len(text):
        return _without(text, *found[-1])
    if inner := _INNER_UNIT.search(text):
        return _without(text, inner, inner[0])
    if leading := _LEADING_UNIT.search(text):
        return text, leading[0]
    return text, None


def _without(text: str, match: re.Match[str], unit: str) -> tuple[str, str | None]:
    name = f"{text[: match.start()].strip()} {text[match.end() :].strip()}"
    return name.strip(" _,"), unit or None


def _is_trailing_unit(text: str, gap: str) -> bool:
    """After a mere blank, "min", "N", "S" or "strain" is more likely a part of the name."""
    unit = find_unit(text)
    if unit is None:
        return text.startswith("°") and is_unit(text)
    if gap.strip(" _.") in ("/", "in"):
        return unit.dimension != "cycles" or unit.factor != 1
    wordy = text.lower() in ("min", "strain", "in", "day", "days", "year", "years", "us")
    return not wordy and unit.dimension != "cycles" and (len(text) > 1 or text in "%‰s")


def is_units_row(row: Row) -> bool:
    """Whether most filled cells of a row are units, bare or in brackets, or multipliers."""
    texts = [plain(cell_text(cell)) for cell in row if cell is not None]
    if len(set(texts)) > 1 and all(map(_ALSO_NAMES.fullmatch, texts)):
        return False
    units = [text for text in texts if is_unit(text) or _BRACKETS.fullmatch(text)]
    others = [text for text in texts if text not in units]
    multipliers = list(filter(_MULTIPLIER.fullmatch, others))
    if len(units) > 1 and not multipliers:
        multipliers = list(filter(CYCLE_LIMIT.fullmatch, others))[:1]
    if not units or count_numbers([text for text in others if text not in multipliers]):
        return False
    stress = any((unit := find_unit(text)) and unit.dimension == "stress" for text in units)
    if multipliers and all(text in ("-", "1") for text in units):
        return False
    return 2 * (len(units) + len(multipliers)) + stress > len(texts)


def count_numbers(row: Row) -> int:
    """How many cells are numbers, perhaps with a sign or a unit beside them: ">1e7", "5 kN"."""
    return sum(cell is not None and _is_value(cell) for cell in row)


def _is_value(cell: str | float) -> bool:
    if not isinstance(cell, str) or cell.replace(".", "", 1).isdecimal():
        return True
    if cell[:1].isalpha():
        return False
    parts = split_number(cell)
    if parts is None or parts[0] not in ("", ">", "≥", ">=", "±", "~") or not is_number(parts[1]):
        return False
    unit = find_unit(parts[2]) if parts[2] not in ("N", "n") else None
    scale = unit is not None and unit.dimension == "cycles" and parts[1].startswith("10^")
    return parts[2] in ("", "+", "→", *CYCLE_WORDS) or (unit is not None and not scale)


def is_comment(row: Row) -> bool:
    """Whether a row starts as a comment line does. A "#" alone heads a column of numbers."""
    first = row[0] if row else None
    return (
        isinstance(first, str)
        and not is_missing(first)
        and re.match(r"#\s*[^\d\s]|//|% |```", first) is not None
    )


def find_headers(
    rows: Sequence[Row], merged: Sequence[Merged] = (), known: Container[int] = ()
) -> list[Header]:
    """Every place where rows of names are followed by rows with numbers, from the top down.

    The rows at the indices `known` are names, even if they hold a number.
    """
    kinds = ["names" if index in known else _kind(row) for index, row in enumerate(rows)]
    starts: list[tuple[list[int], int]] = []
    names: list[int] = []
    gap = False
    for index, kind in enumerate(kinds):
        if kind == "names":
            fresh = gap and not is_units_row(rows[index])
            names = [index] if fresh else [*names[1 - _MAX_HEADER_ROWS :], index]
        elif kind == "note" and all(_filled(rows[index]) >= _filled(rows[i]) for i in names):
            names = [index]
        elif kind == "data" and names:
            starts.append((names, index))
            names = []
        gap = kind != "names"
    stops = [names[0] for names, _ in starts[1:]] + [len(rows)]
    return [
        _header(rows, names, stop, merged) for (names, _), stop in zip(starts, stops, strict=False)
    ]


def header_in(rows: Sequence[Row], start: int, stop: int, merged: Sequence[Merged] = ()) -> Header:
    """The header that takes `rows[start:stop]`, whatever those hold. With none, names are empty."""
    found = [i for i in range(start, min(stop, len(rows))) if any(rows[i])]
    found = [index for index in found if _kind(rows[index]) != "empty"] or found
    headings = _header(rows, found, len(rows), merged).headings if found else ()
    return Header(headings, start, stop, len(rows))


def _filled(row: Row) -> int:
    return sum(cell is not None for cell in row)


def _is_positions(row: Row) -> bool:
    """Whether a row says where gauges sit: "15 mm", "25 mm" or "0.4t", "1.0t"."""
    texts = [cell_text(cell) for cell in row if cell is not None]
    return len(texts) > 1 and all(re.fullmatch(r"[\d.,]+ ?(mm|t)", text) for text in texts)


def _kind(row: Row) -> str:
    texts = [cell_text(cell) for cell in row if cell is not None]
    if not texts or all(len(text) > 2 and not text.strip("-=_:+ ") for text in texts):
        return "empty"
    if is_comment(row) or re.search(r"[:=：]$", texts[0]):
        return "note"
    numbers = count_numbers(row)
    if (numbers < len(texts) and is_units_row(row)) or _is_positions(row):
        return "names"
    if numbers:
        return "data"
    # A row of data whose numbers are all missing is not a header.
    missing = [text for text in texts if is_missing(text)]
    hollow = any(len(text) > 2 for text in missing) or 0 < len(missing) >= len(texts) - 1
    return "empty" if hollow else "names"


def _header(rows: Sequence[Row], found: list[int], stop: int, merged: Sequence[Merged]) -> Header:
    """The fullest row holds the names; rows under it go on with them, rows over it group them."""
    titled = _filled(rows[found[0]]) == 1 < _filled(rows[found[-1]]) and len(found) == 2
    named = [index for index in found if index == found[0] or titled or not _goes_on(rows[index])]
    main = max(reversed(named), key=lambda index: _filled(rows[index]))
    under = [i for i in found if i > main and (_filled(rows[i]) > 1 or _continues(rows[i]))]
    lines = [_texts(rows, index, merged) for index in (main, *under)]
    lines[0] = _unjoined(lines[0], rows[found[-1] + 1 : found[-1] + 4])
    width = max(map(len, lines))
    lines = [line + [""] * (width - len(line)) for line in lines]
    lines[0][0] = re.sub(r"^(#+|//|%(?! ?[Ss]train))\s*(?=\w)", "", lines[0][0])
    if len(lines) > 1 and not merged:
        lines[0] = _spread(lines[0], lines[1], only_measures=True)
    units = [is_units_row(rows[index]) for index in under]
    over = [i for i in found if i < main and _is_group_row(rows[i], i, lines[0], merged)]
    groups = [_texts(rows, index, merged) + [""] * width for index in over]
    groups = [line if merged else _spread(line[:width], lines[0]) for line in groups]
    headings = [
        _heading(index, parts, units, " ".join(g[index] for g in groups if g[index]))
        for index, parts in enumerate(zip(*lines, strict=True))
    ]
    return Header(distinct(headings), min([main, *over]), max([main, *under]) + 1, stop)


def _unjoined(names: list[str], below: Sequence[Row]) -> list[str]:
    """A header in a comment need not have the separator that the rows under it have."""
    width = max((_filled(row) for row in below if count_numbers(row)), default=0)
    if width > 1 and names[0] and not any(names[1:]) and is_comment(names):
        text = names[0].lstrip("#%/ ")
        text = re.sub(r"(?i)^(columns?|fields|spalten) ?: ?", "", text)
        for parts in (
            re.split(sign, text) for sign in (" ?; ?", " ?, ?", r" ?\| ?", r" (?![(\[])")
        ):
            worded = sum(bool(words_of(part).tags) for part in parts)
            if len(parts) == width and 2 * worded >= width:
                return parts
    return names


def _goes_on(row: Row) -> bool:
    return is_units_row(row) or _is_positions(row)


def _continues(row: Row) -> bool:
    """A lone cell under the names is a unit or a wrapped word, unless it titles a section."""
    return is_units_row(row) or row[0] is None


def _texts(rows: Sequence[Row], index: int, merged: Sequence[Merged]) -> list[str]:
    texts = [" ".join(cell_text(cell)[:_MAX_HEADER_LENGTH].split()) for cell in rows[index]]
    for top, left, _, right in merged:
        if top == index and left < len(texts):
            texts[left : right + 1] = [texts[left]] * len(texts[left : right + 1])
    return texts


def _spread(upper: list[str], lower: list[str], only_measures: bool = False) -> list[str]:
    """Text loses merged cells, so a name is taken to reach over the blanks to its right."""
    spread = list(upper)
    for index in range(1, len(spread)):
        reaches = lower[index] and lower[index - 1] and not spread[index]
        if reaches and not (only_measures and is_unit(lower[index]) and lower[index] != "min"):
            spread[index] = spread[index - 1]
    return spread


def _is_group_row(row: Row, index: int, names: list[str], merged: Sequence[Merged]) -> bool:
    """As against a title, a comment or a line such as "Operator: Kim"."""
    texts = [cell_text(cell) for cell in row if cell is not None]
    if is_comment(row) or any(len(text) > 40 or re.search("[:=：]", text) for text in texts):
        return False
    spans = [right - left + 1 for top, left, _, right in merged if top == index]
    if len(texts) == 1:
        # A title starts where the table does, which need not be in column A.
        indent = next(place for place, cell in enumerate(row) if cell is not None)
        heads = any(names[:indent]) or _heads_measure(texts[0], "".join(names[indent:][:1]))
        return max(spans) < len(names) - 1 if spans else heads
    return True


def _heads_measure(upper: str, lower: str) -> bool:
    """Whether they are like "Stress (MPa)" over "max"."""
    over, under = (words_of(split_header(text)[0]) for text in (upper, lower))
    loads = {"stress", "strain", "force"}
    measured = under.tags & {"amplitude", "range", "max", "min", "mean"}
    return bool(over.tags & loads and not over.unknown and measured and not under.tags & loads)


def _heading(index: int, parts: Sequence[str], units: Sequence[bool], group: str) -> Heading:
    words, unit = [parts[0]], None
    for part, in_units_row in zip(parts[1:], units, strict=True):
        bare = split_header(part)[1] if _BRACKETS.fullmatch(plain(part)) else part
        if bare and (in_units_row or (is_unit(bare) and bare.lower() not in ("min", "n"))):
            unit = bare
        else:
            words.append(part)
    text = " ".join(word for word in words if word)
    name, own_unit = split_header(text)
    if unit is None or (own_unit and not unit.strip("-")) or unit == own_unit:
        return Heading(index, text, name, own_unit, group)
    return Heading(index, f"{text} ({unit})" if unit.strip("-") else text, text, unit, group)


def distinct(headings: Sequence[Heading]) -> tuple[Heading, ...]:
    """Headers that repeat are told apart by their group, or else by their column's letter."""
    counts = Counter(heading.text for heading in headings)
    headings = [
        replace(h, text=f"{h.group} {h.text}".strip()) if counts[h.text] > 1 or not h.text else h
        for h in headings
    ]
    counts = Counter(heading.text for heading in headings)
    return tuple(
        replace(h, text=f"{h.text} {column_letter(h.index)}")
        if h.text and counts[h.text] > 1
        else h
        for h in headings
    )
