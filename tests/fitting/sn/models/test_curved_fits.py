import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fitlab
from fitlab.curves.knee import KneeLine
from fitlab.curves.nishijima import Nishijima
from fitlab.curves.random_limit import RandomLimit
from fitlab.curves.stromeyer import Stromeyer
from fitlab.errors import FitError
from fitlab.fitting.curved.simulate import simulate
from fitlab.fitting.sample import Sample
from fitlab.stats.critical import quantile_root

TRUTHS = {
    "knee": KneeLine(20.0, -6.0, 0.2, 200.0, 0.025),
    "stromeyer": Stromeyer(9.5, -2.2, 0.18, 200.0),
    "random-limit": RandomLimit(9.5, -2.2, 0.13, 200.0, 0.03),
    "nishijima": Nishijima(200.0, -6.0, 1e6, 0.9, 0.02),
}
LEVELS = (185, 200, 215, 235, 280, 400)
B_LEVELS, B_LIVES = [300, 300, 250, 250, 200, 200], [4e4, 6e4, 1e5, 1.5e5, 3e5, 4.6e5]
each_model = pytest.mark.parametrize("name", TRUTHS)
each_example = pytest.mark.parametrize("name", ["knee", "stromeyer", "random-limit"])


def series(name, each, seed=0, distribution="lognormal"):
    truth = replace(TRUTHS[name], distribution=distribution)
    return simulate(truth, np.repeat(LEVELS, each), 1e7, np.random.default_rng(seed))


def straight(seed):
    levels = np.repeat([150, 200, 260, 330, 420], 5)
    return simulate(KneeLine(18, -5, 0.2, 1.0, 0.01), levels, 1e7, np.random.default_rng(seed))


def with_six(levels, cycles, runout):
    return Sample.of(B_LEVELS + levels, B_LIVES + cycles, [False] * 6 + runout)


def codes(result):
    return [notice.code for notice in result.warnings]


@each_model
@pytest.mark.parametrize("distribution", ["lognormal", "weibull"])
def test_known_parameters_are_recovered(name, distribution, fitted):
    curve = fitted(series(name, 40, 1, distribution), name, distribution=distribution).curve
    names = [key for key, value in vars(TRUTHS[name]).items() if isinstance(value, float)]
    assert list(curve.covariance.names) == names
    errors = np.sqrt(np.diag(curve.covariance.matrix))
    for key, error in zip(names, errors, strict=True):
        true = getattr(TRUTHS[name], key)
        assert abs(getattr(curve.model, key) - true) < 3 * error, key
        # The place and the width of a round knee trade off against each other.
        assert 3 * error < abs(true) / (1 if key.startswith("knee") else 2), key


@each_model
@pytest.mark.parametrize(("per_level", "per_life"), [(7.0, 1.0), (1 / 6.894757, 1e-3)])
def test_a_change_of_unit_changes_no_life(name, per_level, per_life, fitted):
    tests, at = series(name, 5), np.array([190.0, 220.0, 300.0, 600.0])
    other = Sample.of(tests.levels * per_level, tests.cycles * per_life, tests.runout)
    one, two = (fitted(item, name) for item in (tests, other))
    assert two.log_likelihood == pytest.approx(one.log_likelihood, abs=1e-6)
    moved = np.log10(per_life)
    expected = one.line(0.9).log_life(at) + moved
    assert two.line(0.9).log_life(at * per_level) == pytest.approx(expected, abs=1e-4)
    expected = one.bound(0.9, 0.9).log_life(at) + moved
    assert two.bound(0.9, 0.9).log_life(at * per_level) == pytest.approx(expected, abs=4e-4)


@each_model
def test_design_lines_fall_and_order_themselves_at_any_level(name, fitted):
    fit = fitted(series(name, 5, 2), name)
    levels = np.logspace(-6, 9, 5000)
    loose, tight = (fit.bound(0.9, sure).log_life(levels) for sure in (0.75, 0.99))
    assert np.isposinf(loose[0])
    assert (loose[1:] <= loose[:-1]).all()
    finite = np.isfinite(fit.line(0.9).log_life(levels))
    assert (tight[finite] < loose[finite]).all()
    assert (loose[finite] < fit.line(0.9).log_life(levels[finite])).all()


def test_the_design_line_is_where_the_profile_reaches_its_critical_value(fitted, manual_root):
    tests = series("stromeyer", 5)
    fit, root = fitted(tests, "stromeyer"), manual_root((~tests.runout).sum())

    def depth(free, level, life):
        slope, scatter, limit = free
        excess = np.maximum(tests.levels - limit, 1e-200) / (level - limit)
        life_model = stats.norm(life + 1.2815516 * scatter + slope * np.log10(excess), scatter)
        y = tests.log_cycles
        return -np.where(tests.runout, life_model.logsf(y), life_model.logpdf(y)).sum()

    bound = fit.bound(0.9, 0.9)
    for level in (225.0, 300.0, 400.0):
        life = bound.log_life(np.array([level]))[0]
        best = optimize.minimize(depth, [-2.2, 0.2, 195], (level, life), method="Nelder-Mead")
        assert np.sqrt(2 * (fit.log_likelihood + best.fun)) == pytest.approx(root, abs=0.03)


def test_the_critical_value_is_exact_for_a_normal_sample():
    # 2.066 is the tabulated 90/90 tolerance factor for ten tests.
    values = stats.norm.ppf((np.arange(10) + 0.5) / 10)
    limit = -2.066 * values.std(ddof=1)
    held = optimize.minimize_scalar(
        lambda sd: -stats.norm.logpdf(values, limit + 1.2815516 * sd, sd).sum(), bounds=(0.1, 9)
    )
    deviance = 2 * (stats.norm.logpdf(values, 0, values.std()).sum() + held.fun)
    assert quantile_root(10, 1, 0.9, 0.9) == pytest.approx(np.sqrt(deviance), abs=2e-3)


@each_example
def test_straight_data_identify_no_limit(name, fitted):
    # Chance bends one series in ten enough for a warning, and a few in a hundred beyond that.
    said = []
    for seed in range(20):
        try:
            said.append(codes(fitted(straight(seed), name)))
        except FitError as error:
            assert "No limit is identified" in str(error)
            assert "--model basquin" in str(error)
    assert len(said) <= 5
    assert sum("limit-not-identified" not in found for found in said) <= 2


@pytest.mark.parametrize("name", ["stromeyer", "random-limit", "nishijima"])
def test_a_bending_curve_has_no_slope_to_fix(name, fitted):
    with pytest.raises(FitError, match="Leave out --slope"):
        fitted(series(name, 4), name, slope=3)


@each_model
def test_small_series_are_refused_with_what_is_missing(name, fitted):
    with pytest.raises(FitError, match=r"needs at least \d failures"):
        fitted(Sample.of([300, 250, 200, 150], [1e4, 2e5, 9e5, 1e7], [0, 0, 0, 1]), name)


def test_a_knee_with_a_fixed_slope(fitted):
    found = fitted(series("knee", 6), "knee", slope=6)
    assert found.parameters["slope"] == fitlab.summary.Parameter(-6.0)
    assert found.parameters["intercept"].lower < 20 < found.parameters["intercept"].upper
    design = found.bound(0.9, 0.9).log_life(np.array([250.0, 2500.0]))
    assert design[0] - design[1] == pytest.approx(6)


def test_a_bracketed_limit_takes_the_lower_end_and_has_no_scatter(fitted):
    # The test stopped early at 190 says nothing, so it does not narrow the bracket.
    tests = with_six([190, 170, 170, 150], [1e3, 1e7, 1e7, 1e7], [True] * 4)
    found = fitted(tests, "knee")
    assert found.curve.model.fatigue_limit == pytest.approx(170)
    assert found.curve.model.limit_scatter is found.parameters["limit_scatter"].value is None
    assert found.curve.model.slope == pytest.approx(-4.99559, abs=1e-4)
    assert codes(found) == ["limit-bracketed"]
    assert "between 170 MPa and 200 MPa" in found.warnings[0].message
    assert np.isfinite(found.bound(0.9, 0.9).log_life(np.array([160.0])))


def test_one_mixed_level_puts_the_limit_below_it_if_most_failed(fitted):
    found = fitted(with_six([200, 170, 170], [1e7] * 3, [True] * 3), "knee")
    assert 170 < found.curve.model.fatigue_limit < 200
    assert found.curve.model.limit_scatter is None
    assert "Only 200 MPa holds" in found.warnings[0].message


def test_a_random_limit_that_does_not_scatter_is_not_given_a_scatter(fitted):
    found = fitted(series("stromeyer", 4, 3), "random-limit")
    assert found.parameters["limit_scatter"].value is None
    assert found.parameters["limit_scatter"].upper > 0.002
    assert "scatters-not-separated" in codes(found)


@each_example
def test_auto_finds_each_example_and_ranks_by_aicc(name, raw_data):
    fit = fitlab.fit_sn(raw_data / f"{name}-example" / "tests.csv", model="auto")
    *running, passed_over = fit.to_dict()["ranking"]
    ranking = [row for row in running if row["aicc"] is not None]
    assert (fit.model, passed_over["model"]) == (name, "nishijima")
    assert [row["aicc"] for row in ranking] == sorted(row["aicc"] for row in ranking)
    size, tests = ranking[0]["free_parameters"], len(fit.sample)
    expected = (
        2 * size + 2 * size * (size + 1) / (tests - size - 1) - 2 * ranking[0]["log_likelihood"]
    )
    assert ranking[0]["aicc"] == pytest.approx(expected)


def test_auto_keeps_the_line_and_says_why(cli, tmp_path, fitted):
    assert fitted(straight(0), "auto").model == "basquin"
    path = tmp_path / "six.csv"
    pd.DataFrame({"Stress amplitude (MPa)": B_LEVELS, "Cycles": B_LIVES}).to_csv(path, index=False)
    found = cli("fit", "sn", path, "--model", "auto", "--json").json
    assert {row["model"]: row["note"] for row in found["ranking"]} == {
        "basquin": "chosen",
        "stromeyer": "not fitted: no limit is identified",
        "knee": "not fitted: no limit is identified",
        "random-limit": "not fitted: too few failures",
        "nishijima": "too few tests to rank",
    }
    assert "every shape that the tests cannot reject" in found["ranking_note"]
    assert "every shape" in cli("fit", "sn", path, "--model", "auto").out


@each_model
def test_a_published_curve_answers_as_its_fit(name, raw_data, cli, tmp_path):
    folder = tmp_path / "raw_data" / "one"
    folder.mkdir(parents=True)
    example = "random-limit" if name == "nishijima" else name
    shutil.copy(raw_data / f"{example}-example" / "tests.csv", folder)
    recipe = f'kind = "sn"\nfile = "tests.csv"\n[fit]\nmodel = "{name}"\n'
    (folder / "recipe.toml").write_text(recipe, encoding="utf-8")
    assert cli("build", tmp_path).status == 0
    curve = fitlab.load_library(tmp_path)["one"]
    fit = fitlab.fit_sn(folder / "tests.csv", model=name)
    levels, lives = np.geomspace(50, 3000, 500), np.geomspace(1e3, 1e12, 30)
    for basis in ({"survival": 0.5}, {"survival": 0.99}, {"survival": 0.9, "confidence": 0.9}):
        expected = fit.life(amplitude=levels, **basis)
        assert np.isposinf(expected[0])
        # A stored line follows lives up to 1e30, which a hyperbola passes just above its limit.
        found, expected = np.minimum([curve.life(range=2 * levels, **basis), expected], 1e30)
        assert found == pytest.approx(expected, rel=1e-3)
        expected = fit.strength(cycles=lives, **basis)
        assert curve.strength(cycles=lives, **basis) == pytest.approx(expected, rel=1e-3)


def test_an_infinite_life_is_named_in_json_and_in_words(cli, raw_data):
    asked = ("fit", "sn", raw_data / "knee-example" / "tests.csv", "--model", "knee", "--at", 120)
    (row,) = cli(*asked, "--json").json["at"]
    assert row["median_cycles"] == row["survival_cycles"] == row["design_cycles"] == "infinite"
    assert "never fail" in cli(*asked).out
