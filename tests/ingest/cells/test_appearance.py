"""Workbooks are read as Excel shows them, or what is not followed is named."""

import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.styles import Font

from fitlab import read_log, read_specimens
from fitlab.errors import InputError
from fitlab.ingest.cells.grid import read_grids


def workbook(path, rows, formats=None, change=lambda sheet: None):
    """`formats` are by the letters of columns."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for letter, code in (formats or {}).items():
        for cell in book.active[letter][1:]:
            cell.number_format = code
    change(book.active)
    book.save(path)
    return path


def codes(result):
    return [notice.code for notice in result.warnings]


# A header, a format, the value stored, and the cell that a typist would copy from the screen.
SHOWN = [
    ("Cycles (×10³)", "#,##0,", 1_560_400, 1560.4),
    ("kcycles", '0.0,"k"', 1_560_400, 1560.4),
    ("Life (millions)", "0.00,,", 1_560_400, 1.5604),
    ("Cycles", '0.0,"k"', 1_560_400, 1_560_400),
    ("Cycles", "#,##0,", 1_560_400, 1_560_400),
    ("Cycles", '0"k"', 156, "156 k"),
    ("Stress (MPa)", "0.0,,", 4.2e8, 420),
    ("Force (N)", '0.0,"k"', 12_500, 12_500),
    ("Force", '0.0," kN"', 12_500, "12.5 kN"),
    ("Stress", '0" ksi"', 60, "60 ksi"),
    ("Stress (ksi)", '0\\ "ksi"', 60, 60),
    ("Strain (%)", "0.00%", 0.004, "0.4 %"),
    ("Strain", "0.00%", 0.004, 0.004),
    ("Strain", '0.00"%"', 0.4, "0.4 %"),
    ("Level (% of UTS)", "0%", 0.8, 80),
    ("Cycles", '">"#,##0', 1e7, ">10000000"),
    ("Cycles", "\\>0.0E+00", 1e7, ">10000000"),
    ("Cycles", '[>=10000000]0" (runout)";0', 1e7, "10000000 (runout)"),
    ("Cycles", '[>=10000000]0" (runout)";0', 9e6, 9e6),
    ("Status", '"Runout";;"Failed"', 0, "Failed"),
    ("Specimen", '"S"00', 7, 7),
    ("Mean", '"+"0;[Red]"-"0;"-"', 50, 50),
    ("Cycles", '_-* #,##0\\ _€_-;\\-* #,##0_-;_-* "-"??_-;_-@_-', 41_000, 41_000),
]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_formats_that_scale_or_mark_a_value(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    headers, formats, values, shown = zip(*SHOWN, strict=True)
    if suffix == ".xlsx":
        workbook(
            path, [headers, values], dict(zip("ABCDEFGHIJKLMNOPQRSTUVW", formats, strict=True))
        )
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("a")
        for column, (header, code, value, _) in enumerate(SHOWN):
            sheet.write(0, column, header)
            sheet.write(1, column, value, xlwt.easyxf(num_format_str=code))
        book.save(str(path))
    (grid,) = read_grids(path)
    assert grid.rows[1] == list(shown)
    doubted = [n.message.split()[1] for n in grid.warnings if n.code == "scaled-format"]
    assert doubted == ["E2", "G2"]


def test_lives_shown_in_thousands_are_not_multiplied_twice(tmp_path):
    rows = [["Stress amplitude (MPa)", "Cycles (×10³)"], [400, 41_000], [260, 1_300_400]]
    found = read_specimens(workbook(tmp_path / "a.xlsx", rows, {"B": "#,##0,"}))
    assert found.values("cycles").tolist() == [41_000, 1_300_400]
    assert [notice.level for notice in found.warnings] == ["note"]


@pytest.mark.parametrize("reading", [{}, {"unit": {"strain_amplitude": "mm/mm"}}])
def test_strains_shown_in_percent(tmp_path, reading):
    rows = [["Strain amplitude (%)", "Cycles"], [0.01, 900], [0.004, 31_000]]
    found = read_specimens(workbook(tmp_path / "a.xlsx", rows, {"A": "0.0%"}), **reading)
    assert found.values("strain_amplitude").tolist() == [0.01, 0.004]


TESTS = [["Stress amplitude (MPa)", "Cycles"], [400, 41_000], [350, 9000], [300, 420_000]]


def test_struck_and_hidden_rows_are_named(tmp_path):
    def change(sheet):
        sheet["B3"].font = Font(strike=True)
        sheet["A4"].font = Font(strike=False, bold=True)
        sheet.row_dimensions[4].hidden = sheet.row_dimensions[9].hidden = True

    path = workbook(tmp_path / "a.xlsx", TESTS, change=change)
    struck, hidden = read_specimens(path).warnings
    assert "row 3 is struck through" in struck.message
    assert "row 4 is hidden" in hidden.message
    assert {struck.level, hidden.level} == {"caution"}
    assert not read_grids(path, cells="A1:B2")[0].warnings


def test_an_old_workbook_shows_the_same(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for number, row in enumerate(TESTS):
        for column, value in enumerate(row):
            sheet.write(number, column, value, xlwt.easyxf(f"font: struck_out {int(number == 2)}"))
    sheet.row(3).hidden = True
    sheet.row(4).set_cell_error(0, "#DIV/0!")
    book.save(str(tmp_path / "a.xls"))
    (grid,) = read_grids(tmp_path / "a.xls")
    assert (grid.appearance.struck, grid.appearance.hidden) == ((3,), (4,))
    assert grid.rows[4][0] == "#DIV/0!"


def test_an_open_document_shows_the_same(saved):
    path = saved([["x"]], "a.ods")
    spaces = {n: "urn:oasis:names:tc:opendocument:xmlns:" + n for n in ("office", "table", "style")}
    spaces |= {"text": "t", "number": "n", "calcext": "c"}
    content = """<office:automatic-styles>
    <number:number-style style:name="N1"><number:number number:display-factor="1000"/>
    </number:number-style><style:style style:name="k" style:data-style-name="N1"/>
    <style:style style:name="s" style:parent-style-name="k">
    <style:text-properties style:text-line-through-style="solid"/></style:style>
    </office:automatic-styles><office:body><office:spreadsheet><table:table table:name="a">
    <table:table-column/><table:table-column table:default-cell-style-name="k"/>
    <ROW><CELL office:value-type="string"><text:p>Strain (%)</text:p></CELL>
    <CELL office:value-type="string"><text:p>Cycles x1000</text:p></CELL></ROW>
    <ROW table:visibility="filter"><CELL office:value-type="percentage" office:value="0.004"/>
    <CELL office:value-type="float" office:value="41000"/></ROW>
    <ROW><CELL table:formula="of:=1/0" office:value-type="string" office:string-value=""
    calcext:value-type="error"><text:p>#DIV/0!</text:p></CELL>
    <CELL table:style-name="s" office:value-type="float" office:value="9000"/></ROW>
    </table:table></office:spreadsheet></office:body>"""
    content = content.replace("ROW", "table:table-row").replace("CELL", "table:table-cell")
    content = " ".join(content.split()).replace("> <", "><")
    declared = " ".join(f'xmlns:{name}="{address}"' for name, address in spaces.items())
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    root = "office:document-content"
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (
            members | {"content.xml": f"<{root} {declared}>{content}</{root}>"}
        ).items():
            archive.writestr(name, data)
    (grid,) = read_grids(path)
    assert grid.rows[1:] == [["0.4 %", 41], ["#DIV/0!", 9]]
    assert (grid.appearance.struck, grid.appearance.hidden) == ((3,), (2,))


def test_an_error_is_not_filled_from_above(tmp_path):
    rows = [TESTS[0], *([level, 10**4 * n] for n, level in enumerate([400, "#DIV/0!"] * 4, 1))]
    found = read_specimens(workbook(tmp_path / "a.xlsx", rows))
    assert (found.values("stress_amplitude") == 400).sum() == 4


def test_formulas_with_no_saved_value_are_named(tmp_path):
    rows = [[*row, f'=IF(B{n}>1e5,"yes","no")'] for n, row in enumerate(TESTS, 1)]
    rows[0][2] = "Runout"
    notice = read_specimens(workbook(tmp_path / "a.xlsx", rows)).warnings[0]
    assert (notice.code, notice.level) == ("unsaved-formulas", "caution")
    assert "C2, C3, C4" in notice.message


@pytest.mark.parametrize(("value", "cell"), [(0, "#UNSAVED!"), (800, 800)])
def test_the_zeros_that_a_program_saves_for_formulas_are_not_values(tmp_path, value, cell):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [400])
        sheet.write_formula(0, 1, "=2*A1", None, value)
    assert read_grids(tmp_path / "a.xlsx")[0].rows == [[400, cell]]


def test_a_far_cell_is_named_and_can_be_left_out(tmp_path):
    path = workbook(tmp_path / "a.xlsx", TESTS, change=lambda s: s.cell(1_048_576, 16_384, "x"))
    with pytest.raises(InputError, match=r"cell XFD1048576 .* --cells A1:B4"):
        read_specimens(path)
    assert read_grids(path, cells="A1:B4")[0].rows == TESTS


@pytest.mark.parametrize("code", ["h:mm:ss", "[h]:mm:ss"])
def test_times_run_on_past_midnight(tmp_path, code):
    rows = [["Time", "Stress (MPa)"], *([n / 4, n] for n in range(400))]
    log = read_log(workbook(tmp_path / "a.xlsx", rows, {"A": code}))
    assert log.elapsed().tolist() == [
        datetime.timedelta(hours=6 * n).total_seconds() for n in range(400)
    ]
