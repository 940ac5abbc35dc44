"""JSON that holds a table, as rows of cells: its keys are the header."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

from fitlab.errors import InputError
from fitlab.ingest.cells import limits
from fitlab.ingest.notation.numbers import Cell

_SEARCHED = 50_000
_DEEPEST = 4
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
    tables = _tables(_parsed(text, file), (), file)
    if not tables:
        raise InputError(
            "this is JSON, but not a table. Write a list with a record for each row, as in "
            '[{"stress_amplitude": 420, "cycles": 31200}, ...], or save it as CSV.',
            file=file,
        )
    return tables


def _tables(part: Any, path: tuple[str, ...], file: str) -> dict[str | None, list[list[Cell]]]:
    """Settings may stand beside a table, at any depth."""
    key = ".".join(path) if path else None
    if rows := _rows(part, file):
        return {key: rows}
    if not isinstance(part, dict) or len(path) == _DEEPEST:
        return {}
    found: dict[str | None, list[list[Cell]]] = {}
    for name, inner in part.items():
        found |= _tables(inner, (*path, name), file)
    lists = {name: inner for name, inner in part.items() if isinstance(inner, list)}
    if not found and len(lists) > 1 and (rows := _rows(lists, file)):
        return {key: rows}
    return found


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
    """A list of records or of rows, or an object that holds the same."""
    part = _as_list(part, file) if isinstance(part, dict) else part
    if _all_are(dict, part):
        records = [_flat(record) for record in part]
        names = list(dict.fromkeys(name for record in records for name in record))
        limits.check_extent(len(records), len(names), file)
        part = [names, *([record.get(name) for name in names] for record in records)]
    elif not _all_are(list, part) or len(set(map(len, part))) > 1 or _is_nested(part):
        return None
    limits.check_extent(len(part), len(part[0]), file)
    if not any(re.search(r"\d", str(value)) for row in part[1:] for value in row):
        return None
    return [list(map(_cell, row)) for row in part]


def _as_list(part: dict[str, Any], file: str) -> list[Any] | None:
    """The rows of an object that has a list or an object for each column, or named records."""
    values = list(part.values())
    if _all_are(str, part.get("columns")) and _all_are(list, part.get("data")):
        return [part["columns"], *part["data"]]
    if _all_are(list, values) and len(set(map(len, values))) == 1:
        return [list(part), *map(list, zip(*values, strict=True))]
    if not _all_are(dict, values) or len(values) < 2 or _is_nested(v.values() for v in values):
        return None
    keys = list(dict.fromkeys(key for inner in values for key in inner))
    if all(key.isdigit() for key in keys):
        limits.check_extent(len(keys), len(values), file)
        return [list(part), *([inner.get(key) for inner in values] for key in keys)]
    shared = set(keys).intersection(*values)
    return [{"name": name, **part[name]} for name in part] if len(shared) > 1 else None


def _all_are(kind: type, items: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(item, kind) for item in items)


def _is_nested(rows: Iterable[Iterable[Any]]) -> bool:
    return any(isinstance(cell, dict | list) for row in rows for cell in row)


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
