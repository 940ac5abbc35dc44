"""Lines of text to rows of cells: the separator, quotes, and columns lined up with blanks."""

import csv
import re
from collections.abc import Sequence
from typing import Any

from fitlab.errors import InputError
from fitlab.ingest.cells.limits import MAX_COLUMNS, check_limit
from fitlab.ingest.notation.numbers import Cell, is_number

BLANKS = " "
"""The separator of a table whose columns are separated by runs of blanks."""

_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", BLANKS: "space", "|": "bar"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_UNSPLIT = re.compile(r"\d[\t;|]|[\t;|]-?\d|\d\s+-?\d|\.\d+,-?\d+\.")
_SAMPLE_LINES = 200
_WORD = re.compile(r'"[^"]*"|(?:[>≥] (?=\d))?\S+(?:\s[(\[][^\s\d()\[\]][^()\[\]]{0,20}[)\]])?')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')


def stated_separator(text: str) -> str:
    """The sign that --separator gives, as itself or by name."""
    sign = {name: sign for sign, name in _NAMES.items()}.get(text.lower().removesuffix("s"), text)
    sign = {"\\t": "\t", "blank": BLANKS, "pipe": "|"}.get(sign.lower(), sign)
    if len(sign) != 1 or sign.isalnum() or sign in "\r\n\0":
        raise InputError(f'--separator: "{text}" is not one sign. Give , or ; or tab or space.')
    return sign


def separator_option(sign: str) -> str:
    """What to give --separator for this sign."""
    return _NAMES[sign] if sign.isspace() and sign in _NAMES else sign


def separated_by(sign: str) -> str:
    """Such as "commas", to end the phrase "separated by"."""
    return "blanks" if sign == BLANKS else f"{_NAMES[sign]}s" if sign in _NAMES else f'"{sign}"'


def find_separator(lines: Sequence[str]) -> str:
    """The separator that best parts the numbers, or the one that a `sep=` line declares.

    A single column is given a tab, which leaves its decimal commas alone.
    """
    if lines and (declared := _DECLARED.fullmatch(lines[0].strip(" "))):
        return declared[1]
    filled = [line[:2000] for line in lines if line.strip() and not line.startswith("#")]
    if len(filled) > _SAMPLE_LINES:
        filled = filled[: _SAMPLE_LINES // 2] + filled[-_SAMPLE_LINES // 2 :]
    scores = {separator: _score(filled, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if best == BLANKS and scores["\t"][0] > 0.7 * scores[BLANKS][0]:
        best = "\t"
    if not scores[best][1]:
        # The last cell of each row may hold a message with separators of its own.
        rivals = (s for s in _SEPARATORS[:-1] if 2 * scores[s][0] >= scores[best][0] > 0)
        best = next((s for s in rivals if _fits_header(filled, s)), best)
    points, named = scores[best]
    if not points:
        return next((s for s in _SEPARATORS[:-1] if any(s in line for line in filled)), "\t")
    headed = len(filled) > 1 and not is_number(filled[0])
    if best == "," and not named and headed and all(map(is_number, filled[1:])):
        return "\t"
    return best


def split_line(line: str, separator: str) -> list[Cell]:
    """The cells of one line."""
    if separator == BLANKS:
        return [_cell(word.strip('"')) for word in _WORD.findall(line)]
    return [_cell(text) for text in next(csv.reader([line], **_format(separator)), [])]


def without_declaration(lines: Sequence[str]) -> Sequence[str]:
    """Excel does not show a first line of `sep=;`, so it is no row."""
    return lines[1:] if lines and _DECLARED.fullmatch(lines[0].strip(" ")) else lines


def split_rows(lines: Sequence[str], separator: str, file: str) -> list[list[Cell]]:
    """One row for each that Excel would show: a quoted cell may run over several lines."""
    lines = without_declaration(lines)
    if separator == BLANKS:
        return _split_at_blanks(lines)
    rows: list[list[Cell]] = []
    try:
        for row in csv.reader((line + "\n" for line in lines), **_format(separator)):
            check_limit(len(row), MAX_COLUMNS, "columns", file, len(rows) + 1)
            if any("\n" in text and _swallows_rows(text, separator, len(row)) for text in row):
                raise csv.Error
            rows.append([_cell(text) for text in row])
    except csv.Error:
        raise InputError(
            'a quotation mark (") opens a cell and does not close it. Remove it.',
            file=file,
            row=len(rows) + 1,
        ) from None
    return _realigned(rows) if separator == "\t" else rows


def _realigned(rows: list[list[Cell]]) -> list[list[Cell]]:
    """A typist lines columns up with one tab here and two there."""
    first = next((index for index, row in enumerate(rows) if any(map(is_number, row))), 0)
    table = [row for row in rows[max(first - 1, 0) :] if any(row)]
    widths = {len(row) - row.count(None) for row in table}
    lengths = [len(row) for row in table]
    if len(lengths) > 2 and lengths[-1] < lengths[0]:
        lengths.pop()  # tabs at the very end of a file are lost
    if first and len(widths) == 1 and len(set(lengths)) > 1:
        return [[cell for cell in row if cell is not None] for row in rows]
    return rows


def _format(separator: str) -> dict[str, Any]:
    quote = "'" if separator == '"' else '"'
    return {"delimiter": separator, "quotechar": quote, "skipinitialspace": True}


def _cell(text: str) -> Cell:
    return text.strip() or None


def _swallows_rows(text: str, separator: str, width: int) -> bool:
    later = (line.split(separator) for line in text.split("\n")[1:])
    return any(len(cells) >= max(width - 1, 2) and any(map(is_number, cells)) for cells in later)


def _score(lines: Sequence[str], separator: str) -> tuple[int, bool]:
    """Points for lines that part cleanly into numbers, and whether a line of names parts too."""
    points, named = 0, False
    for line in lines:
        cells = split_line(line, separator)
        if len(cells) < 2:
            continue
        words = [cell for cell in cells if isinstance(cell, str) and not is_number(cell)]
        if len(words) + cells.count(None) == len(cells):
            named = named or not points
        elif separator == BLANKS:
            if not re.search(r"[;|=]|:\s", line):
                points += 1 if any("," in word for word in words) else 2
        else:
            points += 1 if any(_UNSPLIT.search(word) for word in words) else 2
    return points, named


def _fits_header(lines: Sequence[str], separator: str) -> bool:
    """Whether a line of names parts into as many cells as each row of numbers under it."""
    rows = [split_line(line, separator) for line in lines[: _SAMPLE_LINES // 4]]
    first = next((index for index, row in enumerate(rows) if sum(map(is_number, row)) > 1), 0)
    return first > 0 and len({len(row) for row in rows[first - 1 : first + 5]}) == 1


def _split_at_blanks(lines: Sequence[str]) -> list[list[Cell]]:
    """Where columns are lined up, a single blank is part of a cell and a gap is an empty one."""
    lines = [line.expandtabs() for line in lines]
    phrases = [list(_PHRASE.finditer(line)) for line in lines]
    data = [row for row in phrases if len(row) > 1 and any(is_number(cell[0]) for cell in row)]
    numbered = sum(any(map(is_number, line.split())) for line in lines)
    if 2 * len(data) <= numbered or any(_two_numbers(cell[0]) for row in data for cell in row):
        return _with_remarks([split_line(line, BLANKS) for line in lines])
    width = max(map(len, data))
    spans = _column_spans([row for row in phrases if len(row) == width])
    rows = []
    for line, row in zip(lines, phrases, strict=True):
        words = split_line(line, BLANKS)
        crowded = len(row) < width == len(words) and not any(map(is_number, words))
        rows.append(words if crowded else _placed(row, spans))
    return rows


def _with_remarks(rows: list[list[Cell]]) -> list[list[Cell]]:
    """Words past the header's last column go on with the words in it, as "run out" does."""
    width = 0
    for row in rows:
        if not any(map(is_number, row)):
            width = len(row) or width
        elif 1 < width < len(row) and not any(re.search(r"\d", str(c)) for c in row[width - 1 :]):
            row[width - 1 :] = [" ".join(map(str, row[width - 1 :]))]
    return rows


def _two_numbers(text: str) -> bool:
    words = text.split()
    return len(words) > 1 and all(map(is_number, words)) and not is_number(text)


def _column_spans(rows: Sequence[Sequence[re.Match[str]]]) -> list[tuple[int, int]]:
    return [
        (min(cell.start() for cell in column), max(cell.end() for cell in column))
        for column in zip(*rows, strict=True)
    ]


def _placed(row: Sequence[re.Match[str]], spans: Sequence[tuple[int, int]]) -> list[Cell]:
    cells: list[Cell] = []
    for index, cell in enumerate(row):
        free = range(len(cells), len(spans) - (len(row) - index) + 1)
        overlaps = [min(cell.end(), spans[i][1]) - max(cell.start(), spans[i][0]) for i in free]
        if overlaps:
            cells += [None] * overlaps.index(max(overlaps))
        cells.append(_cell(cell[0].strip('"')))
    return cells
