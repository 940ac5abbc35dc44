import pytest

from fitlab.errors import InputError


@pytest.fixture
def saved(tmp_path):
    """Save text, or rows as a workbook. In text, " / " stands for a line end."""

    def save(content, name="tests.csv", encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, str):
            content = (content.replace(" / ", "\n") + "\n").encode(encoding)
        if isinstance(content, bytes):
            path.write_bytes(content)
            return path
        path = path.with_suffix(".xlsx") if path.suffix == ".csv" else path
        sheets = content if isinstance(content, dict) else {"Sheet1": content}
        {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets)
        return path

    return save


@pytest.fixture
def read(saved):
    from fitlab.ingest.specimens.read import read_specimens

    return lambda content, **reading: read_specimens(saved(content), **reading)


@pytest.fixture
def refusal(read):
    """The message with which a table is refused."""

    def message(content, **reading):
        with pytest.raises(InputError) as raised:
            read(content, **reading)
        return str(raised.value)

    return message


def _xlsx(path, sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)


def _xls(path, sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for index, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(index, column, cell)
    book.save(str(path))


def _ods(path, sheets):
    import pandas as pd

    with pd.ExcelWriter(path, engine="odf") as book:
        for name, rows in sheets.items():
            pd.DataFrame(map(dict, map(enumerate, rows))).to_excel(
                book, sheet_name=name, header=False, index=False
            )
