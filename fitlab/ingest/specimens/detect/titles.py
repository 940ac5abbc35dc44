"""Test conditions that stand over a table and not in it, such as "R = 0.1" or "Area: 50 mm2"."""

import re
from collections.abc import Iterator, Sequence

from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.headers import Heading, Row, split_header
from fitlab.ingest.notation.numbers import Cell, cell_text, is_number, plain, split_number
from fitlab.ingest.notation.roles import GUESS, LIVES, RATIOS, ROLES, family, meaning_of
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.units import find_unit

SECTION = "section"
"""The column made of the titles that part a table."""

_SEARCHED_ROWS = 50
_GEOMETRY = ("area", "diameter", "width", "thickness")


def add_conditions(table: RawTable, above: Sequence[Row], titles: Sequence[str]) -> None:
    """Add columns for the section titles, and for conditions that no column gives."""
    given = {c.meaning.role for c in table.columns if c.has_numbers and not c.aside}
    wanted = {*RATIOS, "modulus"}
    if any(family(role) == "force" for role in given if role) and "area" not in given:
        wanted |= set(_GEOMETRY)
    _check_multiples(table)
    sectioned = len(set(titles)) > 1
    common = _conditions([*above[-_SEARCHED_ROWS:], titles[:1]])
    by_title = {title: _conditions([[title]]) for title in set(titles)} if sectioned else {}
    for role in sorted(wanted - given):
        if any(role in found for found in by_title.values()):
            cells: list[Cell] = [by_title[title].get(role) for title in titles]
            _add(table, role, cells, "the section titles")
        elif role in common:
            _add(table, role, [common[role]] * len(titles), f"above the table ({common[role]})")
    if sectioned:
        _add(table, SECTION, [title or "(untitled)" for title in titles])


def _check_multiples(table: RawTable) -> None:
    """A title such as "Lives in thousands" is too free to act on, but must not be missed."""
    lives = [column.meaning for column in table.columns if column.meaning.role in LIVES]
    if any(meaning.scale != 1 or meaning.unit for meaning in lives) or not lives:
        return
    for number, text in table.remarks.items():
        for clause in re.split("[,;]", text):
            tags = words_of(clause).tags
            if "cycles" in tags and tags & {"thousand", "million"} and not re.search(r"\d", clause):
                message = f'Row {number} says "{text[:60]}", but the lives were read as they stand.'
                table.warn(
                    "unit-assumed", f"{message} To scale them, give --unit cycles=1000 or the like."
                )


def _add(table: RawTable, name: str, cells: list[Cell], origin: str = "") -> None:
    index = max(column.heading.index for column in table.columns) + 1
    if all(column.header != name for column in table.columns):
        table.columns.append(RawColumn(Heading(index, name, name), cells))
        if origin:
            table.warn("value-from-title", f"The {name.replace('_', ' ')} was taken from {origin}.")


def _conditions(rows: Sequence[Row]) -> dict[str, str]:
    """Each role that is given exactly one value, with the unit that it needs."""
    found: dict[str, set[str]] = {}
    for row in rows:
        for name, value in _pairs([plain(cell_text(c))[:300] for c in row if c is not None]):
            parts = split_number(value)
            if parts is None or parts[0] or re.match(r"[,/]?\s*(\.\.|to |and |-?\d)", parts[2]):
                continue
            after = re.split(r"[\s,;)\]]", parts[2])[0]
            words = name.split()
            for start in range(max(len(words) - 4, 0), len(words)):
                short, unit = split_header(" ".join(words[start:]))
                unit = after if find_unit(after) else unit
                meaning = meaning_of(Heading(0, short, short, unit))
                if meaning.role and meaning.rank < GUESS:
                    if find_unit(unit) or not ROLES[meaning.role]:
                        text = f"{parts[1]} {unit if find_unit(unit) else ''}".strip()
                        found.setdefault(meaning.role, set()).add(text)
                    break
    return {role: values.pop() for role, values in found.items() if len(values) == 1}


def _pairs(texts: Sequence[str]) -> Iterator[tuple[str, str]]:
    for index, text in enumerate(texts):
        following = texts[index + 1 : index + 3]
        for match in re.finditer(r"([^,;:=(]+(?:\([^()=]*\))?)\s*[:=]\s*(?=(.+))", text):
            yield match[1], match[2]
        parts = split_number(following[0]) if following else None
        if parts and not is_number(text) and "=" not in text.rstrip(":= "):
            yield text.rstrip(":= "), " ".join(following)
