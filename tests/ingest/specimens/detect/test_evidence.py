"""Invented tables whose headers alone mislead. Most hold the same six failures."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitlab
from fitlab.workflows.ingest import ingest

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
STRESSES, LIVES = [420, 390, 360, 330, 300, 280], [31200, 58400, 141000, 266000, 803000, 1460000]


def six(header, row):
    return " / ".join([header, *map(row, STRESSES, LIVES)])


def codes(result):
    return [notice.code for notice in result.warnings]


def message(result, code):
    return next(notice.message for notice in result.warnings if notice.code == code)


@pytest.mark.parametrize(
    ("name", "options", "warned"),
    [("stray_niobium.csv", {}, []), ("stray_modulus.csv", {}, []), ("stray_length.csv", {}, []),
     ("unused_strain_blocks.csv", {}, []), ("axial_and_shear.csv", {}, ["unstated"]),
     ("header_in_comment.txt", {}, []), ("note_rows_end_table.csv", {}, ["rows-skipped"]),
     ("log_life.csv", {}, []), ("log_life_unnamed.csv", {"unit": {"cycles": "log10"}}, []),
     ("static_rows.csv", {"where": "R-value=0.1"}, [])],
)  # fmt: skip
def test_six_failures(name, options, warned):
    table = ingest(FAULTS / name, **options)
    assert table.level().values.tolist() == STRESSES
    assert table.values("cycles") == pytest.approx(LIVES, rel=2e-6)
    assert (table.runout.any(), codes(table)) == (False, warned)


@pytest.mark.parametrize(
    ("name", "options", "tests", "runouts", "cycles", "code"),
    [("no_header.txt", {}, 7, 1, 7_759_600, "column-guessed"),
     ("censored_one_is_failure.csv", {}, 9, 3, 50_759_600, "outcome-reversed"),
     ("limit_under_header.csv", {}, 7, 2, 3_299_950, "runouts-inferred"),
     ("torque_protocol.csv", {}, 6, 3, 10_180_440, "outcome-inferred"),
     ("several_runout_limits.csv", {"runout_life": 5e6}, 7, 2, 290_274_000, None),
     ("runouts_hidden_by_other_series.csv", {"where": "Series=1"}, 7, 2, 21_299_600, None),
     ("scratch_under_table.csv", {}, 4, 0, 45_910, "rows-skipped"),
     ("taken_for_log.csv", {}, 10, 0, 11_120, None),
     ("level_above_table.txt", {}, 5, 0, 384_000, "value-from-title")],
)  # fmt: skip
def test_counts(name, options, tests, runouts, cycles, code):
    table = ingest(FAULTS / name, **options)
    assert (len(table), table.runout.sum(), table.values("cycles").sum()) == (
        tests,
        runouts,
        cycles,
    )
    assert code is None or code in codes(table)


@pytest.mark.parametrize(
    ("name", "role", "unit", "ends"),
    [("force_only.csv", "force_range", "N", (2800, 4200)),
     ("torque_protocol.csv", "torque_max", "Nm", (21, 25)),
     ("microstrain_letter.csv", "strain_amplitude", "mm/mm", (280e-6, 420e-6)),
     ("level_above_table.txt", "stress", "MPa", (510, 510))],
)  # fmt: skip
def test_levels(name, role, unit, ends):
    level = fitlab.read_specimens(FAULTS / name).level()
    assert (level.role, level.unit) == (role, unit)
    assert (level.values.min(), level.values.max()) == pytest.approx(ends)


def test_bystanders_keep_their_own_sense():
    assert not fitlab.read_specimens(FAULTS / "stray_modulus.csv").column("stress_mean").header
    strained = fitlab.read_specimens(FAULTS / "unused_strain_blocks.csv")
    assert strained.values("strain_max")[0] == pytest.approx(0.0105)


def test_shear_is_never_axial(read):
    assert read(six("τa (MPa);N", "{};{}".format)).level().role == "shear_stress_amplitude"
    assert read(six("σa;τa;N", "0;{};{}".format)).level().role == "shear_stress_amplitude"
    assert codes(read(six("σa;τa;N", "{0};{0};{1}".format))) == ["multiaxial"]
    assert read(six("Force range;N", "{};{}".format)).level().role == "force_range"


def test_a_faulty_column_stops_only_the_job_that_needs_it(saved):
    path = saved(six("Sa (MPa);Strain amplitude;N", "{};0.8;{}".format))
    assert "column-unread" in codes(fitlab.fit_sn(path))
    with pytest.raises(fitlab.InputError, match="--unit strain_amplitude=%"):
        fitlab.fit_strain_life(path, modulus="200GPa")


def test_logarithms_that_no_header_names_are_pointed_out():
    table = fitlab.read_specimens(FAULTS / "log_life_unnamed.csv")
    assert "--unit cycles=log10" in message(table, "unit-assumed")


def test_static_tests_are_listed_as_left_out():
    fit = fitlab.fit_sn(FAULTS / "static_rows.csv")
    left_out = [(r.row, r.note) for r in fit.records if r.status == "left-out"]
    assert left_out == [(8, "static test"), (9, "static test")]


def test_two_blocks_are_two_series(read):
    assert "--by section" in message(fitlab.fit_sn(FAULTS / "two_blocks.csv"), "mixed-conditions")
    series = fitlab.fit_sn(FAULTS / "two_blocks.csv", by="section").series
    assert [len(fit.records) for fit in series.values()] == [6, 4]
    spaced = six("Sa (MPa);N", lambda s, n: f"{s};{n}" + " / " * (s == 360))
    assert read(spaced).mixed_conditions() == ()


def test_columns_that_split_the_lives_are_named():
    said = message(fitlab.fit_sn(FAULTS / "pooled_conditions.csv"), "mixed-conditions")
    assert '"Condition" and "Notch radius (mm)"' in said


def test_columns_that_do_not_split_the_lives_are_seldom_named():
    random_, alarms = np.random.default_rng(3), 0
    for _ in range(40):
        stress = np.repeat([400.0, 350, 300, 250], 4)
        lives = 2e4 * (400 / stress) ** 7 * 10 ** random_.normal(0, 0.25, 16)
        others = {"Rig": random_.choice(["a", "b"], 16), "f (Hz)": np.where(stress > 320, 5, 30)}
        frame = pd.DataFrame({"stress_amplitude": stress, "cycles": lives, **others})
        alarms += bool(fitlab.read_specimens(frame).mixed_conditions())
    assert alarms <= 1


def test_rows_pasted_twice(saved):
    assert "rows 13, 14" in message(
        fitlab.fit_sn(FAULTS / "pasted_twice.csv"), "duplicate-specimens"
    )
    text = six("Sa (MPa);N", "{};{}".format)
    twice = fitlab.read_specimens([saved(text, "a.csv"), saved(text, "b.csv")])
    assert "b.csv row 2" in message(twice, "duplicate-specimens")
    assert codes(fitlab.read_specimens(saved(f"{text} / 420;31200"))) == []


@pytest.mark.parametrize("name", ["compression_by_magnitude.csv", "ratio_of_one.csv"])
def test_nothing_is_derived_from_an_impossible_ratio(name):
    table = fitlab.read_specimens(FAULTS / name)
    assert (codes(table), table.has("stress_mean")) == (["impossible-ratio"], False)
    assert fitlab.fit_sn(table).curve.stress_ratio is None


def test_lives_that_rise_with_the_load(read):
    assert codes(read(six("Sa;N", lambda s, n: f"{700 - s};{n}"))) == ["lives-rise"]


def test_the_sheet_of_results_is_taken_before_a_form_and_a_curve(read):
    header = ["Sa (MPa)", "N"]
    sheets = {
        "Form": [header, [400, None], [300, None]],
        "Curve": [header, *([s, 1e30 / s**10] for s in STRESSES)],
        "Tests": [header, *map(list, zip(STRESSES, LIVES, strict=True))],
    }
    assert read(sheets).source.sheet == "Tests"


def test_real_tables(reference):
    from fitlab.ingest.reading import Reading

    for entry in json.loads((reference / "corpus.json").read_text("utf-8")):
        path, want, options = reference / "corpus" / entry["name"], entry["expected"], {}
        if path.stat().st_size > 200_000:
            continue
        for flag, value in zip(entry["options"][::2], entry["options"][1::2], strict=True):
            if flag in ("--column", "--unit"):
                options.setdefault(flag[2:], {}).update([value.split("=")])
            elif flag[2:] in Reading.__annotations__:
                options[flag[2:]] = value
        table = ingest(path, **options)
        tests = table.frame.dropna(subset="cycles") if want["sum_cycles"] else table.frame
        assert (len(tests), tests["runout"].sum()) == (want["specimens"], want["runouts"]), path
        if want["sum_cycles"]:
            assert tests["cycles"].sum() == pytest.approx(want["sum_cycles"], rel=1e-4), path


def test_millinewtons_are_not_meganewtons(read):
    table = read("Force amplitude (mN);Area (mm2);Cycles / 3000;0.01;12000 / 1800;0.01;600000")
    assert table.level().values == pytest.approx([300, 180])
