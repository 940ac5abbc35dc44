"""In a text file, make sure that each cell lies under its own header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from fitlab.errors import InputError
from fitlab.ingest.cells.grid import Grid
from fitlab.ingest.cells.separators import BLANKS
from fitlab.ingest.notation.headers import Header, Heading
from fitlab.ingest.notation.numbers import cell_text, to_number
from fitlab.ingest.notation.roles import ESSENTIAL, meaning_of
from fitlab.ingest.notation.vocabulary import words_of

_PADDED = re.compile(r"\x000\d\d")
"""A cell such as 050, which may be the end of 1,050."""


def past_row_names(grid: Grid, header: Header) -> Header:
    """R writes a name or a number before each row, and no header for it."""
    rows = [row for row in grid.rows[header.data_start : header.data_start + 200] if row]
    width = len(header.headings) + 1
    if (
        not (grid.separator and header.headings)
        or len(rows) < 2
        or any(len(r) != width or not r[-1] for r in rows)
    ):
        return header
    names = [row[0] for row in rows]
    numbered = [to_number(name) for name in names] == list(range(1, len(rows) + 1))
    worded = not any(re.match(r"\W*\d", cell_text(name)) for name in names)
    if not (numbered or worded) or meaning_of(header.headings[0]).role not in ESSENTIAL:
        return header
    moved = (replace(heading, index=heading.index + 1) for heading in header.headings)
    return replace(header, headings=(Heading(0, "", ""), *moved))


def check_widths(grid: Grid, header: Header, tests: Sequence[int]) -> None:
    """Refuse numbers and headers that hold the separator, and so fall into several cells."""
    if grid.separator not in (",", BLANKS):
        return
    named = [heading.index for heading in header.headings if heading.text]
    widths = [len(grid.rows[index]) for index in tests]
    if grid.separator == BLANKS and not all(map(_may_be_empty, header.headings[max(widths) :])):
        raise InputError(
            "the header has more words than the rows have cells. Separate the columns with two "
            "blanks, a tab or a comma.",
            file=grid.place,
            row=header.data_start,
        )
    width = max(named) + 1 if named else min(widths)
    numeric = {h.index for h in header.headings if meaning_of(h).role in ESSENTIAL}
    for index in tests:
        row = grid.rows[index]
        if len(row) <= width and not _PADDED.search("\0".join(["", *map(str, row)])):
            continue
        texts = [cell_text(cell) for cell in row]
        if cut := _cut_number(texts, width, len(header.headings), numeric):
            raise InputError(
                f'"{grid.separator.join(cut)}" may be one number that the separator has cut in '
                "two, or a column lacks its header. Put such numbers in quotation marks, or save "
                "the file as xlsx.",
                file=grid.place,
                row=index + 1,
            )


def _may_be_empty(heading: Heading) -> bool:
    return not heading.text or bool(words_of(heading.text).tags & {"comment", "runout", "outcome"})


def _cut_number(
    texts: Sequence[str], width: int, fields: int, numeric: set[int]
) -> tuple[str, str] | None:
    """`width` columns have a header, in a header row of `fields` cells."""
    spills = len(texts) > fields or any(texts[width : width + 1])
    for at, (left, right) in reversed(list(enumerate(pairwise(texts)))):
        if not re.fullmatch(r"[>≥]?-?\d+", left) or not re.match(r"\d", right):
            continue
        if at in numeric and len(left) < 5 and re.fullmatch(r"0\d\d\+?", right):
            return left, right
        beyond = len(texts) > width and (texts[width][:1].isdigit() or len(right) == 3)
        if spills and beyond and at < width and (at in numeric or at == width - 1):
            return left, right
    return None
