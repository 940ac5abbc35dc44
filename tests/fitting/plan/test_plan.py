import numpy as np
import pandas as pd
import pytest

import fitlab
from fitlab.curves.knee import KneeLine
from fitlab.fitting.curved.simulate import simulate

KNEE = KneeLine(25.3, -8, 0.15, 250, 0.015)


def simulated(levels, seed=3):
    tests = simulate(KNEE, levels, 1e7, np.random.default_rng(seed))
    columns = {"stress_amplitude": tests.levels, "cycles": tests.cycles, "runout": tests.runout}
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def tests():
    return simulated(np.repeat([240, 290, 340, 400], 2))


@pytest.fixture(scope="module")
def plan(tests):
    return fitlab.plan_sn(tests, at_cycles=5e6, tests=12)


def test_the_plan_starts_from_the_design_strength_of_auto(plan, tests):
    fit = fitlab.fit_sn(tests, model="auto")
    now = fit.strength(cycles=5e6, survival=0.9, confidence=0.9)
    assert plan.to_dict()["design_strength"] == pytest.approx(now)


def test_more_tests_close_in_on_the_true_strength(plan):
    found = plan.to_dict()
    assert [row["tests"] for row in found["expected"]] == [3, 6, 12]
    strengths = [found["design_strength"], *(row["design_strength"] for row in found["expected"])]
    assert strengths == sorted(strengths)
    assert strengths[-1] < 250


def test_a_long_life_is_planned_near_the_limit_with_some_spread(plan, tests):
    levels = np.array([test.level for test in plan.next])
    assert 215 < np.median(levels) < 280
    assert levels.max() <= 400
    together = np.r_[tests["stress_amplitude"], levels]
    assert np.histogram(together, [0, 285, 337, 401])[0].min() >= 3


def test_a_short_life_is_planned_high_and_an_early_stop_is_cautioned(tests):
    short = fitlab.plan_sn(tests, at_cycles=5e4)
    assert np.median([test.level for test in short.next]) > 330
    assert "stopped-early" not in [notice.code for notice in short.warnings]
    beyond = fitlab.SnPlan(short.fit, 1e8, 1e7, 200.0, short.next, short.gains)
    assert "stopped-early" in [notice.code for notice in beyond.warnings]


def test_a_plan_needs_a_sensible_count(tests):
    with pytest.raises(fitlab.InputError, match="--tests must be from 1"):
        fitlab.plan_sn(tests, tests=0)


@pytest.mark.parametrize(
    ("rows", "options", "level", "codes"),
    [
        ("300 failure, 290 runout, 300 runout, 310 failure", [], 300, []),
        ("300 failure, 290 runout, 300 runout", [], 310, []),
        ("360 failure, 330 failure, 300 failure, 290 failure, 280 failure", [], 270, []),
        ("300 failure, 285 runout, 300 runout, 316 failure", [], 300, []),
        ("300 runout", ["--step", "15"], 315, []),
        ("300 failure, 290 runout", ["--step", "1ksi"], 296.894757, []),
        ("290 runout, 290 runout, 300 failure, 300 failure", [], 290, ["staircase-order"]),
    ],
)
def test_the_next_level_of_a_staircase(cli, tmp_path, rows, options, level, codes):
    path = tmp_path / "stairs.csv"
    lines = rows.replace(", ", "\n").replace(" ", ",")
    path.write_text(f"Stress amplitude (MPa),Outcome\n{lines}\n")
    found = cli("plan", "staircase", path, *options, "--json").json
    assert found["next"] == [{"level": pytest.approx(level)}]
    assert [notice["code"] for notice in found["warnings"]] == codes


def test_one_level_shows_no_step(cli, tmp_path):
    path = tmp_path / "stairs.csv"
    path.write_text("Stress amplitude (MPa),Outcome\n300,failure\n")
    assert "Give --step" in cli("plan", "staircase", path).err
