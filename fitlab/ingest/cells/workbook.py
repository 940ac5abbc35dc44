"""The sheets of an xlsx, xlsb, xls or ods workbook, as rows of cells."""

import io
import json
import subprocess
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from fitlab.errors import InputError, some_of, suggestion
from fitlab.ingest.cells import limits
from fitlab.ingest.cells.appearance.looks import Looks, Position
from fitlab.ingest.cells.appearance.shown import Appearance, show
from fitlab.ingest.cells.archives import DAMAGE
from fitlab.ingest.notation.addresses import CellRange, Merged, cell_name
from fitlab.ingest.notation.numbers import Cell
from fitlab.summary import Notice

_ZIP_MEMBERS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_SEARCHED_CELLS = 1_000_000
_WIDE_GAP = 1000
_DAMAGED = (
    "the workbook is damaged, protected by a password, or too large to open. Open it in "
    "Excel and save the table as a new xlsx or CSV file."
)


@dataclass(frozen=True)
class Sheet:
    """Cells from A1 on. Dates are ISO text."""

    name: str
    rows: list[list[Cell]]
    merged: tuple[Merged, ...]
    appearance: Appearance


class _ExtentError(InputError):
    """The reader gave up, perhaps because a sheet reaches too far."""


def workbook_format(data: bytes, file: str) -> str | None:
    """Which kind of workbook the whole of a file is, whatever its name says; None if none."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    if not data.startswith(b"PK\x03\x04"):
        return None
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise InputError(_DAMAGED, file=file) from None
    found = next((_ZIP_MEMBERS[m.filename] for m in members if m.filename in _ZIP_MEMBERS), None)
    if found:
        unpacked = sum(member.file_size for member in members)
        limits.check_limit(unpacked, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", file)
    return found


def read_sheets(
    data: bytes, kind: str, file: str, sheet: str | None = None, area: CellRange | None = None
) -> list[Sheet]:
    """The sheet named, or else every visible one, as it is shown. `area` is what will be used."""
    try:
        entries = _entries(data, file, sheet)
    except _ExtentError as error:
        if kind != "xlsx":
            raise
        data = _without_far_cells(data, file, sheet, area, error)
        entries = _entries(data, file, sheet)
    looks, unread = _looks(data, kind, [entry["name"] for entry in entries])
    sheets = []
    for entry in entries:
        name, rows = entry["name"], entry["rows"]
        merged = tuple((*first, *last) for first, last in entry["merged"])
        own = looks.get(name, Looks())
        ends = [max(side) + 1 for side in zip(*own.errors, *own.unsaved, strict=True)] or [0, 0]
        limits.check_extent(ends[0], ends[1], f'{file}, sheet "{name}"')
        appearance = show(rows, own, merged, area or CellRange())
        notices = (*appearance.notices, *unread)
        sheets.append(Sheet(name, rows, merged, replace(appearance, notices=notices)))
    return sheets


def _entries(data: bytes, file: str, sheet: str | None) -> list[Any]:
    entries = _open(data, file, None if sheet is None else sheet.strip().casefold())
    opened = [entry for entry in entries if "extent" in entry]
    if sheet is not None and not opened:
        hint = suggestion(sheet, [entry["name"] for entry in entries])
        raise InputError(f'there is no sheet "{sheet}". {hint}', file=file)
    for entry in opened:
        try:
            height, width = entry["extent"]
            limits.check_extent(height, width, f'{file}, sheet "{entry["name"]}"')
        except InputError as error:
            raise _ExtentError(*error.args) from None
        if "rows" not in entry:
            raise InputError("the sheets are too large together. Choose a --sheet.", file=file)
    return opened


def _looks(data: bytes, kind: str, names: list[str]) -> tuple[dict[str, Looks], list[Notice]]:
    """The values are read already, so a workbook whose formats cannot be followed still opens."""
    try:
        reader = import_module(f"fitlab.ingest.cells.appearance.{kind}") if kind != "xlsb" else None
        if reader:
            return reader.read_looks(data, names), []
    except ImportError:
        raise
    except Exception:  # xlrd and the XML parser fail in many ways on what calamine forgives
        pass
    message = (
        "Only the values of this workbook could be read, and not its number formats, error cells "
        "or struck and hidden rows. If it has any, save it as xlsx."
    )
    return {}, [Notice("formats-unread", message)]


def _without_far_cells(
    data: bytes, file: str, sheet: str | None, area: CellRange | None, error: InputError
) -> bytes:
    """One stray cell far from a table makes its sheet too large. Drop it if told, else name it."""
    from fitlab.ingest.cells.appearance import xlsx

    cells: defaultdict[str, list[Position]] = defaultdict(list)
    try:
        if area is not None:
            return xlsx.cropped(data, area)
        for name, position in islice(xlsx.filled_cells(data), _SEARCHED_CELLS):
            if sheet is None or name.strip().casefold() == sheet.strip().casefold():
                cells[name].append(position)
    except (*DAMAGE, ValueError, LookupError, RuntimeError, SyntaxError):
        raise error from None
    for name, positions in cells.items():
        bottom = _end_of_table(row for row, _ in positions)
        table = CellRange(0, 0, bottom, _end_of_table(c for r, c in positions if r <= bottom))
        if far := [cell_name(*position) for position in positions if not table.holds(*position)]:
            raise InputError(
                f"cell {some_of(far)} lies far from the rest, which makes the sheet too large to "
                f"open. Delete it, or give --cells {table}.",
                file=f'{file}, sheet "{name}"',
            )
    raise error


def _end_of_table(indices: Iterable[int]) -> int:
    """The last filled row or column before a wide gap."""
    filled = sorted(set(indices))
    return next((a for a, b in pairwise(filled) if b - a > _WIDE_GAP), filled[-1])


def _open(data: bytes, file: str, sheet: str | None) -> Any:
    request = {
        "path": [str(folder) for folder in sys.path],
        "memory": limits.MAX_WORKBOOK_MEMORY,
        "cells": limits.MAX_CELLS,
        "sheet": sheet,
    }
    script = str(Path(__file__).with_name("sheet_reader.py"))
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-S", script, json.dumps(request)],
            input=data,
            capture_output=True,
            timeout=limits.MAX_WORKBOOK_SECONDS,
            check=True,
        )
    except subprocess.SubprocessError:
        raise _ExtentError(_DAMAGED, file=file) from None
    except OSError as error:
        raise InputError(f"the workbook reader did not start: {error}.", file=file) from None
    return json.loads(done.stdout)
