"""JSON that holds a table, as rows of cells: its keys are the header."""

import json
import math
import re
from typing import Any

from fitlab.errors import InputError
from fitlab.ingest.cells import limits
from fitlab.ingest.notation.numbers import Cell

_SEARCHED = 50_000
_OPENING = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{\]]|"[^"\n]*"\s*[,\]]|-?[\d.]+\s*,))')


def is_json(start: str) -> bool:
    """Whether a text begins as JSON does, and is not a table under a line of JSON settings."""
    start = start[:_SEARCHED].lstrip()
    if not _OPENING.match(start):
        return False
    try:
        end = json.JSONDecoder().raw_decode(start)[1]
    except (ValueError, RecursionError):
        return True
    return start[end:].lstrip()[:1] in ("", "{", "[")


def json_tables(text: str, file: str) -> dict[str | None, list[list[Cell]]]:
    """The table that the file is, under None; or else each table in it, under its key."""
    document = _parsed(text, file)
    parts: dict[str | None, Any] = {None: document}
    if isinstance(document, dict) and _rows(document, file) is None:
        parts = document
    tables = {key: rows for key, part in parts.items() if (rows := _rows(part, file))}
    if not tables:
        raise InputError(
            "this is JSON, but not a table. Write a list with a record for each row, as in "
            '[{"stress_amplitude": 420, "cycles": 31200}, ...], or save it as CSV.',
            file=file,
        )
    return tables


def _parsed(text: str, file: str) -> Any:
    """One document, or a record on each line."""
    try:
        try:
            return json.loads(text, parse_int=float)
        except json.JSONDecodeError as error:
            if not error.msg.startswith("Extra data") or "\n" in text[: error.pos].strip():
                raise
        return json.loads("[" + re.sub(r"\}(?=\s*\n\s*\{)", "},", text) + "]", parse_int=float)
    except json.JSONDecodeError as error:
        problem = f"the JSON is damaged or cut short at line {error.lineno}."
    except RecursionError:
        problem = "this is JSON, but nested too deeply to be a table."
    raise InputError(problem, file=file)


def _rows(part: Any, file: str) -> list[list[Cell]] | None:
    """A list of records, or an object with a list of values for each column."""
    if isinstance(part, dict):
        lengths = {len(item) if isinstance(item, list) else 0 for item in part.values()}
        if len(lengths) != 1 or lengths == {0}:
            return None
        if any(isinstance(cell, dict | list) for column in part.values() for cell in column):
            return None
        part = [dict(zip(part, row, strict=True)) for row in zip(*part.values(), strict=True)]
    if not (isinstance(part, list) and part and all(isinstance(row, dict) for row in part)):
        return None
    records = [_flat(record) for record in part]
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_extent(len(records), len(names), file)
    if not any(re.search(r"\d", str(value)) for record in records for value in record.values()):
        return None
    return [[*map(_cell, names)], *([_cell(row.get(name)) for name in names] for row in records)]


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """{"stress": {"value": 420, "unit": "MPa"}} is a cell; other objects are groups of columns."""
    flat = {}
    for name, value in record.items():
        if not isinstance(value, dict):
            flat[name] = value
        elif value.keys() == {"value", "unit"}:
            flat[name] = None if value["value"] is None else f"{value['value']} {value['unit']}"
        else:
            flat |= {f"{name} {key}": inner for key, inner in value.items()}
    return flat


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return None if value is None else str(value).strip() or None
