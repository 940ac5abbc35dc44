import json

import numpy as np
import pandas as pd
import pytest

from fitlab.errors import InputError
from fitlab.ingest.specimens.frames import already_tidy
from fitlab.ingest.specimens.read import read_specimens

STRESSES = [300, 300, 250, 250, 200, 200]
LIVES = [40000, 60000, 100000, 150000, 300000, 460000]
KSI = 6.894757293168


def text_of(header, stresses=STRESSES, lives=LIVES, separator=";"):
    rows = (f"{stress}{separator}{life}" for stress, life in zip(stresses, lives, strict=True))
    return " / ".join([header, *rows])


def codes(table):
    return [notice.code for notice in table.warnings]


@pytest.mark.parametrize(
    ("header", "per_stress", "per_life"),
    [("Sa (Pa);N", 1e-6, 1), ("Sa [ksi];Thousands of cycles", KSI, 1e3),
     ("Sa, GPa;2Nf", 1e3, 0.5), ("Sa (kgf/mm²);N (×10⁶)", 9.80665, 1e6),
     ("Sa;N / psi;kcycles", KSI / 1e3, 1e3)],
)  # fmt: skip
def test_the_same_tests_in_any_unit(read, header, per_stress, per_life):
    table = read(text_of(header, [s / per_stress for s in STRESSES], [n / per_life for n in LIVES]))
    assert table.level().values == pytest.approx(STRESSES)
    assert table.level().unit == "MPa"
    assert table.values("cycles") == pytest.approx(LIVES)


def test_an_unstated_measure_and_unit_stay_unstated_until_options_state_them(read):
    level = read(text_of("Stress;Cycles")).level()
    assert (level.role, level.measure, level.unit) == ("stress", None, None)
    table = read(text_of("Stress;Cycles"), measure="range", unit={"stress": "ksi"})
    assert (table.level().measure, table.level().unit) == ("range", "MPa")
    assert table.values("stress_amplitude")[0] == pytest.approx(150 * KSI)
    assert table.source.options == {"measure": "range", "unit": {"stress": "ksi"}}


def test_units_typed_in_cells(read, refusal):
    table = read("Sa;εa;N / 300 MPa;0.6%;40000 cycles / ±30 ksi;0.4 %;60k")
    assert table.values("stress_amplitude") == pytest.approx([300, 30 * KSI])
    assert table.values("strain_amplitude") == pytest.approx([0.006, 0.004])
    assert table.values("cycles").tolist() == [40000, 60000]
    assert "row 2" in refusal("Sa;N / 300 kN;40000 / 200;50000")


@pytest.mark.parametrize("header", ["Stress (t/in2)", "Stress (kN)", "Stress (%)"])
def test_a_unit_that_does_not_fit_is_never_taken_for_megapascals(read, header):
    try:
        assert read(text_of(f"{header};N")).level().unit is None
    except InputError as error:
        assert "--unit" in str(error)


@pytest.mark.parametrize(
    "text",
    ["Sa;N / 300;125.000 / 200;1.250.000", "Sa;N / 312,5;125.000 / 200;460.000",
     "Sa\tN / 312.5\t125,000 / 200\t460,000", 'Sa,N / 300,"125,000" / 200,"460,000"',
     "Sa;N / 300;125 000 / 200;460'000", "Sa;N / 300;125.000 / 200;>10.000.000",
     "Sa,N (thousands) / 300,125.000 / 200,460.125",
     "Sa,N / 300.000,125000.000 / 200.000,460000.000"],
)  # fmt: skip
def test_a_thousands_mark_is_settled_from_the_rest_of_the_file(read, text):
    assert read(text).values("cycles")[0] == 125000


@pytest.mark.parametrize(
    "text",
    ["Sa;N / 300;125.000 / 200;460.000", "Sa,N / 300,125.000 / 200,460.000",
     "Sa\tN / 300\t125,000 / 200\t460,000", "Sa;N / 312.5;125.000 / 200;460.000",
     "Sa;N / 300;125.000 / 200;1.5e6", "No.;Sa;N / 1.1;300;125.000 / 1.2;200;950"],
)  # fmt: skip
def test_it_is_never_silently_125(read, refusal, text):
    message = refusal(text)
    assert 'row 2, column "N"' in message
    assert "--decimal" in message
    mark = "point" if "125,000" in text else "comma"
    assert read(text, decimal=mark).values("cycles")[0] == 125000


@pytest.mark.parametrize(
    "text",
    ["Sa,N / 300,125,000 / 200,460,500", "Sa,N,Note / 300,125,000 / 200,460,000",
     "Sa,N / 312,5,40000 / 200,5,60000", "Sa,N,Note / 300,125,500,ok / 200,460,500,ok",
     "Sa N / 300 125 000 / 200 460 000"],
)  # fmt: skip
def test_a_number_cut_in_two_by_the_separator_is_refused(refusal, text):
    assert "row 2" in refusal(text)


def test_a_strain_that_may_be_percent_is_asked_about(read, refusal):
    text = "Strain amplitude;N / 0.6;1000 / 0.4;5000"
    assert "--unit strain_amplitude=%" in refusal(text)
    assert read(text, unit={"strain_amplitude": "%"}).level().values.tolist() == [0.006, 0.004]
    assert "Excel" in refusal([["Strain amplitude (%)", "N"], [0.006, 1000], [0.004, 5000]])


CYCLE = {"Sa": 90, "Δσ": 180, "Smax": 200, "Smin": 20, "Sm": 110, "R": 0.1}
PAIRS = [(a, b) for a in CYCLE for b in CYCLE if a < b and {a, b} != {"Sa", "Δσ"}]


@pytest.mark.parametrize("pair", PAIRS)
def test_any_sufficient_pair_gives_the_whole_cycle(read, pair):
    table = read(f"{pair[0]};{pair[1]};N / {CYCLE[pair[0]]};{CYCLE[pair[1]]};1234")
    roles = ("amplitude", "range", "max", "min", "mean", "ratio")
    assert [table.values(f"stress_{role}")[0] for role in roles] == pytest.approx([*CYCLE.values()])


def test_cycles_that_touch_zero(read):
    table = read("Smax;Smin;N / 0;-200;1234 / 200;0;2345")
    assert table.values("stress_ratio").tolist() == [-np.inf, 0]
    assert read("Sa;R;N / 100;-∞;1234 / 90;0;2345").values("stress_max").tolist() == [0, 180]
    assert json.dumps(table.to_dict(), allow_nan=False)


def test_redundant_columns_that_disagree_are_reported_with_their_rows(read):
    table = read("Δσ;Smax;R;N / 180;200;0.1;1234 / 90;200;0.1;2345 / 90.4;100;0.1;3456")
    assert codes(table) == ["columns-disagree"]
    assert '"R" disagrees with "Δσ" and "Smax" in row 3.' in table.warnings[0].message
    assert codes(read("Sa;N;2Nf / 300;1234;1234")) == ["columns-disagree"]
    assert codes(read("Smax;Smin;N / 20;200;1234")) == ["columns-disagree"]


@pytest.mark.parametrize(
    "text",
    ["Fmax;R;Area;N / kN;-;mm2;- / 20;0.1;50;1234", "Fmax (kN);R;d (mm);N / 20;0.1;7.978846;1234",
     "Fmax (N);Fmin (N);Width (mm);t (mm);N / 20000;2000;10;5;1234",
     "Area: 50 mm2 / R = 0.1 / Fmax (kN);N / 20;1234",
     "Area (mm2);50 / R;0,1 /  / Fmax (kN);N / 20;1234"],
)  # fmt: skip
def test_force_over_an_area(read, text):
    table = read(text)
    assert table.values("stress_max") == pytest.approx([400])
    assert table.values("stress_amplitude") == pytest.approx([180])


def test_force_without_an_area_is_the_level(read):
    text = "Load amplitude (kN);N / 20;1234"
    level = read(text).level()
    assert (level.values.tolist(), level.quantity, level.unit) == ([20000], "force", "N")
    options = {"column": {"stress_amplitude": "A"}, "unit": {"stress_amplitude": "unstated"}}
    assert read(text, **options).level().values.tolist() == [20]


def test_the_level_follows_the_file_and_the_options(read):
    text = "Smax;R;εa;N / 200;0.1;0.004;1234"
    assert read(text).level().role == "stress_max"
    assert read(text, measure="range").level().values == pytest.approx([180])
    assert read(text, column={"strain_amplitude": "εa"}).level().quantity == "strain"
    assert read("Smax;Smin;N / 200;20;1234").level().role == "stress_amplitude"
    with pytest.raises(InputError, match="stress ratio"):
        read("Smax;N / 200;1234", measure="amplitude").level()


def test_two_columns_for_one_role_are_refused_or_reported(read, refusal):
    text = "Nominal stress range;Hot spot stress range;N / 100;150;1234"
    assert '--column "stress_range=' in refusal(text)
    assert read(text, column={"stress_range": "hot spot stress range"}).level().values == [150]
    table = read("Sa;Cycles to crack initiation;Cycles to failure / 100;1000;1234")
    assert (table.values("cycles").tolist(), codes(table)) == ([1234], ["column-guessed"])
    assert read("Sa (MPa);Sa (ksi);N / 100;14.5;1234").level().values == [100]
    with pytest.raises(InputError, match="could be"):
        read("Specimen;Sa;N1;N2 / A;100;1234;2345").values("cycles")


def test_tables_without_lives(read):
    notches = read("r;Kt;Kf / 0.5;2.640;2.080 / 1;2.280;1.950")
    assert notches.values("kt").tolist() == [2.64, 2.28]
    assert notches.has("notch_radius")
    gauges = read("Specimen;Stress 0.4t (ksi);Stress 1.0t (ksi) / A;130;120")
    assert (gauges.values("Stress 0.4t").tolist(), gauges.column("Stress 0.4t").unit) == (
        [130],
        "ksi",
    )
    assert gauges.warnings == ()


MIXED = (
    "Sa (ksi);N;T (°C);Steel / 30;1234;20;S355 / 40;2345;850;s355 / 50;n/a;850;S690 / 60;bad;RT;x"
)


@pytest.mark.parametrize(
    ("where", "rows"),
    [(["T=850"], [3, 4]), (["T (°C)<100"], [2]), (["steel=S355"], [2, 3]),
     (["Steel!=x", "T>20"], [3, 4]), (["Sa<=40"], [2, 3]), (["temperature=20,0"], [2]),
     (["T!=RT", "stress_range>500"], [3, 4]), (["T!=RT", "Sa>300MPa"], [4]), (["N="], [4])],
)  # fmt: skip
def test_where(read, where, rows):
    assert read(MIXED, where=where).rows.tolist() == rows


@pytest.mark.parametrize(
    ("options", "words"),
    [({"where": ["Stel=S355", "T=20"]}, 'Did you mean "Steel"'),
     ({"where": ["Steel=S335"]}, "leaves no rows"), ({"where": ["Steel"]}, "HEADER=VALUE"),
     ({"where": ["Steel>a"]}, "needs a number"),
     ({"column": {"cycels": "N"}}, 'Did you mean "cycles"'),
     ({"column": {"cycles": "Life"}}, "no column"),
     ({"unit": {"stress": "kN"}}, "not a unit of stress"),
     ({"unit": {"strain": "%"}}, "no column"), ({"measure": "peak"}, "amplitude, range"),
     ({"runout_at": -1}, "positive"), ({"shet": "a"}, "sheet"),
     ({"sheet": "a"}, "not a workbook"), ({"encoding": "klingon"}, "not an encoding"),
     ({"column": "N"}, "mapping")],
)  # fmt: skip
def test_a_bad_option_is_explained(refusal, options, words):
    assert words in refusal(MIXED, **options)


def test_mixed_conditions_name_the_column_and_the_option(read):
    table = read(MIXED, where=["T!=RT"])
    (notice,) = table.mixed_conditions()
    assert '--by "T (°C)"' in notice.message
    assert table.mixed_conditions(("temperature",)) == ()
    assert {key: len(part) for key, part in table.groups("steel").items()} == {"S355": 2, "S690": 1}
    assert list(table.groups("Sa")) == ["30", "40", "50"]
    assert np.isnan(table.values("cycles")[2])
    assert read("Smax;Smin;N / 200;20;1234 / 153;15;2345").mixed_conditions() == ()
    assert len(read("Smax;Smin;Kt;N / 200;20;1;1234 / 150;-150;2;2345").mixed_conditions()) == 2


def test_text_where_numbers_are_needed_is_refused_when_they_are(read):
    with pytest.raises(InputError, match=r'row 3, column "Kt".*smooth'):
        read("Sa;N;Kt / 300;1234;2 / 300;2345;smooth").values("kt")


def test_a_dataframe_with_role_names_is_in_base_units():
    frame = pd.DataFrame(
        {"stress_amplitude": STRESSES, "cycles": LIVES, "runout": [False] * 5 + [True]}
    )
    table = read_specimens(frame)
    assert (table.level().unit, table.runout.sum(), table.warnings) == ("MPa", 1, ())
    other = frame.rename(columns={"stress_amplitude": "σa (ksi)"}).astype({"cycles": "Int64"})
    assert read_specimens(other).level().values[0] == pytest.approx(300 * KSI)
    with pytest.raises(InputError, match="path or a pandas DataFrame"):
        read_specimens([1, 2])


def test_options_apply_to_a_table_that_is_already_read_and_never_twice(read):
    options = {"unit": {"stress": "ksi"}, "where": ["Cycles>50000"]}
    table = read(text_of("Stress;Cycles"), **options)
    assert read_specimens(table, **options) is table

    class Reduced:
        def to_specimens(self):
            return table

    again = read_specimens(Reduced(), measure="range", where=["Stress<300"], runout_at=4e5)
    assert again.values("stress_amplitude") == pytest.approx(np.array(STRESSES[2:]) * KSI / 2)
    assert (again.rows.tolist(), again.runout.sum()) == ([4, 5, 6, 7], 1)
    assert again.source.options["where"] == ["Cycles>50000", "Stress<300"]


def test_the_log_of_one_test_is_not_silently_a_series(read):
    rows = (f"{cycle};{300 - cycle}" for cycle in range(1, 20))
    assert codes(read(" / ".join(["Cycle;Max stress", *rows]))) == ["looks-like-log"]


def test_reference_series(reference):
    entries = json.loads((reference / "specimens.json").read_text("utf-8"))
    checked = 0
    for entry in entries:
        if "runouts" in (expected := entry.get("expected", {})):
            table = read_specimens(reference / entry["file"])
            assert (len(table), table.runout.sum()) == (expected["specimens"], expected["runouts"])
            failed = ~table.runout
            logs = np.log10([table.level().values[failed], table.values("cycles")[failed]])
            line = expected["least_squares_on_failures"]
            assert np.polyfit(*logs, 1) == pytest.approx([line["slope"], line["intercept"]])
            checked += 1
    assert checked == 6


def test_reference_workbooks_and_mixed_series(reference):
    database = read_specimens(reference / "stress_life/database_cma2022.xlsx", sheet="S-N")
    assert sum(map(len, database.groups("dataset id").values())) == 1492
    alloy = read_specimens(
        reference / "strain_life/alloy617_summary.xlsx", where=["Temperature=850"]
    )
    assert alloy.column("stress_max").header.startswith("Midlife")
    assert alloy.values("cycles")[alloy.names.index("416-5")] == 1475
    ratios = reference / "stress_life/three_ratios.csv"
    table = read_specimens(ratios, where=["step=No"], column={"stress_max": "tensile"})
    off = abs(table.values("range") / table.values("tensile") - 1 + table.values("ratio")) > 0.01
    assert set(table.values("hertz")[off]) == {0.33}
    assert f"rows {', '.join(map(str, table.rows[off]))}." in table.warnings[-1].message
    assert read_specimens(reference / "strain_life/al7075_mean_stress.csv").runout.sum() == 8


def test_where_keeps_lives_that_are_typed_as_runouts(read):
    table = read("Sa;N (thousands) / 300;40 / 250;150 / 200;>10000", where=["N>100"])
    assert (table.rows.tolist(), table.runout.tolist()) == ([3, 4], [False, True])
    assert len(read("Sa;N / 400;0 / 300;40000", where=["N>0"])) == 1


def test_a_column_of_units(read):
    table = read("Sa;Unit;Life; / 30;ksi;12;kcycles / 200;MPa;20000;cycles")
    assert table.level().values == pytest.approx([30 * KSI, 200])
    assert table.values("cycles").tolist() == [12000, 20000]


def test_a_level_written_once_for_its_tests(read):
    table = read("Sa;N / 300;1234 / ;2345 / 200;34567 / ;45678")
    assert (table.level().values.tolist(), codes(table)) == (
        [300, 300, 200, 200],
        ["values-filled"],
    )
    assert np.isnan(read("Sa;N / 300;1234 / ;2345 / 200;34567 / 150;45678").level().values[1])


def test_multipliers_and_logarithms_are_not_missed(read):
    assert codes(read("Lives in thousands /  / Sa;N / 300;12")) == ["unit-assumed"]
    assert read("Sa;log N / 300;4", column={"cycles": "log N"}).values("cycles") == [1e4]
    lives = read("Sa;N / 300;1.2 E+05 / 200;1.4x106").values("cycles")
    assert lives.tolist() == [1.2e5, 1.4e6]


def test_relative_levels_and_forces_beside_a_stress(read):
    table = read("Load level;Stress (%);Fmax (kN);Fmin (kN);Smax (MPa);N / 1;80;20;2;400;1234")
    assert table.level().role == "stress_max"
    assert table.values("stress_amplitude") == pytest.approx([180])


def test_a_tidy_dataframe_is_read_quickly_and_all_the_same():
    frame = pd.DataFrame(
        {"cycles": LIVES, "runout": [False] * 5 + [True], "stress_range": STRESSES}
    )
    quick, slow = already_tidy(frame), read_specimens(frame, decimal="point")
    pd.testing.assert_frame_equal(quick.frame, slow.frame, check_index_type="equiv")
    assert (quick.columns, quick.warnings) == (slow.columns, slow.warnings)
    assert already_tidy(frame.assign(cycles=-1)) is None


def test_daily_tests_and_sorted_lives_are_not_a_log(read):
    rows = [f"{45000 + n};{400 - n};{0.01 * 2**n}" for n in range(9)]
    assert codes(read(" / ".join(["Test date;Sa;N (millions)", *rows]))) == []
