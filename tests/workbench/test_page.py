"""The workbench in Chromium, on simulated tests."""

import shlex
import tomllib

import numpy as np
import openpyxl
import pypdf
import pytest

import fitlab

LEVELS = [400, 400, 360, 360, 320, 320, 290, 290, 260, 260]
LIVES = [61200, 48300, 118000, 90400, 9100, 231000, 402000, 561000, 1310000, 870000]
TABLE = "Specimen\tStress amplitude (MPa)\tCycles\tHeat\n" + "".join(
    f"P{n}\t{level}\t{life}\t{'AB'[n % 2]}\n"
    for n, (level, life) in enumerate(zip(LEVELS, LIVES, strict=True), 1)
)


@pytest.fixture(scope="module")
def site(bench):
    return bench.address


@pytest.fixture
def page(page, site):
    page.set_default_timeout(60_000)
    page.goto(site)
    return settled(page)


def settled(page):
    page.wait_for_selector("body[aria-busy=false]")
    return page


def drop(page, name, data):
    """As from the desktop."""
    script = """([name, bytes]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(script, [name, list(data)])
    settled(page)


def choose(page, label, value):
    page.get_by_label(label, exact=True).select_option(value)
    settled(page)


def enter(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")
    settled(page)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settled(page)


def answer(page):
    return page.inner_text("#result .answer p")


def flowing(text):
    return " ".join(text.split())


def test_from_a_messy_workbook_to_a_saved_recipe(page, bench, cli, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = "Simulated: heats 6 and 7"
    for row, (level, life) in enumerate(zip(LEVELS, LIVES, strict=True), 4):
        other_heat, bystander = (level + 15, 3 * life), 20 + row % 3
        for column, value in zip("ABDEF", (*other_heat, bystander, level / 10, life), strict=True):
            book.active[f"{column}{row}"] = value
    book.save(original := tmp_path / "Heat 7.xlsx")
    drop(page, original.name, original.read_bytes())

    page.drag_and_drop("#cell-D4", "#cell-F13")
    assert settled(page).input_value("#reading-cells") == "D4:F13"
    choose(page, "Role of column E", "stress_amplitude")
    choose(page, "Role of column F", "cycles")
    page.wait_for_selector("#cell-E4[data-question]")
    assert "unit" in page.get_attribute("#cell-E4", "title")
    choose(page, "Unit of column E", "ksi")
    choose(page, "Model", "basquin")
    assert page.locator("[data-question]").count() == 0

    page.locator(".spots circle", has_text="row 8").click()
    assert "9100" in settled(page).inner_text("#dialog")
    page.get_by_label("Reason to leave it out").fill("failed in the grip")
    click(page, "Exclude")
    assert "excluded" in page.get_attribute("#cell-F8", "class")
    enter(page, "Life at level", "230")

    kept = np.delete([np.array(LEVELS) * 0.6894757, LIVES], 4, axis=1)
    slope, intercept = np.polyfit(*np.log10(kept), 1)
    median = float(f"{10**intercept * 230**slope:.3g}")
    shown = answer(page)
    assert f"{median:,.0f}" in shown

    with page.expect_download() as download:
        click(page, "Download")
    pages = pypdf.PdfReader(download.value.path()).pages
    assert "failed in the grip" in flowing(" ".join(sheet.extract_text() for sheet in pages))

    click(page, "Save to project")
    folder = bench.project / "raw_data" / "heat-7"
    assert (folder / original.name).read_bytes() == original.read_bytes()
    recipe = (folder / "recipe.toml").read_text("utf-8")
    assert tomllib.loads(recipe)["read"]["no_guess"] is True

    monkeypatch.chdir(bench.project)
    command = shlex.split(page.inner_text("#command"))[1:]
    assert shown in flowing(cli(*command).out)
    assert cli("build", "--check").status == 0
    curve = fitlab.load_library("fitted").curve("heat-7")
    assert curve.life(amplitude=230, survival=0.5) == pytest.approx(10**intercept * 230**slope)
    assert shown in flowing((bench.project / "reports/heat-7.html").read_text("utf-8"))

    click(page, "Save to project")
    assert "is taken" in page.inner_text("#trouble")
    assert (folder / "recipe.toml").read_text("utf-8") == recipe

    click(page, "Project")
    page.locator(".entry", has_text="heat-7").get_by_role("button").click()
    assert answer(settled(page)) == shown


def test_a_pasted_table_is_filtered_and_the_filter_undone(page):
    script = """(text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    }"""
    page.evaluate(script, TABLE)
    assert "10 failures" in answer(settled(page))
    assert page.inner_text("#command") == "fitlab fit sn pasted.tsv --model auto"
    click(page, "Filter column D")
    page.get_by_role("checkbox", name="B 5").uncheck()
    click(page, "Apply")
    assert "5 failures" in answer(page)
    assert "--where Heat=A" in page.inner_text("#command")
    assert page.locator("#cell-A2").count() == 0
    click(page, "Undo")
    assert "10 failures" in answer(page)

    enter(page, "Survival", "ninety")
    assert "not a number" in page.inner_text("#result")
    assert page.is_disabled("#save button")
    enter(page, "Survival", "95%")
    assert "95% of parts" in answer(page)


def test_a_strain_life_fit_is_saved_and_released(page, bench, raw_data, cli):
    path = raw_data / "a723/simulated-life.csv"
    page.set_input_files("#file", path)
    choose(settled(page), "Kind of fit", "strain-life")
    enter(page, "Modulus", "200 GPa")
    shown = flowing(page.text_content("#result"))
    expected = cli("fit", "strain-life", path, "--modulus", "200GPa", "--json").json["parameters"]
    exponent = expected["fatigue_ductility_exponent"]["value"]
    assert f"{exponent:.5g}" in shown
    click(page, "Save to project")
    click(page, "Project")
    click(page, "Release version 1…")
    click(page, "Release")
    assert "Nothing has changed" in page.inner_text("#changes")
    released = fitlab.load_library(bench.project / "fitted/releases/1")
    model = released.curve("simulated-life").model
    assert model.fatigue_ductility_exponent == pytest.approx(exponent)


def test_cells_and_names_stay_text(page):
    hostile = "<img src=x onerror=alert(1)>"
    text = TABLE.replace("P1\t", f"{hostile}\t").replace("Heat", "</div><script>alert(2)</script>")
    drop(page, "<b onclick=alert(3)>.csv", text.replace("\tB\n", f"\t{hostile}\n").encode())
    page.wait_for_selector("#cell-A2:has-text('img')")
    assert page.inner_text("#cell-A2") == hostile
    click(page, "Filter column D")
    assert hostile in page.inner_text("#dialog")
    click(page, "Cancel")
    page.dblclick("#cell-B2")
    settled(page).get_by_label("Reason to leave it out").fill(hostile)
    click(page, "Exclude")
    assert hostile in page.text_content("#result")
    assert page.locator("img, body script, [onclick]").count() == 0


def test_by_keyboard_alone(page, bench):
    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("(s) => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
            settled(page)

    tab_to("#paste")
    press("Enter")
    page.keyboard.insert_text(TABLE)
    press("Tab", "Enter")
    tab_to("#grid")
    press(*["Shift+ArrowDown"] * 8, *["Shift+ArrowRight"] * 2, "Enter")
    assert "8 failures" in answer(page)
    press(*["ArrowDown"] * 5, "Enter")
    page.keyboard.type("bent")
    press("Enter")
    assert "--exclude P5=bent" in page.inner_text("#command")
    tab_to("#unit-B")
    press("k")
    assert page.evaluate("document.activeElement.id") == "unit-B"
    assert "=kPa" in page.inner_text("#command")
    press("Home", "ArrowDown")
    tab_to("#series")
    page.keyboard.type("keys")
    press("Enter")
    assert "keys" in fitlab.load_library(bench.project / "fitted")


def test_a_large_sheet_is_drawn_a_window_at_a_time(page, bench):
    rows = "".join(
        f"X{n};{200 + n % 50};{10**6 // (1 + n % 50) + n};{n % 400}\n" for n in range(5000)
    )
    (bench.project / "raw_data/large.csv").write_text(f"ID;Sa (MPa);Cycles;Lot\n{rows}")
    (bench.project / "raw_data/large.toml").write_text(
        'kind = "sn"\nfile = "large.csv"\n[read]\nwhere = ["Lot<300"]\n[fit]\nmodel = "basquin"\n'
    )
    try:
        click(page, "From the project…")
        click(page, "raw_data/large.csv")
    finally:
        (bench.project / "raw_data/large.toml").unlink()
    page.locator("#grid").press("Control+ArrowDown")
    page.wait_for_selector("#cell-A5001:has-text('X4999')")
    assert page.locator("[role=gridcell]").count() < 300
    assert "3800 failures" in answer(page)


def test_a_log_shows_its_channels_and_is_counted(page):
    rows = "".join(f"{n / 10},{100 * (-1) ** n},{40 * (-1) ** n}\n" for n in range(401))
    drop(page, "rig.csv", f"Time (s),Top (MPa),Web (MPa)\n{rows}".encode())
    assert "Web" in page.inner_text("#file-view")
    choose(page, "Channel", "Web (MPa)")
    assert "200 cycles" in answer(page)
    assert "80 MPa" in answer(page)


def test_only_what_the_page_shows_is_saved(page, bench):
    (path := bench.project / "raw_data/growing.tsv").write_text(TABLE)
    click(page, "From the project…")
    click(page, "raw_data/growing.tsv")
    path.write_text(f"{TABLE}P11\t300\t350000\tA\n")
    click(page, "Save to project")
    assert "has changed" in page.inner_text("#trouble")
    assert "11 failures" in answer(page)
    assert not (bench.project / "raw_data/growing").exists()

    # Leaving the field and pressing the button are one click.
    page.get_by_label("Survival", exact=True).fill("0,95")
    click(page, "Save to project")
    assert fitlab.load_library(bench.project / "fitted").curve("growing").design.survival == 0.95
    enter(page, "Confidence", "0.75")
    assert page.inner_text("#kept") == ""
    page.reload()
    assert "75% confidence, 95% of parts" in answer(settled(page))
