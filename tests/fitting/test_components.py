"""Levels that are no normal stress keep their own unit, and are never taken for one."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitlab
from fitlab.errors import CurveError, InputError

FORCES = np.array([4200, 3900, 3600, 3300, 3000, 2800])
LIVES = np.array([31200, 58400, 141000, 266000, 803000, 1460000])
STAIRS = "xxoxooxoxxxoooxxoxoox"


def staircase(header):
    steps = np.cumsum([0] + [1 if sign == "o" else -1 for sign in STAIRS[:-1]])
    outcomes = ["runout" if sign == "o" else "failure" for sign in STAIRS]
    return pd.DataFrame({header: 30 + 2 * steps, "Outcome": outcomes})


@pytest.mark.parametrize(
    ("header", "factor", "at", "quantity", "unit"),
    [
        ("Force range [N]", 1, "3.5kN", "force", "N"),
        ("Force range (kN)", 1e-3, 3500, "force", "N"),
        ("Torque amplitude (Nm)", 1, "3.5kNm", "torque", "Nm"),
        ("Shear stress amplitude (MPa)", 1, "3.5GPa", "shear_stress", "MPa"),
    ],
)
def test_a_level_is_fitted_in_its_own_unit(header, factor, at, quantity, unit):
    fit = fitlab.fit_sn(pd.DataFrame({header: FORCES * factor, "Cycles": LIVES}), at=[at])
    found = fit.to_dict()
    assert (found["quantity"], found["unit"]) == (quantity, unit)
    line = np.polyfit(np.log10(FORCES), np.log10(LIVES), 1)
    assert found["at"][0]["median_cycles"] == approx(10 ** np.polyval(line, np.log10(3500)))
    assert f"{quantity.replace('_', ' ')} " in fit.summary().answer
    assert f"3500 {unit}" in fit.summary().answer
    with pytest.raises(CurveError, match="normal stresses"):
        fitlab.assess(fit, amplitude=100)


def test_a_shear_strain_is_no_axial_one():
    tests = pd.DataFrame({"Shear strain amplitude (%)": FORCES / 1e4, "Cycles": LIVES})
    fit = fitlab.fit_sn(tests, at=["0.35%"])
    assert (fit.curve.quantity, *fit.at) == ("shear_strain", approx(0.0035))
    with pytest.raises(InputError, match="strain_amplitude"):
        fitlab.fit_swt(tests.assign(stress_max=300))


def test_a_stress_is_no_level_of_a_force_curve():
    with pytest.raises(InputError, match="not a unit of force"):
        fitlab.fit_sn(pd.DataFrame({"Force range [N]": FORCES, "Cycles": LIVES}), at=["300MPa"])


def test_components_are_published_and_exported_only_in_their_unit(cli, tmp_path):
    tables = {
        "sn": pd.DataFrame({"Force range (kN)": FORCES / 1000, "Cycles": LIVES}),
        "staircase": staircase("Torque amplitude (Nm)"),
    }
    for kind, table in tables.items():
        (folder := tmp_path / "raw_data" / kind).mkdir(parents=True)
        table.to_csv(folder / "tests.csv", index=False)
        (folder / "recipe.toml").write_text(f'kind = "{kind}"\nfile = "tests.csv"\n', "utf-8")
    assert not fitlab.build(tmp_path).errors
    library = fitlab.load_library(tmp_path)
    limit, same = library["staircase"], fitlab.fit_staircase(staircase("Stress amplitude (MPa)"))
    assert (limit.quantity, limit.unit, limit.mean) == ("torque", "Nm", approx(same.mean))
    assert library["sn"].life(range=3600, survival=0.5) == approx(141000, rel=0.1)
    export = ("library", "export", "sn", "--library", tmp_path, "--tensile-strength", 500, "-o")
    for target in ("ansys", "nastran", "pylife", "fatpack"):
        run = cli(*export, tmp_path / "out.json", "--format", target)
        assert (run.status, "not a stress-life curve" in run.err) == (2, True), target
    assert cli(*export, tmp_path / "out.csv").status == 0
    assert pd.read_csv(tmp_path / "out.csv").loc[0, ["quantity", "unit"]].tolist() == ["force", "N"]
    run = cli("assess", "--curve", "sn", "--library", tmp_path, "--range", 100)
    assert (run.status, "force range" in run.err) == (2, True)
