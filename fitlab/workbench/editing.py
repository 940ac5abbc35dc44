"""One change to the reading, with what it implies for the rest."""

from collections.abc import Callable, Mapping
from typing import Any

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
    found = {**overruled(reading, change), **replaced}
    for key, value in found.items():
        if isinstance(value, Mapping):
            found[key] = {name: item for name, item in value.items() if item is not None}
    moved = any(found.get(key) != reading.get(key) for key in OF_THE_EXTENT)
    if moved and any(key in reading for key in _OF_COLUMNS):
        bare = in_order({key: found[key] for key in (*OF_THE_FILE, *OF_THE_EXTENT) if key in found})
        found = _following(found, view(reading), view(bare))
    return dict(in_order(found))


def afresh(reading: Mapping[str, Any]) -> dict[str, Any]:
    """What still holds for another table of the same file."""
    return {key: value for key, value in reading.items() if key in OF_THE_FILE}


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
