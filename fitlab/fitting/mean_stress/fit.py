"""`fit mean-stress`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Unpack

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import Covariance
from fitlab.curves.basquin import Basquin
from fitlab.curves.curve import Curve
from fitlab.errors import FitError, InputError
from fitlab.fitting.conditions import (
    fitting,
    runout_limit,
    stated_measure,
    table_notices,
    unit_notices,
)
from fitlab.fitting.design import line_bounds
from fitlab.fitting.fit import Bound, Bounds
from fitlab.fitting.mean_stress.result import MeanStressFit
from fitlab.fitting.mean_stress.rules import (
    LABELS,
    RuleFit,
    at_equivalent,
    fit_classical,
    fit_walker,
)
from fitlab.fitting.misfit import curvature, stray_tests
from fitlab.fitting.options import Confidence, Survival, design_basis, levels
from fitlab.fitting.sample import Sample, take_sample
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.mechanics.mean_stress import CONSTANTS, RuleName
from fitlab.options import Option, checked_options, flag
from fitlab.stats.intervals import without_false_certainty
from fitlab.summary import Notice, Parameter, rounded
from fitlab.units import Quantity, quantity

_CLEARLY_BETTER = 4.0  # in AICc


@checked_options
def fit_mean_stress(
    source: SpecimenSource,
    *,
    tensile_strength: Annotated[
        Quantity | None, Option("For Goodman and Gerber.", "STRESS")
    ] = None,
    yield_strength: Annotated[Quantity | None, Option("For Soderberg.", "STRESS")] = None,
    fatigue_strength_coefficient: Annotated[
        Quantity | None, Option("sf' for Morrow; else that of Walker's line.", "STRESS")
    ] = None,
    rule: Annotated[RuleName, Option("The rule that the curve uses.")] = "walker",
    survival: Survival = 0.9,
    confidence: Confidence = 0.9,
    at: Annotated[
        Sequence[Quantity], Option("Give the lives at this stress amplitude.", "STRESS")
    ] = (),
    mean: Annotated[Quantity, Option("The mean stress that goes with --at.", "STRESS")] = 0.0,
    **reading: Unpack[Reading],
) -> MeanStressFit:
    """Fit Walker's exponent over several stress ratios, and rank it against the classical rules.

    The table needs each test's life and any two of amplitude, range, maximum, minimum, mean and
    stress ratio. The curve gives life at any mean: `life(amplitude=150, mean=100)`.
    """
    design, amplitudes = design_basis(survival, confidence), levels(at, "stress", "MPa")
    at_mean = quantity(mean, "stress", "--mean")
    if at_mean and not amplitudes:
        raise InputError("--mean goes with --at, which gives the amplitude.")
    constants = _constants(
        tensile_strength=tensile_strength,
        yield_strength=yield_strength,
        fatigue_strength_coefficient=fatigue_strength_coefficient,
    )
    specimens = read_specimens(source, **reading)
    with fitting(specimens):
        sample = _sample(specimens)
        walker, exponent = fit_walker(sample)
    unit = specimens.column("stress_amplitude").unit
    morrow = constants[CONSTANTS["morrow"]] or walker.strength_coefficient
    classical, skipped = fit_classical(sample, {**constants, CONSTANTS["morrow"]: morrow})
    ranking = sorted([walker, *classical], key=lambda fit: (fit.aicc, fit.scatter))
    chosen = _chosen(rule, ranking, skipped)
    assert chosen.rule
    equivalent = at_equivalent(sample, chosen)
    return MeanStressFit(
        parameters=_parameters(chosen, exponent),
        records=sample.records,
        sources=(specimens.source,),
        options={**constants, "rule": rule, "survival": survival, "confidence": confidence},
        warnings=(
            *table_notices(specimens, specimens.take(sample.used), "stress_ratio", "stress_mean"),
            *unit_notices(specimens),
            *sample.warnings,
            *_doubts(exponent, chosen, ranking),
            *stray_tests(chosen.regression, sample),
            *_skipped(skipped),
            *_untested_ratios(sample, amplitudes, at_mean),
        ),
        curve=_curve(chosen, equivalent, unit),
        bounds=bounds_of(chosen) if chosen.scatter else None,
        design=design,
        sample=equivalent,
        at=tuple(chosen.rule.equivalent(amplitudes, at_mean).tolist()),
        asked=tuple((amplitude, at_mean) for amplitude in amplitudes),
        chosen=chosen,
        ranking=tuple(ranking),
        skipped=skipped,
    ).checked()


def bounds_of(fit: RuleFit) -> Bounds:
    """Walker's bound is the lower of those at the two extreme tested ratios.

    One equivalent amplitude stands for many ratios, and the uncertain exponent matters most at
    the extremes, so this line holds at every ratio between them.
    """
    if fit.name != "walker":
        return line_bounds(fit.regression)
    _, slope, effect = fit.regression.coefficients
    term = fit.regression.design[:, 2]
    ends = [
        line_bounds(fit.regression, (1.0, -effect / slope * end, end), (0.0, 1.0, 0.0))
        for end in (term.min(), term.max())
    ]
    return partial(_lowest, ends)


def _lowest(ends: Sequence[Bounds], survival: float, confidence: float) -> Bound:
    first, second = (bounds(survival, confidence) for bounds in ends)

    def log_life(level: Floats) -> Floats:
        return np.minimum(first.log_life(level), second.log_life(level))

    return Bound(first.method, log_life)


def _constants(**given: Quantity | None) -> dict[str, float | None]:
    found = {
        name: None if value is None else quantity(value, "stress", flag(name), positive=True)
        for name, value in given.items()
    }
    if (found["yield_strength"] or 0.0) > (found["tensile_strength"] or np.inf):
        raise InputError("--yield-strength is above --tensile-strength. Are they swapped?")
    return found


def _sample(specimens: Specimens) -> Sample:
    stated_measure(specimens, "stress")
    if not (specimens.has("stress_amplitude") and specimens.has("stress_mean")):
        raise InputError(
            "a mean-stress fit needs two of stress amplitude or range, maximum, minimum, mean and "
            "stress ratio. Name a column with --column, such as --column stress_ratio=HEADER.",
            file=specimens.source.file,
        )
    maximum = specimens.values("stress_amplitude") + specimens.values("stress_mean")
    closed = "the maximum stress is not above zero, where Walker and SWT predict no damage"
    return take_sample(
        specimens,
        "stress_amplitude",
        present=("stress_mean",),
        leave_out={closed: maximum <= 1e-12 * np.abs(specimens.values("stress_amplitude"))},
        runout_at=runout_limit(specimens),
    )


def _chosen(rule: str, ranking: Sequence[RuleFit], skipped: Mapping[str, str]) -> RuleFit:
    if rule in skipped:
        raise FitError(f"--rule {rule} cannot be used: {skipped[rule]}.")
    fit = next(fit for fit in ranking if fit.name == rule)
    if fit.regression.coefficients[1] >= 0:
        raise FitError(f"Under --rule {rule} life does not fall as the stress rises.")
    return fit


def _parameters(fit: RuleFit, exponent: Parameter) -> dict[str, Parameter]:
    line = fit.regression.parameters(
        ("intercept", "slope", "effect")[: len(fit.regression.coefficients)]
    )
    found = {"walker_exponent": exponent, "intercept": line["intercept"], "slope": line["slope"]}
    found["scatter"] = line["scatter"] if fit.scatter else Parameter(None)
    return {name: without_false_certainty(item) for name, item in found.items()}


def _curve(fit: RuleFit, sample: Sample, unit: str | None) -> Curve:
    found = fit.regression
    intercept, slope = found.coefficients[:2].tolist()
    covariance = Covariance.of(
        ("intercept", "slope", "scatter"),
        found.covariance[np.ix_([0, 1, -1], [0, 1, -1])],
        found.freedom if found.exact else None,
    )
    return Curve(
        model=Basquin(intercept, slope, fit.scatter or None),
        measure="amplitude",
        unit=unit,
        stress_ratio=-1.0,
        tested=sample.tested,
        covariance=covariance if fit.scatter else None,
        mean_stress=fit.rule,
    )


def _doubts(exponent: Parameter, chosen: RuleFit, ranking: Sequence[RuleFit]) -> list[Notice]:
    remedy = "Keep to one range of life with --where."
    found = list(curvature(chosen.regression, np.log10(chosen.levels), remedy))
    if (exponent.value or 0.0) > 1 + 1e-6:
        message = (
            f"Walker's exponent is {rounded(exponent.value, 3)}. Above 1 a tensile mean would "
            "lengthen life, which is not to be relied on. Check the columns, or use --rule swt."
        )
        found.append(Notice("implausible-exponent", message))
    if exponent.lower is None or exponent.upper is None or exponent.upper - exponent.lower > 0.6:
        message = (
            "The tests hardly fix Walker's exponent. Test more specimens, at stress ratios and "
            "levels further apart."
        )
        found.append(Notice("uncertain-exponent", message))
    best = ranking[0]
    if best.rule and best.aicc + _CLEARLY_BETTER < chosen.aicc < np.inf:
        message = (
            f"{LABELS[best.name]} fits these tests clearly better than {LABELS[chosen.name]}. "
            f"To use it for the curve, give --rule {best.name}."
        )
        found.append(Notice("better-rule", message))
    return found


def _skipped(skipped: Mapping[str, str]) -> list[Notice]:
    parts = "; ".join(f"{LABELS[name]} ({reason})" for name, reason in skipped.items())
    return [Notice("rule-skipped", f"Skipped in the ranking: {parts}.")] if skipped else []


def _untested_ratios(sample: Sample, amplitudes: Sequence[float], mean: float) -> list[Notice]:
    shares = sample.values["stress_mean"] / sample.levels
    low, high = shares.min() - 0.05, shares.max() * 1.02 + 0.05
    if all(low <= mean / amplitude <= high for amplitude in amplitudes):
        return []
    lowest, highest = (rounded((s - 1) / (s + 1), 3) for s in (shares.min(), shares.max()))
    message = (
        f"A load asked for lies outside the tested stress ratios, {lowest} to {highest}. The "
        "rule is extrapolated there, and the design line's confidence does not hold."
    )
    return [Notice("extrapolation", message)]
