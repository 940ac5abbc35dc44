import numpy as np
import pandas as pd
import pytest
from scipy.special import fdtri

from fitlab.errors import InputError
from fitlab.fitting.sn.fit import fit_sn
from fitlab.ingest.specimens.read import read_specimens
from fitlab.reduction.count import count
from fitlab.reduction.positions import Position, position_in, positions_in
from fitlab.reduction.weld.hot_spot import reduce_hot_spot
from fitlab.reduction.weld.structural import reduce_structural

TABLE = """\
Specimen,Nominal stress range (MPa),Stress range 0.4t (MPa),Stress range 1.0t (MPa),Cycles
A,100,150,120,400000
B,100,180,150,250000
C,80,120,90,>2e6
"""
CHECK = {"top": {"15mm": "130", "25": "120"}, "bottom": {"15mm": "90", "25": "92"}}


@pytest.fixture
def write(tmp_path):
    def write(text, name="gauges.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("SG1_0.4t (µε)", Position(0.4, True)),
        ("σ(1,0 t) [MPa]", Position(1.0, True)),
        ("s_0_4t", Position(0.4, True)),
        ("Stress at 5 mm (N/mm2)", Position(5)),
        ("Top 15mm", Position(15, face="top")),
        ("bottom_25 (N/mm2)", Position(25, face="bottom", guessed=True)),
        ("Area 50 mm2", None),
        ("Gauge 2 total", None),
        ("s04t", None),
    ],
)
def test_positions_in_headers(header, expected):
    assert position_in(header) == expected


def test_numbered_gauges_are_not_distances():
    assert not positions_in(["Top 1", "Top 2", "Bottom 1", "Bottom 2"])


@pytest.mark.parametrize(
    ("points", "rule", "expected"),
    [
        ({"0.4t": 150, "1.0t": 120}, "a-fine", 170),
        ({"5": 150, "15": 120}, "a-coarse", 165),
        ({"1.4t": 100, "0.4t": 150, "9mm": 120}, "a-quadratic", 181.2),
        ({"4": 150, "8": 120, "12": 100}, "b-fine", 190),
        ({"6": 150, "16": 120}, None, 168),
    ],
)
def test_one_reading_by_each_rule(points, rule, expected):
    found = reduce_hot_spot(point=points, thickness=10)
    assert found.to_dict()["hot_spot_stress"] == pytest.approx(expected)
    assert found.to_dict()["rule"] == rule
    assert codes(found) == ([] if rule else ["non-standard-points"])


def test_strains_with_the_biaxial_correction(cli):
    found = cli(
        *("reduce", "hot-spot", "--point", "0.5t=1000ue", "--point", "1.5t=0.08%", "--json"),
        *("--modulus", "200GPa", "--transverse-ratio", "0.2"),
    ).json
    assert found["hot_spot_stress"] == pytest.approx(220 * 1.06 / 0.91)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_a_table_feeds_a_fit(cli, write, tmp_path, suffix):
    out = tmp_path / f"specimens{suffix}"
    found = cli("reduce", "hot-spot", write(TABLE), "-o", out, "--json").json
    assert [row["hot_spot_stress"] for row in found["table"]] == pytest.approx([170, 200, 140])
    assert [row["concentration"] for row in found["table"]] == pytest.approx([1.7, 2, 1.75])
    tests = read_specimens(out)
    assert (tests.level().role, tests.level().unit) == ("stress_range", "MPa")
    assert tests.level().values == pytest.approx([170, 200, 140])
    assert (tests.names, tests.runout.tolist()) == (list("ABC"), [False, False, True])
    assert not tests.warnings


def test_specimens_keep_their_source_rows(write):
    tests = reduce_hot_spot(write(TABLE), where=["Specimen!=A"]).to_specimens()
    assert (tests.rows.tolist(), tests.source.file) == ([3, 4], "gauges.csv")
    assert tests.level().values == pytest.approx([200, 140])


def test_each_row_has_its_own_thickness(write):
    text = "Thickness (mm),S 4 mm (MPa),S 8 mm (MPa),S 10 mm (MPa),S 20 mm (MPa)\n"
    table = write(text + "10,150,130,120,100\n20,150,130,120,100\n")
    found = reduce_hot_spot(table, rule="a-fine")
    assert found.frame["hot_spot_stress"].tolist() == pytest.approx([170, 150])


def test_a_missing_reading_gives_no_result(write):
    found = reduce_hot_spot(write(TABLE.replace("180", "")))
    assert np.isnan(found.frame["hot_spot_stress"][1])
    assert "missing-reading" in codes(found)


def test_named_gauges_without_a_unit(write):
    table = write("ID,SG1,SG2\na,750,600\nb,900,750\n")
    points = {"0.4t": "SG1", "1t": "SG2"}
    assert codes(reduce_hot_spot(table, point=points)) == ["unit-unstated"]
    found = reduce_hot_spot(table, point=points, modulus="200GPa", unit={"gauges": "ue"})
    assert found.frame["hot_spot_stress"].tolist() == pytest.approx([170, 200])


def test_a_finite_element_path(write):
    rows = [f"{x},{900 if x < 2 else 200 - 5 * x},{100 + x}" for x in (0, 1, 3, 6, 9, 14, 20)]
    path = write("\n".join(["Distance (mm),Tension (MPa),Bending (MPa)", *rows]))
    found = reduce_hot_spot(path, rule="a-quadratic", thickness=10).frame
    assert found["specimen"].tolist() == ["Tension", "Bending"]
    assert found["hot_spot_stress"].tolist() == pytest.approx([200, 100])
    with pytest.raises(InputError, match="choose a --rule"):
        reduce_hot_spot(path)
    with pytest.raises(InputError, match="cover only"):
        reduce_hot_spot(path, rule="a-coarse", thickness=20)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_along_a_history(write, tmp_path, suffix):
    rows = [f"{t},{30 + 750 * k},{-8 + 600 * k}" for t, k in enumerate([0, 1, -1, 0.5, 0])]
    log = write("\n".join(["Time (s),SG 0.4t (µm/m),SG 1.0t (µm/m)", *rows, ""]))
    found = reduce_hot_spot(log, modulus="200GPa", zero="first", output=tmp_path / f"hs{suffix}")
    assert found.frame["hot_spot_stress"].tolist() == pytest.approx([0, 170, -170, 85, 0])
    for cycles in (count(found), count(tmp_path / f"hs{suffix}")):
        assert (cycles.largest_range, cycles.unit, cycles.duration) == (
            pytest.approx(340),
            "MPa",
            5,
        )
    with pytest.raises(InputError, match="history"):
        found.to_specimens()


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TABLE.replace("180", "l80"), {}, 'row 3, column "Stress range 0.4t'),
        (TABLE.replace("0.4t", "A").replace("1.0t", "B"), {}, "--point"),
        (TABLE.replace("1.0t", "0.40t"), {}, "both lie at 0.4 t"),
        (TABLE.replace("range 1.0t", "amplitude 1.0t"), {}, "mix amplitude and range"),
        (TABLE.replace("t (MPa)", "t (µε)"), {}, "--modulus"),
        (TABLE.replace("1.0t", "10 mm"), {}, "--thickness"),
        (TABLE, {"rule": "b-fine"}, "--thickness"),
    ],
)
def test_what_is_open_is_refused(write, text, options, cause):
    with pytest.raises(InputError, match=cause):
        reduce_hot_spot(write(text), **options)


def test_a_file_that_is_not_there(tmp_path):
    for source in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=r"no such file|folder"):
            reduce_hot_spot(source)


def test_the_papers_check_of_structural_stress():
    found = reduce_structural(**CHECK).to_dict()
    parts = [found[f"{name}_stress"] for name in ("membrane", "bending", "structural")]
    assert parts == pytest.approx([116, 29, 145])


@pytest.mark.parametrize(("measure", "expected"), [("range", 260.5), ("amplitude", 521.1)])
def test_the_master_curves_example(measure, expected):
    found = reduce_structural(top={"0": 150}, bottom={"0": 50}, thickness=20, measure=measure)
    assert found.to_dict()["equivalent_range"] == pytest.approx(expected, abs=0.05)


def test_the_spread_over_pairs_and_a_dead_gauge(write):
    head = "Specimen,top_15,bottom_15,top_25,bottom_25,top_35,bottom_35\n"
    table = write(head + "A,130,90,120,92,110,94\nB,130,90,120,92,120,94\nC,130,90,120,92,,94\n")
    found = reduce_structural(table, unit={"gauges": "MPa"})
    assert found.frame["spread"].tolist() == pytest.approx([0, 25, np.nan], abs=1e-9, nan_ok=True)
    assert found.frame["structural_stress"][[0, 2]].tolist() == pytest.approx([145, 145])
    assert codes(found) == ["unit-assumed", "sections-disagree", "section-left-out"]


def test_structural_stress_from_a_row_for_each_section(write):
    path = write("Distance (mm),Top (MPa),Bottom (MPa)\n15,130,90\n25,120,92\n")
    assert reduce_structural(path).to_dict()["membrane_stress"] == pytest.approx(116)


def test_structural_stress_along_a_history():
    load = np.array([0, 1, -1, 0.5, 0])
    gauges = {"Top 10 mm": 140, "Bottom 10 mm": 50, "Top 20 mm": 130, "Bottom 20 mm": 50}
    log = pd.DataFrame(
        {"Time (s)": range(5), **{f"{g} (MPa)": s * load for g, s in gauges.items()}}
    )
    assert reduce_structural(log).frame["bending_stress"].tolist() == pytest.approx(50 * load)
    found = count(reduce_structural(log, thickness=20, equivalent=True))
    assert found.largest_range == pytest.approx(2 * 260.5, abs=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({**CHECK, "bottom": {"15": "90"}}, "no partner"),
        ({"top": {"15": "130"}, "bottom": {"15": "90"}}, "Two sections"),
        ({**CHECK, "equivalent": True}, "--thickness"),
        ({**CHECK, "thickness": 10, "yield_strength": 235}, "stress ratio"),
        ({**CHECK, "top": {"15": "SG1", "25": "SG2"}}, "Is a file missing"),
        ({}, "Name a file"),
    ],
)
def test_structural_stress_needs_its_pairs(options, cause):
    with pytest.raises(InputError, match=cause):
        reduce_structural(**options)


def test_weld_stresses_collapse_the_simulated_gussets(raw_data):
    file = raw_data / "gusset-welds/tests.csv"
    sources = [
        file,
        reduce_hot_spot(file, modulus="206GPa"),
        reduce_structural(file, modulus="206GPa"),
    ]
    nominal, hot_spot, structural = (
        fit_sn(source, slope=3).parameters["scatter"].value for source in sources
    )
    assert (nominal / hot_spot) ** 2 > fdtri(23, 23, 0.95)
    assert hot_spot > structural
    assert structural == pytest.approx(0.08, rel=0.3)


def test_the_simulated_gussets_lie_on_the_master_curve(raw_data):
    found = reduce_structural(
        raw_data / "gusset-welds/tests.csv", modulus="206GPa", equivalent=True
    )
    life = fit_sn(found, slope=1 / 0.3195).life(range=260.5)
    assert np.log10(life) == pytest.approx(np.log10(19930.2 / 260.5) / 0.3195, abs=0.05)


def test_the_unit_of_stress_reaches_gauges_that_state_none(cli, tmp_path):
    file, out = tmp_path / "gauges.csv", tmp_path / "out.csv"
    file.write_text("specimen,stress_0.4t,stress_1.0t,cycles\nA,15,12,1e5\n", encoding="utf-8")
    assert cli("reduce", "hot-spot", file, "--unit", "stress=ksi", "-o", out).status == 0
    assert pd.read_csv(out)["stress (MPa)"].tolist() == pytest.approx([17 * 6.894757])


@pytest.mark.parametrize("header", ["distance (mm),stress (ksi)", "distance,stress\nmm,ksi"])
def test_a_path_that_ingest_stored(cli, tmp_path, header):
    file, stored = tmp_path / "path.csv", tmp_path / "path.parquet"
    rows = "".join(f"{distance},{30 - distance}\n" for distance in range(0, 22, 2))
    file.write_text(f"{header}\n{rows}", encoding="utf-8")
    assert cli("ingest", file, "--kind", "log", "-o", stored).status == 0
    found = cli("reduce", "hot-spot", stored, "--thickness", 10, "--rule", "a-fine", "--json").json
    assert found["hot_spot_stress"] == pytest.approx(30 * 6.894757)
