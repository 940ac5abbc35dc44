"""Lives that a note ("* did not fail"), a title over them or the reading marks as runouts."""

import re
from collections.abc import Mapping

import numpy as np

from fitlab.arrays import Bools
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, plain, split_number
from fitlab.ingest.notation.outcome_words import WORDS, says_only, verdict
from fitlab.ingest.notation.roles import LIVES

_STARS = r"[*†‡※]+\)?"
_FOOTNOTE = re.compile(
    rf"(?:notes? ?:|注 ?:?)?\s*({_STARS}|\(?[\da-z*]\))\s*[:;=-]?\s*(\D.*)", re.IGNORECASE
)


def read_signs(
    table: RawTable, roles: Mapping[str, RawColumn], runout_sign: str | None
) -> dict[str, RawColumn]:
    """The columns of lives with each explained sign taken off, and a > before the runouts."""
    lives = {role: roles[role] for role in LIVES if role in roles}
    if runout_sign and any(carries(column, runout_sign).any() for column in lives.values()):
        lives = _without_sign(lives, runout_sign, np.zeros(len(table.rows), np.bool_), True)[0]
    notes = (_FOOTNOTE.match(plain(text)) for text in table.remarks.values())
    # A sign whose note is not clearly an outcome stays, and is refused with its row.
    for sign, note in (match.groups() for match in notes if match and verdict(match[2]) in WORDS):
        sign, runout = sign.strip("()"), verdict(note) == "runout"
        starred = np.zeros(len(table.rows), dtype=np.bool_)
        for column in table.columns if runout else ():
            if column is roles.get("specimen") or column not in roles.values():
                starred |= _starred(column, sign)
        lives, noted = _without_sign(lives, sign, starred, runout)
        if lives and noted.any():
            table.warn(
                "footnote-read",
                f'By the note "{note[:60]}", {table.listed(noted)} '
                f"{'ran out' if runout else 'failed'}. If not, correct the cells.",
            )
    titles = {title for title in set(table.sections) if says_only(title) == "runout"}
    if lives and titles and len(set(table.sections)) > 1:
        titled = np.array([title in titles for title in table.sections])
        lives = _without_sign(lives, ">", titled, True)[0]
        message = f'The tests under "{min(titles)}" were read as runouts: {table.listed(titled)}.'
        table.warn("outcome-inferred", message)
    return lives


def carries(column: RawColumn, sign: str) -> Bools:
    """Which numbers have the sign before or after them."""
    return column.where(lambda cell: sign in plain(cell_text(cell)) and _bare(cell, sign) != cell)


def _starred(column: RawColumn, sign: str) -> Bools:
    """A star may also stand at the specimen's name, or in a cell of its own."""
    return column.where(
        lambda cell: [star.rstrip(")") for star in re.findall(_STARS, cell_text(cell))] == [sign]
    )


def _without_sign(
    lives: Mapping[str, RawColumn], sign: str, noted: Bools, runout: bool
) -> tuple[dict[str, RawColumn], Bools]:
    for column in lives.values():
        noted = noted | carries(column, sign)
    found = {}
    for role, column in lives.items():
        cells = [_bare(cell, sign) for cell in column.cells]
        for index in np.flatnonzero(noted & runout):
            if not is_missing(cells[index]):
                cells[index] = f">{cell_text(cells[index]).lstrip('>')}"
        found[role] = RawColumn(column.heading, cells, column.settled)
    return found, noted


def _bare(cell: Cell, sign: str) -> Cell:
    before, number, after = split_number(cell_text(cell)) or ("", "", "")
    if before == sign:
        return f"{number} {after}".strip()
    return f"{before}{number}" if after.strip("()") == sign else cell
