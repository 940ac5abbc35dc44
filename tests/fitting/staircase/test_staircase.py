import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fitlab
from fitlab import fit_staircase
from fitlab.curves.line import Basis
from fitlab.errors import CurveError, FitError, InputError
from fitlab.fitting.staircase.probit import LevelCounts, fit_probit
from fitlab.stats.critical import quantile_root

WIDE = "xxoxooxoxxxoooxxoxoox"


def table(outcomes, start=300, step=20, header="Stress amplitude (MPa)"):
    """x is a failure and o a runout; the levels follow the up-and-down rule."""
    moves = np.cumsum([0] + [1 if sign == "o" else -1 for sign in outcomes[:-1]])
    words = ["runout" if sign == "o" else "failure" for sign in outcomes]
    return pd.DataFrame({header: start + step * moves, "Outcome": words})


def codes(fit):
    return {notice.code for notice in fit.warnings}


def test_the_worked_example_is_too_narrow_for_its_scatter(cli, tmp_path):
    table("ooxxooxxooxo", start=260).to_csv(tmp_path / "stairs.csv", index=False)
    found = cli("fit", "staircase", tmp_path / "stairs.csv", "--json").json
    hand = found["dixon_mood"]
    assert (hand["mean"], hand["spread"], hand["scatter"]) == pytest.approx((282, 0.24, 10.6))
    assert (hand["valid"], found["order"]) == (False, "followed")
    assert (found["probit"]["mean"], found["probit"]["scatter"]) == (280, None)
    assert found["lower_limit"] < 260
    said = {item["code"] for item in found["warnings"]}
    assert said == {"dixon-mood-invalid", "unknown-scatter", "confidence-overstated"}


def test_two_levels_give_a_mean_and_no_scatter():
    found = fit_staircase(table("xoxoxoxoxo")).to_dict()
    for method in ("dixon_mood", "probit"):
        assert (found[method]["mean"], found[method]["scatter"]) == (290, None)
    assert found["lower_limit"] is None


def test_dixon_mood_by_hand():
    # Runouts are rarer: 1 at 240, 5 at 260 and 4 at 280, so F = 10, A = 13 and B = 21.
    hand = fit_staircase(table(WIDE)).dixon_mood
    assert (hand.counted, hand.valid) == ("runouts", True)
    assert hand.mean == pytest.approx(240 + 20 * (1.3 + 0.5))
    assert hand.scatter == pytest.approx(1.62 * 20 * (0.41 + 0.029))


def test_the_probit_and_its_lower_limit_against_a_direct_search():
    fit = fit_staircase(table(WIDE))
    levels, signs = fit.sample.levels, np.where(fit.sample.runout, -1, 1)

    def depth(mean, scatter):
        return -stats.norm.logcdf(signs * (levels - mean) / scatter).sum()

    best = optimize.minimize(lambda x: depth(*x), [270, 20], method="Nelder-Mead")
    assert (fit.mean, fit.scatter) == pytest.approx(best.x, rel=1e-4)
    held = optimize.minimize_scalar(
        lambda sd: depth(fit.lower_limit + 1.2815516 * sd, sd), bounds=(1, 500)
    )
    root = quantile_root(21, 1.3 * np.sqrt(21), 0.9, 0.9)
    assert 2 * (held.fun - best.fun) == pytest.approx(root**2, abs=1e-3)
    assert fit.parameters["scatter"].lower < fit.scatter < fit.parameters["scatter"].upper


def test_the_lower_limit_holds_about_as_often_as_stated():
    rng, wrong = np.random.default_rng(7), 0
    for _ in range(200):
        levels, runout = [rng.uniform(280, 320)], []
        for strength in rng.normal(300, 15, 25):
            runout.append(strength > levels[-1])
            levels.append(levels[-1] + (15 if runout[-1] else -15))
        limit = fit_probit(LevelCounts.of(np.array(levels[:-1]), np.array(runout))).lower_limit(
            0.9, 0.9
        )
        wrong += (limit or 0) > 300 - 1.2815516 * 15
    assert 8 <= wrong <= 30


def test_only_the_limit_of_a_short_staircase_is_doubted():
    assert codes(fit_staircase(table(WIDE + "oxo"))) == {"confidence-overstated"}
    assert codes(fit_staircase(table(WIDE + "oxox"))) == set()
    assert "confidence-overstated" not in codes(fit_staircase(table("xoxoxoxoxo")))


def test_steps_that_may_be_small_beside_the_scatter_are_doubted():
    """The same outcomes in steps of 1.5% of the mean look as good, and show far less."""
    fit = fit_staircase(table(WIDE + "oxox", step=4.5))
    (said,) = fit.warnings
    assert (said.code, "under 9.4 MPa" in said.message) == ("confidence-overstated", True)


def test_mixed_temperatures_get_advice_that_works(cli, tmp_path):
    tests = [table(WIDE, start).assign(Temperature=heat) for start, heat in ((300, 20), (260, 400))]
    pd.concat(tests).to_csv(file := tmp_path / "stairs.csv", index=False)
    warnings = cli("fit", "staircase", file, "--json").json["warnings"]
    (said,) = (item["message"] for item in warnings if item["code"] == "mixed-conditions")
    assert re.findall(r"--[a-z]+", said) == ["--where"]
    found = cli("fit", "staircase", file, "--where", "Temperature=20", "--json").json
    assert found["probit"]["mean"] == pytest.approx(fit_staircase(table(WIDE)).mean)


def test_the_unit_is_converted():
    mpa = fit_staircase(table(WIDE))
    gpa = fit_staircase(table(WIDE, 0.3, 0.02, "Stress amplitude (GPa)"))
    assert (gpa.mean, gpa.lower_limit) == pytest.approx((mpa.mean, mpa.lower_limit))


def test_a_wrong_step_is_named():
    tests = table(WIDE).assign(Specimen=[f"A{number}" for number in range(len(WIDE))])
    tests.loc[20, "Stress amplitude (MPa)"] = 260
    fit = fit_staircase(tests)
    assert fit.order.broken_at == ("A20",)
    assert "staircase-order" in codes(fit)


def test_sorted_rows_give_no_order_unless_a_column_does():
    tests = table(WIDE).assign(Order=range(1, 22)).sort_values("Stress amplitude (MPa)")
    assert fit_staircase(tests).order.rule == "followed"
    fit = fit_staircase(tests.drop(columns="Order"))
    assert (fit.order.rule, codes(fit)) == ("not given", {"confidence-overstated"})


def test_equal_groups_are_no_staircase_and_uneven_steps_leave_the_probit():
    outcomes = ["runout" if sign == "o" else "failure" for sign in "oooooxoxoxxxxxxx"]
    levels = np.repeat([200, 210, 240, 300], 4)
    fit = fit_staircase(pd.DataFrame({"Stress amplitude (MPa)": levels, "Outcome": outcomes}))
    assert {"staircase-order", "uneven-steps"} <= codes(fit)
    assert fit.to_dict()["dixon_mood"]["mean"] is None
    assert 200 < fit.mean < 240


def test_a_runout_stopped_early_is_no_survivor():
    tests = table(WIDE).assign(Cycles=[1e7 if sign == "o" else 8e5 for sign in WIDE])
    tests.loc[2, "Cycles"] = 3e5
    fit = fit_staircase(tests)
    assert (fit.records[2].status, fit.cycles, len(fit.sample)) == ("left-out", 1e7, 20)


@pytest.mark.parametrize(
    ("tests", "message"),
    [
        (table("xxxx"), "No test is a runout"),
        (table("oooo"), "No specimen failed"),
        (table("xoxo", step=0), "one level"),
        (table("xoxoxo", step=-20), "no more common at high levels"),
    ],
)
def test_what_is_missing_is_named(tests, message):
    with pytest.raises(FitError, match=message):
        fit_staircase(tests)


def test_a_mean_beyond_the_tests_is_flagged_and_one_below_zero_refused():
    def groups(low):
        outcomes = ["runout" if sign == "o" else "failure" for sign in "ooxxxoxxxx"]
        return pd.DataFrame({"Stress (MPa)": np.repeat([low, 300], 5), "Outcome": outcomes})

    assert "extrapolation" in codes(fit_staircase(groups(280)))
    with pytest.raises(FitError, match="Test at lower levels"):
        fit_staircase(groups(20))


def test_a_percentage_is_no_probability():
    with pytest.raises(InputError, match=r"write 0\.9"):
        fit_staircase(table(WIDE), survival=90)


@pytest.mark.parametrize(
    ("header", "remedy"), [("Stress (MPa)", "--measure"), ("Stress amplitude", "--unit")]
)
def test_an_unstated_level_fits_but_is_not_published(header, remedy):
    fit = fit_staircase(table(WIDE, header=header))
    assert "unstated" in codes(fit)
    with pytest.raises(CurveError, match=remedy):
        fit.entry()


def test_the_example_is_published_and_drawn(raw_data, tmp_path):
    fit = fit_staircase(raw_data / "staircase-example" / "tests.csv")
    entry = fit.entry([Basis(0.95, 0.75)])
    assert (entry.cycles, entry.stress_ratio, entry.survival) == (1e7, -1, 0.95)
    assert entry.lower_limit < 300 - 1.645 * 12 + 5
    assert fit.parameters["mean"].lower < 300 < fit.parameters["mean"].upper
    fitlab.write_report(fit, tmp_path / "stairs.svg")
    assert "Runout" in (tmp_path / "stairs.svg").read_text(encoding="utf-8")
