import pytest
import xlsxwriter

from fitlab.errors import InputError
from fitlab.ingest.specimens.read import read_specimens

ROWS = [
    ["Specimen", "σa (MPa)", "Nf"],
    ["A1", 300, 40000],
    ["A2", 250.5, 100000],
    ["A3", 200, 460000],
]
BODY = "A1;300;40000 / A2;250.5;100000 / A3;200;460000"


def assert_read(table):
    level = table.level()
    assert (level.values.tolist(), level.unit) == ([300, 250.5, 200], "MPa")
    assert level.measure == "amplitude"
    assert table.values("cycles").tolist() == [40000, 100000, 460000]


@pytest.mark.parametrize(
    "text",
    [
        f"Fatigue tests of 2024;; / ;; / ID;Sa (MPa);N / {BODY}",
        f"Operator;Kim / Date;2024-01-05 / Frequency;10;Hz / ID;Sa (MPa);N / {BODY}",
        f"Rig;3 / Operator;Kim / ID;Sa (MPa);N / {BODY}",
        f"# exported 2024 / # by rig 3, bay 2 / # ID;Sa (MPa);N / {BODY} / # 3 rows",
        f"sep=; / ID;Sa;N / -;MPa;- / {BODY}",
        f"ID;Sa;N / ;[MPa];[cycles] /  / {BODY}",
        f"Specimen;Stress;Cycles to / number;amplitude;failure / ;(MPa); / {BODY}",
        f";Stress;Life / ID;amplitude (MPa);cycles / {BODY}",
        f"General;Results; / ID;Sa (MPa);N / {BODY}",
        f'ID;"Stress\namplitude\n(MPa)";N / {BODY} /  / Tested at 20 °C / Note: 3 specimens',
        "ID;Sa (MPa);N;;Area;50 / A1;300;40000;;Mean stress;0 / A2;250.5;100000 / "
        "A3;200;460000 / ;;;;Rig;3",
        ";;; / ;ID;;Sa (MPa);N / ;A1;;300;40000 / ;;;; / ;A2;;250.5;100000 / ;A3;;200;460000",
        "| ID | Sa (MPa) | N | / |---|---|---| / | A1 | 300 | 40000 | / "
        "| A2 | 250.5 | 100000 | / | A3 | 200 | 460000 |",
        "ID Sa (MPa) N / A1 300 40000 / A2 250,5 100000 / A3 200 460000",
        "ID    Stress amplitude (MPa)   Cycles to failure / "
        "A 1    300                     40 000 / "
        "       250.5                  100 000 / A 3    200                    460 000",
        "Sa (MPa)\tN / 300\t\t40000 / 250.5\t\t100000 / 200\t\t460000",
        "ID;A1;A2;A3 / Sa (MPa);300;250.5;200 / Cycles;40000;100000;460000",
        "Specimen;5 mm;Sa (MPa);Cycles / A1;1;300;40000 / A2;2;250.5;100000 / A3;3;200;460000",
        "Sa (MPa),N, / 300,40000, / 250.5,100000,retested / 200,460000,",
    ],
)
def test_the_table_is_found(read, text):
    assert_read(read(text))


@pytest.mark.parametrize(
    "footer",
    ["Mean;250.2;200000", "Total:;;600000", "합계;;600000", "Std. dev.;50;1000",
     " / ;Slope k;5.2", "Fatigue limit;180;10000000", " / Property;Value / Rm;510",
     "Average (n=3);250;200000"],
)  # fmt: skip
def test_summary_rows_are_not_specimens_and_are_reported(read, footer):
    table = read(f"ID;Sa (MPa);N / {BODY} / {footer}")
    assert_read(table)
    assert [notice.code for notice in table.warnings] == ["rows-skipped"]


def test_a_total_without_a_label(read):
    table = read("Sa;N / 300;1000 / 250;2000 / 200;4000 / 150;8000 / 900;15000")
    assert len(table) == 4
    assert "row 6" in table.warnings[0].message


def test_a_specimen_without_results_is_kept(read):
    table = read(f"ID;Sa (MPa);N / {BODY} / A4;-;- / A5;; / A6;150;#DIV/0!")
    assert table.names == ["A1", "A2", "A3", "A4", "A5", "A6"]
    assert table.frame["cycles"].isna().sum() == 3


@pytest.mark.parametrize("again", ["", " / Smax;N"])
def test_sections_become_a_column_and_give_their_stress_ratio(read, again):
    start = "R = 0.1 / Smax;N" if again else "Smax;N / R = 0.1"
    table = read(f"{start} / 300;40000 / 250;90000 /  / R = -1{again} / 200;50000")
    assert table.values("stress_amplitude").tolist() == [135, 112.5, 200]
    assert list(table.groups("section")) == ["R = 0.1", "R = -1"]
    assert table.mixed_conditions()


def test_a_second_table_in_other_units_is_not_joined_to_the_first(read):
    table = read("Sa;N / MPa;- / 300;40000 /  / Sa;N / ksi;- / 30;50000")
    assert len(table) == 1
    assert "row 5" in table.warnings[0].message


def test_series_side_by_side_must_be_chosen_between(read, refusal):
    text = "Smooth;;;Notched; / Sa;N;;Sa;N / 300;40000;;200;30000 / 250;90000;;;"
    assert "A2:B (" in refusal(text)
    assert read(text, cells="D2:E").values("cycles").tolist() == [30000]
    chosen = {"stress_amplitude": "Notched Sa", "cycles": "Notched N"}
    assert read(text, column=chosen).values("cycles")[0] == 30000


def test_a_file_without_a_header_is_read_by_column_letters(read):
    text = "300;40000 / 250;90000"
    with pytest.raises(InputError, match="--column"):
        read(text).level()
    assert read(text, column={"stress": "A", "cycles": "B"}).rows.tolist() == [1, 2]


def test_a_stray_quote_does_not_swallow_rows(refusal):
    assert "row 2" in refusal('Sa,N,Note / 300,40000," / 250,90000," / 200,300000,')


@pytest.mark.parametrize(
    ("encoding", "header"),
    [("utf-8-sig", "σa (MPa);N"), ("utf-16", "σa (MPa);N"), ("utf-16-le", "σa (MPa);N"),
     ("utf-16-be", "응력진폭 (MPa);수명"), ("cp949", "응력진폭 (MPa);파단수명"),
     ("cp949", "σa (㎫);N"), ("cp932", "応力振幅 (MPa);破断繰返し数"), ("cp932", "σa (MPa);N"),
     ("gbk", "应力幅 (MPa);寿命"), ("gbk", "σa (MPa);N"), ("cp1252", "Sa (N/mm²);Lastwechsel"),
     ("cp950", "應力振幅 (MPa);壽命")],
)  # fmt: skip
def test_encodings(saved, encoding, header):
    table = read_specimens(saved(f"ID;{header} / {BODY}", encoding=encoding))
    assert_read(table)
    assert table.warnings == ()


def test_a_guessed_encoding_is_reported_and_can_be_stated(saved):
    path = saved("Sa;N;Laboratoř / 300;40000;Plzeň", encoding="cp1250")
    assert [notice.code for notice in read_specimens(path).warnings] == ["encoding-guessed"]
    assert list(read_specimens(path, encoding="cp1250").groups("Laboratoř")) == ["Plzeň"]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_the_sheet_with_the_tests_is_found_whatever_the_file_is_called(saved, suffix):
    notes = [["Material", "S355"], ["Yield", 355], ["Tensile", 510]]
    path = saved({"Notes": notes, "Tests": [["Title"], [], *ROWS]}, f"résultats 1.{suffix}")
    table = read_specimens(path.rename(path.with_suffix(".txt")))
    assert_read(table)
    assert (table.format, table.source.sheet, table.rows.tolist()) == (suffix, "Tests", [4, 5, 6])


def test_two_sheets_of_tests_are_a_choice(read, refusal):
    sheets = {"Smooth": ROWS, "Notched": ROWS[:3]}
    assert '"Smooth", "Notched". Choose one with --sheet' in refusal(sheets)
    assert len(read(sheets, sheet="notched")) == 2
    assert 'Did you mean "Notched"' in refusal(sheets, sheet="Noched")


def test_merged_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "merged.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:C1", "Residual stress study")
        sheet.merge_range("A2:B2", "Stress (MPa)")
        sheet.merge_range("C2:C3", "Cycles")
        sheet.write_row("A3", ["max", "min"])
        sheet.merge_range("A4:A5", 200)
        sheet.write_column("B4", [20, 40])
        sheet.write_column("C4", [1234, 2345])
    level = read_specimens(tmp_path / "merged.xlsx").level()
    assert (level.values.tolist(), level.unit) == ([90, 80], "MPa")


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "empty"), ("Sa;N", "no row with numbers"), (bytes(range(256)) * 9, "not text"),
     (b"%PDF-1.7", "PDF"), (b"<html><table>", "web page"), (b"PK\x03\x04abc", "damaged")],
)  # fmt: skip
def test_what_is_not_a_table_is_named(refusal, content, words):
    assert words in refusal(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_specimens(tmp_path / "none.csv")
    with pytest.raises(InputError, match="folder"):
        read_specimens(tmp_path)


@pytest.mark.parametrize("row", ["250.5 100000", "25O\t1OOOOO"])
def test_a_mistyped_row_is_refused_and_not_passed_over(refusal, row):
    assert "row 5" in refusal(f"Sa\tN / 300\t40000 / 200\t460000 / 200\t300000 / {row}")


def test_gauge_positions_go_on_with_the_header(read):
    table = read("ID;Top (MPa);;Bottom (MPa);;N / ;15 mm;25 mm;15 mm;25 mm; / A;130;120;90;92;1234")
    assert (table.values("Top 25 mm").tolist(), table.column("Top 25 mm").unit) == ([120], "MPa")


def test_a_spreadsheet_error_is_not_a_comment_and_an_empty_column_is_named(read):
    table = read("Kt;Kf;Life / #DIV/0!;2.1; / 2.3;1.9;")
    assert table.values("kf").tolist() == [2.1, 1.9]
    with pytest.raises(InputError, match='"Life": the column is empty'):
        table.values("cycles")


@pytest.mark.parametrize("units", ["10^3 cycles", "x1000", "10³", "1000 cycles", "(×10³)", "Tsd."])
def test_a_multiplier_in_the_row_of_units(read, units):
    assert_read(read(f"Stress amplitude;Life / MPa;{units} / 300;40 / 250.5;100 / 200;460"))


@pytest.mark.parametrize(
    "text",
    [
        "Sa (MPa);N / 1;300;40000 / 2;250.5;100000 / 3;200;460000",
        '"Sa (MPa)" "N" / "a" 300 40000 / "b" 250.5 100000 / "c" 200 460000',
        '"Sa (MPa),N" / "300,40000" / "250.5,100000" / "200,460000"',
        [["Sa (MPa);N"], ["300;40000"], ["250,5;100000"], ["200;460000"]],
        "Sa (MPa) N Result / 300 40000 failed / 250.5 100000 failed / 200 > 460000 run out",
    ],
)
def test_cells_are_put_under_their_own_headers(read, text):
    assert_read(read(text))


@pytest.mark.parametrize("above", ["Inconel", "Operator;Kim / "])
def test_names_that_are_also_units_are_a_header(read, above):
    assert read(f"{above} / Strain;Cycles / 0.004;1234").values("cycles").tolist() == [1234]


def test_a_header_whose_words_cannot_be_told_apart_is_refused(refusal):
    assert "more words" in refusal("Max stress Cycles Temp / 300 1200 20 / 200 5000 20")
