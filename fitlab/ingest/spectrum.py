"""A load spectrum: stress ranges or amplitudes, how often each occurs, and perhaps its mean."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.cells.grid import place
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.headers import split_header
from fitlab.ingest.notation.roles import (
    GUESS,
    LIKELY,
    LIVES,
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


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Ranges and means in MPa. `rows` are those of the source, as Excel numbers them."""

    range: Floats
    count: Floats
    mean: Floats | None
    source: Source
    warnings: tuple[Notice, ...] = ()
    rows: tuple[int, ...] = ()


def read_spectrum(source: SpecimenSource, **reading: Unpack[Reading]) -> Spectrum:
    """Read a table with `stress_range` or `stress_amplitude`, `count`, and maybe `stress_mean`."""
    options = checked_reading(reading, "spectrum")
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
    if "count" not in chosen:
        _check_not_cumulative(table)
        _check_count(table)
    found = tidy_table(table, {**options, "column": {**chosen, "outcome": ""}, "unit": units})
    ranges = _ranges(found)
    warnings = [*found.warnings, *_unit_notice(found)]
    counts = _complete(found, "count")
    if (counts < 0).any():
        raise _fault(found, "count", int(np.argmax(counts < 0)), "a count cannot be negative.")
    mean = _complete(found, "stress_mean") if found.has("stress_mean") else None
    origin = replace(found.source, options=dict(options))
    return Spectrum(ranges, counts, mean, origin, tuple(warnings), tuple(found.rows.tolist()))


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


def _unit_notice(found: Specimens) -> list[Notice]:
    if found.column("stress_range").unit:
        return []
    message = "The spectrum gives no unit and was read in MPa. If not, give --unit stress=UNIT."
    return [Notice("unit-assumed", message)]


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
