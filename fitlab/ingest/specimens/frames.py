"""Tables that are already in memory, put in the form that a file's table has."""

import math
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from fitlab.errors import InputError
from fitlab.ingest.cells import limits
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.headers import Heading, distinct, split_header
from fitlab.ingest.notation.numbers import Cell, tidy_digits
from fitlab.ingest.notation.roles import ROLES, Meaning
from fitlab.ingest.specimens.reader.body import SKIPPED, is_summary_row
from fitlab.ingest.specimens.reader.derive import Derivation
from fitlab.ingest.specimens.table import Column, Specimens
from fitlab.summary import Source
from fitlab.units import symbols

_RUNOUT = Meaning("outcome", 0, tags=frozenset({"runout"}))
_STRESSES = ("stress_amplitude", "stress_range", "stress_max")
# Reading a table again finds these again, if the new options leave them standing.
_FOUND_AGAIN = ("columns-disagree", "impossible-ratio", "possible-runout", "runout-without-life",
                "column-unread", "ratio-not-used", "lives-rise", "short-runouts", "static-tests",
                "multiaxial")  # fmt: skip


def already_tidy(frame: pd.DataFrame) -> Specimens | None:
    """The quick way for a stress, `cycles` and a boolean `runout` that need no reading.

    A simulation fits thousands of such tables, and reading cell by cell takes longer than a fit.
    """
    names = frame.columns.tolist()
    stress = next((name for name in _STRESSES if name in names), "")
    if len(names) != 3 or set(names) != {stress, "cycles", "runout"} or any(frame.index.names):
        return None
    given = {name: series.to_numpy() for name, series in frame.items()}
    runout = given.pop("runout")
    if runout.dtype != np.bool_ or not 0 < len(frame) <= limits.MAX_SPECIMEN_ROWS:
        return None
    for values in given.values():
        if (
            values.dtype not in (np.float64, np.int64)
            or not 0 < values.min() <= values.max() < 1e13
        ):
            return None
    units: dict[str, str | None] = {stress: "MPa", "cycles": "cycles"}
    derived = Derivation({str(name): v.astype(np.float64) for name, v in given.items()}, units)
    derived.complete()
    columns = [
        Column(name, name, name, units[name], units[name])
        if name in units
        else Column(name, name, "outcome")
        for name in names
    ]
    columns += [
        Column(r, None, r, units[r], derived_from=used) for r, used in derived.origins.items()
    ]
    data = {column.name: derived.values.get(column.name, runout.copy()) for column in columns}
    index = pd.RangeIndex(2, len(frame) + 2, name="row")
    return Specimens(pd.DataFrame(data, index, copy=False), tuple(columns), Source("table"))


def table_of_frame(frame: pd.DataFrame, source: Source, kind: str, base_units: bool) -> RawTable:
    """Rows are numbered from 2, as in a saved copy. `base_units` is for columns named as roles."""
    limits.check_limit(len(frame), limits.MAX_SPECIMEN_ROWS, "rows of tests", source.file)
    limits.check_extent(*frame.shape, source.file)
    if frame.empty:
        raise InputError("the table is empty.", file=source.file)
    named = list(frame.items())
    for level, name in enumerate(frame.index.names):
        if name and name not in frame.columns:
            named.append((name, frame.index.get_level_values(level).to_series()))
    texts = [_header(name) for name, _ in named]
    headings = distinct([Heading(i, text, *split_header(text)) for i, text in enumerate(texts)])
    columns = []
    for heading, (_, values) in zip(headings, named, strict=True):
        dimension = ROLES.get(heading.text) if base_units else None
        settled = None
        if dimension:
            settled = Meaning(
                heading.text, 0, None if dimension == "strain" else symbols(dimension)[0]
            )
        elif base_units and heading.text == "runout" and values.dtype == np.bool_:
            settled = _RUNOUT
        columns.append(RawColumn(heading, _cells(values), settled))
    return _without_summaries(RawTable(columns, list(range(2, len(frame) + 2)), source, kind))


def _without_summaries(table: RawTable) -> RawTable:
    """Rows labelled as totals or means are no tests, in a DataFrame as in a file."""
    if not any(column.texts for column in table.columns):
        return table
    rows = zip(*(column.cells for column in table.columns), strict=True)
    tests = [not is_summary_row(row) for row in rows]
    if all(tests) or not any(tests):
        return table
    table.warn("rows-skipped", f"{SKIPPED} {table.listed(~np.array(tests))}.")
    columns = [replace(c, cells=list(compress(c.cells, tests))) for c in table.columns]
    return replace(table, columns=columns, rows=list(compress(table.rows, tests)))


def table_of_specimens(specimens: Specimens) -> RawTable:
    """The columns that were given, back in the file's units, so that options mean what they did."""
    columns: list[RawColumn] = []
    for column in specimens.columns:
        if column.derived_from:
            continue
        series = specimens.frame[column.name]
        if column.factor != 1:
            series = (series / column.factor).map(tidy_digits)
        text = column.header or column.name
        heading = Heading(len(columns), text, split_header(text)[0], column.unit)
        unread = any(specimens.undecided.get(role) == (text,) for role in specimens.faults)
        columns.append(RawColumn(heading, _cells(series), None if unread else _settled(column)))
    table = RawTable(columns, specimens.rows.tolist(), specimens.source, specimens.format, ",")
    table.notes += specimens.notes
    table.warnings += [item for item in specimens.warnings if item.code not in _FOUND_AGAIN]
    return table


def _settled(column: Column) -> Meaning:
    if column.name == "runout" and column.role:
        return _RUNOUT
    if column.factor == 1:
        return Meaning(column.role, 0, column.unit)
    return Meaning(column.role, 0, column.unit, column.factor, given_unit=column.given_unit)


def _header(name: Any) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(" ".join(str(p) for p in parts if not str(p).startswith("Unnamed: ")).split())


def _cells(values: "pd.Series[Any]") -> list[Cell]:
    if values.dtype == np.float32:
        return [_cell(float(str(value))) for value in values.to_numpy()]
    if values.dtype in (np.float64, np.int64):
        return [None if value != value else float(value) for value in values.tolist()]
    return [_cell(value) for value in values.tolist()]


def _cell(value: Any) -> Cell:
    if isinstance(value, (bool, np.bool_)):
        return "TRUE" if value else "FALSE"
    if isinstance(value, (int, float, np.integer, np.floating)) and -1e300 < value < 1e300:
        return float(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return str(value).strip() or None
