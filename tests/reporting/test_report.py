import re
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import openpyxl
import pytest
from PIL import Image

from fitlab.errors import InputError
from fitlab.reporting.details import Details
from fitlab.reporting.figure import fonts
from fitlab.reporting.report import check_format, write_report
from fitlab.summary import Listing
from fitlab.summary.chart import Points
from tests.reporting.reading import Page, pdf_pages, sheets

FORMATS = ("html", "pdf", "svg", "png", "xlsx")
SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = (
    "<b>A</b>",
    "$x_$",
    "=1+1",
    "</title></svg><script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "{{ 7*7 }} &amp; ]]>",
    "<r><t>x</t></r>",
    '<font name="x">',
    "_hidden \\alpha",
    "{=SUM(A1)}",
    "mailto:a@example.invalid",
    "007",
)


@pytest.fixture(scope="module")
def hostile(made_up, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    result = made_up(HOSTILE, file="<i>$a^$&.csv", label="_$x_$ <b>")
    nasty = "<u>$y_$</u>\x00\x1b\udc80\u202e"
    details = Details(nasty, nasty, nasty, nasty, nasty, True, nasty, nasty)
    for suffix in FORMATS:
        assert write_report(result, folder / f"r.{suffix}", details=details) == ()
    return folder


@pytest.mark.parametrize("suffix", ["html", "pdf"])
def test_a_report_tells_everything_in_order(made_up, tmp_path, suffix):
    path = tmp_path / f"r.{suffix}"
    details = Details("Shaft", "42CrMo4", "Lab 2", "In air", command="fitlab fit sn tests.csv")
    write_report(made_up(), path, details=details)
    text = " ".join(Page(path).texts if suffix == "html" else pdf_pages(path))
    order = (
        *("Shaft", "42CrMo4", "In air", "Lab 2", "is 148 MPa", "Design values", "148.1"),
        *("Figure 1", "Check its record", "95% lower", "Lack of fit", "Figure 2", "10,000,000"),
        *("Least squares", "log Δσ", "ab" * 32, "survival = 0.9", "fitlab fit sn", "Approved"),
    )
    places = [text.index(part) for part in order]
    assert places == sorted(places)
    assert "148.12" not in text
    assert "SIMULATED" not in text


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_file_is_the_same_whatever_the_users_settings(made_up, tmp_path, suffix):
    write_report(made_up(), tmp_path / f"a.{suffix}")
    odd = {"text.usetex": True, "font.size": 30, "axes.facecolor": "red", "savefig.bbox": "tight"}
    with matplotlib.rc_context(odd):
        write_report(made_up(), tmp_path / f"b.{suffix.upper()}")
        assert matplotlib.rcParams["font.size"] == 30
    first, second = sorted(tmp_path.iterdir())
    assert first.read_bytes() == second.read_bytes()


def test_a_page_stands_alone_and_its_ids_are_its_own(hostile):
    tags = Page(hostile / "r.html").tags
    ids = [attrs["id"] for _, attrs in tags if "id" in attrs]
    assert len(ids) == len(set(ids))
    links = {attrs.get("href") or attrs.get("src") for _, attrs in tags} - {None, "data:,"}
    assert links and links <= {f"#{name}" for name in ids}


def test_hostile_names_stay_text_in_a_page(hostile):
    page = Page(hostile / "r.html")
    assert not {tag for tag, _ in page.tags} & {"script", "img", "b", "i", "u", "font", "r"}
    assert {*HOSTILE, "<i>$a^$&.csv", "_$x_$ <b>", "<u>$y_$</u>"} <= set(page.texts)


def test_hostile_names_stay_text_in_a_pdf(hostile):
    text = "".join(pdf_pages(hostile / "r.pdf"))
    assert [name for name in (*HOSTILE, "<i>$a^$&.csv", "_$x_$ <b>") if name not in text] == []


def test_each_point_of_an_svg_names_its_specimen(hostile):
    root = ElementTree.parse(hostile / "r.svg").getroot()
    titles = [title.text.split("\n") for title in root.iter(f"{SVG}title")]
    assert sorted(name for title in titles for name in title) == sorted(HOSTILE)
    assert list(HOSTILE[-3:]) in titles
    assert "_$x_$ <b>" in [text.text for text in root.iter(f"{SVG}text")]


def test_hostile_names_stay_text_in_a_workbook(hostile):
    book = openpyxl.load_workbook(hostile / "r.xlsx")
    assert [cell.value for cell in book["Specimens"]["A"]][1:13] == list(HOSTILE)
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_simulated_data_are_labelled_on_every_page_sheet_and_figure(hostile):
    assert all("SIMULATED DATA" in page for page in pdf_pages(hostile / "r.pdf"))
    assert all("SIMULATED DATA" in str(rows) for rows in sheets(hostile / "r.xlsx").values())
    assert "SIMULATED DATA" in (hostile / "r.svg").read_text(encoding="utf-8")
    assert "Simulated data." in Page(hostile / "r.html").texts


def test_exponents_are_raised_and_the_rest_stays_text(showing, tmp_path):
    equations = ["a x (2N)^-0.5 - e^n' <b>", "log10 N = S^(1 - γ) σ^γ 試^試"]
    for suffix in ("html", "pdf"):
        write_report(showing(equations=equations), tmp_path / f"r.{suffix}")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "a × (2N)<sup>−0.5</sup> − e<sup>n&#39;</sup> &lt;b&gt;" in page
    assert "log<sub>10</sub> N = S<sup>1 − γ</sup>" in page
    assert "<b>" in pdf_pages(tmp_path / "r.pdf")[0]


def test_a_png_is_fine_enough_to_print(hostile):
    with Image.open(hostile / "r.png") as image:
        assert image.width > 2000
        assert image.info["dpi"][0] == pytest.approx(300, abs=0.1)


def test_a_workbook_has_every_table_in_full(made_up, tmp_path):
    write_report(made_up(), tmp_path / "r.xlsx")
    book = sheets(tmp_path / "r.xlsx")
    assert list(book) == [
        "Summary",
        "Design values",
        "Parameters",
        "Checks",
        "Specimens",
        "Provenance",
    ]
    assert book["Design values"][1] == (2e6, 148.123456789)
    assert book["Parameters"][1] == ("slope", -4.99559123, 0.6, -6.7, -3.3)


def test_sheets_get_names_that_excel_accepts(showing, tmp_path):
    titles = ["a/b: [c]?", "'x'", "History", "summary", "", "long " * 20, "long " * 21]
    row = [float("inf"), float("nan"), None, True]
    tables = [Listing(title, list("abcd"), [row]) for title in titles]
    write_report(showing(values=tables), tmp_path / "r.xlsx")
    book = sheets(tmp_path / "r.xlsx")
    assert len(book) == len(titles) + 2
    assert book["a b c"][1] == ("infinite", None, None, True)


def test_five_hundred_specimens(made_up, tmp_path):
    names = [f"specimen-{n:03}" for n in range(500)]
    for suffix in ("html", "pdf"):
        write_report(made_up(names), tmp_path / f"r.{suffix}")
        assert (tmp_path / f"r.{suffix}").stat().st_size < 1_000_000
    pages = pdf_pages(tmp_path / "r.pdf")
    listed = [page for page in pages[1:] if "specimen-" in page]
    assert all("Status" in page for page in listed)
    assert re.findall(r"specimen-\d+", "".join(listed)) == names
    assert all(re.search(rf"Page {n} of\s+{len(pages)}\b", p) for n, p in enumerate(pages, 1))


def test_a_pdf_loses_nothing_of_a_wide_table_or_a_cell_longer_than_a_page(showing, tmp_path):
    wide = Listing("Wide", [f"column{n}" for n in range(40)], [[1000 + n for n in range(40)]])
    long = Listing("Long", ["Name", "Note"], [["W" * 400, "word " * 4000 + "end"]])
    details = Details(title="Title " * 60, notes="note " * 3000)
    write_report(showing(values=[wide, long]), tmp_path / "r.pdf", details=details)
    text = " ".join(pdf_pages(tmp_path / "r.pdf"))
    assert {*wide.columns, *wide.text_rows()[0], "end"} <= set(text.split())
    assert (text.count("word"), text.count("note")) == (4000, 3000)
    assert text.count("W") == 400 + 1


def test_another_figure_is_chosen_by_the_files_name(made_up, tmp_path):
    for name, label in [("r.residuals.svg", "Residuals"), ("r.v2.svg", "S-N curve")]:
        write_report(made_up(), tmp_path / name)
        assert ElementTree.parse(tmp_path / name).getroot().get("aria-label") == label


CJK = ["시편-1", "試験片", "试样", *"ABC"]


def test_cjk_names_are_drawn_with_a_font_of_the_machines(made_up, tmp_path):
    if fonts.lettering_for(CJK).missing:
        pytest.skip("this machine has no font for Korean, Japanese and Chinese")
    result = made_up(CJK, label="파단")
    assert write_report(result, tmp_path / "r.pdf") == ()
    text = "".join(pdf_pages(tmp_path / "r.pdf"))
    assert all(name in text for name in [*CJK, "파단"])
    for name, label in [("a.png", "파단"), ("b.png", "시편")]:
        assert write_report(made_up(label=label), tmp_path / name) == ()
    assert (tmp_path / "a.png").read_bytes() != (tmp_path / "b.png").read_bytes()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("suffix", FORMATS)
def test_without_a_cjk_font_there_is_one_warning(made_up, tmp_path, monkeypatch, suffix):
    (tmp_path / "broken.ttf").write_text("not a font")
    monkeypatch.setattr(fonts, "installed", lambda: [str(tmp_path / "broken.ttf")])
    path = tmp_path / f"r.{suffix}"
    warnings = write_report(made_up(CJK, label="파단"), path)
    assert [w.code for w in warnings] == (["missing-font"] if suffix in ("pdf", "png") else [])
    if suffix in ("html", "svg"):
        assert "파단" in path.read_text(encoding="utf-8")


def test_what_cannot_be_written_is_refused_and_the_old_file_kept(showing, tmp_path):
    with pytest.raises(InputError, match=r"r\.docx.*\.html, \.pdf"):
        check_format("r.docx")
    old = tmp_path / "r.png"
    old.write_text("old")
    with pytest.raises(InputError, match="has no figure"):
        write_report(showing(), old)
    with pytest.raises(InputError, match="this is a dict"):
        write_report({}, old)
    with pytest.raises(InputError, match="cannot be written"):
        write_report(showing(Points([1], [1])), old / "r.svg")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_checking_a_name_loads_no_heavy_library():
    code = "import sys, fitlab.reporting.report; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"matplotlib", "jinja2", "reportlab", "pandas"} & set(loaded.stdout.split())
