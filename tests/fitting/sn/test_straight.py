import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitlab.errors import CurveError, FitError, InputError
from fitlab.fitting.sn.fit import fit_sn

LEVELS = [200, 250, 300]
DESIGN = [175097, 61578, 23284]
NAMES = ("intercept", "slope", "scatter")


def values(fit, field="value"):
    return [getattr(fit.parameters[name], field) for name in NAMES]


def design(fit, levels=LEVELS):
    return fit.life(amplitude=levels, survival=0.9, confidence=0.9)


def test_least_squares_and_its_exact_bound(six):
    fit = fit_sn(six())
    assert fit.method == "least squares"
    assert values(fit) == approx([17.06563, -4.99559, 0.10982], abs=6e-6)
    assert design(fit) == approx(DESIGN, abs=0.6)
    assert fit.life(amplitude=LEVELS, survival=0.9) == approx([269082, 88260, 35498], abs=0.6)
    assert fit.strength(cycles=DESIGN, survival=0.9, confidence=0.9) == approx(LEVELS, rel=1e-5)
    # R: confint(lm(y ~ x))
    assert values(fit, "lower")[:2] == approx([12.928662895, -6.724281056])
    assert values(fit, "upper")[:2] == approx([21.202588424, -3.266892381])
    assert fit.warnings == ()


@pytest.mark.parametrize("runout", [(50, 1e7), (300, 1000)])
def test_a_runout_that_says_nothing_changes_nothing(six, runout):
    fit, plain = fit_sn(six(runout)), fit_sn(six())
    assert values(fit)[1:] == approx([-4.99559, 0.08967], abs=6e-6)
    assert design(fit) == approx(DESIGN, rel=0.02)
    for field in ("lower", "upper"):
        assert values(fit, field) == approx(values(plain, field))
    assert not fit.diagnostics.outliers


def test_runouts_are_censored(six):
    fit = fit_sn(six((150, 2e6), (150, 2e6)))
    assert fit.method == "censored maximum likelihood"
    assert values(fit) == approx([18.67650, -5.66233, 0.09870], abs=6e-6)


# From survreg in R: estimates, standard errors and log-likelihood; then the same with m = 7.
SURVREG = {
    "lognormal": (
        [22.73427315632, -6.89051906358, 0.25267407842],
        [1.68014535147, 0.70048413861, 0.03924316053],
        -2.83468176092,
        [22.9967628259, 0.2535513854, 0.0532722345, -2.8468029006],
    ),
    "weibull": (
        [23.51011111047, -7.16291865228, 0.22930023840],
        [1.69799495452, 0.70565812300, 0.03629158843],
        -3.45458574630,
        [23.11847563871, 0.22874949407, 0.05156797284, -3.48140930650],
    ),
}


@pytest.mark.parametrize("distribution", SURVREG)
def test_matches_survreg(smooth, distribution):
    estimates, errors, log_likelihood, fixed = SURVREG[distribution]
    fit = fit_sn(smooth, distribution=distribution)
    assert values(fit) == approx(estimates)
    assert values(fit, "std_error") == approx(errors)
    assert fit.log_likelihood == approx(log_likelihood)
    fit = fit_sn(smooth, distribution=distribution, slope=7)
    intercept, slope, scatter = values(fit)
    assert slope == -7
    assert [intercept, scatter, values(fit, "std_error")[0], fit.log_likelihood] == approx(fixed)


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_reference_series_match_r(reference, cli, distribution):
    cases = json.loads((reference / "specimens.json").read_text(encoding="utf-8"))
    cases = [case for case in cases if "lognormal_ml" in case.get("expected", {})]
    assert len(cases) >= 6
    for case in cases:
        named = ["--column", "stress=pstress"] * ("superalloy" in case["file"])
        path, expected = reference / case["file"], case["expected"]
        found = cli("fit", "sn", path, "--distribution", distribution, "--json", *named).json
        assert (found["specimens"], found["runouts"]) == (
            expected["specimens"],
            expected["runouts"],
        )
        wanted = expected[f"{distribution}_ml"]
        assert found["log_likelihood"] == approx(wanted["log_likelihood"])
        if found["method"] == "least squares":
            wanted = expected["least_squares_on_failures"]
        assert [found["parameters"][name]["value"] for name in NAMES] == approx(
            [wanted[name] for name in NAMES]
        )
        assert found["parameters"]["slope"]["std_error"] == approx(wanted["slope_std_error"])


def test_e739_example(raw_data):
    found = fit_sn(raw_data / "astm-e739" / "tests.csv", at="1%").to_dict()
    assert [found["parameters"][name]["value"] for name in NAMES] == approx(
        [-0.24474, -1.45144, 0.10581], abs=6e-6
    )
    checks = found["diagnostics"]
    assert (checks["levels"], checks["replication_percent"]) == (4, approx(55.56, abs=0.01))
    test, (band,) = checks["lack_of_fit"], checks["band"]
    assert (test["f"], test["limit"]) == approx((3.62, 5.79), abs=0.005)
    assert np.log10(band["upper_cycles"] / band["lower_cycles"]) / 2 == approx(0.15215, abs=6e-6)
    assert found["warnings"] == []


@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_design_line_ignores_unit_and_row_order(simulated, distribution):
    tests = simulated(1, 12, limit=6e5)
    other = pd.DataFrame(
        {
            "Stress amplitude (ksi)": tests.stress_amplitude / 6.894757293168361,
            "Thousands of cycles": tests.cycles / 1000,
            "runout": tests.runout,
        }
    ).sample(frac=1, random_state=0)
    lives = design(fit_sn(tests, distribution=distribution))
    assert design(fit_sn(other.reset_index(drop=True), distribution=distribution)) == approx(lives)
    tests["stress_amplitude"] *= 1e3
    scaled = fit_sn(tests, distribution=distribution)
    assert design(scaled, np.multiply(LEVELS, 1e3)) == approx(lives)


@pytest.mark.parametrize("limit", [np.inf, 9e5])
def test_design_line_never_rises_when_the_slope_is_uncertain(simulated, codes_of, limit):
    fit = fit_sn(simulated(0, 6, limit=limit, slope=2, scatter=0.5), at_cycles=1e9)
    assert {"uncertain-slope", "no-bound"} <= set(codes_of(fit))
    assert (np.diff(design(fit, np.geomspace(1e-3, 1e4, 4000))) <= 0).all()
    assert fit.to_dict()["at_cycles"][0]["design_level"] is None


def test_published_curve_answers_as_its_fit(smooth):
    fit = fit_sn(smooth)
    curve, levels = fit.entry(), np.geomspace(30, 900, 200)
    assert curve.life(amplitude=levels) == approx(design(fit, levels), rel=1e-3)
    assert (curve.measure, curve.unit, curve.stress_ratio) == ("amplitude", "MPa", -1)
    assert (curve.tested.levels, curve.covariance.names) == ((190, 320), NAMES)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(200, 1e5, 0), (200, 2e5, 0), (200, 3e5, 0)], "one level.*--slope"),
        ([(200, 1e5, 0), (200, 2e5, 0), (200, 3e5, 0), (150, 1e7, 1)], "one level"),
        ([(300, 1e5, 0), (200, 1e7, 1), (150, 1e7, 1)], "3 failures, and there is one"),
        ([(300, 1e7, 1), (200, 1e7, 1), (150, 1e7, 1)], "there are none"),
        ([(200, 1e5, 0), (250, 3e5, 0), (300, 4e5, 0)], "does not fall"),
    ],
)
def test_refuses_what_the_data_cannot_identify(rows, message):
    tests = pd.DataFrame(rows, columns=["stress_amplitude", "cycles", "runout"])
    with pytest.raises(FitError, match=message):
        fit_sn(tests.astype({"runout": bool}))


def test_one_level_fits_with_a_fixed_slope():
    lives = np.array([1.1, 1.5, 1.9, 2.2, 2.4, 2.9, 3.3, 3.6, 4.5, 6.0]) * 1e5
    fit = fit_sn(pd.DataFrame({"stress_range": 120.0, "cycles": lives}), slope=3)
    logs = np.log10(lives)
    # 2.066 is the printed tolerance factor for 10 specimens at 90% survival, 90% confidence.
    expected = 8 * 10 ** (logs.mean() - 2.066 * logs.std(ddof=1))
    assert fit.life(range=60, survival=0.9, confidence=0.9) == approx(expected, rel=3e-4)


def test_points_from_a_curve_give_a_median_and_nothing_more(codes_of):
    levels = np.array([100.0, 200.0, 400.0])
    fit = fit_sn(pd.DataFrame({"stress_range": levels, "cycles": 1e12 / levels**3}), at=200)
    assert "no-scatter" in codes_of(fit)
    assert fit.to_dict()["at"] == [
        {"level": 200, "median_cycles": approx(125000)}
        | {"survival_cycles": None, "design_cycles": None}
    ]
    assert "cannot bound" in fit.summary().answer
    with pytest.raises(CurveError):
        fit.life(range=200, survival=0.9)
    with pytest.raises(FitError):
        fit.entry()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slope": -3}, "--slope 3"),
        ({"slope": "steep"}, "finite number"),
        ({"survival": 90}, "write 0.9"),
        ({"confidence": float("nan")}, "finite number"),
        ({"model": "line"}, "basquin"),
        ({"code": "iso"}, "iso-12107"),
        ({"at": [0]}, "positive"),
        ({"at": "3 mm"}, "unit of stress"),
        ({"at_cycles": -1}, "above zero"),
        ({"against": "iiw/90"}, "load_library"),
        ({"by": "heat"}, "heat"),
    ],
)
def test_bad_options_are_named(six, options, message):
    with pytest.raises(InputError, match=message):
        fit_sn(six(), **options)
