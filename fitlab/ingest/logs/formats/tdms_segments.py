"""How the properties of a TDMS file change from segment to segment."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any, NamedTuple

from fitlab.ingest.cells.archives import HEAD_BYTES

SCALE = re.compile(r"NI_Scal|NI_Number_Of_Scales|unit_string|NI_UnitDescription")
PACE = re.compile(r"wf_increment|wf_xunit_string|wf_start_time|wf_start_offset")


class _Change(NamedTuple):
    """A property's new value, and how many values each channel had by then."""

    rows: Mapping[str, int]
    key: str
    value: Any


@dataclass
class Segments:
    """What npTDMS meets on its way through the segments, and does not keep."""

    noting: bool = True
    changes: dict[str, list[_Change]] = field(default_factory=dict)
    end: int = 0
    """Where the last whole header's segment ends."""

    def follow(self, reader: Any, source: IO[bytes]) -> None:
        """Listen in on npTDMS's reader, which has no public way to a segment's properties."""
        read = reader._read_segment_metadata

        def segment(file: Any, position: int, *others: Any) -> Any:
            try:
                found, properties = read(file, position, *others)
            except ValueError:
                if position and _only_zeros(source, position):  # room that was never filled
                    raise EOFError from None
                raise
            self.end = found.next_segment_pos
            if self.noting and properties:
                self._note(properties, reader.object_metadata)
            return found, properties

        reader._read_segment_metadata = segment

    def _note(self, properties: Mapping[str, Any], objects: Mapping[str, Any]) -> None:
        for path, pairs in properties.items():
            known = objects[path].properties if path in objects else {}
            new = [
                (key, value)
                for key, value in pairs
                if (SCALE.match(key) or PACE.match(key)) and str(known.get(key)) != str(value)
            ]
            if new:
                below = [path] if path.count("'/'") else [p for p in objects if p.startswith(path)]
                rows = {p: objects[p].num_values for p in below if p in objects}
                self.changes.setdefault(path, []).extend(_Change(rows, *pair) for pair in new)

    def stages(self, item: Any, keys: re.Pattern[str]) -> list[tuple[int, list[dict[str, Any]]]]:
        """The rows from which the properties of a channel, its group and the file are as given.

        One that is set late for the first time, or after the last value, holds for earlier rows.
        """
        group = "/'" + item.group_name.replace("'", "''") + "'"
        changes = sorted(
            (
                (change.rows.get(item.path, 0), level, change)
                for level, path in enumerate((item.path, group, "/"))
                for change in self.changes.get(path, ())
                if keys.match(change.key)
            ),
            key=lambda entry: entry[0],
        )
        levels: list[dict[str, Any]] = [{}, {}, {}]
        for _, level, change in changes:
            levels[level].setdefault(change.key, change.value)
        stages = {0: levels}
        for row, level, change in changes:
            if str(levels[level][change.key]) != str(change.value):
                levels = [dict(properties) for properties in levels]
                levels[level][change.key] = change.value
                stages[row if row < len(item) else next(reversed(stages))] = levels
        return list(stages.items())


def _only_zeros(source: IO[bytes], position: int) -> bool:
    source.seek(position)
    return not any(data.strip(b"\0") for data in iter(partial(source.read, HEAD_BYTES), b""))
