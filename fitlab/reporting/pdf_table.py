"""A listing as a PDF table that fits the page, wraps its text and repeats its header."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import LongTable

from fitlab.arrays import Floats
from fitlab.reporting import style
from fitlab.reporting.figure.pdf_fonts import BODY, BOLD, Typesetter, paragraph
from fitlab.reporting.maths import symbol_markup
from fitlab.reporting.outline import right_aligned
from fitlab.summary import Listing

_SIZES = (8.0, 7.4, 6.8, 6.2)
# In ems: the space between columns, and the longest word that is never broken.
_GAP, _WORD = 1.2, 13.0


def tables(listing: Listing, fonts: Typesetter, width: float) -> list[Any]:
    """One table, or several that share the first column where no type is small enough."""
    rows = [list(listing.columns), *listing.text_rows()]
    numeric = right_aligned(listing)
    needs = np.array([_needs(column, fonts) for column in zip(*rows, strict=True)]).T
    least, easy, most = needs + _GAP + 0.1 + _indents(numeric)
    made = []
    for group in _column_groups(least, width / _SIZES[-1]):
        size = next((size for size in _SIZES if easy[group].sum() * size <= width), _SIZES[-1])
        widths = _widths(size * least[group], size * most[group], width)
        cells = [[row[index] for index in group] for row in rows]
        made.append(_table(cells, [numeric[index] for index in group], widths, size, fonts))
    return made


def _needs(column: Sequence[str], fonts: Typesetter) -> tuple[float, float, float]:
    """In ems, the least width of a column, the least at which prose reads well, and the most."""
    header, texts = column[0], set(column[1:])
    words = [fonts.width(word, 1) for word in {word for text in texts for word in text.split()}]
    words += [fonts.width(word, 1, BOLD) for word in header.split()]
    least = min(max(words, default=1.0), _WORD)
    body = max([least, *(fonts.width(text, 1) for text in texts)])
    return least, min(body, _WORD), max(body, fonts.width(header, 1, BOLD))


def _indents(numeric: Sequence[bool]) -> Floats:
    """An em more where text follows numbers, as the two would else lean on each other."""
    return np.array([0.0, *(float(before and not own) for before, own in pairwise(numeric))])


def _column_groups(least: Floats, room: float) -> list[list[int]]:
    groups = [[0]]
    for index in range(1, len(least)):
        if least[groups[-1]].sum() + least[index] > room:
            groups.append([0])
        groups[-1].append(index)
    return groups


def _widths(least: Floats, most: Floats, width: float) -> list[float]:
    if most.sum() <= width:
        # Two or three columns spread over the page would be too far apart to read across.
        return list(most + min((width - most.sum()) / len(most), 70 if len(most) < 4 else width))
    wish = np.minimum(most, width) - least
    return list(least + (width - least.sum()) * wish / wish.sum())


def _table(
    rows: list[list[str]], numeric: list[bool], widths: list[float], size: float, fonts: Typesetter
) -> Any:
    leading, pad, indents = 1.25 * size, _GAP * size / 2, size * _indents(numeric)

    def cell(text: str, column: int, header: bool) -> Any:
        font = BOLD if header else BODY
        runs = fonts.runs(text, font)
        # A paragraph is slow, so plain text that fits goes without.
        plain = len(runs) == 1 and runs[0][0] == font and symbol_markup(text) == text
        if plain and fonts.width(text, size, font) <= widths[column] - 2 * pad - indents[column]:
            return runs[0][1]
        look = ParagraphStyle("cell", fontName=font, fontSize=size, leading=leading)
        look.alignment = TA_RIGHT if numeric[column] else TA_LEFT
        look.textColor = style.MUTED if header else style.INK
        return paragraph(symbol_markup(fonts.markup(text, font)), look)

    body = [[cell(text, i, n == 0) for i, text in enumerate(row)] for n, row in enumerate(rows)]
    everywhere, top = ((0, 0), (-1, -1)), ((0, 0), (-1, 0))
    look = [
        ("FONT", *everywhere, BODY, size, leading),
        ("FONT", *top, BOLD, size, leading),
        ("TEXTCOLOR", *everywhere, style.INK),
        ("TEXTCOLOR", *top, style.MUTED),
        ("VALIGN", *everywhere, "TOP"),
        ("VALIGN", *top, "BOTTOM"),
        ("RIGHTPADDING", *everywhere, pad),
        *(("LEFTPADDING", (i, 0), (i, -1), pad + indent) for i, indent in enumerate(indents)),
        *((f"{side}PADDING", *everywhere, 2.4) for side in ("TOP", "BOTTOM")),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, style.GRID),
        ("LINEBELOW", *top, 0.6, style.INK),
        *(("ALIGN", (i, 0), (i, -1), "RIGHT") for i, right in enumerate(numeric) if right),
    ]
    flow = {"repeatRows": 1, "splitInRow": 200, "spaceAfter": 4, "hAlign": "LEFT"}
    return LongTable(body, widths, style=look, **flow)
