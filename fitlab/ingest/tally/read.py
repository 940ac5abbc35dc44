"""A tally: how often something happened in each period that was observed."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.files import PathLike, replacing
from fitlab.ingest.cells.appearance.shown import UNSAVED
from fitlab.ingest.cells.grid import Grid, explained_by, read_grids, read_whole, several_sheets
from fitlab.ingest.cells.raw_table import row_list
from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.conditions import Condition
from fitlab.ingest.notation.decimal_marks import settled_mark, two_readings, whole_numbers
from fitlab.ingest.notation.multipliers import as_meant, without_scale
from fitlab.ingest.notation.numbers import (
    Cell,
    Decimal,
    cell_text,
    is_error,
    is_missing,
    is_number,
    plain,
    read_number,
    tidy_digits,
)
from fitlab.ingest.reading import OF_THE_FILE, Reading, checked_reading
from fitlab.ingest.specimens.parquet import stored_kind
from fitlab.ingest.tally.layout import (
    TallyCell,
    TallyLayout,
    find_grid,
    folded,
    watch_seconds,
)
from fitlab.ingest.tally.rows import (
    HEADER_WITHIN,
    count_header,
    has_watches,
    long_layout,
    named_column,
    stated_header,
)
from fitlab.options import flag
from fitlab.summary import Listing, Notice, Result, Source, Summary, jsonable

FORMAT = 1
_LEAST_DAYS = 3
_RISES_OF_A_COUNTER = 6
_TELLING_ROWS = 20_000
_LARGEST = 4 << 20
_STARTS = re.compile("start|기동|起動|启动")
_SIGNAL = re.compile(r"press|druck|\bbar\b|pa\b|psi|state|status|event|압력|圧力|压力")
_USED_OPTIONS = (*OF_THE_FILE, "cells", "header_rows", "column", "where")


@dataclass(frozen=True, eq=False, repr=False)
class Tally(Result):
    """`frame` has `row`, `day`, `watch`, `seconds` and `count`; a count is NaN if not observed."""

    frame: pd.DataFrame
    source: Source
    format: str
    warnings: tuple[Notice, ...] = ()

    @property
    def counts(self) -> Floats:
        return self.frame["count"].to_numpy(np.float64)

    @property
    def seconds(self) -> Floats:
        """Each period's length, or NaN where the sheet does not tell it."""
        return self.frame["seconds"].to_numpy(np.float64)

    def summary(self) -> Summary:
        seen = self.counts[~np.isnan(self.counts)]
        answer = (
            f"A tally of {len(seen)} observed periods, with {seen.sum():.0f} counts in all. "
            f"{len(self.counts) - len(seen)} periods were not observed."
        )
        values, periods = np.unique(seen.astype(int), return_counts=True)
        rows = list(zip(values.tolist(), periods.tolist(), strict=True))[:20]
        listing = Listing("Counts", ("In one period", "Periods"), rows)
        return Summary(self.source.file, answer, [listing], self.warnings, sources=[self.source])

    def _json(self) -> Mapping[str, Any]:
        columns = [
            {
                "name": name,
                "unit": unit,
                "role": role,
                "min": self.frame[name].min(),
                "max": self.frame[name].max(),
                "missing": self.frame[name].isna().sum(),
            }
            for name, unit, role in (("seconds", "s", "period"), ("count", None, "count"))
        ]
        return {"kind": "tally", "format": self.format, "rows": len(self.frame), "columns": columns}


def looks_like_tally(grid: Grid) -> bool:
    """Whether a sheet has labels of watches, or a column of starts and little else."""
    head = list(islice(dropwhile(lambda row: not row, grid.rows), 10 * HEADER_WITHIN))
    if find_grid([row[:400] for row in head], 1):
        return True
    found = count_header(head, None)
    if found is None:
        return False
    few = sum(name is not None for name in found.names) <= 3
    named = few and _STARTS.search(folded(found.names[found.columns[0]]))
    return bool(named) or has_watches(head[found.start :])


def is_tally(source: "PathLike | pd.DataFrame", reading: Reading) -> bool:
    """Tell a tally from a log, for a source that is known to be one of the two."""
    if "count" in (reading.get("column") or {}):
        return True
    if not isinstance(source, pd.DataFrame) and (kind := stored_kind(source)):
        return kind == "tally"
    if isinstance(source, pd.DataFrame):
        source = source.head(_TELLING_ROWS)
    try:
        large = not isinstance(source, pd.DataFrame) and Path(source).stat().st_size > _LARGEST
        grids = [] if large else _grids(source, reading)
    except (InputError, OSError):
        return False  # the log reader takes more kinds of file, and else says what is wrong
    return any(looks_like_tally(grid) or _counts_and_no_signal(grid) for grid in grids)


def _counts_and_no_signal(grid: Grid) -> bool:
    found = count_header(grid.rows, None)
    return found is not None and not any(_SIGNAL.search(folded(c)) for c in found.names)


def read_tally(source: "PathLike | pd.DataFrame | Tally", **reading: Unpack[Reading]) -> Tally:
    """Read a tally: watches by days, days by watches, or one row for each period."""
    reading = checked_reading(reading, "tally")
    for key in reading:
        if key not in _USED_OPTIONS:
            raise InputError(f"{flag(key)} does not apply to a tally.")
    if isinstance(source, Tally):
        return _filtered(source, reading.get("where") or ())
    if not isinstance(source, pd.DataFrame) and stored_kind(source) == "tally":
        return _filtered(_stored(source), reading.get("where") or ())
    grids = _grids(source, reading)
    grids = list(filter(looks_like_tally, grids)) or grids
    if len(grids) > 1:
        raise several_sheets(grids)
    with explained_by(grids):
        return _from_grid(grids[0], reading)


def _grids(source: "PathLike | pd.DataFrame", reading: Reading) -> list[Grid]:
    if not isinstance(source, pd.DataFrame):
        sheet, encoding = reading.get("sheet"), reading.get("encoding")
        return read_grids(source, sheet, encoding, reading.get("separator"), reading.get("cells"))
    rows: list[Iterable[Any]] = [source.columns, *source.itertuples(index=False)]
    cells: list[list[Cell]] = [list(map(_cell, row)) for row in rows]
    area = CellRange.parse(reading.get("cells") or "A1")
    return [Grid(cells, Source("table"), "table").within(area)]


def _cell(value: Any) -> Cell:
    return (
        None
        if pd.isna(value)
        else float(value)
        if isinstance(value, float)
        else str(value).strip() or None
    )


def _from_grid(grid: Grid, reading: Reading) -> Tally:
    columns = dict(reading.get("column") or {})
    named, where = columns.pop("count", None), list(reading.get("where") or ())
    if columns:
        raise InputError("--column: the only role in a tally is count, as in count=Starts.")
    layout = None if named else find_grid(grid.rows, _LEAST_DAYS)
    if layout is None:
        stated = reading.get("header_rows")
        header = (
            count_header(grid.rows, named) if stated is None else stated_header(grid, stated, named)
        )
        if header is not None:
            layout, where = long_layout(grid, header, where), []
    layout = layout or (None if named else find_grid(grid.rows, 1))
    if layout is None:
        raise InputError(
            "no tally was found. Label the watches like 0000-0400, or give one row to each "
            "period and name its column with --column count=HEADER.",
            file=grid.place,
        )
    count = _counter(layout, grid, reading.get("decimal"))
    counts = [count(place) for place in layout.counts]
    frame = pd.DataFrame(
        {
            "row": [place.row for place in layout.counts],
            "day": [place.day for place in layout.counts],
            "watch": [place.watch for place in layout.counts],
            "seconds": [watch_seconds(place.watch) or np.nan for place in layout.counts],
            "count": np.array(counts, dtype=np.float64),
        }
    )
    if frame["count"].isna().all():
        raise InputError("no period has a count.", file=grid.place)
    steps = frame["count"].dropna().diff().dropna()
    if (steps >= 0).all() and (steps > 0).sum() >= _RISES_OF_A_COUNTER:
        raise InputError(
            "the counts only ever rise, like the readings of a running counter. Give the count "
            "in each period, which is the difference between two readings.",
            file=grid.place,
        )
    source = replace(grid.source, options=dict(reading))
    warnings = (*grid.warnings_on(frame["row"]), *_doubts(layout, count))
    return _filtered(Tally(frame, source, grid.format, warnings), where)


def _filtered(tally: Tally, where: Sequence[str]) -> Tally:
    frame = tally.frame
    for condition in map(Condition.parse, where):
        place = named_column(condition.header, list(frame.columns), tally.source.file, {})
        frame = frame[condition.on_cells(frame.iloc[:, place].astype(str).tolist(), None)]
    if frame["count"].isna().all():
        raise InputError("--where leaves no observed period.", file=tally.source.file)
    return replace(tally, frame=frame)


def _counter(
    layout: TallyLayout, grid: Grid, stated: Decimal | None
) -> Callable[[TallyCell], float]:
    """A function from each place to its count, which is NaN for a period not observed."""
    scale = as_meant(without_scale(plain(layout.header), explicit=True)[1], "cycles")
    texts = {place.cell for place in layout.counts if isinstance(place.cell, str)}
    mark = settled_mark(texts, stated, lambda: {"point"} if grid.separator == "," else set())

    def count(place: TallyCell) -> float:
        if is_missing(place.cell):
            return np.nan
        if scale == 1:
            readings = whole_numbers(place.cell, stated)
        else:
            marks: list[Decimal] = [mark] if mark else ["point", "comma"]
            numbers = (read_number(place.cell, each) for each in marks)
            readings = {tidy_digits(n * scale) for n in numbers if n is not None}
        whole = [value for value in readings if 0 <= value < 1e12 and value % 1 == 0]
        if len(whole) == 1:
            return whole[0]
        text = cell_text(place.cell)
        problem = (
            two_readings(text)
            if whole
            else f'"{text}" is not a count. Write a whole number, or - for a period that was not '
            "observed."
        )
        raise InputError(problem, file=grid.place, row=place.row, column=layout.header or place.day)

    return count


def _doubts(layout: TallyLayout, count: Callable[[TallyCell], float]) -> Iterator[Notice]:
    if errors := [p for p in layout.counts if is_error(p.cell) and p.cell not in ("#N/A", UNSAVED)]:
        yield Notice(
            "error-cells",
            f"{errors[0].cell} stands for a count in {row_list(p.row for p in errors)}. Such a "
            "period was taken as not observed.",
        )
    if layout.ignored:
        names = ", ".join(f'"{name}"' for name in dict.fromkeys(layout.ignored))
        message = f"Not read as a day: {names}. If it is one, head it with its date."
        yield Notice("rows-skipped", message)
    for total, cells, so_far in layout.totals:
        if not is_number(total.cell):
            continue
        stated = count(total)
        found = np.nansum(list(map(count, cells)))
        if stated != found and stated != np.nansum(list(map(count, so_far))):
            label = total.watch or total.day
            yield Notice(
                "total-mismatch",
                f"The counts of {label} add up to {found:.0f}, but the total in row {total.row} "
                f"says {stated:.0f}. The counts were used; check them against the original record.",
            )


def write_tally(tally: Tally, path: PathLike) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    about = {"kind": "tally", "format": FORMAT, "source": tally.source, "warnings": tally.warnings}
    table = pa.Table.from_pandas(tally.frame, preserve_index=False)
    table = table.replace_schema_metadata({"fitlab": json.dumps(jsonable(about))})
    with replacing(path) as partial, partial.open("wb") as file:
        pq.write_table(table, file, write_page_checksum=True)


def _stored(path: PathLike) -> Tally:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = Path(path).name
    try:
        data = pa.BufferReader(read_whole(path))
        table = pq.ParquetFile(data, page_checksum_verification=True).read()
        about = json.loads(table.schema.metadata[b"fitlab"])
        if about["format"] > FORMAT:
            raise InputError("it was written by a newer fitlab. Upgrade fitlab.", file=file)
        frame = table.to_pandas()[["row", "day", "watch", "seconds", "count"]]
        warnings = tuple(Notice(**item) for item in about["warnings"])
        return Tally(frame, Source(**about["source"]), "parquet", warnings)
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError):
        raise InputError("the Parquet file is damaged. Make it again.", file=file) from None
