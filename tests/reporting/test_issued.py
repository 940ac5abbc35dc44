"""What a laboratory puts on a report, and what it keeps from the customer."""

import base64
import re
import zipfile
from io import BytesIO

import pytest
from matplotlib.figure import Figure
from PIL import Image, PngImagePlugin
from pypdf import PdfReader

import fitlab
from fitlab.summary import Listing, Notice
from fitlab.summary.record import Record, record_listing
from tests.projects import SN, B, add_series
from tests.reporting.reading import Page, customers_text, pdf_pages, sheets

ABOUT = {
    "laboratory": "North & South Lab",
    "address": "12 Foundry Road\nSheffield",
    "customer": "Acme Pumps",
    "report_number": "26-117",
    "revision": "B",
    "tested": "2 to 27 February",
    "issued": "4 March 2026",
}
REPORTS = ("html", "pdf", "xlsx")


def logo_at(path, colour="red"):
    hidden = PngImagePlugin.PngInfo()
    hidden.add_text("Comment", "a secret")
    Image.new("RGBA", (300, 100), colour).save(path, pnginfo=hidden)
    return path


def logo_of(page):
    (source,) = (attrs["src"] for tag, attrs in Page(page).tags if tag == "img")
    return base64.b64decode(source.removeprefix("data:image/png;base64,"))


@pytest.fixture(scope="module")
def issued(made_up, tmp_path_factory):
    folder = tmp_path_factory.mktemp("issued")
    about = {**ABOUT, "logo": logo_at(folder / "logo.png"), "paper": "Letter"}
    for suffix in REPORTS:
        fitlab.write_report(made_up(), folder / f"r.{suffix}", about=about)
    return folder


@pytest.mark.parametrize("suffix", REPORTS)
def test_a_report_bears_all_that_was_given(issued, suffix):
    text = customers_text(issued / f"r.{suffix}")
    assert [value for value in ABOUT.values() if " ".join(value.split()) not in text] == []


def test_every_page_bears_the_number_and_the_last_says_that_it_is(issued):
    pages = pdf_pages(issued / "r.pdf")
    assert len(pages) > 1
    assert all("Report 26-117 · Revision B" in page for page in pages)
    assert "only to the items tested" in pages[-1]
    assert "End of report." in " ".join(pages[-1].split())
    assert PdfReader(issued / "r.pdf").pages[0].mediabox[2:] == [612, 792]
    book = zipfile.ZipFile(issued / "r.xlsx")
    parts = [name for name in book.namelist() if re.fullmatch(r"xl/worksheets/\w+\.xml", name)]
    footer = "Report 26-117 · Revision B · North &amp;&amp; South Lab"
    assert all(footer in book.read(name).decode() for name in parts)


def test_only_the_pixels_of_a_logo_are_embedded(issued):
    in_book = zipfile.ZipFile(issued / "r.xlsx").read("xl/media/image1.png")
    (in_pdf,) = PdfReader(issued / "r.pdf").pages[0].images
    for data in (logo_of(issued / "r.html"), in_book, in_pdf.data):
        assert Image.open(BytesIO(data)).getpixel((5, 5)) == (255, 0, 0)
        assert b"secret" not in data


@pytest.mark.parametrize(
    ("about", "message"),
    [
        ("logo=drawing.svg", "must be a PNG or JPEG"),
        ("logo=cut.png", "is damaged"),
        ("logo=absent.png", "no such file"),
        ("costumer=Acme", 'Did you mean "customer"'),
        ("paper=a3", "a4, letter"),
    ],
)
def test_bad_details_are_refused_before_the_work(cli, tmp_path, monkeypatch, about, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "drawing.svg").write_text("<svg><script>alert(1)</script></svg>")
    (tmp_path / "cut.png").write_bytes(logo_at(tmp_path / "whole.png").read_bytes()[:120])
    run = cli("fit", "sn", "absent.csv", "--about", about, "--report", "r.html")
    assert (run.status, message in run.err) == (2, True)


def test_details_stay_text(showing, tmp_path):
    nasty = '"; } </style><b>=1+1 &P \\'
    for suffix in REPORTS:
        fitlab.write_report(showing(), tmp_path / f"r.{suffix}", about=dict.fromkeys(ABOUT, nasty))
    page = Page(tmp_path / "r.html")
    assert "b" not in {tag for tag, _ in page.tags}
    assert page.texts.count(nasty) == len(ABOUT)
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("</style>") == 1
    assert ("Customer", nasty) in sheets(tmp_path / "r.xlsx")["Summary"]
    assert nasty in pdf_pages(tmp_path / "r.pdf")[0]


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("It bends. Try --model knee. Check the rig.", "It bends. Check the rig."),
        (
            "No unit. If it is kN, all is wrong: give --unit x=kN.",
            "No unit. If it is kN, all is wrong.",
        ),
        ("Its unit (--unit stress=MPa) is unknown.", "Its unit is unknown."),
        ("The radii are taken as mm. State it: --unit r=mm.", "The radii are taken as mm."),
        ("In ksi. And 8 more rows, which -o gives.", "In ksi. And 8 more rows."),
        ("R is 0.1 in row 2. Use `fit swt`.", "R is 0.1 in row 2."),
        ("It fails without --min-life.", 'It fails without the setting "min life".'),
        ('Specimen A--b of "--x" lies far off.', 'Specimen A--b of "--x" lies far off.'),
    ],
)
def test_a_caution_keeps_its_finding_and_loses_its_advice(showing, tmp_path, message, shown):
    fitlab.write_report(showing(warnings=[Notice("poor-fit", message)]), tmp_path / "r.html")
    assert shown in Page(tmp_path / "r.html").texts


@pytest.mark.parametrize("suffix", REPORTS)
def test_a_note_stands_only_in_the_provenance(showing, tmp_path, suffix):
    result = showing(warnings=[Notice("encoding-guessed", "Read as cp1252. Give --encoding.")])
    fitlab.write_report(result, path := tmp_path / f"r.{suffix}")
    assert "cp1252" not in customers_text(path)
    assert "cp1252" in customers_text(path, provenance=True)
    assert "Note [encoding-guessed]: Read as cp1252. Give --encoding." in repr(result)


def test_tables_and_columns_that_say_nothing_are_left_out(showing, tmp_path):
    records = [Record(f"row {row}", row, "failure", {"cycles": 500}) for row in (2, 3)]
    values = [
        Listing("No rows", ["a"], []),
        Listing("No values", ["Quantity", "Value"], [["Limit", None]], "Too few tests."),
    ]
    fitlab.write_report(
        showing(values=values, records=record_listing(records)), tmp_path / "r.html"
    )
    text = customers_text(tmp_path / "r.html")
    assert "No values: Too few tests." in text
    assert "Row Cycles Status 2 500 failure" in text
    assert not re.search("No rows|Quantity|row 2", text)


def test_flags_overrule_a_recipe_and_a_recipe_overrules_the_project(cli, tmp_path):
    folder = add_series(tmp_path, "shaft", recipe=SN + 'customer = "Own"\nissued = 2026-03-04')
    logo = logo_at(tmp_path / "raw_data/logo.png")
    defaults = 'laboratory = "North"\ncustomer = "Usual"\nlogo = "logo.png"\ndisplay_unit = "ksi"'
    (tmp_path / "raw_data/library.toml").write_text(defaults)
    assert fitlab.build(tmp_path).exit_status == 0
    text = customers_text(tmp_path / "reports/shaft.html")
    assert all(part in text for part in ("North", "Customer Own", "2026-03-04", "(ksi)"))
    assert "Own" not in (tmp_path / "fitted/library.json").read_text(encoding="utf-8")

    logo_at(logo, "blue")
    assert fitlab.build(tmp_path).built == ("shaft",)
    assert Image.open(BytesIO(logo_of(tmp_path / "reports/shaft.html"))).getpixel((5, 5))[2] == 255

    flags = ["--about", "laboratory=South", "--display-unit", "psi"]
    run = cli("fit", "sn", folder / "tests.csv", *flags, "--report", tmp_path / "r.html")
    text = customers_text(tmp_path / "r.html")
    assert all(part in text for part in ("South", "Customer Usual", "(psi)"))
    assert "(psi)" in run.out


def test_json_stays_in_the_stored_units(cli, tmp_path):
    tests = add_series(tmp_path, "shaft") / "tests.csv"
    plain = cli("fit", "sn", tests, "--json")
    assert cli("fit", "sn", tests, "--json", "--display-unit", "ksi").out == plain.out


def test_every_specimen_is_accounted_for(cli, tmp_path):
    rows = [*B, (250, 1000), (100, 9_000_000), (90, 9_500_000)]
    tests = add_series(tmp_path, "shaft", rows) / "tests.csv"
    flags = ["--exclude", "row 8=Broke in the grip", "--where", "Cycles<1e6", "--at", "250"]
    cli("fit", "sn", tests, *flags, "--about", "report_number=1", "--report", tmp_path / "r.html")
    text = customers_text(tmp_path / "r.html")
    section = text.partition("Deviations and exclusions")[2].partition("Parameters")[0]
    assert re.search(r"8 250 1000 (left out|excluded): Broke in the grip", section)
    assert all(part in section for part in ("As reported", "design life at 250", "2 more rows"))
    assert "No record was excluded" not in text
    fit = fitlab.fit_sn(tests, exclude={"row 8": "Broke in the grip"})
    (cross,) = (x for x in fit.plot(Figure().subplots()).lines if x.get_marker() == "x")
    assert cross.get_xydata().tolist() == [[1000, 250]]
