"""A specimen table in words and listings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fitlab.ingest.notation.roles import ROLES
from fitlab.ingest.specimens.column import Column
from fitlab.summary import Cell, Listing
from fitlab.summary.quantities import amount, labelled, unit_name

_SHOWN_COLUMNS = 30
_LISTED_ROWS = 2000


def counted(tests: int, runouts: int | None, excluded: int, filtered_out: int) -> str:
    """Such as "12 specimens, with 2 runouts"."""
    text = f"{tests:,} specimen{'s' * (tests != 1)}"
    if runouts is not None:
        text += f", with {runouts or 'no'} runout{'s' * (runouts != 1)}"
    text += f"; {excluded:,} left out of fits" if excluded else ""
    others = f"{filtered_out:,} further row{'s do' if filtered_out > 1 else ' does'}"
    return text + (f"; {others} not meet the conditions" if filtered_out else "")


def facts(frame: pd.DataFrame, column: Column) -> dict[str, Any]:
    """A column as `--json` describes it."""
    series = frame[column.name]
    numbers = series.to_numpy() if series.dtype.kind in "iuf" else np.zeros(0)
    finite = numbers[np.isfinite(numbers)]
    return {
        "name": column.header or column.name,
        "stored_as": column.name,
        "role": column.role,
        "unit": column.unit,
        "given_unit": column.given_unit,
        "derived_from": column.derived_from,
        "min": float(finite.min()) if len(finite) else None,
        "max": float(finite.max()) if len(finite) else None,
        "missing": int(series.isna().sum()),
    }


def column_listing(frame: pd.DataFrame, columns: Sequence[Column]) -> Listing:
    """Each column that the file gives, with its role, unit and extremes."""
    given = sorted((c for c in columns if not c.derived_from), key=lambda c: not c.role)
    derived = [column.name for column in columns if column.derived_from]
    note = f"And {len(given) - _SHOWN_COLUMNS} more. " if len(given) > _SHOWN_COLUMNS else ""
    note += f"Derived from these: {', '.join(derived)}." if derived else ""
    lines = [_line(frame, column) for column in given[:_SHOWN_COLUMNS]]
    return Listing("Columns", ("Header", "Role", "Unit", "Min", "Max", "Missing"), lines, note)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 2]}.."


def _line(frame: pd.DataFrame, column: Column) -> list[Cell]:
    found = facts(frame, column)
    unit = column.unit or ("unstated" if ROLES.get(column.role or "") else None)
    if column.given_unit and column.given_unit != column.unit:
        unit = f"{column.given_unit} to {unit}"
    ends = [
        int(x) if x and x % 1 == 0 and abs(x) < 1e12 else x for x in (found["min"], found["max"])
    ]
    if column.role and column.unit and ROLES[column.role] and column.unit != "cycles":
        stored = unit_name(column.unit)
        unit = f"{column.given_unit} to " + stored if unit != column.unit else stored
        ends = [None if x is None else amount(x, column.unit, 4, bare=True) for x in ends]
    return [shortened(found["name"], 30), column.role, unit, *ends, found["missing"]]


def specimen_listing(frame: pd.DataFrame, columns: Sequence[Column]) -> Listing:
    """The tests, as far as a report lists them."""
    shown = [c for c in columns if c.role and (not c.derived_from or c.name == "runout")]
    part = frame[[column.name for column in shown]].head(_LISTED_ROWS)
    rows = [[None if pd.isna(cell) else cell for cell in row] for row in part.itertuples()]
    heads = [labelled(c.name, None if c.unit == "cycles" else c.unit) for c in shown]
    return Listing("Specimens", ("Row", *heads), rows, digits=6)
