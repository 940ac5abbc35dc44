"""Answers that would be unsafe in silence: each is held to a calculation by hand, or says so."""

import math
import pickle

import pytest
from scipy.optimize import brentq

import fitlab
from fitlab import FitlabWarning, InputError
from fitlab.curves.basquin import Basquin
from fitlab.summary.display import DisplayUnits
from fitlab.summary.plain import as_text
from tests.projects import B, add_series

STANDARDS = fitlab.load_library()
WELD = STANDARDS["en1993/71"]


def line(ratio=-1.0):
    """N = 1e18 / S^5, in amplitude."""
    model = Basquin(18.0, -5.0, 0.2)
    return fitlab.Curve(model=model, measure="amplitude", unit="MPa", stress_ratio=ratio)


def codes(result):
    return [notice.code for notice in result.warnings]


# The fully reversed amplitude at the notch, from amplitude a, mean m, Kf k and residual stress r.
# The strength lines take the nominal mean. The others take the cycle at the notch.
BY_HAND = {
    "goodman": ({"tensile_strength": 600}, lambda a, m, k, r: k * a * 600 / (600 - m - r)),
    "soderberg": ({"yield_strength": 450}, lambda a, m, k, r: k * a * 450 / (450 - m - r)),
    "morrow": (
        {"fatigue_strength_coefficient": 900},
        lambda a, m, k, r: k * a * 900 / (900 - m - r),
    ),
    "gerber": (
        {"tensile_strength": 600},
        lambda a, m, k, r: k * a * 600**2 / (600**2 - max(m + r, 0) ** 2),
    ),
    "swt": ({}, lambda a, m, k, r: math.sqrt((k * (m + a) + r) * k * a)),
    "walker": (
        {"walker_exponent": 0.7},
        lambda a, m, k, r: (k * (m + a) + r) ** 0.3 * (k * a) ** 0.7,
    ),
    "kr": ({}, lambda a, m, k, r: k * a * kr((k * (m - a) + r) / (k * (m + a) + r))),
}


def kr(ratio):
    return (1.3 - 0.7 * ratio) / (1 - ratio)


@pytest.mark.parametrize("rule", BY_HAND)
@pytest.mark.parametrize(("mean", "residual"), [(0, -100), (50, 120), (-30, 0), (80, -150)])
def test_every_rule_with_a_notch_and_a_residual_stress(rule, mean, residual):
    constants, by_hand = BY_HAND[rule]
    options = {"mean_stress": rule, "kf": 2.5, "residual_stress": residual, **constants}
    options |= {"surface_factor": 0.8, "strength_factor": 1.15, "repeats": 1e4}
    result = fitlab.assess(line(), amplitude=120, mean=mean, **options)

    def life(scale):
        return 1e18 / (by_hand(120 * scale, mean * scale, 2.5, residual) * 1.15 / 0.8) ** 5

    assert result.cycles_to_failure == pytest.approx(life(1))
    assert result.safety_factor == pytest.approx(brentq(lambda x: life(x) - 1e4, 0.5, 3), rel=1e-6)


@pytest.mark.parametrize("rule", BY_HAND)
def test_every_rule_leads_to_the_ratio_of_the_curve(rule):
    constants, by_hand = BY_HAND[rule]
    options = {"mean_stress": rule, "residual_stress": -60, **constants}
    level = brentq(lambda s: by_hand(s, s * 1.1 / 0.9, 1, 0) - by_hand(120, 90, 1, -60), 1, 300)
    result = fitlab.assess(line(0.1), amplitude=120, mean=90, **options)
    assert result.cycles_to_failure == pytest.approx(1e18 / level**5)


def test_kf_does_not_raise_the_residual_stress(lab, cli):
    words = "--survival 0.5 --amplitude 120 --mean 0 --kf 2.5 --residual-stress -100"
    start = ("assess", "--library", lab, "--curve", "sppv235-smooth", "--mean-stress", "swt")
    found = cli(*start, *words.split(), "--json").json
    assert found["largest_level"] == pytest.approx(math.sqrt(200 * 300))
    assert found["cycles_to_failure"] == pytest.approx(1.87e6, rel=0.005)


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("assess --mean 100 --mean-stress goodman --tensile-strength 400e6", "4e+08Pa"),
        ("assess --mean 100 --mean-stress soderberg --yield-strength 0.35", "0.35GPa"),
        ("assess --mean -100e6 --mean-stress kr", "-1e+08Pa"),
        ("assess --mean 0 --mean-stress swt --residual-stress -15000", "-15000psi"),
        ("assess --allowable-damage 50", "For 50% write 0.5"),
        ("assess --strength-factor 0", "must be positive"),
        ("fit mean-stress any.csv --tensile-strength 620e6", "6.2e+08Pa"),
        ("fit strain-life any.csv --modulus 2e11", "2e+11Pa"),
        ("fit swt any.csv --modulus 206", "206GPa"),
        ("count any.csv --modulus 30e6", "3e+07psi"),
        ("library export bs7608/E --format nastran -o x --tensile-strength 5e8", "5e+08Pa"),
    ],
)
def test_a_slip_of_unit_is_refused_in_every_job(cli, command, advice):
    command = command.replace("assess", "assess --curve dnv-air/D --amplitude 200")
    run = cli(*command.split())
    assert run.status == 2
    assert advice in run.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"thickness": 0.05}, "0.05m"),
        ({"kt": 3, "notch_radius": 0.002, "peterson_length": 0.2}, "0.002m"),
        ({"strength_factor": 0.87}, "adds strength"),
        ({"surface_factor": 1.25}, "adds strength"),
        ({"allowable_damage": 2}, "1 or less"),
        ({"range": 0.004}, "a strain"),
    ],
)
def test_an_unlikely_size_is_a_caution_by_every_route(tmp_path, options, words):
    options = {"range": 80, **options}
    case = tmp_path / "case.toml"
    case.write_text('curve = "dnv-air/D"\n' + "".join(f"{k} = {v}\n" for k, v in options.items()))
    for result in (
        fitlab.assess(STANDARDS["dnv-air/D"], **options),
        fitlab.assess_case(curve="dnv-air/D", **options),
        fitlab.assess_case(case),
    ):
        (caution,) = [notice for notice in result.warnings if notice.code == "implausible-size"]
        assert (caution.level, words in caution.message) == ("caution", True)


def test_a_number_with_its_unit_is_taken_as_meant():
    options = {"range": "80e6 Pa", "thickness": "0.05mm"}
    assert not fitlab.assess(STANDARDS["dnv-air/D"], **options).warnings
    shell = {"pressure": 2.7, "diameter": 902}
    assert codes(fitlab.calculate("hoop", thickness=0.014, **shell)) == ["implausible-size"]
    assert not fitlab.calculate("hoop", thickness="0.014 m", **shell).warnings
    with pytest.raises(InputError, match="Pa"):
        fitlab.calculate("hoop", pressure=[0, 2.7e6], diameter=902, thickness=14)
    with pytest.raises(InputError, match="Pa"):
        fitlab.assess(WELD, range=[80e6, 60e6], count=[1, 2])


def test_a_probability_of_failure_given_as_survival(cli):
    run = cli("assess", "--curve", "bs7608/E", "--range", 80, "--survival", 0.023, "--json")
    (caution,) = run.json["warnings"]
    assert (caution["code"], "0.977" in caution["message"]) == ("low-survival", True)
    with pytest.warns(FitlabWarning, match="low-survival"):
        life = STANDARDS["bs7608/E"].life(range=80, survival=0.023)
    assert life == pytest.approx(run.json["cycles_to_failure"])


@pytest.fixture
def series(tmp_path):
    return add_series(tmp_path, "a", B) / "tests.csv"


def test_a_confidence_under_a_half(series):
    assert codes(fitlab.fit_sn(series, confidence=0.1)).count("low-survival") == 1
    result = fitlab.assess(fitlab.fit_sn(series), amplitude=250, survival=0.9, confidence=0.1)
    assert codes(result).count("low-survival") == 1


def test_a_fit_says_that_it_answers_with_its_median(series):
    fit = fitlab.fit_sn(series, survival=0.977, confidence=0.95)
    result = fitlab.assess(fit, amplitude=250)
    assert result.cycles_to_failure == pytest.approx(fit.life(amplitude=250, survival=0.5))
    (caution,) = [notice for notice in result.warnings if notice.code == "median-used"]
    assert "survival=0.977, confidence=0.95" in caution.message
    assert "median-used" in codes(fitlab.assess(fit.curve, amplitude=250))
    assert "median-used" not in codes(fitlab.assess(fit, amplitude=250, survival=0.5))


def test_a_curve_with_one_form_says_so():
    with pytest.warns(FitlabWarning, match="constant_amplitude has no effect"):
        assert line().life(amplitude=100, constant_amplitude=True) == pytest.approx(1e8)
    with pytest.warns(FitlabWarning, match="constant_amplitude has no effect"):
        line().strength(cycles=1e6, constant_amplitude=True)


def test_the_verdict_follows_the_allowable_damage_and_the_partial_factor(cli):
    """Detail category 71 lasts 2e6 cycles at 71 MPa, with m = 3."""
    words = ("assess", "--curve", "en1993/71", "--range", 71, "--repeats", 8e5)
    words += ("--design-life", "20y", "--strength-factor", 1.15)
    damage = 0.4 * 1.15**3
    for allowed, verdict in ((1, "The part passes."), (0.5, "The part fails.")):
        found = cli(*words, "--allowable-damage", allowed, "--json").json
        assert found["damage"] == pytest.approx(damage)
        assert found["utilisation"] == pytest.approx(damage / allowed)
        assert found["passes"] is (allowed == 1)
        assert found["life_years"] == pytest.approx(20 * allowed / damage)
        assert found["safety_factor"] == pytest.approx((allowed / damage) ** (1 / 3))
        text = " ".join(cli(*words, "--allowable-damage", allowed).out.split())
        assert f'{verdict} On "en1993/71"' in text
        assert "the design life of 20 years" in text


def test_one_cycle_gets_a_life_and_no_verdict():
    result = fitlab.assess(WELD, range=71)
    assert result.passes is None
    assert "passes" not in repr(result)


def test_a_sample_of_service_is_not_passed_for_a_lifetime():
    assert "passes a single repeat" in repr(fitlab.assess(WELD, [0, 90, 20, 70], rate="105rpm"))


def test_the_highest_utilisation_governs(tmp_path):
    cases = '[[case]]\nname = "a"\nrange = 80\n[[case]]\nname = "b"\nallowable_damage = 0.3\n'
    (path := tmp_path / "c.toml").write_text(
        f'curve = "en1993/71"\nrange = 71\nrepeats = 1e6\n{cases}'
    )
    found = fitlab.assess_case(path).to_dict()
    assert (found["governing"], found["passes"]) == ("b", False)
    assert found["utilisation"] == pytest.approx(0.5 / 0.3)


def test_a_partial_factor_divides_the_strain_that_a_curve_allows(lab):
    library, load = fitlab.load_library(lab), {"minimum": 0, "maximum": 500, "kt": 3}
    for name, more, power in (("a723", {}, 1), ("a723-swt", {"cyclic_curve": library["a723"]}, 2)):
        plain, factored = (
            fitlab.assess(library[name], strength_factor=g, **load, **more).to_dict()
            for g in (1, 1.2)
        )
        assert factored["largest_level"] == pytest.approx(1.2**power * plain["largest_level"])
        assert factored["local"] == plain["local"]


def test_the_histogram_keeps_its_empty_classes():
    ranges = [*range(41, 50), *range(131, 140)]
    result = fitlab.assess(WELD, range=ranges, count=[1e3] * len(ranges))
    heights = result.charts()[1].layers[0].heights
    assert heights.count(0) >= 4
    assert sum(heights) == pytest.approx(100)


def test_python_may_give_objects_where_a_command_names_them():
    spectrum = {"stress_range": [71], "count": [1e6]}
    kt = {"formula": "butt-weld", "thickness": 10, "offset": 1}
    result = fitlab.assess_case(curve=WELD, spectrum=spectrum, kt=kt, library=STANDARDS)
    assert result.damage == pytest.approx(0.5 * 1.3**3)


def examples(lab):
    yield from map(fitlab.assess_case, sorted(lab.glob("raw_data/*/assessment.toml")))
    options = {"range": [500, 300], "count": [1e3, 1e6], "mean": 50, "miner": "haibach", "kt": 1.2}
    options |= {"mean_stress": "goodman", "tensile_strength": 600, "notch_radius": 1}
    yield fitlab.assess(fitlab.load_library(lab)["knee-example"], residual_stress=30, **options)
    yield fitlab.assess(STANDARDS["dnv-air/D"], range=80, thickness=40)
    yield fitlab.calculate("peterson", kt=3, notch_radius=[1, 2, 3], tensile_strength=600)


def test_every_assessment_can_be_pickled_and_shown_in_other_units(lab):
    units = DisplayUnits.of(["ksi", "in"])
    for result in examples(lab):
        copy = pickle.loads(pickle.dumps(result))
        assert copy.to_dict() == result.to_dict()
        shown = units.summary(copy.summary())
        tables = [(t.title, t.columns, t.text_rows(), t.note) for t in shown.diagnostics]
        axes = [(chart.x.label, chart.y.label) for chart in map(units.chart, copy.charts())]
        text = f"{as_text(shown)} {tables} {axes} {shown.equations}"
        assert "MPa" not in text
        assert " mm" not in text


def test_an_assessment_on_a_fits_bound_can_be_pickled(raw_data):
    for fit in (
        fitlab.fit_strain_life(raw_data / "a723/simulated-life.csv", modulus="200GPa"),
        fitlab.fit_mean_stress(raw_data / "walker-example/simulated.csv"),
    ):
        result = fitlab.assess(fit, minimum=0, maximum=500, repeats=9, survival=0.9, confidence=0.9)
        assert pickle.loads(pickle.dumps(result)).safety_factor == result.safety_factor
