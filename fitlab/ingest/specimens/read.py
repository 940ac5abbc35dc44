"""Read specimen results from any source, for every fit and for `fitlab ingest`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeAlias, Unpack, cast, runtime_checkable

import pandas as pd

from fitlab.errors import InputError
from fitlab.files import PathLike
from fitlab.ingest.cells.grid import grids_of, read_whole
from fitlab.ingest.cells.raw_table import RawTable
from fitlab.ingest.notation.roles import LIVES
from fitlab.ingest.reading import Reading, checked_reading
from fitlab.ingest.specimens.detect.kinds import running_column
from fitlab.ingest.specimens.detect.layout import table_of
from fitlab.ingest.specimens.detect.replicates import one_test_to_a_row
from fitlab.ingest.specimens.frames import already_tidy, table_of_frame, table_of_specimens
from fitlab.ingest.specimens.parquet import MAGIC, read_parquet
from fitlab.ingest.specimens.several import file_labels, joined_tables
from fitlab.ingest.specimens.table import Specimens
from fitlab.ingest.specimens.tidy import tidy
from fitlab.options import checked_options
from fitlab.summary import Source


@runtime_checkable
class HasSpecimens(Protocol):
    """A result that can feed a fit, such as that of reducing gauge readings."""

    def to_specimens(self) -> Specimens: ...


OneSource: TypeAlias = PathLike | pd.DataFrame | Specimens | HasSpecimens
SpecimenSource: TypeAlias = OneSource | Sequence[OneSource]

_SETTLED_BY_READING = ("sheet", "encoding", "decimal", "date_order")


@checked_options
def read_specimens(source: SpecimenSource, **reading: Unpack[Reading]) -> Specimens:
    """Read test results from CSV, text, xlsx, xls, ods, Parquet or a DataFrame.

    A DataFrame's columns that are named as roles (`stress_amplitude`, `cycles`, `runout`) are in
    MPa, cycles and strain as a fraction. Other headers are read as those of a file are.
    """
    options = checked_reading(reading)
    if isinstance(source, list | tuple) and source:
        tables = [read_specimens(item, **options) for item in source]
        labels = file_labels(
            [str(s) if isinstance(s, str | os.PathLike) else "table" for s in source]
        )
        return joined_tables(dict(zip(labels, tables, strict=True))) if source[1:] else tables[0]
    if isinstance(source, pd.DataFrame) and not options and (quick := already_tidy(source)):
        return quick
    opened = open_table(source, options)
    if isinstance(opened, Specimens):
        return _again(opened, options)
    chosen = {role.strip().lower() for role in options.get("column") or {}}
    return tidy_table(opened if chosen & set(LIVES) else one_test_to_a_row(opened), options)


def tidy_table(table: RawTable, options: Reading) -> Specimens:
    """The specimens of an opened table, with the options recorded in their source."""
    table.source = replace(table.source, options=dict(options))
    if counter := running_column(table):
        table.warn(
            "looks-like-log",
            f'"{counter.header}" runs on steadily, so this looks like the log of one test, not a '
            "table with a row for each test. For a log, see fitlab reduce and fitlab count.",
        )
    return tidy(table, options)


def open_table(source: SpecimenSource, options: Reading) -> RawTable | Specimens:
    """The table in a source, which may have been read before."""
    if isinstance(source, pd.DataFrame):
        return table_of_frame(source, Source("table"), "table", base_units=True)
    if isinstance(source, Specimens):
        return source
    if isinstance(source, HasSpecimens):
        return source.to_specimens()
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Specimens are read from a path or a pandas DataFrame, not a {type(source).__name__}."
        )
    data, name = read_whole(source), Path(source).name
    if data.startswith(MAGIC):
        return read_parquet(data, name)
    grids = grids_of(data, name, options.get("sheet"), options.get("encoding"))
    return table_of(grids, list((options.get("column") or {}).values()))


def _again(specimens: Specimens, options: Reading) -> Specimens:
    """Apply further options to a table. Those that it was read with are not applied twice."""
    before = specimens.source.options
    fresh: dict[str, Any] = {}
    for key, value in options.items():
        if isinstance(value, dict):
            value = {k: v for k, v in value.items() if before.get(key, {}).get(k) != v}
        elif isinstance(value, list):
            value = [item for item in value if item not in before.get(key, ())]
        if value not in ({}, [], before.get(key)) and key not in _SETTLED_BY_READING:
            fresh[key] = value
    if not fresh:
        return specimens
    if (
        "runout_value" in fresh
        and specimens.has("outcome")
        and "outcome" not in fresh.get("column", {})
    ):
        raise InputError(
            "its outcomes are already read. Give --runout-value with the original file.",
            file=specimens.source.file,
        )
    merged = dict(before)
    for key, value in fresh.items():
        if isinstance(value, dict):
            value = {**before.get(key, {}), **value}
        merged[key] = [*before.get(key, ()), *value] if isinstance(value, list) else value
    table = table_of_specimens(specimens)
    table.source = replace(table.source, options=merged)
    if "measure" in merged:
        fresh["measure"] = merged["measure"]
    found = tidy(table, cast(Reading, fresh))
    undecided = {role: tie for role, tie in specimens.undecided.items() if not found.has(role)}
    return replace(found, undecided=undecided)
