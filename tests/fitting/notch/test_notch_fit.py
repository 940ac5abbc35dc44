import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitlab import fit_notch, fit_sn, load_library
from fitlab.curves.base import Covariance
from fitlab.curves.basquin import Basquin
from fitlab.curves.curve import Curve
from fitlab.errors import CurveError, FitError, FitlabWarning, InputError
from fitlab.mechanics.notch import neuber_kf
from fitlab.summary import Notice


def codes(fit):
    return {notice.code for notice in fit.warnings}


def ab(fit, field="value"):
    return [getattr(fit.parameters[name], field) for name in "ab"]


def curve(intercept, slope, scatter=None, error=None):
    covariance = None if error is None else Covariance(("intercept",), ((error**2,),))
    model = Basquin(intercept, slope, scatter)
    return Curve(model=model, measure="amplitude", unit="MPa", covariance=covariance)


def specimens(kf=(1.0, 1.4, 1.8, 2.2), kt=(1.0, 1.5, 2.0, 2.5)):
    median = np.tile(np.repeat([4.8, 5.3, 5.8, 6.3], 2), len(kt))
    stress = 250 * 10 ** ((6 - median) / 6) / np.repeat(kf, 8)
    cycles = 10 ** np.random.default_rng(1).normal(median, 0.1)
    return pd.DataFrame({"kt": np.repeat(kt, 8), "stress_amplitude": stress, "cycles": cycles})


SMOOTH = curve(np.log10(2.7160e23), -7.2096, 0.2842)
NOTCHED = curve(np.log10(1.4884e15), -4.1248, 0.3457)


def test_steel_45(cli, raw_data):
    file = raw_data / "steel45-notch" / "notches.csv"
    found = cli("fit", "notch", file, "--json").json
    a, b, length = (found["parameters"][name] for name in ("a", "b", "peterson_length"))
    assert [a["value"], b["value"]] == approx([0.58766, 0.56849], abs=5e-6)
    assert [a["std_error"], b["std_error"]] == approx([0.02562, 0.04874], abs=5e-6)
    assert length["value"] == approx(0.3069, abs=5e-5)
    assert [item["model"] for item in found["comparison"]] == ["line", "peterson", "neuber"]
    assert found["warnings"] == []
    assert ab(fit_notch(file, through_unity=True)) == approx([0.73901, 0.26099], abs=5e-6)


def test_sppv235():
    fit = fit_notch(curves=[NOTCHED, SMOOTH], kt=[1.99, 1], at_cycles=1e6, survival=0.9)
    assert ab(fit) == approx([0.791, 0.209], abs=5e-4)
    by_life = [item["kf"] for item in fit.to_dict()["points"][0]["by_life"]]
    assert by_life == approx([1.404, 1.783, 2.264], abs=1e-3)
    assert ab(fit, "std_error") == ab(fit, "lower") == [None, None]
    assert codes(fit) == {"slopes-differ"}
    entry = fit.entry()
    assert (entry.cycles, entry.survival, entry.covariance) == (1e6, 0.9, None)
    assert entry.notices(1.773, 2e6) == ()
    assert [item.code for item in entry.notices(3, 1e11)] == [
        "extrapolation",
        "far-from-calibration",
    ]
    assert [chart.name for chart in fit.charts()] == ["notch", "kf-life"]


def test_sppv235_is_built_from_its_literature_entries(cli, raw_data, tmp_path):
    for name in ("notch", "smooth-literature", "notched-literature"):
        shutil.copytree(raw_data / f"sppv235-{name}", tmp_path / "raw_data" / f"sppv235-{name}")
    assert cli("build", tmp_path).status == 0
    entry = load_library(tmp_path / "fitted")["sppv235-notch"]
    assert [entry.a, entry.b] == approx([0.791, 0.209], abs=5e-4)


def test_a_use_outside_the_calibration_warns():
    fit = fit_notch(pd.DataFrame({"kt": [2, 3], "kf": [1.8, 2.4], "notch_radius": [1.0, None]}))
    with pytest.warns(FitlabWarning, match="outside the calibrated"):
        assert fit.kf([2.5, 5]) == approx([2.1, 3.6])
    assert codes(fit) == {"left-out"}


def test_a_range_curve_is_converted():
    model = replace(NOTCHED.model, intercept=NOTCHED.model.intercept + 4.1248 * np.log10(2))
    in_range = replace(NOTCHED, model=model, measure="range")
    fits = (fit_notch(curves=[SMOOTH, notched], kt=[1, 1.99]) for notched in (NOTCHED, in_range))
    assert ab(next(fits)) == approx(ab(next(fits)))


def test_every_kf_shares_the_error_of_the_smooth_curve():
    """With exact notched curves, the smooth one's relative error scales the whole line."""
    kt = np.array([1.5, 2.0, 3.0, 4.0])
    notched = [curve(20 - 6 * np.log10(kf), -6.0, error=0.0) for kf in 0.6 * kt + 0.5]
    fit = fit_notch(curves=[curve(20.0, -6.0, error=0.05), *notched], kt=[1, *kt])
    assert ab(fit) == approx([0.6, 0.5])
    assert ab(fit, "std_error") == approx(np.array([0.6, 0.5]) * np.log(10) * 0.05 / 6, rel=1e-4)
    assert codes(fit) == set()


def test_specimens_and_their_curves_agree():
    table = specimens()
    fit = fit_notch(table, survival=0.9, runout_at=2e6)
    curves = [fit_sn(group, runout_at=2e6).curve for _, group in table.groupby("kt")]
    other = fit_notch(curves=curves, kt=[1, 1.5, 2, 2.5], survival=0.9)
    assert ab(fit, "lower") == approx(ab(other, "lower"))
    assert fit.parameters["a"].lower < 0.8 < fit.parameters["a"].upper
    assert [record.status for record in fit.records].count("runout") == (table.cycles >= 2e6).sum()


def test_neuber_length_is_recovered_from_a_table_and_from_specimens():
    kt, radius = np.array([3.0, 2.5, 2.0]), np.array([0.4, 1.0, 3.0])
    kf = neuber_kf(kt, radius, 0.2)
    fit = fit_notch(pd.DataFrame({"kt": kt, "kf": kf, "notch_radius": radius}))
    assert fit.entry().neuber_length == approx(0.2)
    assert min(fit.to_dict()["comparison"], key=lambda item: item["rms_error"])["model"] == "neuber"
    table = specimens((1, *kf), (1, *kt)).assign(notch_radius=np.repeat([np.nan, *radius], 8))
    length = fit_notch(table).parameters["neuber_length"]
    assert 0.05 < length.lower < 0.2 < length.upper < 1


def test_two_points_have_unknown_intervals():
    fit = fit_notch(pd.DataFrame({"kt": [2, 3, 4], "kf": [1.8, 2.4, None]}))
    assert ab(fit) == approx([0.6, 0.6])
    assert ab(fit, "std_error") == [None, None]
    assert codes(fit) == {"left-out"}


def test_warnings():
    assert not codes(fit_notch(specimens())) & {"slopes-differ", "poor-fit", "extrapolation"}
    assert "extrapolation" in codes(fit_notch(specimens(), at_cycles=1e8))
    assert "poor-fit" in codes(fit_notch(specimens(kf=(1.0, 1.1, 1.9, 2.0))))
    assert "implausible-kf" in codes(fit_notch(pd.DataFrame({"kt": [2, 3], "kf": [2.2, 2.9]})))
    assert "implausible-slope" in codes(fit_notch(pd.DataFrame({"kt": [2, 3], "kf": [1.9, 1.5]})))
    ratios = replace(SMOOTH, stress_ratio=-1.0), replace(NOTCHED, stress_ratio=0.1)
    assert "mixed-conditions" in codes(fit_notch(curves=ratios, kt=[1, 2]))


def test_one_kt_does_not_identify_the_slope(cli, tmp_path):
    file = tmp_path / "kf.csv"
    file.write_text("Kt,Kf\n2,1.7\n2,1.8\n2,1.9\n", encoding="utf-8")
    run = cli("fit", "notch", file)
    assert run.status == 2
    assert "not identifiable" in run.err
    assert ab(fit_notch(file, through_unity=True)) == approx([0.8, 0.2])


@pytest.mark.parametrize(
    ("source", "options", "error", "words"),
    [
        (None, {}, InputError, "--curves"),
        (None, {"curves": [SMOOTH, NOTCHED], "kt": [1]}, InputError, "each of the 2"),
        (None, {"curves": [SMOOTH, NOTCHED], "kt": [2, 3]}, FitError, "smooth"),
        (None, {"curves": ["smooth", "notched"], "kt": [1, 2]}, InputError, "list of curves"),
        (
            None,
            {"curves": [SMOOTH, replace(NOTCHED, quantity="strain")], "kt": [1, 2]},
            InputError,
            "stress-life",
        ),
        (
            None,
            {"curves": [SMOOTH, replace(NOTCHED, measure=None)], "kt": [1, 2]},
            CurveError,
            "--measure",
        ),
        (
            None,
            {"curves": [SMOOTH, curve(15, -4)], "kt": [1, 2], "survival": 0.9},
            CurveError,
            "no scatter",
        ),
        (specimens(), {"kt": [1, 2]}, InputError, "place of a file"),
        (specimens(), {"where": ["kt>1"]}, FitError, "smooth"),
        (specimens().iloc[:26], {}, FitError, "Kt = 2.5"),
        (pd.DataFrame({"kt": [0.9, 2], "kf": [1, 1.5]}), {}, InputError, "below 1"),
    ],
)
def test_refusals(source, options, error, words):
    with pytest.raises(error, match=words):
        fit_notch(source, **options)


@pytest.mark.parametrize(
    ("alloy", "kf"), [("2024", (1.84, 2.97)), ("4340", (1.67, 3.12)), ("7075", (1.52, 2.58))]
)
def test_real_series_against_statsmodels(reference, alloy, kf):
    """Each strength is an inverse prediction, whose error is that of the life over the slope."""
    import statsmodels.api as sm

    file, logs, errors = reference / "notched" / f"{alloy}.csv", [], []
    for _, tests in pd.read_csv(file).groupby("Kt"):
        x, y = np.log10(tests["Stress Range (MPa)"]), np.log10(tests["Fatigue Life"])
        line = sm.OLS(y.to_numpy(), sm.add_constant(x.to_numpy())).fit()
        logs.append((6 - line.params[0]) / line.params[1])
        errors.append(np.log(10) * line.get_prediction([1, logs[-1]]).se_mean[0] / -line.params[1])
    two, four = 10 ** (logs[0] - np.array(logs[1:]))
    assert (two, four) == approx(kf, abs=0.005)
    fit = fit_notch(file)
    assert ab(fit) == approx([(four - two) / 2, 2 * two - four])
    spread = np.linalg.norm(np.array([four - two, two, four]) * errors) / 2
    assert fit.parameters["a"].std_error == approx(spread, rel=1e-3)
    assert ("slopes-differ" in codes(fit)) == (alloy == "4340")
    assert [chart.name for chart in fit.charts()] == ["notch", "kf-life", "sn"]


def test_the_cautions_of_a_library_curve_are_repeated():
    doubted = replace(SMOOTH, cautions=(Notice("outlier", "One test strays."),))
    assert "outlier" in codes(fit_notch(curves=[doubted, NOTCHED], kt=[1, 1.99]))
