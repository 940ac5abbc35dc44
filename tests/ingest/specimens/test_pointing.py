"""The reading options, a saved reading, several files, and the one refusal."""

import json
import shlex
import tomllib

import pandas as pd
import pytest

import fitlab
from fitlab.ingest.specimens.preview import preview_table
from fitlab.workflows.ingest import ingest

ROWS = "A1;420;31200 / A2;390;58400 / A3;360;141000 / A4;330;266000 / A5;300;803000"
TABLE = f"ID;Sa (MPa);N / {ROWS}"
TEMPLATE = "Report / R = {} /  / ID;Smax ({});N;Code / {} / B1;250;2e6;0 / B2;240;2e6;0"
CODED = ROWS.replace(" / ", ";1 / ") + ";1"


def codes(result):
    return [notice.code for notice in result.warnings]


def test_cells_keep_their_letters_and_rows(read):
    text = "x;9;9;9 / 1;7;300;40000 / 2;7;200;90000 / 3;7;100;5"
    columns = {"stress_range": "C", "cycles": "D"}
    table = read(text, cells="C2:D3", header_rows=0, column=columns)
    assert (table.rows.tolist(), table.values("stress_range").tolist()) == ([2, 3], [300, 200])
    assert len(read(text, cells="C2:D", column=columns)) == 3
    assert "table-goes-on" in codes(read(text, cells="C2:D3", column=columns, no_guess=True))


def test_header_rows_may_hold_numbers(read):
    table = read(
        "Sa;N / 1;2 / 300;40000 / 200;90000", cells="A1", header_rows=2, column={"cycles": "B"}
    )
    assert table.values("cycles").tolist() == [40000, 90000]
    assert len(read(f"Title / {TABLE}", header_rows=2)) == 5


def test_without_guessing_only_named_columns_have_roles(read):
    table = read(f"R = 0.1 / {TABLE}", no_guess=True, column={"cycles": "N"})
    assert [c.role for c in table.columns if c.header] == [None, None, "cycles"]


def test_a_value_for_every_test(read, refusal):
    table = read("Fmax (kN);N / 20;1234", set={"area": "50", "stress_ratio": "0,1"})
    assert table.values("stress_amplitude") == pytest.approx([180])
    level = read("N / 41000 / 66000", set={"stress_amplitude": "10ksi"}).level()
    assert (level.values.tolist(), level.unit) == (pytest.approx([68.94757] * 2), "MPa")
    assert read("Smax;R;N / 200;-1;1234", set={"stress_ratio": 0}).values("stress_min") == [0]
    assert "not a number" in refusal(TABLE, set={"stress_ratio": "high"})
    assert "no title" in refusal(TABLE, set={"stress_ratio": "above"})


def test_runouts_at_just_one_life(read):
    table = read("Sa;N / 300;4996000 / 290;5004000 / 280;5010000 / 270;9e7", runout_life="5e6")
    assert table.runout.tolist() == [True, True, False, False]
    assert "runout-unmatched" in codes(read(TABLE, runout_life=5e6))


def test_the_load_to_fit(read):
    text = "Fa (kN);Area (mm2);N / 20;50;1234"
    assert read(text).level().values.tolist() == [400]
    assert read(text, quantity="force").level().values.tolist() == [20000]
    with pytest.raises(fitlab.InputError, match="--quantity torque"):
        read(text, quantity="torque").level()


@pytest.mark.parametrize(
    "text",
    ["ID;A1;A2;A3 / Sa (MPa);300;250.5;200 / Cycles;40000;100000;460000",
     "Sa;N1;N2;N3 / 300;41200;58900; / 200;903500;620400;>1e7",
     "Sa (MPa);1;2;3;4;5;6 / 300;o;;;;o; / 290;;o;;x;;x / 280;;;x;;; / o = failure",
     "Sa;N / 300;1234 / ;2345 / 200;34567 / ;45678",
     "Level (MPa);Failures;Runouts / 300;3;0 / 290;2;2",
     "Sa;Failure;Runout / 300;40000; / 150;;2000000",
     "Smax;N / R = 0.1 / 300;40000 /  / R = -1 / 200;50000",
     "Smax (ksi);Smin;N (×10³) / 30;3;40,5 / 20;2;10000 / 18;1,8;10000",
     "Sa;N / 300;41200 / 200;3123456* / * runout"],
)  # fmt: skip
def test_the_whole_reading_reads_the_same_table(read, text):
    table = read(text)
    again = read(text, **table.reading)
    assert table.reading["no_guess"]
    pd.testing.assert_frame_equal(again.frame, table.frame)
    assert again.columns == table.columns


@pytest.mark.parametrize("named", [{"strain_amplitude": "εa"}, {"stress_max": "Smax"}])
def test_the_whole_reading_keeps_the_level(read, named):
    text = "Sa;Smax;εa;N / 100;200;0.004;1234"
    assert read(text, **read(text, column=named).reading).level().role == next(iter(named))


@pytest.fixture
def pinned(saved, tmp_path):
    ingest(saved(TEMPLATE.format(0.1, "MPa", CODED)), save_reading=tmp_path / "lab.toml")
    return tmp_path / "lab.toml"


def test_a_saved_reading_serves_later_files_of_its_template(read, refusal, pinned):
    assert tomllib.loads(pinned.read_text("utf-8"))["runout_value"] == "0"
    later = read(TEMPLATE.format(-1, "MPa", f"{CODED} / A6;290;1e5;0"), reading=pinned)
    assert (len(later), later.runout.sum(), set(later.values("stress_ratio"))) == (8, 3, {-1})
    assert "Smax (MPa)" in refusal(TEMPLATE.format(-1, "ksi", CODED), reading=pinned)


def test_flags_overrule_a_saved_reading(read, pinned):
    text = TEMPLATE.format(0.1, "MPa", CODED)
    assert read(text, reading=pinned, unit={"stress": "GPa"}).level().values[0] == 420_000
    for named in ({"stress_range": "Smax (MPa)"}, {"stress_range": "B", "stress_max": ""}):
        assert read(text, reading=pinned, column=named).level().role == "stress_range"
    assert read(text, reading=pinned, set={"stress_ratio": "0"}).values("stress_min")[0] == 0


def test_a_misspelt_saved_reading_is_named(refusal, tmp_path):
    (tmp_path / "lab.toml").write_text('cels = "A1"', encoding="utf-8")
    assert 'lab.toml: a reading has no key "cels"' in refusal(TABLE, reading=tmp_path / "lab.toml")


def test_a_recipe_follows_its_saved_reading(cli, pinned, tmp_path):
    folder = tmp_path / "lab" / "raw_data" / "steel"
    folder.mkdir(parents=True)
    (tmp_path / "tests.csv").rename(folder / "tests.csv")
    reading = pinned.rename(folder / "template.txt")
    recipe = 'kind = "sn"\nfile = "tests.csv"\n[read]\nreading = "template.txt"\n'
    (folder / "recipe.toml").write_text(recipe, encoding="utf-8")

    def highest():
        cli("build", tmp_path / "lab")
        return fitlab.load_library(tmp_path / "lab" / "fitted").curve("steel").tested.levels[1]

    assert highest() == 420
    reading.write_text(reading.read_text("utf-8") + 'where = ["ID!=A1"]\n', encoding="utf-8")
    assert highest() == 390


def test_an_excluded_specimen_stays_in_the_table(saved, refusal, tmp_path):
    path, exclude = saved(f"{TABLE} / A6;280;broke in grip"), {"a2": "overload", "row 7": "grip"}
    table = ingest(path, exclude=exclude, where="Sa<400", output=tmp_path / "t.parquet")
    for found in (table, fitlab.read_specimens(tmp_path / "t.parquet")):
        assert (found.excluded.tolist(), found.filtered_out) == (
            ["overload", "", "", "", "grip"],
            1,
        )
    fit = fitlab.fit_sn(path, exclude=exclude)
    assert [r.name for r in fit.records if r.status == "left-out"] == ["A2", "A6"]
    assert 'Did you mean "A1"' in refusal(TABLE, exclude={"A11": "grip"})
    assert "rows 2, 7" in refusal(f"{TABLE} / A1;280;9e5", exclude={"A1": "grip"})
    assert "needs a reason" in refusal(TABLE, exclude={"A1": ""})


def test_several_files(saved):
    other = "Δσ (ksi);N;Result / 100;50000;failed / 60;2e6;runout"
    files = [saved(TABLE, "a.csv"), saved(other, "b.csv")]
    table = fitlab.read_specimens(files, exclude={"A1": "grip", "b.csv row 2": "bent"})
    assert {name: len(part) for name, part in table.groups("file").items()} == {
        "a.csv": 5,
        "b.csv": 2,
    }
    assert table.level().values[-2:] == pytest.approx([344.7379, 206.8427])
    assert [name for name, why in zip(table.names, table.excluded, strict=True) if why] == [
        "A1",
        "b.csv row 2",
    ]
    assert [source.file for source in table.sources] == ["a.csv", "b.csv"]
    assert len(fitlab.read_specimens(files, where="file=b.csv")) == 2
    with pytest.raises(fitlab.InputError, match="each have"):
        fitlab.read_specimens(files, exclude={"row 2": "grip"})
    for header, words in (("Sa;N", "no unit"), ("Smax (MPa);N", "does not follow")):
        with pytest.raises(fitlab.InputError, match=f"c.csv.*{words}"):
            fitlab.read_specimens([files[0], saved(f"{header} / 300;40000", "c.csv")])


@pytest.mark.parametrize(
    "option", [{"exclude": {"A1": "grip"}}, {"set": {"kt": "2"}}, {"no_guess": True}]
)
def test_options_for_tests_are_refused_for_a_log(saved, option):
    with pytest.raises(fitlab.InputError, match="not for a log"):
        fitlab.read_log(saved("Time (s);Force (N) / 0;1 / 1;2"), **option)


OPEN = (
    "Nominal strain range;Local strain range;N / 0.9;1.1;12.000 / 0.7;0.9;45.000 / "
    "0.6;0.8;ca. 90 / 0.5;0.7;210.000 / 0.4;0.6;890.000 / 0.35;0.5;990.000"
)


def test_one_refusal_ends_in_a_command_that_works(saved, capsys):
    from fitlab.cli import main

    assert main(["fit", "sn", str(saved(OPEN)), "--json"]) == 2
    said = capsys.readouterr().err
    assert "4 things are open" in said
    assert main(shlex.split(said.splitlines()[-1].replace("\\", "/"))[1:]) == 0
    assert json.loads(capsys.readouterr().out)


def test_ingest_shows_the_first_rows_also_when_it_refuses(saved):
    with pytest.raises(fitlab.InputError, match=r"(?s)Row +A +B +C.*Role +cycles.*12\.000"):
        ingest(saved(OPEN))
    assert "stress_amplitude  cycles" in repr(ingest(saved(TABLE)))


def test_a_preview_raises_nothing(saved, tmp_path):
    seen = preview_table(saved(OPEN))
    assert [question.cell for question in seen.questions] == ["A1", "C2", "C4", "A2"]
    assert (seen.specimens, str(seen.extent), seen.cells[1][0]) == (None, "A1:C7", "0.9")
    assert preview_table(saved(OPEN), **seen.answers).excluded == {4: "unreadable"}
    assert "no such file" in preview_table(tmp_path / "none.csv").questions[0].text
    assert preview_table(saved(TABLE), cells="nonsense").cells[0][0] == "ID"


def test_a_preview_of_a_workbook(saved):
    rows = [["Title"], [None, "Stress (ksi)", "N"], [None, 50, 41200], [None, 30, ">1e7"]]
    seen = preview_table(saved({"Notes": [["Kim"]], "Tests": rows}), sheet="Tests")
    assert (seen.sheets, str(seen.extent), seen.runouts) == (("Tests",), "B2:C4", (4,))
    found = [(column.letter, column.role, column.unit) for column in seen.columns]
    assert found == [("B", "stress", "ksi"), ("C", "cycles", None)]
    assert [(question.cell, question.blocks) for question in seen.questions] == [("B2", False)]
