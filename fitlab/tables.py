"""Plain tables as CSV, xlsx or Parquet. Users' text never becomes a formula."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fitlab.errors import InputError
from fitlab.files import PathLike, replacing

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".csv", ".xlsx", ".parquet")
_EXCEL_ROWS = 1_048_575
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"a table's name must end in {', '.join(SUFFIXES)}.", file=str(path))
    return suffix


def write_table(frame: "pd.DataFrame", path: PathLike) -> None:
    """Write `frame`, without its index, in the format that the suffix names."""
    suffix = check_suffix(path)
    if suffix == ".xlsx":
        write_workbook({"Table": frame}, path)
        return
    with replacing(path) as partial:
        if suffix == ".parquet":
            frame.to_parquet(partial, index=False, compression="zstd")
            return
        safe = frame.rename(columns=_inert)
        for position, dtype in enumerate(safe.dtypes):
            if dtype.kind == "O":
                safe.isetitem(position, safe.iloc[:, position].map(_inert).to_numpy())
        # Excel needs the byte-order mark to read UTF-8.
        safe.to_csv(partial, index=False, encoding="utf-8-sig", lineterminator="\n")


def write_workbook(sheets: Mapping[str, "pd.DataFrame"], path: PathLike) -> None:
    from io import BytesIO

    import xlsxwriter

    if any(len(frame) > _EXCEL_ROWS for frame in sheets.values()):
        raise InputError(
            "Excel cannot hold this many rows. Write .parquet or .csv.", file=str(path)
        )
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    content = BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True})
        for title, frame in sheets.items():
            sheet = book.add_worksheet(title)
            for column, name in enumerate(frame.columns):
                sheet.write_string(0, column, str(name), bold)
                values = frame.iloc[:, column]
                for row, (value, given) in enumerate(zip(values, values.notna(), strict=True), 1):
                    if given:
                        _write_cell(sheet, row, column, value)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    with replacing(path) as partial:
        partial.write_bytes(content.getvalue())


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, int | float) and math.isfinite(value):
        sheet.write(row, column, value)
    else:
        # `write` would take "{=1+1}" for an array formula, whatever the options say.
        sheet.write_string(row, column, "infinite" if value == math.inf else str(value))


def _inert(value: Any) -> Any:
    """A leading apostrophe makes a spreadsheet show the rest as text."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
