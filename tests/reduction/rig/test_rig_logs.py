import json

import numpy as np
import pandas as pd
import pytest

from fitlab import reduce_loops, reduce_stiffness
from fitlab.errors import InputError
from fitlab.fitting.strain_life.fit import fit_strain_life
from fitlab.ingest.specimens.read import read_specimens


def rig(cycles=120, fading=(80, 120)):
    """Elliptical loops of 0.5% and 20 kN, whose load is halved over `fading`."""
    phase = np.arange(40 * cycles) / 40
    size = np.interp(np.floor(phase) + 1, fading, [20, 10])
    return pd.DataFrame(
        {
            "Time (s)": 2 * phase,
            "Cycle": np.floor(phase) + 1,
            "Strain (%)": 0.5 * np.sin(2 * np.pi * phase),
            "Force (kN)": size * np.sin(2 * np.pi * phase + np.pi / 5),
        }
    )


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize("without", [[], ["Cycle"], ["Cycle", "Time (s)"]])
def test_life_and_half_life_loop_with_or_without_a_counter(without):
    result = reduce_loops(rig().drop(columns=without), area=50)
    found = result.to_dict()
    assert (found["cycles"], found["runout"], found["half_life_cycle"]) == (100, False, 50)
    assert (found["stress_max"], found["stress_min"]) == pytest.approx((400, -400))
    assert found["inelastic_strain_range"] == pytest.approx(0.01 * np.sin(np.pi / 5))
    assert found["loop_area"] == pytest.approx(np.pi * 400 * 0.005 * np.sin(np.pi / 5), rel=5e-3)
    assert found["stiffness"] == pytest.approx(80_000)
    assert [chart.name for chart in result.charts()] == ["loops", "hardening", "stiffness"]
    assert not result.warnings


def test_a_drop_that_never_comes_is_a_runout_unless_told():
    short = reduce_loops(rig(90), area=50)
    assert (short.frame["cycles"][0], short.frame["runout"][0]) == (90, True)
    assert codes(short) == ["no-failure"]
    assert not reduce_loops(rig(90), area=50, end="failure").frame["runout"][0]
    assert reduce_loops(rig(90), area=50, load_drop="10%").frame["cycles"][0] == 88


def test_a_fracture_in_mid_cycle_is_a_failure():
    log = rig(61, fading=(998, 999))[: 60 * 40 + 14]
    log.loc[log.index[-8:], "Force (kN)"] = 0.1
    found = reduce_loops(log)
    assert (found.frame["cycles"][0], found.frame["runout"][0]) == (61, False)
    assert codes(found) == ["sudden-drop"]


def test_gaps_without_a_counter_need_the_frequency():
    log = rig()
    sparse = log[log["Cycle"] % 10 == 0].drop(columns="Cycle")
    sparse = pd.concat([log[:80].drop(columns="Cycle"), sparse])
    assert "cycles-uncounted" in codes(reduce_loops(sparse))
    assert reduce_loops(sparse, frequency="0.5Hz").frame["cycles"][0] == 100


def test_a_counter_that_restarts_is_added_up():
    log = rig()
    log["Cycle"] = (log["Cycle"] - 1) % 70 + 1
    found = reduce_loops(log)
    assert (found.frame["cycles"][0], codes(found)) == (100, ["counter-restarts"])


def test_a_row_for_each_cycle(cli, tmp_path):
    rig().to_csv(tmp_path / "a.csv", index=False)
    out = tmp_path / "cycles.csv"
    found = cli("reduce", "loops", tmp_path / "a.csv", "--per-cycle", "-o", out, "--json").json
    assert [row["cycle"] for row in found["table"]] == list(range(1, 121))
    assert pd.read_csv(out)["Force max (N)"].iloc[[0, -1]].tolist() == pytest.approx([20e3, 10e3])
    assert reduce_loops(out).frame["cycles"][0] == 100


@pytest.mark.parametrize("layout", ["peaks", "ranges", "stiffness"])
def test_stiffness_logged_every_990_cycles(layout):
    cycles = 990 * np.arange(1, 101)
    stiffness = np.interp(cycles, [79_200, 99_000], [200, 160])
    columns = {
        "peaks": {
            "Fmax (kN)": 100,
            "Fmin (kN)": 40,
            "Max displacement (mm)": 100 / stiffness,
            "Min displacement (mm)": 40 / stiffness,
        },
        "ranges": {"Load range (kN)": 60, "Displacement range (mm)": 60 / stiffness},
        "stiffness": {"Stiffness (kN/mm)": stiffness},
    }[layout]
    found = reduce_stiffness(pd.DataFrame({"Cycles": cycles, **columns}), area=500)
    assert found.frame["cycles"].tolist() == [89_100]
    assert found.charts()[0].name == "stiffness"
    assert not found.warnings
    if layout != "stiffness":
        assert found.to_specimens().level().values.tolist() == [120]


def test_force_control_is_pointed_out():
    log = rig(fading=(998, 999))
    log["Strain (%)"] *= np.interp(log["Cycle"], [100, 120], [1, 1.5])
    assert "force-controlled" in codes(reduce_loops(log))
    assert reduce_loops(log, stiffness_drop=0.2).frame["cycles"][0] == 110


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        (rig(3), {"load_drop": 25}, "write 0.25"),
        (rig(3), {"load_drop": 0.2, "stiffness_drop": 0.1}, "not both"),
        (rig(3).rename(columns={"Strain (%)": "Strain"}), {}, "--unit"),
        (rig(3).rename(columns={"Force (kN)": "Force"}), {"area": 50}, "--unit"),
        (rig(3).rename(columns={"Force (kN)": "A1"}), {}, "--column force"),
        (rig(3)[:8], {}, "no whole cycle"),
        (rig(5)[::-1], {}, "backwards"),
        (rig(2).assign(Specimen=["a"] * 40 + ["b"] * 40), {}, "several specimens"),
    ],
)
def test_what_is_open_is_refused(log, options, cause):
    with pytest.raises(InputError, match=cause):
        reduce_loops(log, **options)


def test_a_fit_needs_stress():
    with pytest.raises(InputError, match="--area"):
        reduce_loops(rig(3)).to_specimens()


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_simulated_logs_return_their_constants(raw_data, tmp_path, suffix):
    out = tmp_path / f"specimens{suffix}"
    reduced = reduce_loops(raw_data / "low-cycle-logs/logs", output=out)
    assert read_specimens(out).names == [f"LC{n}" for n in range(1, 7)]
    for source in (reduced, out):
        found = {
            k: p.value for k, p in fit_strain_life(source, modulus="205GPa").parameters.items()
        }
        assert found["fatigue_strength_coefficient"] == pytest.approx(950, rel=0.02)
        assert found["fatigue_strength_exponent"] == pytest.approx(-0.09, rel=0.02)
        assert found["fatigue_ductility_exponent"] == pytest.approx(-0.56, rel=0.02)
        assert found["fatigue_ductility_coefficient"] == pytest.approx(0.45, rel=0.07)


def test_a_real_specimen_matches_its_laboratory(cli, reference):
    listed = json.loads((reference / "specimens.json").read_text("utf-8"))
    loops, peaks = (f"strain_life/alloy617_416-5_{kind}.csv" for kind in ("loops", "peaks"))
    lab = next(item for item in listed if item["file"] == loops)["expected"]["laboratory_summary"]
    for files in ([loops], [peaks], [peaks, loops]):
        found = cli("reduce", "loops", *(reference / file for file in files), "--json").json
        assert found["stress_max"] == pytest.approx(lab["midlife_max_stress"], rel=0.02)
        assert found["stress_min"] == pytest.approx(lab["midlife_min_stress"], rel=0.02)
        if loops in files:
            inelastic = lab["midlife_inelastic_strain_range"]
            assert found["inelastic_strain_range"] == pytest.approx(inelastic, rel=0.15)
        if peaks in files:
            assert (found["cycles"], found["runout"]) == (pytest.approx(1408, abs=3), False)
    assert reduce_loops(reference / peaks, load_drop=0.5).frame["runout"][0]


def test_a_coarse_log_keeps_its_life_and_warns_of_its_peaks():
    result = reduce_loops(rig().drop(columns="Cycle").iloc[::5], area=50)
    assert (result.to_dict()["cycles"], codes(result)) == (100, ["few-samples"])
