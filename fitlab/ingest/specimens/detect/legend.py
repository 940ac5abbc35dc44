"""Notes around a table that explain its signs: "* did not fail", or "X = failure, O = runout"."""

import re
from collections.abc import Iterator

import numpy as np

from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import Cell, cell_text, is_missing, plain, split_number
from fitlab.ingest.notation.outcome_words import WORDS, code_of, says_only, verdict
from fitlab.ingest.notation.roles import LIVES, Meaning

_STARS = r"[*†‡※]+\)?"
_FOOTNOTE = re.compile(
    rf"(?:notes? ?:|注 ?:?)?\s*({_STARS}|\(?[\da-z*]\))\s*[:;=-]?\s*(\D.*)", re.IGNORECASE
)
_KEY = re.compile(r"(?<![^\s,;:(、])([^\s,;:(、])\s*(?:[=:]|表示|は|为)\s*")


def read_legend(table: RawTable) -> None:
    """Give the table's signs the meanings that its remarks state."""
    lines = list(map(plain, table.remarks.values()))
    if key := {code: said for line in lines for code, said in _keys(line)}:
        _apply_key(table, key)
    for match in filter(None, map(_FOOTNOTE.match, lines)):
        # A sign whose note is not clearly an outcome stays, and is refused with its row.
        if verdict(match[2]) in WORDS:
            _apply_footnote(table, match[1].strip("()"), match[2])


def _keys(line: str) -> Iterator[tuple[str | float, str]]:
    parts = _KEY.split(line)
    for code, words in zip(parts[1::2], parts[2::2], strict=True):
        if said := says_only(words):
            yield code_of(code), said


def _apply_key(table: RawTable, key: dict[str | float, str]) -> None:
    """With no header for outcomes, they are in the column that has just the key's codes."""
    columns = [column for column in table.columns if column.meaning.role == "outcome"]
    coded = [
        column
        for column in table.columns
        if column.meaning.role in (None, "specimen")
        and {code_of(cell) for cell in set(column.cells) if not is_missing(cell)} == set(key)
    ]
    if not columns and len(coded) == 1 and len(key) > 1:
        columns, coded[0].settled = coded, Meaning("outcome")
    for column in columns:
        column.key = key


def _apply_footnote(table: RawTable, sign: str, note: str) -> None:
    """The sign stands at the life. A star may also stand at the name, or in a cell of its own."""
    runout, noted = verdict(note) == "runout", np.zeros(len(table.rows), dtype=np.bool_)
    lives = [column for column in table.columns if column.meaning.role in LIVES]
    for column in table.columns:
        if column in lives:
            bare = [_without(sign, cell) for cell in column.cells]
            noted |= [new != old for new, old in zip(bare, column.cells, strict=True)]
            column.cells = bare
        elif runout and column.meaning.role in (None, "specimen"):
            stars = (re.findall(_STARS, cell_text(cell)) for cell in column.cells)
            noted |= [[star.rstrip(")") for star in found] == [sign] for found in stars]
    if not (lives and noted.any()):
        return
    for column in lives if runout else ():
        _mark_runouts(column, np.flatnonzero(noted).tolist())
    table.warn(
        "footnote-read",
        f'By the note "{note[:60]}", {table.listed(noted)} {"ran out" if runout else "failed"}. '
        "If not, correct the cells.",
    )


def _without(sign: str, cell: Cell) -> Cell:
    before, number, after = split_number(cell_text(cell)) or ("", "", "")
    if before == sign:
        return f"{number} {after}".strip()
    return f"{before}{number}" if after.strip("()") == sign else cell


def _mark_runouts(column: RawColumn, rows: list[int]) -> None:
    for index in rows:
        if not is_missing(cell := column.cells[index]):
            column.cells[index] = f">{cell_text(cell).lstrip('>')}"
