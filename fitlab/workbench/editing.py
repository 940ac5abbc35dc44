"""One change to the reading, with what it implies for the rest."""

import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

from fitlab.ingest.notation.roles import ROLES
from fitlab.ingest.reading import OF_THE_EXTENT, OF_THE_FILE, in_order, overruled
from fitlab.workbench.sheet import SheetView

_OF_COLUMNS = ("column", "unit", "where")


def edited(
    reading: Mapping[str, Any],
    change: Mapping[str, Any],
    replaced: Mapping[str, Any],
    view: Callable[[Mapping[str, Any]], SheetView],
) -> dict[str, Any]:
    """`reading` with `change` on top, and whole options `replaced`. None takes a thing back."""
    # Read once, and only if needed: the other views would push it out of the cache of sheets.
    before = cache(partial(view, reading))
    found = {**overruled(reading, change), **replaced}
    for key, value in found.items():
        if isinstance(value, Mapping):
            found[key] = {name: item for name, item in value.items() if item is not None}
    if change.get("column") and reading.get("unit"):
        found["unit"] = _units_kept(reading["unit"], change["column"], before())
    moved = any(found.get(key) != reading.get(key) for key in OF_THE_EXTENT)
    bare = in_order({key: found.get(key) for key in (*OF_THE_FILE, *OF_THE_EXTENT)})
    if moved and any(key in reading for key in _OF_COLUMNS):
        found = _following(found, before(), view(bare))
    if (moved or change.get("column")) and reading.get("exclude"):
        unnamed = view(in_order({**found, "exclude": None}))
        found["exclude"] = _exclusions_kept(found.get("exclude") or {}, before(), unnamed)
    return dict(in_order(found))


def afresh(reading: Mapping[str, Any]) -> dict[str, Any]:
    """What still holds for another table of the same file."""
    return {key: value for key, value in reading.items() if key in OF_THE_FILE}


def _units_kept(
    units: Mapping[str, str], named: Mapping[str, str], before: SheetView
) -> dict[str, str]:
    """A unit stays with its column when that gets another role of the same dimension."""
    kept = {role: unit for role, unit in units.items() if role not in named}
    for role, name in named.items():
        old = before.roles.get(name, "")
        unit = units.get(old)
        kept.pop(old, None)
        if unit and ROLES.get(old) == ROLES.get(role):
            kept[role] = unit
    return kept


def _exclusions_kept(
    reasons: Mapping[str, str], before: SheetView, after: SheetView
) -> dict[str, str]:
    """An exclusion stays with its row when names change, and goes when the row leaves the table."""
    kept = {}
    for name, reason in reasons.items():
        numbered = re.fullmatch(r"row (\d+)", name)
        row = int(numbered[1]) if numbered else before.rows.get(name)
        if row is None or after.rows.get(name) == row:
            kept[name] = reason
        elif row in after.seen.rows or not after.seen.rows:
            kept[f"row {row}"] = reason
    return kept


def _following(reading: dict[str, Any], before: SheetView, after: SheetView) -> dict[str, Any]:
    """Roles and filters stay with their columns when the table gets other bounds or headers."""
    if not after.seen.columns:
        return reading
    now = after.names if before.turned == after.turned else {}
    renamed = {name: now.get(letter) for letter, name in before.names.items()}
    columns = {role: renamed.get(name, name) for role, name in reading.get("column", {}).items()}
    lost = {role for role, name in columns.items() if name is None}
    units = {role: unit for role, unit in reading.get("unit", {}).items() if role not in lost}
    where = []
    for text in reading.get("where", ()):
        old = next((name for name, own in before.filters.items() if text in own), None)
        if old is None or renamed[old]:
            where.append(text.replace(old, renamed[old] or "", 1) if old else text)
    columns = {role: name for role, name in columns.items() if role not in lost}
    return {**reading, "column": columns, "unit": units, "where": where}
