"""Run as a child process: a workbook on standard input, its sheets as JSON on standard output.

calamine allocates whatever a damaged file asks for, and can abort or loop where Python cannot
catch it. In a process of its own, with capped memory, that costs only an error message.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _cell(value: Any) -> str | float | None:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, date) and value.year <= 1904:
        # A time that runs past midnight is stored as a date early in one of Excel's calendars.
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - (datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31))
    if isinstance(value, timedelta):
        hours, rest = divmod(abs(value), timedelta(hours=1))
        return f"{'-' * (value.days < 0)}{hours:02}{str(rest)[1:]}"
    return str(value).strip() or None


def _sheets(data: bytes, wanted: str | None, max_cells: int) -> list[dict[str, Any]]:
    """Every worksheet's name, with cells for the one wanted or else for all that are visible."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found = []
    for item in book.sheets_metadata:
        if item.typ != SheetTypeEnum.WorkSheet:
            continue
        entry: dict[str, Any] = {"name": item.name}
        found.append(entry)
        named = item.name.strip().casefold() == wanted
        if not (named or (wanted is None and item.visible == SheetVisibleEnum.Visible)):
            continue
        sheet = book.get_sheet_by_name(item.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        entry["extent"] = (height, width)
        max_cells -= height * width
        if max_cells >= 0:
            rows = sheet.to_python(skip_empty_area=False) if height else []
            entry["rows"] = [[_cell(value) for value in row] for row in rows]
            entry["merged"] = sheet.merged_cell_ranges or []
    return found


if __name__ == "__main__":
    request = json.loads(sys.argv[1])
    sys.path[:] = request["path"]
    _cap_memory(request["memory"])
    sheets = _sheets(sys.stdin.buffer.read(), request["sheet"], request["cells"])
    sys.stdout.write(json.dumps(sheets))
