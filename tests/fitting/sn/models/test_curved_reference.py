import json

import numpy as np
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
        ("inconel718.csv", "random-limit"),
        ("superalloy.csv", "basquin"),
        ("e739_chinese_headers.csv", "basquin"),
    ],
)
def test_auto_on_real_series(reference, file, model):
    assert fitlab.fit_sn(reference / "stress_life" / file, model="auto").model == model
