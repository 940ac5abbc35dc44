"""A table with a row for each specimen or load case, whose gauge columns are to be reduced."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.files import reading as reading_file
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.read import open_log, read_log, recognise
from fitlab.ingest.logs.recording import Channel
from fitlab.ingest.notation.headers import split_header
from fitlab.ingest.notation.roles import LOADS, Meaning
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.ingest.reading import Reading, checked_reading
from fitlab.ingest.specimens.detect.kinds import likeness
from fitlab.ingest.specimens.frames import table_of_frame, table_of_specimens
from fitlab.ingest.specimens.read import open_table, read_specimens, tidy_table
from fitlab.ingest.specimens.reader.convert import Converter
from fitlab.ingest.specimens.table import SUFFIXES, Measure, Specimens
from fitlab.summary import Notice
from fitlab.units import find_unit

GAUGES = "gauges"
"""`--unit gauges=ue` gives the unit of every gauge whose header states none."""

_LARGEST_TABLE = 2_000_000  # bytes; a larger file with no clock is still a history
_MOST_STORED_ROWS = 1000
_OF_THE_FILE = ("sheet", "encoding", "decimal", "date_order")
_MEASURES: dict[str, Measure] = {"range": "range", "amplitude": "amplitude", "max": "maximum"}


def open_readings(
    source: Any, reading: Reading, *, history: bool = False, wanted: Sequence[str] = ()
) -> Log | RawTable:
    """A log if the source has a clock and its rows are not tests, or if `history` says so."""
    if hasattr(source, "to_log"):
        source = source.to_log()
    history |= isinstance(source, Log) or "time" in (reading.get("column") or {})
    if isinstance(source, str | os.PathLike):
        with reading_file(source):
            history |= Path(source).stat().st_size > _LARGEST_TABLE
        instrument = None if history else recognise(source)
        if instrument == "parquet" and (table := _stored_table(read_log(source))):
            return table
        history |= instrument is not None
    if history:
        return open_log(source, reading, wanted)
    try:
        opened = open_table(source, checked_reading(reading))
    except InputError:
        if _has_clock(source, reading):
            return read_log(source, **reading)
        raise
    if isinstance(opened, Specimens):
        return table_of_specimens(opened)
    if not likeness(opened) and _has_clock(source, reading):
        return read_log(source, **reading)
    return opened


def _stored_table(log: Log) -> RawTable | None:
    """`ingest` stores plain numbers as a log, though with no clock they may be a path or cases."""
    if log.timed or log.rows > _MOST_STORED_ROWS:
        return None
    headers = [
        c.name if not c.unit or split_header(c.name)[1] == c.unit else f"{c.name} ({c.unit})"
        for c in log.channels
    ]
    frame = log.frame().set_axis(headers, axis="columns")
    return table_of_frame(frame, log.source, "parquet", base_units=False)


def _has_clock(source: Any, reading: Reading) -> bool:
    """The options that name columns are left out, as they may be meant for a table."""
    bare: Any = {key: value for key, value in reading.items() if key in _OF_THE_FILE}
    try:
        return read_log(source, **bare).clock is not None
    except InputError:
        return False


def without_gauge_units(
    reading: Reading, names: Collection[str] = ()
) -> tuple[Reading, dict[str, str]]:
    """Take from --unit what is meant for the gauges: the key "gauges", and their own `names`."""
    units = dict(reading.get("unit") or {})
    theirs = {key: units.pop(key) for key in list(units) if key == GAUGES or key in names}
    return {**reading, "unit": units}, theirs


def as_gauge(name: str, unit: str | None, units: Mapping[str, str]) -> Channel:
    """A gauge with its unit. In "Stress (0.4t)" or "Stress at 5 mm", what looks like one is not."""
    known = find_unit(unit)
    if (known and known.dimension == "length") or (not known and unit and unit[0].isdigit()):
        unit = None
    return Channel(name, units.get(name) or unit or units.get(GAUGES))


@dataclass(frozen=True)
class GaugeTable:
    """`values` has a row of readings, as written, for each gauge; `rest` is the other columns."""

    gauges: Sequence[Channel]
    values: Floats
    measure: Measure | None
    rest: Specimens

    @classmethod
    def of(
        cls,
        table: RawTable,
        chosen: Sequence[RawColumn],
        reading: Reading,
        unused: Sequence[RawColumn] = (),
    ) -> "GaugeTable":
        """`unused` are other gauges, which must not be taken for the level of a test either."""
        taken = [*chosen, *unused]
        names = {name: c.header for c in taken for name in (c.header, c.heading.name)}
        # With no other stress or strain in the table, --unit stress=MPa can only mean the gauges.
        others = {(c.meaning.role or "") for c in table.columns if c not in taken}
        for quantity in ("stress", "strain"):
            if not any(role.startswith(quantity) for role in others):
                names.setdefault(quantity, GAUGES)
        reading, units = without_gauge_units(reading, names)
        units = {names.get(key, key): unit for key, unit in units.items()}
        table.columns = [
            RawColumn(c.heading, c.cells, Meaning(None)) if c in taken else c for c in table.columns
        ]
        rest = tidy_table(table, checked_reading(reading))
        converter = Converter(table, {}, {}, reading.get("decimal"))
        rows = pd.Index(table.rows).get_indexer(pd.Index(rest.rows))
        values = [converter.convert("stress", c, Meaning("stress", unit="MPa")) for c in chosen]
        headers = {column.header for column in taken}
        kept = tuple(column for column in rest.columns if column.header not in headers)
        return cls(
            [as_gauge(column.header, column.heading.unit, units) for column in chosen],
            np.array([found.values[rows] for found in values if found]),
            _measure(table, chosen) or reading.get("measure"),
            replace(rest, columns=kept, frame=rest.frame[[column.name for column in kept]]),
        )


def _measure(table: RawTable, columns: Sequence[RawColumn]) -> Measure | None:
    tags = [words_of(f"{column.heading.group} {column.heading.name}").tags for column in columns]
    said = {next((m for tag, m in _MEASURES.items() if tag in found), None) for found in tags}
    if len(said - {None}) > 1:
        names = " and ".join(sorted(filter(None, said)))
        raise table.error(f"the gauge columns mix {names}. Name the columns of one measure.")
    return next(filter(None, said), None)


def with_level(
    rest: Specimens | None,
    stress: Floats,
    unit: str | None,
    measure: Measure | None,
    notices: Sequence[Notice],
) -> Specimens | str:
    """The specimens with `stress` as their only level, or else why they cannot be fitted."""
    if rest is None or not (rest.has("cycles") or rest.has("outcome")):
        return "There are no lives to fit: the table needs a column of cycles beside the gauges."
    columns: dict[str, Any] = {}
    for column in rest.columns:
        if column.role not in (*LOADS, "reversals", "level", "count", "strain_ratio"):
            stated = column.role and column.unit not in (None, "cycles")
            columns[f"{column.name} ({column.unit})" if stated else column.name] = rest.frame[
                column.name
            ]
    role = "stress" + (SUFFIXES[measure] if measure else "")
    header = f"{role} ({unit})" if unit else role.replace("_", " ").capitalize()
    frame = pd.DataFrame(columns, index=rest.frame.index)
    frame.insert(int(rest.has("specimen")), header, stress)
    found = read_specimens(frame.reset_index(drop=True), column={role: header})
    return replace(
        found,
        frame=found.frame.set_axis(rest.frame.index),
        source=rest.source,
        warnings=tuple(dict.fromkeys([*notices, *found.warnings])),
    )
