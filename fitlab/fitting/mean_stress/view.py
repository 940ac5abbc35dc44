"""A mean-stress fit in words, tables and figures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.levels import axis_label
from fitlab.fitting import view
from fitlab.fitting.fit import LifeFit
from fitlab.fitting.mean_stress.rules import RuleFit, RuleScore, highest_mean
from fitlab.fitting.sample import Sample
from fitlab.mechanics.mean_stress import CONSTANTS
from fitlab.options import flag
from fitlab.summary import (
    Cell,
    Listing,
    Notice,
    Parameter,
    Summary,
    joined,
    labelled,
    rounded,
    say,
    unit_name,
)
from fitlab.summary.chart import Axis, Chart, Line, Points
from fitlab.summary.digits import percent
from fitlab.summary.record import Intercept, parameter_listing

_RULES = {
    "walker": "Walker",
    "goodman": "Goodman",
    "gerber": "Gerber",
    "soderberg": "Soderberg",
    "morrow": "Morrow",
    "swt": "SWT",
    "kr": "Kr",
    "none": "No correction",
}
_CLEARLY_BETTER = 4.0  # in AICc
_METHOD = (
    "Every rule turns a test into the fully reversed amplitude that would do the same damage, and "
    "one straight line of log life is fitted to those amplitudes by {method}. Walker's exponent "
    "comes from the same regression, with log(maximum / amplitude) as a second predictor, and has "
    "Fieller's interval. The rules are ranked on the same tests by AICc, which charges Walker for "
    "its exponent; a difference under 2 decides nothing. Unless it is given, Morrow's σf′ is the "
    "amplitude of Walker's line at one reversal.\n\n"
    "The design line is the {bound}. {cover} It does not allow for an error in the form of the "
    "rule or of the line, nor for stress ratios outside those tested."
)
_WALKER_COVER = (
    "It includes the uncertainty of the exponent: at each equivalent amplitude it is the lower of "
    "the bounds at the lowest and the highest tested ratio, and so is cautious between them."
)
_EQUATIONS = (
    "log10 N = intercept + slope log10 Seq + scatter z",
    "Walker: Seq = Smax^(1 - γ) Sa^γ; SWT: γ = 0.5",
    "Goodman, Soderberg, Morrow: Seq = Sa / (1 - Sm / S), with S = Su, Sy, σf′",
    "Gerber: Seq = Sa / (1 - (Sm / Su)^2), where a compressive mean counts as zero",
    "Kr: Seq = Sa (1.3 - 0.7 R) / (1 - R)",
)


def columns(unit: str | None) -> dict[str, str]:
    names = {"stress_amplitude": "stress amplitude", "stress_mean": "mean stress"}
    return {role: axis_label(name, unit) for role, name in names.items()}


def summary(
    fit: LifeFit, chosen: RuleFit, scores: Sequence[RuleScore], asked: Sequence[tuple[float, float]]
) -> Summary:
    exponent, found = fit.parameters["walker_exponent"], chosen.regression
    interval = f" (95%: {rounded(exponent.lower, 3)} to {rounded(exponent.upper, 3)})"
    best, used = _RULES[scores[0].rule], _RULES[chosen.name]
    answer = (
        f"Walker's exponent γ is {rounded(exponent.value, 3)}"
        f"{interval if exponent.lower is not None else ''}, from {view.counts(fit.sample)}. "
        f"{best} ranks first; the curve uses {used}."
    )
    cover = _WALKER_COVER if chosen.name == "walker" else "It takes the rule as exact."
    labels = {"walker_exponent": "γ, Walker's exponent", "scatter": view.SCATTER}
    values = view.design_listings(fit)
    if asked:
        lives = values[0]
        values[0] = replace(
            lives,
            columns=(
                *columns(fit.curve.unit).values(),
                labelled("Equivalent", fit.curve.unit),
                *lives.columns[1:],
            ),
            rows=[[*load, *row] for load, row in zip(asked, lives.rows, strict=True)],
            digits=(4, 4, 4, 3, 3, 3),
        )
    unit = " in " + unit_name(fit.curve.unit) if fit.curve.unit else ""
    return Summary(
        "Mean-stress calibration",
        joined(" ", [answer, view.design_sentence(fit)]),
        [*values, _ranking(scores, fit.sample)],
        parameters=parameter_listing(
            fit.parameters,
            labels,
            say("{}, with Seq by {}{}.", _EQUATIONS[0], used, unit),
            intercept=Intercept(fit.curve.unit, float(found.covariance[0, 1])),
        ),
        method=_METHOD.format(method=found.method, bound=found.bound_method, cover=cover),
        equations=_EQUATIONS,
    )


def _ranking(scores: Sequence[RuleScore], sample: Sample) -> Listing:
    rows: list[list[Cell]] = [
        [
            _RULES[item.rule],
            sample.amount(item.constant)
            if item.constant and item.rule != "walker"
            else item.constant,
            None if item.delta_aicc is None else f"{item.delta_aicc:.1f}",
            item.scatter,
            percent(round(item.within_factor_of_2, 2)),
        ]
        for item in scores
    ]
    heads = ("Rule", "Constant", "AICc above best", "Scatter", "Within a factor of 2")
    return Listing("Rules, best first", heads, rows, digits=(4, 4, 4, 3, 3))


def doubts(exponent: Parameter, chosen: RuleFit, best: RuleFit) -> Iterator[Notice]:
    if (exponent.value or 0.0) > 1 + 1e-6:
        message = (
            f"Walker's exponent is {rounded(exponent.value, 3)}. Above 1 a tensile mean would "
            "lengthen life, which is not to be relied on. Check the columns, or use --rule swt."
        )
        yield Notice("implausible-exponent", message)
    if exponent.lower is None or exponent.upper is None or exponent.upper - exponent.lower > 0.6:
        message = (
            "The tests hardly fix Walker's exponent. Test more specimens, at stress ratios and "
            "levels further apart."
        )
        yield Notice("uncertain-exponent", message)
    if best.rule and best.aicc + _CLEARLY_BETTER < chosen.aicc < np.inf:
        message = (
            f"{_RULES[best.name]} fits these tests clearly better than {_RULES[chosen.name]}. "
            f"To use it for the curve, give --rule {best.name}."
        )
        yield Notice("better-rule", message)


def skipped_rules(skipped: Mapping[str, str], given: Mapping[str, float | None]) -> list[Notice]:
    parts = joined("; ", (say("{} ({})", _RULES[name], why) for name, why in skipped.items()))
    lacking = (key for name, key in CONSTANTS.items() if name in skipped and not given[key])
    flags = " and ".join(dict.fromkeys(map(flag, lacking)))
    message = say("Skipped in the ranking: {}.", parts) + f" Give {flags}." * bool(flags)
    return [Notice("rule-skipped", message)] if skipped else []


def untested_ratios(sample: Sample, loads: Sequence[tuple[float, float]]) -> list[Notice]:
    shares = sample.values["stress_mean"] / sample.levels
    low, high = shares.min() - 0.05, shares.max() * 1.02 + 0.05
    if all(low <= mean / amplitude <= high for amplitude, mean in loads):
        return []
    lowest, highest = (rounded((s - 1) / (s + 1), 3) for s in (shares.min(), shares.max()))
    message = (
        f"A load asked for lies outside the tested stress ratios, {lowest} to {highest}. The "
        "rule is extrapolated there, and the design line's confidence does not hold."
    )
    return [Notice("extrapolation", message)]


def charts(fit: LifeFit, chosen: RuleFit, ranking: Sequence[RuleFit]) -> list[Chart]:
    line = Chart(
        "equivalent",
        f"Equivalent amplitude by {_RULES[chosen.name]} against life",
        Axis("Cycles to failure", log=True),
        Axis(fit.curve.axis_label, log=True),
        [*view.points_by_mean(fit.sample), *view.curve_lines(fit)],
        "If the rule accounts for the mean stress, all the groups lie on the one line.",
    )
    shown = (item for item in ranking if item in (chosen, ranking[0]) or not item.rule)
    predicted = {_RULES[item.name]: item.predicted for item in shown}
    return [_haigh(fit.sample, chosen, ranking), line, view.prediction_chart(predicted, fit.sample)]


def _haigh(sample: Sample, chosen: RuleFit, ranking: Sequence[RuleFit]) -> Chart:
    log_life = round(float(np.median(sample.log_cycles[~sample.runout])))

    def moved(tests: Sample) -> tuple[Floats, Floats]:
        assert chosen.rule
        slide = 10.0 ** ((log_life - tests.log_cycles) / chosen.regression.coefficients[1])
        mean = np.where(np.isfinite(tests.levels), tests.values["stress_mean"], np.nan)
        return mean, chosen.rule.amplitude(np.nan_to_num(slide * tests.levels), np.nan_to_num(mean))

    mean, amplitude = moved(sample)
    layers, top = (
        view.specimen_points(mean, amplitude, sample, "Tests", arrow="up"),
        amplitude.max(),
    )
    if tests := sample.excluded:
        layers.append(Points(*moved(tests), "Excluded", "left-out", names=tests.names))
        top = max(top, moved(tests)[1].max())
    margin = 0.08 * np.ptp(mean)
    means = np.linspace(min(mean.min() - margin, 0.0), mean.max() + margin, 120)
    for series, item in enumerate([chosen, *(item for item in ranking if item is not chosen)]):
        intercept, slope = item.regression.coefficients[:2]
        if item.rule is None or slope > -0.1:
            continue
        within = means[means < highest_mean(item.rule)]
        line = item.rule.amplitude(10.0 ** ((log_life - intercept) / slope), within)
        layers.append(
            Line(within, line, _RULES[item.name], "secondary" if series else "main", series)
        )
    labels = columns(sample.unit)
    return Chart(
        "haigh",
        f"Haigh diagram at {rounded(10.0**log_life, 3)} cycles",
        Axis(labels["stress_mean"]),
        Axis(labels["stress_amplitude"], limits=(0.0, 1.25 * float(top))),
        layers,
        "The median line of each rule. Each test keeps its mean stress, and its amplitude is "
        f"moved to this life along the curve that {_RULES[chosen.name]} gives.",
    )
