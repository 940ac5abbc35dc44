"""Test conditions that stand over a table and not in it, such as "R = 0.1" or "Area: 50 mm2"."""

import re
from collections.abc import Iterator, Sequence

from fitlab.ingest.cells.raw_table import RawTable
from fitlab.ingest.notation.headers import Heading, Row, split_header
from fitlab.ingest.notation.numbers import Cell, cell_text, is_number, plain, split_number
from fitlab.ingest.notation.roles import GUESS, ROLES, meaning_of
from fitlab.units import find_unit

ABOVE = "above"
"""Given to --set, it takes a role's value from the titles over the table or over its sections."""

_MOST_TITLES = 200


def stated_above(table: RawTable) -> dict[str, list[Cell]]:
    """Each role that the titles give a value, with that value for each row."""
    titles = list(dict.fromkeys(table.sections))[:_MOST_TITLES]
    by_title = {title: _conditions([[title]]) for title in titles}
    found: dict[str, list[Cell]] = {
        role: [value] * len(table.rows)
        for role, value in _conditions([*table.above, titles[:1]]).items()
    }
    for role in {role for stated in by_title.values() for role in stated if len(titles) > 1}:
        found[role] = [by_title.get(title, {}).get(role) for title in table.sections]
    return found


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
