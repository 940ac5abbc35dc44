"""A load spectrum: stress ranges or amplitudes, how often each occurs, and perhaps its mean."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.files import reading as reading_file
from fitlab.files import sha256
from fitlab.ingest.arrow import from_arrow
from fitlab.ingest.cells.grid import place
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.headers import split_header
from fitlab.ingest.notation.numbers import cell_text
from fitlab.ingest.notation.roles import (
    GUESS,
    LIKELY,
    LIVES,
    LOADS,
    SECOND,
    Meaning,
    meaning_of,
    role_named,
)
from fitlab.ingest.notation.vocabulary import words_of
from fitlab.ingest.reading import Reading, checked_reading
from fitlab.ingest.specimens.frames import table_of_specimens
from fitlab.ingest.specimens.read import SpecimenSource, open_table, tidy_table
from fitlab.ingest.specimens.table import Specimens
from fitlab.summary import Notice, Source
from fitlab.units import find_unit

_COUNTED = re.compile(
    r"range(?: \((?P<unit>[^()]+)\))?,mean(?(unit) \((?P=unit)\)),count(?(unit)|(?P<column>,unit)?)"
)
_LEAST_COUNTED_BYTES = 100_000
_NO_UNIT = Notice(
    "unit-assumed",
    "The spectrum gives no unit and was read in MPa. If not, give --unit stress=UNIT.",
)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Ranges and means in MPa. `rows` are those of the source, as Excel numbers them."""

    range: Floats
    count: Floats
    mean: Floats | None
    source: Source
    warnings: tuple[Notice, ...] = ()
    rows: Sequence[int] = ()


def read_spectrum(source: SpecimenSource, **reading: Unpack[Reading]) -> Spectrum:
    """Read a table with `stress_range` or `stress_amplitude`, `count`, and maybe `stress_mean`."""
    options = checked_reading(reading, "spectrum")
    if (
        not options
        and isinstance(source, str | os.PathLike)
        and (counted := _counted(Path(source)))
    ):
        return counted
    opened = open_table(source, options)
    table = table_of_specimens(opened) if isinstance(opened, Specimens) else opened
    for column in table.columns:
        if isinstance(opened, Specimens) and "column" not in opened.source.options:
            _read_header_again(column)
        if counting := _as_count(column):
            column.settled = counting
    chosen = {_role(key): header for key, header in (options.get("column") or {}).items()}
    units = {
        "count" if key == "cycles" else key: u for key, u in (options.get("unit") or {}).items()
    }
    if not chosen:
        _check_not_pressure(table)
    if "count" not in chosen:
        _check_not_cumulative(table)
        _check_count(table)
    if not any("stress" in key for key in units):
        units |= _unit_from_column(table)
    found = tidy_table(table, {**options, "column": {**chosen, "outcome": ""}, "unit": units})
    ranges = _ranges(found)
    warnings = [*found.warnings, *([] if found.column("stress_range").unit else [_NO_UNIT])]
    counts = _complete(found, "count")
    if (counts < 0).any():
        raise _fault(found, "count", int(np.argmax(counts < 0)), "a count cannot be negative.")
    mean = _complete(found, "stress_mean") if found.has("stress_mean") else None
    origin = replace(found.source, options=dict(options))
    return Spectrum(ranges, counts, mean, origin, tuple(warnings), tuple(found.rows.tolist()))


def _counted(path: Path) -> Spectrum | None:
    """The quick way for a CSV file as `fitlab count` writes it, which may hold millions of rows.

    None for any other file, and for one with a fault, which the general reader names.
    """
    with reading_file(path), path.open("rb") as file:
        header = _COUNTED.fullmatch(file.readline(200).decode("utf-8-sig", "replace").strip())
        if header is None or path.stat().st_size < _LEAST_COUNTED_BYTES:
            return None
        import pyarrow as pa
        from pyarrow import csv

        types = dict.fromkeys(("range", "mean", "count"), pa.float64())
        types |= {"unit": pa.string()} if header["column"] else {}
        try:
            named = csv.ReadOptions(column_names=list(types))
            table = csv.read_csv(file, named, None, csv.ConvertOptions(column_types=types))
        except pa.ArrowInvalid:
            return None
    stated = table["unit"].unique().to_pylist() if header["column"] else [header["unit"]]
    unit = find_unit(stated[0]) if len(stated) == 1 else None
    ranges, means, counts = (from_arrow(table[name]) for name in ("range", "mean", "count"))
    sound = np.isfinite(ranges + means + counts) & (ranges >= 0) & (counts >= 0)
    if not sound.all() or not (stated == [None] or (unit and unit.dimension == "stress")):
        return None
    factor, rows = unit.factor if unit else 1.0, range(2, len(counts) + 2)
    source, warnings = Source(path.name, sha256(path)), () if unit else (_NO_UNIT,)
    return Spectrum(ranges * factor, counts, means * factor, source, warnings, rows)


def _unit_from_column(table: RawTable) -> dict[str, str]:
    """A column headed "unit" speaks for the stresses that have none in their own headers."""
    column = table.find("unit")
    own = (find_unit(c.meaning.unit) for c in table.columns if c.meaning.role in LOADS)
    if column is None or any(own) or not any(map(find_unit, column.texts)):
        return {}
    units = {find_unit(cell_text(cell)) for cell in set(column.cells)}
    unit = units.pop()
    if units or unit is None or unit.dimension != "stress":
        raise table.error("it must hold the same unit of stress in every row.", column)
    return {"stress": unit.symbol}


def _check_not_pressure(table: RawTable) -> None:
    column = table.find("pressure range")
    if column and not any("stress" in other.meaning.tags for other in table.columns):
        raise table.error(
            "the cycles are of pressure, not of stress. Count the log with --scale, the MPa "
            "of stress for one unit of it.",
            column,
        )


def _role(name: str) -> str:
    role = role_named(name, "--column")
    return "count" if role == "cycles" else role


def _read_header_again(column: RawColumn) -> None:
    """Stored as specimens, a table with n and N has N for its cycles, and n for nothing."""
    own, stored = meaning_of(column.heading), column.meaning
    if own.role in (*LIVES, "frequency"):
        name, unit = split_header(column.header)
        own = meaning_of(replace(column.heading, name=name, unit=unit))
        column.settled = replace(stored, rank=own.rank, tags=own.tags) if stored.role else own


def _as_count(column: RawColumn) -> Meaning | None:
    """Here "cycles", "n" and "frequency" count a block, but "cycles to failure" does not."""
    meaning, name = column.meaning, column.heading.name
    if meaning.role == "cycles" and "failed" not in meaning.tags and name.lower() != "nf":
        rank = LIKELY if name in ("n", "ni", "n_i") else max(meaning.rank, LIKELY + 1)
        return replace(meaning, role="count", rank=rank)
    if meaning.role == "frequency" and not find_unit(meaning.unit):
        return replace(meaning, role="count", rank=SECOND)
    if meaning.role in LIVES:
        return Meaning(None)
    return meaning if meaning.role == "count" else None


def _check_count(table: RawTable) -> None:
    """Counts that stand beside the chosen ones, or mean something else, would change the damage."""
    counts = [column for column in table.columns if column.meaning.role == "count"]
    for column in table.columns:
        words = words_of(column.heading.name)
        if "reversals" in words.tags and "failed" not in words.tags:
            raise table.error(
                "each half cycle counts 0.5. Give the whole count of each range in one column, "
                "and name it with --column count=HEADER.",
                column,
            )
    if len(counts) == 1 and counts[0].meaning.rank == GUESS:
        table.warn(
            "column-guessed",
            f'"{counts[0].header}" was read as the count of each range by itself. To confirm or '
            "change that, give --column count=HEADER.",
        )


def _check_not_cumulative(table: RawTable) -> None:
    for column in table.columns:
        if "cumulative" in words_of(column.header).tags:
            column.settled = Meaning(None)
            if all(other.meaning.role != "count" for other in table.columns):
                raise table.error(
                    "it is cumulative. Give the count of each range by itself.", column
                )


def _ranges(found: Specimens) -> Floats:
    if not found.has("stress_range") and found.has("stress"):
        raise InputError(
            "it does not say whether it holds ranges or amplitudes. Give --measure range or "
            "--measure amplitude.",
            file=place(found.source),
            column=found.column("stress").header,
        )
    return _complete(found, "stress_range")


def _complete(found: Specimens, role: str) -> Floats:
    """A block that is left out would lower the damage, so none may lack a value."""
    values = found.values(role)
    if np.isnan(values).any():
        index = int(np.argmax(np.isnan(values)))
        raise _fault(found, role, index, f"there is no {role}. Fill it in, or remove the row.")
    return values


def _fault(found: Specimens, role: str, index: int, message: str) -> InputError:
    header = found.column(role).header
    return InputError(message, file=place(found.source), row=int(found.rows[index]), column=header)
