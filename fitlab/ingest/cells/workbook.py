"""The sheets of an xlsx, xlsb, xls or ods workbook, as rows of cells."""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fitlab.errors import InputError, suggestion
from fitlab.ingest.cells import limits
from fitlab.ingest.notation.addresses import Merged as Merged
from fitlab.ingest.notation.numbers import Cell

_ZIP_MEMBERS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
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


def read_sheets(data: bytes, file: str, sheet: str | None = None) -> list[Sheet]:
    """The sheet named, or else every visible one."""
    entries = _open(data, file, None if sheet is None else sheet.strip().casefold())
    opened = [entry for entry in entries if "extent" in entry]
    if sheet is not None and not opened:
        hint = suggestion(sheet, [entry["name"] for entry in entries])
        raise InputError(f'there is no sheet "{sheet}". {hint}', file=file)
    for entry in opened:
        height, width = entry["extent"]
        limits.check_extent(height, width, f'{file}, sheet "{entry["name"]}"')
        if "rows" not in entry:
            raise InputError("the sheets are too large together. Choose a --sheet.", file=file)
    return [
        Sheet(entry["name"], entry["rows"], tuple((*a, *b) for a, b in entry["merged"]))
        for entry in opened
    ]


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
        raise InputError(_DAMAGED, file=file) from None
    except OSError as error:
        raise InputError(f"the workbook reader did not start: {error}.", file=file) from None
    return json.loads(done.stdout)
