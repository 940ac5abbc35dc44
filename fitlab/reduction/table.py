"""The result of a reduction whose rows fit in memory: specimens, cycles or single readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import pandas as pd

from fitlab.errors import InputError
from fitlab.files import PathLike
from fitlab.ingest.specimens.table import Specimens
from fitlab.options import Option
from fitlab.summary import Cell, Listing, Notice, Result, Summary, amount, joined, labelled
from fitlab.summary.chart import Chart
from fitlab.tables import check_suffix, write_table

Output: TypeAlias = Annotated[
    Path | None, Option("Write the table (.parquet, .csv, .xlsx).", "FILE")
]

_SHOWN_ROWS = 16
_ABBREVIATED = 22


@dataclass(frozen=True)
class Field:
    """A column: `key` in JSON and in the frame, and `label` for people."""

    key: str
    label: str
    unit: str | None = None

    @property
    def header(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def heading(self) -> str:
        """The header for display, in any unit."""
        return labelled(self.label, self.unit)


@dataclass(frozen=True, eq=False, repr=False)
class Reduced(Result):
    """A reduced table, with a row for each specimen, cycle or reading.

    Attributes
    ----------
    frame : DataFrame
        The results, with stress in MPa, force in N, length in mm and strain as a fraction.
    fields : sequence of Field
        The `key`, `label` and `unit` of each column.
    warnings : tuple of Notice

    Examples
    --------
    >>> import fitlab
    >>> toe = fitlab.reduce_hot_spot(point={"0.4t": "150", "1.0t": "120"})
    >>> round(float(toe.frame["hot_spot_stress"][0]), 1)
    170.0
    """

    # `words` is the summary less its tables. `brief` names the columns that a terminal shows, with
    # shorter headings. `specimens` is the table for a fit, or else why there is none.
    frame: pd.DataFrame
    fields: Sequence[Field]
    words: Summary
    brief: Mapping[str, str]
    specimens: Specimens | str
    figures: Sequence[Chart] = ()
    note: str = ""
    extras: Mapping[str, Any] = field(default_factory=dict)

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        return tuple(self.words.warnings)

    def _with_warnings(self, warnings: tuple[Notice, ...]) -> Result:
        return replace(self, words=replace(self.words, warnings=warnings))

    def to_specimens(self) -> Specimens:
        """The table that `fit_sn` and `fit_strain_life` take."""
        if isinstance(self.specimens, str):
            raise InputError(self.specimens)
        return self.specimens

    def written(self, path: PathLike | None) -> "Reduced":
        """Write the table that a fit can read or, if there is none, the table as it is."""
        if path is None:
            return self
        if isinstance(self.specimens, str):
            write_table(self.frame.rename(columns={f.key: f.header for f in self.fields}), path)
        elif check_suffix(path) == ".parquet":
            from fitlab.ingest.specimens.parquet import write_specimens

            write_specimens(self.specimens, path)
        else:
            write_table(_as_saved(self.specimens), path)
        return self

    def summary(self) -> Summary:
        keys = [key for key in self.brief if key in self.frame and self.frame[key].notna().any()]
        # A short heading may leave its unit to the note.
        units = {f.key: f.unit for f in self.fields if not hasattr(self.brief.get(f.key), "unit")}
        rows = [
            [_short(cell, units.get(key)) for key, cell in zip(keys, row, strict=True)]
            for row in _rows(self.frame[keys].head(_SHOWN_ROWS))
        ]
        hidden = len(self.frame) - len(rows)
        more = f"And {hidden:,} more rows, which -o and --json give." if hidden else ""
        heads = [self.brief[key] for key in keys]
        shown = Listing("Results", heads, rows, joined(" ", (self.note, more)))
        headers = [item.heading for item in self.fields]
        every = Listing("All results", headers, _rows(self.frame.head(2000)), digits=5)
        return replace(self.words, values=[shown, *self.words.values], records=every)

    def charts(self) -> Sequence[Chart]:
        return self.figures

    def _json(self) -> Mapping[str, Any]:
        table = records(self.frame)
        return {
            **(table[0] if len(table) == 1 else {}),
            **self.extras,
            "rows": len(table),
            "columns": [{"name": item.key, "unit": item.unit} for item in self.fields],
            "table": table,
        }


def records(frame: pd.DataFrame) -> list[dict[str, Cell]]:
    """The rows as JSON shows them."""
    return [dict(zip(frame.columns, row, strict=True)) for row in _rows(frame)]


def _rows(frame: pd.DataFrame) -> list[list[Cell]]:
    """Plain values, with None for what is missing and counts as whole numbers."""
    columns = [
        [None if pd.isna(cell) else _whole(cell, key) for cell in frame[key].tolist()]
        for key in frame.columns
    ]
    return list(map(list, zip(*columns, strict=True)))


def _whole(cell: Any, key: str) -> Any:
    return int(cell) if "cycle" in key and isinstance(cell, float) and cell.is_integer() else cell


def _short(cell: Cell, unit: str | None) -> Cell:
    if unit and isinstance(cell, float):
        return amount(cell, unit, bare=True)
    long = isinstance(cell, str) and len(cell) > _ABBREVIATED
    return f"{str(cell)[:8]}..{str(cell)[10 - _ABBREVIATED :]}" if long else cell


def _as_saved(specimens: Specimens) -> pd.DataFrame:
    """The columns that were given, headed so that reading them back gives the same table."""
    saved = {}
    for column in specimens.columns:
        if column.header is not None or column.name == "runout":
            unit = column.role and column.unit not in (None, "cycles") and f" ({column.unit})"
            saved[f"{column.name}{unit or ''}"] = specimens.frame[column.name]
    return pd.DataFrame(saved)
