import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fitlab
from fitlab import Curve, CurveError, InputError, Load, assess, rainflow
from fitlab.curves.basquin import Basquin
from fitlab.curves.calibrations import Duty, NotchCalibration
from fitlab.curves.curve import Tested
from fitlab.curves.design_line import tabulate
from fitlab.curves.knee import KneeLine
from fitlab.curves.line import Basis
from fitlab.curves.stromeyer import Stromeyer
from fitlab.library.library import Library
from fitlab.mechanics.mean_stress import MeanStressRule

YEAR = 365 * 86400
STANDARDS = Library()
LINE = Curve(model=Basquin(17, -5, 0.1), measure="amplitude", unit="MPa", stress_ratio=-1)
KNEE = replace(LINE, model=KneeLine(17, -5, 0.1, 100, 0.03))
RULES = {
    "goodman": ({"tensile_strength": 500}, 100 / (1 - 200 / 500)),
    "gerber": ({"tensile_strength": 500}, 100 / (1 - (200 / 500) ** 2)),
    "soderberg": ({"yield_strength": 400}, 100 / (1 - 200 / 400)),
    "morrow": ({"fatigue_strength_coefficient": 1000}, 100 / (1 - 200 / 1000)),
    "swt": ({}, (300 * 100) ** 0.5),
    "walker": ({"walker_exponent": 0.7}, 300**0.3 * 100**0.7),
    "kr": ({}, 100 * (1.3 - 0.7 / 3) / (1 - 1 / 3)),
}


def damage(amplitude):
    return amplitude**5 / 1e17


def close(expected, rel=1e-9):
    return approx(expected, rel=rel, abs=0)


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize(
    "load",
    [
        {"amplitude": 100},
        {"range": "0.2 GPa"},
        {"maximum": 100},
        {"maximum": 100, "minimum": -100},
        {"maximum": 100, "mean": 0},
        {"minimum": -100, "range": 200},
        {"loads": [0, 100, 0, -100]},
        {"loads": np.array([100, -100])},
        {"loads": {"stress_range": [200, 900], "count": [1, 0]}},
        {"loads": pd.DataFrame({"stress_amplitude": [100, 100], "count": [0.5, 0.5]})},
        {"loads": rainflow([-100e6, 100e6, -100e6], unit="Pa")},
        {"loads": [Load((-150, 50)), Load(50)]},
    ],
)
def test_every_way_to_state_a_cycle_agrees(load):
    result = assess(LINE, **load)
    assert result.damage == close(1e-7)
    assert result.repeats_to_failure == close(1e7)
    assert result.life_years is None
    assert not result.warnings


def test_an_amplitude_given_to_a_range_curve_is_converted():
    curve = replace(LINE, measure="range")
    assert assess(curve, amplitude=100).damage == close(32 * assess(curve, range=100).damage)


def test_a_curve_of_maxima():
    curve = replace(LINE, measure="maximum", stress_ratio=0.1)
    assert assess(curve, amplitude=45).damage == close(damage(100))
    unknown = replace(curve, stress_ratio=None)
    assert assess(unknown, maximum=100).damage == close(damage(100))
    with pytest.raises(CurveError, match="stress ratio"):
        assess(unknown, amplitude=45)


@pytest.mark.parametrize("unstated", ["measure", "unit"])
def test_an_unstated_curve_is_refused(unstated):
    with pytest.raises(CurveError, match=f"--{unstated}"):
        assess(replace(LINE, **{unstated: None}), amplitude=100)


def test_the_unit_of_counted_cycles_is_never_guessed_in_silence():
    assert codes(assess(LINE, rainflow([-9, 9]))) == ["unit-assumed"]
    for unit in ("kN", "ue", "V"):
        with pytest.raises(InputError, match="not a unit of stress"):
            assess(LINE, rainflow([0, 9], unit=unit))


@pytest.mark.parametrize("history", [[5, 5, 5], [5], []])
def test_a_load_that_does_not_vary(history):
    result = assess(LINE, history, rate="1Hz", repeats=10)
    assert result.to_dict()["life_years"] == result.to_dict()["safety_factor"] == "infinite"
    assert (result.damage, codes(result), result.charts()) == (0, ["no-cycles"], [])
    assert "no damage" in repr(result)


def test_eurocode_spectrum_by_hand():
    knee = 71 * (2 / 5) ** (1 / 3)
    spectrum = {"stress_range": [100, 40, 25], "count": [1e5, 1e6, 1e9]}
    high, low = 1e5 / (2e6 * 0.71**3), 1e6 / (5e6 * (knee / 40) ** 5)
    result = assess(STANDARDS["en1993/71"], spectrum)
    assert result.damage == close(high + low)
    assert [row["damage"] for row in result.damage_by_range] == approx([high, low, 0])
    limited = assess(STANDARDS["en1993/71"], spectrum, constant_amplitude=True)
    assert (limited.damage, codes(limited)) == (close(high), ["variable-load"])


@pytest.mark.parametrize(
    ("miner", "life"),
    [(None, np.inf), ("original", np.inf), ("elementary", 1e7 * 2**5), ("haibach", 1e7 * 2**9)],
)
def test_miner_variants(miner, life):
    result = assess(KNEE, amplitude=[200, 50], count=[1, 1e6], miner=miner)
    assert result.damage == close(damage(200) + 1e6 / life)
    assert codes(result) == ([] if miner else ["below-limit"])


@pytest.mark.parametrize("miner", ["original", "haibach"])
def test_a_line_with_no_knee_runs_on_and_says_so(miner):
    result = assess(LINE, amplitude=50, miner=miner)
    assert (result.damage, codes(result)) == (close(damage(50)), ["no-knee"])


def test_miner_variants_on_a_curve_that_bends_gradually():
    # N = 1e10 / (S - 100)^2: 250,000 cycles at 300 MPa, and the longest test's 1e6 at 200.
    curve = replace(LINE, model=Stromeyer(10, -2, 0.1, 100), tested=Tested((150, 300), (1e5, 1e6)))
    slope = np.log(4) / np.log(1.5)
    lives = {"elementary": 1e6 * 4**slope, "haibach": 1e6 * 4 ** (2 * slope - 1)}
    for miner, life in {**lives, "original": np.inf}.items():
        result = assess(curve, amplitude=50, miner=miner)
        assert result.repeats_to_failure == close(life, 1e-4)
        assert ("knee-assumed" in codes(result)) == (miner in lives)
        assert assess(curve, amplitude=250, miner=miner).damage == close(150**2 / 1e10)
    with pytest.raises(CurveError, match="no knee"):
        assess(replace(curve, tested=None), amplitude=50, miner="haibach")


def test_a_rate_that_may_be_meant_for_single_cycles_is_flagged():
    spectrum = {"amplitude": [100, 50], "count": [100, 900]}
    (notice,) = assess(LINE, **spectrum, rate="2Hz").warnings
    assert (notice.code, "--duration 500s" in notice.message) == ("rate-of-repeats", True)
    assert not assess(LINE, **spectrum, rate="2/d").warnings
    assert not assess(LINE, amplitude=[100, 50], count=1, rate="105rpm").warnings


def test_credit_for_a_compressive_mean_is_flagged():
    result = assess(LINE, amplitude=100, mean=-50, mean_stress="goodman", tensile_strength=500)
    assert (result.damage, codes(result)) == (close(damage(100 / 1.1)), ["compression-credit"])


def test_miner_variants_start_from_the_confidence_bound():
    def bound(level):
        return np.where(level > 80, 16.5 - 5 * np.log10(level), np.inf)

    stored = tabulate(bound, (90, 300), 0.9, 0.9, "test")
    curve = replace(KNEE, design=Basis(0.9, 0.9), design_lines=(stored,))
    straight = 10**16.5 / 40**5
    expected = {"elementary": straight, "haibach": straight * 2**4, "original": np.inf}
    for miner, life in expected.items():
        assert assess(curve, amplitude=40, miner=miner).repeats_to_failure == close(life, 1e-3)
        above = assess(curve, amplitude=85, miner=miner).repeats_to_failure
        assert above == close(10**16.5 / 85**5, 1e-3)


@pytest.mark.parametrize("miner", ["elementary", "haibach", "original"])
def test_no_miner_variant_outlives_a_bound_that_fans_out(miner):
    def bound(level):
        return np.where(level > 50, 7 - 2 * np.log10(level / 90), np.inf)

    stored = tabulate(bound, (90, 300), 0.9, 0.9, "test")
    curve = replace(KNEE, design=Basis(0.9, 0.9), design_lines=(stored,))
    own = assess(curve, amplitude=60).damage
    assert assess(curve, amplitude=60, miner=miner).damage == close(own)


@pytest.mark.parametrize("rule", RULES)
def test_mean_stress_rules(rule):
    constants, equivalent = RULES[rule]
    result = assess(LINE, amplitude=100, mean=200, mean_stress=rule, kf=1.5, **constants)
    assert result.damage == close(damage(1.5 * equivalent))
    assert result.factors["mean_stress_factor"] == close(equivalent / 100)
    locked_in = assess(
        LINE, amplitude=100, mean=50, residual_stress=150, mean_stress=rule, **constants
    )
    assert locked_in.damage == close(damage(equivalent))


@pytest.mark.parametrize("ratio", [0.5, 0.1, -2])
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_leaves_a_load_at_the_curves_own_ratio_alone(rule, ratio):
    curve, constants = replace(LINE, stress_ratio=ratio), RULES[rule][0]
    result = assess(curve, maximum=200, minimum=200 * ratio, mean_stress=rule, **constants)
    assert result.damage == close(damage(100 * (1 - ratio)))


def test_a_rule_on_a_curve_of_unknown_ratio_says_what_it_assumes():
    result = assess(replace(LINE, stress_ratio=None), amplitude=100, mean=9, mean_stress="swt")
    assert codes(result) == ["stress-ratio-assumed"]


def test_a_curve_with_its_own_rule_uses_it():
    curve = replace(LINE, mean_stress=MeanStressRule("walker", 0.7))
    assert assess(curve, amplitude=100, mean=200).damage == close(damage(RULES["walker"][1]))
    assert codes(assess(curve, amplitude=100)) == ["mean-assumed"]
    with pytest.raises(InputError, match="its own mean-stress rule"):
        assess(curve, amplitude=100, mean=200, mean_stress="swt")


def test_a_mean_is_never_dropped_in_silence():
    assert codes(assess(LINE, amplitude=100, mean=200)) == ["mean-ignored"]
    assert codes(assess(LINE, [0, 200])) == ["mean-ignored"]
    assert codes(assess(replace(LINE, stress_ratio=0.5), amplitude=100, mean=0)) == ["mean-ignored"]
    assert codes(assess(STANDARDS["iiw/90"], range=100, mean=200)) == ["mean-ignored"]
    assert not assess(LINE, amplitude=100, mean=200, mean_stress="none").warnings
    assert not assess(replace(LINE, stress_ratio=0), [0, 200]).warnings


@pytest.mark.parametrize("maximum", [0, -50])
def test_swt_without_tension_does_no_damage_and_says_so(maximum):
    result = assess(LINE, maximum=maximum, minimum=-300, mean_stress="swt")
    assert (result.damage, codes(result)) == (0, ["no-tension"])


@pytest.mark.parametrize("mean", [400, 450])
def test_goodman_at_the_tensile_strength_is_an_error(mean):
    with pytest.raises(InputError, match="at or above the tensile strength"):
        assess(LINE, amplitude=10, mean=mean, mean_stress="goodman", tensile_strength=400)


def test_notch_factors():
    assert assess(LINE, amplitude=100, kt=2).damage == close(damage(200))
    peterson = assess(LINE, amplitude=100, kt=3.93, notch_radius=1.5, tensile_strength=1262)
    assert peterson.factors["kf"] == approx(3.814, abs=5e-4)
    line = NotchCalibration(a=0.78, b=0.22, kt_range=(1, 2), cycles=1e6)
    near = assess(LINE, amplitude=100, kt=2, notch=line)
    assert (near.damage, near.warnings) == (close(damage(178)), ())
    assert codes(assess(LINE, amplitude=10, kt=3, notch=line)) == [
        "extrapolation",
        "far-from-calibration",
    ]


def test_surface_and_size():
    part = {"amplitude": 100, "kt": 2.64, "surface_factor": 0.8}
    assert assess(LINE, kf=2.08, **part).damage == close(damage(260))
    result = assess(LINE, kf=2.08, correction="additive", size_factor=0.5, **part)
    assert result.damage == close(damage(441))
    assert result.to_dict()["sensitivities"]["size"] == approx(-2.08 / 0.25)
    gradient = {"damage_length": 2, "stress_gradient": 4.6, "gradient_exponent": 0.1}
    factors = assess(LINE, correction="gradient", **gradient, **part).factors
    assert (factors["kss"], factors["combined_factor"]) == approx((1.955, 2.205), abs=5e-4)


def test_thickness():
    curve, life = STANDARDS["dnv-air/D"], 10**12.164 / 100**3
    assert assess(curve, range=100, thickness=20).repeats_to_failure == close(life)
    assert assess(curve, range=100, thickness="5cm").repeats_to_failure == close(life / 2**0.6)
    with pytest.raises(InputError, match="--thickness-exponent"):
        assess(STANDARDS["iiw/90"], range=100, thickness=50)
    result = assess(STANDARDS["iiw/90"], range=90, thickness=50, thickness_exponent=0.3)
    assert result.repeats_to_failure == close(2e6 / 2**0.9)


@pytest.mark.parametrize(
    ("service", "repeats", "years"),
    [
        ({"repeats": 1e5}, 1e5, None),
        ({"rate": "60 rpm"}, 1, 1e7 / YEAR),
        ({"rate": "1Hz", "design_life": "2y"}, 2 * YEAR, 1e7 / YEAR),
        ({"duration": "1d", "design_life": "1y"}, 365, 1e7 / 365),
        ({"repeats": 1e5, "design_life": "20y"}, 1e5, 2000),
        ({"duty": Duty(design_cycles=1e5, design_life_seconds=20 * YEAR)}, 1e5, 2000),
        (
            {"duty": Duty(design_cycles=1e5, design_life_seconds=YEAR), "design_life": "3y"},
            3e5,
            100,
        ),
    ],
)
def test_service(service, repeats, years):
    result = assess(LINE, amplitude=100, **service)
    assert (result.damage, result.repeats_to_failure) == (close(repeats * 1e-7), close(1e7))
    assert result.life_years == (years and close(years))


def test_half_cycles_that_would_close_are_flagged():
    cycles = rainflow([0, 100, -100, 50, 0], unit="MPa")
    assert codes(assess(STANDARDS["iiw/90"], cycles, repeats=100)) == ["open-residue"]
    assert not assess(STANDARDS["iiw/90"], cycles).warnings


def test_safety_factor():
    assert assess(LINE, amplitude=100).safety_factor is None
    assert assess(LINE, amplitude=100, repeats=1e7 / 32).safety_factor == close(2)
    assert assess(LINE, amplitude=100, repeats=1e7 * 32).safety_factor == close(0.5)
    assert assess(KNEE, amplitude=80, repeats=1e9).safety_factor == close(1.25)
    goodman = {"mean_stress": "goodman", "tensile_strength": 500, "repeats": 1e7}
    result = assess(LINE, amplitude=20, mean=200, **goodman)
    assert result.safety_factor == close(1 / (20 / 100 + 200 / 500))


@pytest.mark.parametrize("rule", [{}, {"mean_stress": "goodman", "tensile_strength": 900}])
def test_the_safety_factor_of_a_long_count(rule):
    history = np.random.default_rng(1).normal(50, 30, 150_000)
    result = assess(LINE, history, repeats=500, **rule)
    assert result.cycles_per_repeat > 40_000
    assert sum(row["damage"] for row in result.damage_by_range) == close(result.damage)
    assert assess(LINE, history * result.safety_factor, repeats=500, **rule).damage == close(
        1, 1e-4
    )


def test_share_of_damage_outside_the_tests():
    curve = replace(LINE, tested=Tested((100, 300), (4e4, 1e7)))
    result = assess(curve, amplitude=[200, 50], count=[1, 3 * 4**5])
    assert (result.share_outside_tested, codes(result)) == (close(0.75), ["extrapolation"])


def test_a_fit_answers_with_its_median_or_at_any_confidence():
    lives = [40e3, 60e3, 100e3, 150e3, 300e3, 460e3]
    tests = {"stress_amplitude": [300, 300, 250, 250, 200, 200], "cycles": lives}
    fit = fitlab.fit_sn(pd.DataFrame(tests))
    assert assess(fit, amplitude=200).to_dict()["survival"] == 0.5
    assert assess(fit, amplitude=200, survival=0.9).repeats_to_failure == approx(269082, abs=1)
    design = assess(fit, amplitude=200, survival=0.9, confidence=0.9)
    assert design.repeats_to_failure == approx(175097, abs=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"notch_rule": "neuber"}, "no effect"),
        ({"walker_exponent": 0.5}, "no effect"),
        ({"residual_stress": 50}, "no effect"),
        ({"thickness": 40}, "no effect"),
        ({"thickness_exponent": 0.2}, "no effect"),
        ({"constant_amplitude": True}, "no effect"),
        ({"stress_gradient": 2}, "no effect"),
        ({"miner": "modified"}, "must be one of"),
        ({"correction": "additive"}, "needs --surface-factor"),
        ({"surface_factor": 80}, "For 80% write 0.8"),
        ({"notch_radius": 1}, "add --kt"),
        ({"kt": 2, "kf": 2, "notch_radius": 1}, "only one"),
        ({"kt": 0.5}, "at least 1"),
        ({"kt": float("nan")}, "finite"),
        ({"mean_stress": "swt"}, "needs the mean"),
        ({"mean_stress": "goodman", "mean": 5}, "--tensile-strength"),
        ({"survival": 90}, "write 0.9"),
        ({"survivel": 0.9}, 'Did you mean "survival"'),
        ({"rate": 105}, "needs a unit"),
        ({"design_life": "20y"}, "how fast"),
        ({"design_life": "20y", "rate": "1Hz", "repeats": 5}, "one too many"),
        ({"range": 200}, "cannot be made"),
        ({"amplitude": -1}, "negative"),
        ({"amplitude": [1, 2]}, "needs a count"),
        ({"amplitude": [1, 2], "count": [1, 2, 3]}, "same length"),
        ({"amplitude": None}, "no load"),
        ({"amplitude": None, "maximum": 1, "minimum": 2}, "wrong way round"),
        ({"loads": [0, 1]}, "another load"),
        ({"amplitude": None, "loads": 100}, "single stress"),
        ({"amplitude": None, "loads": {"stress": [1], "count": [1]}}, "no column"),
        ({"amplitude": None, "loads": Load((0, 1), kt=2)}, "one --kt"),
    ],
)
def test_what_cannot_be_used_is_refused(options, message):
    with pytest.raises(fitlab.FitlabError, match=message):
        assess(LINE, **{"amplitude": 100, **options})


def test_assessing_in_memory_imports_nothing_heavy(lab):
    code = """
import sys, fitlab
library = fitlab.load_library(sys.argv[1])
for name in ("sppv235-smooth", "dnv-air/D"):
    result = fitlab.assess(library[name], fitlab.rainflow([0, 400, -200, 300, 0]), repeats=10)
    assert result.to_dict()["damage"] > 0 and repr(result)
assert fitlab.assess(library["a723"], maximum=900, minimum=0, kt=2).damage > 0
print(*sorted({"pandas", "statsmodels", "lmfit", "matplotlib"} & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", code, lab], capture_output=True, text=True)
    assert (run.returncode, run.stdout.strip()) == (0, ""), run.stderr


def test_extreme_loads_give_a_result_or_a_refusal(lab):
    library, random = fitlab.load_library(lab / "fitted"), Random(1)
    curves = [library[name] for name in library if isinstance(library[name], Curve)]
    curves = [curve for curve in curves if curve.origin != "standard"] + [library["en1993/71"]]
    choices = [
        [{"survival": share} for share in (1e-9, 0.5, 1 - 1e-12)],
        [{"miner": miner} for miner in ("original", "haibach", "elementary")],
        [{"repeats": 1e-20}, {"repeats": 1e25}, {"rate": "1Hz", "design_life": "20y"}],
        [{"mean_stress": rule, **options} for rule, (options, _) in RULES.items()],
        [{"kt": 1e20}, {"kt": 2, "notch": library["sppv235-notch"]}],
    ]
    answered = 0
    for _ in range(400):
        a, b, c = random.choices([0, 1e-20, 1, 150, 300, 900, 1e25], k=3)
        loads = [{"maximum": a, "minimum": -b}, {"range": [a, b], "count": [c, a]}]
        options = random.choice([*loads, {"loads": [a, -b, c]}])
        for group in choices:
            options |= random.choice(group) if random.random() < 0.4 else {}
        with suppress(fitlab.FitlabError):
            result = assess(random.choice(curves), **options)
            assert result.damage >= 0
            json.dumps(result.to_dict(), allow_nan=False)
            assert str(result)
            result.charts()
            answered += 1
    assert answered > 100
