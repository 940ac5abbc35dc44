"""The looks of a workbook of Excel 97 to 2003."""

import io
from collections.abc import Sequence

import xlrd

from fitlab.ingest.cells.appearance.looks import CellStyle, Looks
from fitlab.ingest.notation.number_formats import matters


def read_looks(data: bytes, names: Sequence[str]) -> dict[str, Looks]:
    """The looks of the sheets with these names."""
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),
    )
    styles = []
    for style in book.xf_list:
        code = getattr(book.format_map.get(style.format_key), "format_str", None) or ""
        fonts = book.font_list[style.font_index : style.font_index + 1]
        styles.append(CellStyle(code if matters(code) else "", any(f.struck_out for f in fonts)))
    found: dict[str, Looks] = {}
    for name in names:
        sheet, looks = book.sheet_by_name(name), found.setdefault(name, Looks())
        looks.hidden += sorted(row for row, info in sheet.rowinfo_map.items() if info.hidden)
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    looks.errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_TEXT):
                    looks.add((row, column), styles[cell.xf_index])
    return found
