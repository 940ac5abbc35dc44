"""Limits far above real use. Past them a file is refused, before it can exhaust the machine."""

from fitlab.errors import InputError

MAX_COLUMNS = 2_000
MAX_LINE_LENGTH = 100_000
MAX_SPECIMEN_ROWS = 100_000
MAX_LINES = 1_048_576
MAX_PACKED_TABLE_BYTES = 1_000_000
MAX_TABLE_BYTES = 50_000_000
"""A table that is read whole. Logs are streamed and have no such limit."""
MAX_CELLS = 5_000_000
"""Rows times columns, from A1 to the last filled cell."""
MAX_UNPACKED_BYTES = 500_000_000
"""A workbook, or an archive that is unpacked into memory."""
MAX_WORKBOOK_MEMORY = 1_500_000_000
MAX_WORKBOOK_SECONDS = 60


def check_limit(found: int, limit: int, what: str, file: str, row: int | None = None) -> None:
    """Refuse `found` of `what` (a plural, such as "columns") if that is past `limit`."""
    if found > limit:
        raise InputError(
            f"there are {found:,} {what}, and the limit is {limit:,}. "
            "Check that this is the right file, or save the part that you need by itself.",
            file=file,
            row=row,
        )


def check_extent(rows: int, columns: int, file: str) -> None:
    """Refuse a table that is too wide, or too large to hold."""
    check_limit(columns, MAX_COLUMNS, "columns", file)
    check_limit(rows * columns, MAX_CELLS, "cells", file)
