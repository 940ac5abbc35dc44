import json
import re

import numpy as np
import pandas as pd
import pytest

import fitlab


def test_the_laminate_panel_gives_pascual_and_meekers_fit(reference):
    listed = json.loads((reference / "specimens.json").read_text(encoding="utf-8"))
    (entry,) = [item for item in listed if "laminate" in item["file"]]
    expected = entry["expected"]["random_limit"]
    fit = fitlab.fit_sn(reference / entry["file"], model="auto")
    assert fit.model == "random-limit"
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=1e-3)
    for level, life in expected["cycles_at_95_percent_survival"].items():
        assert fit.life(amplitude=float(level), survival=0.95) == pytest.approx(life, rel=1e-3)
    model, ln10 = fit.curve.model, np.log(10)
    found = {
        "b0": (model.intercept - 3) * ln10,
        "b1": model.slope,
        "sigma": model.scatter * ln10,
        "mu_g": np.log(model.fatigue_limit),
        "sigma_g": model.limit_scatter * ln10,
    }
    assert found == pytest.approx(expected["published"], abs=2e-3)


@pytest.mark.parametrize("file", ["marked_runouts.csv", "unmarked_runouts.csv"])
def test_the_knee_of_the_bosch_series(reference, file):
    fit = fitlab.fit_sn(reference / "stress_life" / file, model="auto")
    model = fit.curve.model
    assert fit.model == "knee"
    assert fit.log_likelihood == pytest.approx(-18.955, abs=5e-4)
    found = (-model.slope, model.fatigue_limit, model.scatter, model.limit_scatter)
    assert found == pytest.approx((8.952, 294.44, 0.3928, 0.01446), rel=5e-4)


@pytest.mark.parametrize(
    ("file", "model"),
    [
        ("inconel718.csv", "nishijima"),
        ("superalloy.csv", "basquin"),
        ("e739_chinese_headers.csv", "basquin"),
    ],
)
def test_auto_on_real_series(reference, file, model):
    assert fitlab.fit_sn(reference / "stress_life" / file, model="auto").model == model


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("stress_life/inconel718.csv", (-2.48963, 0.41813, 4.96961, 0.72998, 0.04133, 125.843)),
        ("corpus/utauorca_copper.csv", (0.63765, 0.54041, 2.21331, 1.23201, 0.04114, 125.652)),
        ("corpus/utauorca_758.csv", (1.78080, 0.16772, 6.28903, 0.48047, 0.05884, -19.991)),
    ],
)
def test_the_hyperbola_of_real_series(reference, file, expected):
    """Against an independent maximum of lg S = E + A (u + sqrt(u^2 + w^2)) / 2 + sigma z."""
    fit = fitlab.fit_sn(reference / file, model="nishijima")
    names = ["fatigue_limit", "slope", "knee_cycles", "knee_width", "strength_scatter"]
    assert list(fit.parameters) == names
    limit, slope, knee, width, scatter = (item.value for item in fit.parameters.values())
    found = np.log10(limit), -1 / slope, np.log10(knee), width, scatter
    assert found == pytest.approx(expected[:5], abs=3e-5)
    assert fit.log_likelihood == pytest.approx(expected[5], abs=6e-4)


@pytest.mark.parametrize("file", ["laminate_panel.csv", "marked_runouts.csv"])
def test_a_hyperbola_at_the_edge_of_its_range_says_so_and_gives_its_line(reference, file):
    fit = fitlab.fit_sn(reference / "stress_life" / file, model="nishijima", at=320)
    assert "knee-at-boundary" in [notice.code for notice in fit.warnings]
    (life,) = fit.to_dict()["at"]
    assert life["survival_cycles"] / 3 < life["design_cycles"] < life["survival_cycles"]


def test_pascual_and_meekers_fit_of_inconel_at_low_strains(reference):
    """Their Table 5, in natural logs, kilocycles and strain in thousandths."""
    file, ln10 = reference / "stress_life" / "inconel718.csv", np.log(10)
    tests = fitlab.fit_sn(file).sample
    low = tests.levels <= 0.007
    columns = {"stress_amplitude": 1000 * tests.levels, "cycles": tests.cycles / 1000}
    table = pd.DataFrame({**columns, "runout": tests.runout})[low]
    fit = fitlab.fit_sn(table, model="random-limit")
    model = fit.curve.model
    logs = model.intercept * ln10, model.slope, model.scatter * ln10
    found = *logs, np.log(model.fatigue_limit), model.limit_scatter * ln10
    assert len(table) == 115
    assert found == pytest.approx((4.370, -0.928, 0.315, 1.309, 0.044), abs=4e-3)
    in_natural_logs = fit.log_likelihood - (~table.runout).sum() * np.log(ln10)
    assert in_natural_logs == pytest.approx(-62.21, abs=6e-3)


def test_a_straight_line_says_that_a_curve_fits_far_better(reference):
    file = reference / "stress_life" / "database_cma2022.xlsx"
    fit = fitlab.fit_sn(file, sheet="S-N", where=["dataset id=29"])
    (message,) = [notice.message for notice in fit.warnings if notice.code == "curve-shape"]
    assert int(re.search(r"fits far better .* at least (\d+)", message)[1]) >= 24
