import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fitlab import assess, fit_strain_life
from fitlab.curves.line import Basis
from fitlab.errors import CurveError, FitError, InputError

LIFE = (
    "fatigue_strength_coefficient",
    "fatigue_strength_exponent",
    "fatigue_ductility_coefficient",
    "fatigue_ductility_exponent",
)
CYCLIC = ("cyclic_strength_coefficient", "cyclic_hardening_exponent")
A723 = (2123, -0.110, 0.489, -0.783)


def values(fit, names=LIFE):
    return [fit.parameters[name].value for name in names]


def codes(fit):
    return {notice.code for notice in fit.warnings}


@pytest.fixture
def series(raw_data):
    table = pd.read_csv(raw_data / "a723" / "simulated-life.csv")
    table.columns = ["specimen", "strain_amplitude", "stress_amplitude", "cycles"]
    return table.assign(strain_amplitude=table.strain_amplitude / 100)


@pytest.fixture
def exact():
    reversals = np.geomspace(100, 1e6, 12)
    stress = 1000 * reversals**-0.1
    strain = stress / 2e5 + 0.5 * reversals**-0.6
    return pd.DataFrame(
        {"strain_amplitude": strain, "stress_amplitude": stress, "reversals": reversals}
    )


@pytest.mark.parametrize(
    ("regress", "key"), [("life", "life_dependent"), ("amplitude", "life_independent")]
)
@pytest.mark.parametrize(
    ("name", "options"),
    [("sae1137", ()), ("six_tests", ("--modulus", "216GPa", "--min-plastic-strain", 0))],
)
def test_reference_series(cli, reference, name, options, regress, key):
    file = f"strain_life/{name}.csv"
    listed = json.loads((reference / "specimens.json").read_text(encoding="utf-8"))
    expected = next(item["expected"] for item in listed if item["file"] == file)
    found = cli(
        "fit", "strain-life", reference / file, *options, "--regress", regress, "--json"
    ).json
    wanted = (
        expected[key]["sigma_f_b"] + expected[key]["eps_f_c"] + expected["K_n_stress_dependent"]
    )
    assert [found["parameters"][name]["value"] for name in LIFE + CYCLIC] == approx(
        wanted, rel=1e-9
    )
    assert found["plastic_points"] == expected["plastic_points"]
    assert found["regress"] == regress


def test_alloy_617(reference):
    file = reference / "strain_life" / "alloy617_summary.xlsx"
    fit = fit_strain_life(file, where=["Temperature=850"])
    assert values(fit)[1] == approx(-0.1, abs=0.005)
    assert "modulus-from-data" in codes(fit)
    assert fit.entry().life(range=0.01, survival=0.5) == approx(830, rel=0.2)
    hot = fit_strain_life(file, where=["Temperature=950"])
    assert "stress-not-falling" in codes(hot)
    assert not hot.to_dict()["publishable"]
    assert "mixed-conditions" in codes(fit_strain_life(file))


@pytest.mark.parametrize("method", ["joint", "compatible"])
def test_joint_fits_of_a_short_real_series_beat_the_lines(reference, method):
    file = reference / "strain_life" / "sae1137.csv"
    fits = fit_strain_life(file, method=method), fit_strain_life(file)
    assert values(fits[0], ["scatter"]) < values(fits[1], ["scatter"])


@pytest.mark.parametrize("method", ["separate", "joint", "compatible"])
def test_exact_points_return_their_constants_and_no_scatter(exact, method):
    fit = fit_strain_life(exact, modulus="200GPa", method=method)
    assert values(fit, LIFE + CYCLIC) == approx([1000, -0.1, 0.5, -0.6, 1000 * 2 ** (1 / 6), 1 / 6])
    assert "no-scatter" in codes(fit)
    assert fit.parameters[LIFE[1]].std_error is None
    with pytest.raises(CurveError, match="no scatter"):
        fit.life(amplitude=0.004, survival=0.9)


def test_constants_are_for_reversals_and_lives_in_cycles(exact):
    fit = fit_strain_life(exact, modulus=2e5)
    strain = 500 / 2e5 + 0.5 * 1024**-0.6
    assert fit.life(amplitude=strain) == approx(512)
    assert fit.life(range=2 * strain) == approx(512)
    assert fit.to_dict()["transition_cycles"] == approx(100**2 / 2)


@pytest.mark.parametrize(
    ("name", "names", "truth"), [("life", LIFE, A723), ("cyclic", CYCLIC, (1581, 0.071))]
)
def test_simulated_a723_series_return_their_constants(raw_data, name, names, truth):
    fit = fit_strain_life(raw_data / "a723" / f"simulated-{name}.csv", modulus="200GPa")
    for key, true in zip(names, truth, strict=True):
        assert fit.parameters[key].lower < true < fit.parameters[key].upper
    assert values(fit, names)[:2] == approx(truth[:2], rel=0.01)


@pytest.mark.parametrize(
    ("regress", "survreg"),
    [("life", (2122.3643073, -0.1094674485)), ("amplitude", (2117.5293085, -0.1091701896))],
)
def test_runouts_are_censored_in_both_directions(series, regress, survreg):
    stopped = series.assign(cycles=series.cycles.clip(upper=1e5), runout=series.cycles >= 1e5)
    fit = fit_strain_life(stopped, modulus=2e5, regress=regress)
    assert values(fit)[:2] == approx(survreg, rel=1e-7)
    assert fit.to_dict()["runouts"] == 3
    assert f"{regress} as the dependent variable" in repr(fit)


def test_joint_fit_matches_nls_in_r_and_needs_no_stress(series):
    fit = fit_strain_life(series.drop(columns="stress_amplitude"), modulus=2e5, method="joint")
    assert values(fit) == approx([2356.0063, -0.11753248, 0.7206017, -0.8576044], rel=1e-4)
    errors = [fit.parameters[name].std_error for name in LIFE]
    assert errors == approx([263.256, 0.00885644, 0.305219, 0.0849299], rel=1e-3)
    assert values(fit, CYCLIC) == [None, None]
    assert len(fit.charts()) == 2


def test_compatible_fit_obeys_its_constraint(series):
    fit = fit_strain_life(series, modulus=2e5, method="compatible", runout_at=1e5)
    sf, b, ef, c = values(fit)
    assert values(fit, CYCLIC) == approx([sf / ef ** (b / c), b / c])
    for name, true in zip(LIFE, A723, strict=True):
        assert fit.parameters[name].lower < true < fit.parameters[name].upper


def test_ranges_percent_reversals_and_a_modulus_column(series, tmp_path):
    file = tmp_path / "lcf.csv"
    columns = {
        "Total strain range (%)": 200 * series.strain_amplitude,
        "Stress range (ksi)": 2 * series.stress_amplitude / 6.894757293168,
        "E (GPa)": 200,
        "Reversals": 2 * series.cycles,
    }
    pd.DataFrame(columns).to_csv(file, index=False)
    assert values(fit_strain_life(file)) == approx(values(fit_strain_life(series, modulus=2e5)))


def test_each_specimen_keeps_its_own_modulus(exact):
    moduli = np.linspace(1.9e5, 2.1e5, len(exact))
    strain = exact.strain_amplitude + exact.stress_amplitude * (1 / moduli - 1 / 2e5)
    fit = fit_strain_life(exact.assign(modulus=moduli, strain_amplitude=strain))
    assert values(fit) == approx([1000, -0.1, 0.5, -0.6])


def test_a_measured_plastic_strain_gives_the_modulus(exact):
    table = exact.assign(plastic_strain_amplitude=0.5 * exact.reversals**-0.6)
    fit = fit_strain_life(table)
    assert fit.to_dict()["modulus"] == approx(2e5)
    assert "modulus-from-data" in codes(fit)
    assert "modulus-mismatch" in codes(fit_strain_life(table, modulus="110GPa"))


def test_plastic_strain_near_zero_or_negative_is_listed(series):
    series.loc[23, "strain_amplitude"] = 0.0024
    fit = fit_strain_life(series, modulus=2e5, min_plastic_strain=0)
    assert "S24" in fit.to_dict()["under_plastic_cut"]
    assert "not in the plastic line" in fit.records[23].note
    assert "small-plastic-strain" in codes(fit)
    assert len(fit.sample) == 24


def test_design_line_is_published_and_lies_below_the_survival_line(series):
    fit = fit_strain_life(series, modulus=2e5, at=["0.6%"])
    curve, levels = fit.entry([Basis(0.9, 0.9)]), np.geomspace(0.002, 0.03, 200)
    design = curve.life(amplitude=levels)
    assert design == approx(fit.life(amplitude=levels, survival=0.9, confidence=0.9), rel=1e-3)
    assert (design < fit.life(amplitude=levels, survival=0.9)).all()
    assert (np.diff(design) < 0).all()
    assert fit.to_dict()["at"][0]["design_cycles"] == approx(curve.life(amplitude=0.006), rel=1e-3)


def test_warnings(series):
    def warned(table, **options):
        return codes(fit_strain_life(table, modulus=2e5, **options))

    assert warned(series) == {"small-plastic-strain"}
    assert "extrapolation" in warned(series, at=[0.001])
    assert "mean-stress" in warned(series.assign(stress_mean=200.0))
    assert "mean-stress" in warned(series.assign(strain_ratio=0.0))
    mixed = fit_strain_life(series.assign(temperature=[20, 300] * 12), modulus=2e5).warnings[0]
    assert mixed.code == "mixed-conditions"
    assert "--by temperature" in mixed.message
    series.loc[7, "cycles"] //= 10
    assert "outlier" in warned(series)


def test_stress_that_rises_with_life_gives_no_curve(series):
    plastic = (series.strain_amplitude - series.stress_amplitude / 2e5).clip(lower=1e-5)
    stress = 300 * series.cycles**0.05
    table = series.assign(stress_amplitude=stress, strain_amplitude=plastic + stress / 2e5)
    fit = fit_strain_life(table, modulus=2e5)
    assert "stress-not-falling" in codes(fit)
    assert values(fit)[3] == approx(-0.783, abs=0.03)
    assert fit.charts()
    for ask in (fit.entry, lambda: fit.life(amplitude=0.005)):
        with pytest.raises(FitError, match="does not fall"):
            ask()
    with pytest.raises(FitError, match="does not fall"):
        fit_strain_life(table, modulus=2e5, method="joint")


def test_stress_without_a_unit_fits_but_is_not_published(series, tmp_path):
    series.rename(columns={"stress_amplitude": "Stress amp"}).to_csv(
        tmp_path / "t.csv", index=False
    )
    fit = fit_strain_life(tmp_path / "t.csv", modulus=2e5)
    assert "unstated" in codes(fit)
    with pytest.raises(FitError, match="--unit"):
        fit.entry()


def test_a_strain_of_0_6_without_a_unit_is_asked_about(cli, series, tmp_path):
    series.assign(strain_amplitude=100 * series.strain_amplitude).to_csv(tmp_path / "t.csv")
    run = cli("fit", "strain-life", tmp_path / "t.csv", "--modulus", "200GPa")
    assert run.status == 2
    assert "--unit" in run.err


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"modulus": None}, InputError, "--modulus"),
        ({"modulus": 200}, InputError, "200GPa"),
        ({"modulus": 2e11}, InputError, "11Pa"),
        ({"at": [0.6]}, InputError, "0.6%"),
        ({"min_plastic_strain": -1e-4}, InputError, "negative"),
        ({"min_plastic_strain": "5%"}, FitError, "--min-plastic-strain"),
        ({"regress": "stress"}, InputError, "--regress"),
        ({"regress": "amplitude", "method": "joint"}, InputError, "--regress"),
        ({"survival": 90}, InputError, "0.9"),
        ({"where": ["cycles<70"]}, FitError, "one (stress|plastic)|does not fall"),
        ({"where": ["cycles<400"], "method": "joint"}, FitError, "4 strains"),
    ],
)
def test_refusals(series, options, error, words):
    with pytest.raises(error, match=words):
        fit_strain_life(series, **{"modulus": 2e5, **options})


def test_printed_a723_constants_are_called_incompatible(series):
    model = fit_strain_life(series, modulus=2e5).model
    printed = replace(model, **dict(zip(LIFE + CYCLIC, (*A723, 1581, 0.071), strict=True)))
    assert printed.cyclic_yield_strength == approx(1017, abs=0.5)
    assert printed.compatible[1] == approx(0.140, abs=5e-4)
    assert [notice.code for notice in printed.notices()] == ["incompatible-constants"]
    assert printed.morrow_log_life(np.array(0.005373), 233.0) == approx(np.log10(996), abs=0.002)


def test_a_bound_that_is_known_to_fall_short_says_so(series):
    def warned(tests, **options):
        fit = fit_strain_life(tests, modulus=2e5, **options)
        return "confidence-overstated" in {notice.code for notice in fit.warnings}

    assert not warned(series)
    assert warned(series, method="joint")
    assert warned(series.drop_duplicates("strain_amplitude").nlargest(4, "strain_amplitude"))


def test_total_and_plastic_strain_need_no_modulus(raw_data):
    total = np.array([0.012, 0.009, 0.006, 0.0045, 0.0035])
    plastic = np.array([0.0082, 0.0055, 0.0029, 0.0017, 0.001])
    cycles = np.array([260, 640, 2500, 7400, 22000])
    tests = pd.DataFrame({"strain_amplitude": total, "plastic_strain_amplitude": plastic})
    fit = fit_strain_life(tests.assign(cycles=cycles), at=["0.5%"])
    names = ("elastic_strain_coefficient", *LIFE[1:])
    for part, found in zip(
        (total - plastic, plastic), np.split(np.array(values(fit, names)), 2), strict=True
    ):
        slope, intercept = np.polyfit(np.log10(part), np.log10(2 * cycles), 1)
        assert found == approx([10 ** (-intercept / slope), 1 / slope])
    assert values(fit, LIFE[:1] + CYCLIC) == [None] * 3
    stiff = fit_strain_life(tests.assign(cycles=cycles), at=["0.5%"], modulus="200GPa")
    assert fit.to_dict()["at"] == [approx(stiff.to_dict()["at"][0])]
    assert (fit.to_dict()["modulus"], codes(fit), len(fit.charts())) == (None, {"no-modulus"}, 2)
    with pytest.raises(FitError, match="--modulus"):
        fit.entry()
    with pytest.raises(CurveError, match="cannot take a stress"):
        assess(fit, amplitude=300, cyclic_curve=stiff)
    with pytest.raises(InputError, match="Coffin-Manson line alone"):
        fit_strain_life(tests.assign(cycles=cycles).drop(columns="strain_amplitude"))


def test_scatter_that_grows_with_life_is_named_and_lowers_the_long_lives(exact):
    tests = pd.concat([exact] * 3, ignore_index=True)
    misses = np.repeat([-1, 0, 1], 12) * np.tile(np.linspace(0.04, 0.4, 12), 3)
    fit = fit_strain_life(tests.assign(reversals=tests.reversals * 10**misses), modulus=2e5)
    assert "uneven-scatter" in codes(fit)
    # A third of the tests at the lowest strain last 10^-0.4 of the median.
    lowest = exact.strain_amplitude.min()
    assert fit.line(0.9, 0.9).life(lowest) < 5e5 * 10**-0.4 < fit.line(0.9).life(lowest)
