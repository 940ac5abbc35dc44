"""`fit mean-stress`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Unpack, get_args

import numpy as np

from fitlab.curves.base import Covariance
from fitlab.curves.basquin import Basquin
from fitlab.curves.curve import Curve
from fitlab.curves.line import Basis
from fitlab.errors import FitError, InputError
from fitlab.fitting import misfit
from fitlab.fitting.job import advising, fit_table
from fitlab.fitting.mean_stress import view
from fitlab.fitting.mean_stress.result import MeanStressFit
from fitlab.fitting.mean_stress.rules import RuleFit, at_equivalent, bounds_of, fit_rule, fit_walker
from fitlab.fitting.options import Confidence, Survival, design_basis, levels
from fitlab.fitting.sample import Sample, stated_measure, take_sample, unstated_stress
from fitlab.ingest.reading import Reading
from fitlab.ingest.specimens.read import SpecimenSource, read_specimens
from fitlab.ingest.specimens.table import Specimens
from fitlab.mechanics.mean_stress import CONSTANTS, MeanStressRule, RuleName
from fitlab.options import Option, checked_options, flag
from fitlab.stats.intervals import without_false_certainty
from fitlab.summary import Parameter, say
from fitlab.units import Quantity, quantity

_REMEDY = (
    "Check which column is the maximum, the amplitude and the mean. Test at several ratios, each "
    "at two or more levels; or fit a single ratio with `fit sn`."
)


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

    Parameters
    ----------
    source : path, DataFrame or Specimens, or a list of them
        Each test's life, and any two of stress amplitude, range, maximum, minimum, mean and ratio.

    Returns
    -------
    MeanStressFit
        In MPa and cycles. It gives life at any mean: `life(amplitude=150, mean=100)`.

    Notes
    -----
    Walker (1970): a cycle does the damage of the fully reversed amplitude
    Smax^(1 - gamma) Sa^gamma. It holds for a maximum above zero, within the ratios tested.

    Examples
    --------
    >>> fit = fit_mean_stress("raw_data/walker-example/simulated.csv")
    >>> round(fit.parameters["walker_exponent"].value, 2)
    0.65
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
    loads = tuple((amplitude, at_mean) for amplitude in amplitudes)
    fit_one = partial(_fit, constants=constants, rule=rule, design=design, loads=loads)
    return fit_table(read_specimens(source, **reading), fit_one)


def _fit(
    specimens: Specimens,
    constants: Mapping[str, float | None],
    rule: RuleName,
    design: Basis,
    loads: tuple[tuple[float, float], ...],
) -> MeanStressFit:
    sample = _sample(specimens)
    with advising(_REMEDY):
        walker, exponent = fit_walker(sample)
    morrow = constants[CONSTANTS["morrow"]] or walker.strength_coefficient
    classical, skipped = _classical(sample, {**constants, CONSTANTS["morrow"]: morrow})
    ranking = sorted([walker, *classical], key=lambda fit: (fit.aicc, fit.scatter))
    chosen = _chosen(rule, ranking, skipped)
    assert chosen.rule
    equivalent, used = at_equivalent(sample, chosen.rule), specimens.take(sample.used)
    remedy = "Keep to one range of life with --where."
    basis = {"survival": design.survival, "confidence": design.confidence}
    return MeanStressFit(
        parameters=_parameters(chosen, exponent),
        records=sample.records,
        options={**constants, "rule": rule, **basis},
        file_warnings=unstated_stress(specimens),
        findings=(
            *used.mixed_conditions(("stress_ratio", "stress_mean"), by=False),
            *sample.warnings,
            *misfit.curvature(chosen.regression, np.log10(chosen.levels), remedy),
            *view.doubts(exponent, chosen, ranking[0]),
            *misfit.stray_tests(chosen.regression, sample),
            *view.skipped_rules(skipped, constants),
            *view.untested_ratios(sample, loads),
            *misfit.scatter_notices(chosen.scatter),
        ),
        curve=_curve(chosen, equivalent, sample.unit),
        bounds=bounds_of(chosen) if chosen.scatter else None,
        design=design,
        sample=equivalent,
        at=tuple(float(chosen.rule.equivalent(*load)) for load in loads),
        asked=loads,
        chosen=chosen,
        ranking=tuple(ranking),
        skipped=skipped,
    )


def _classical(
    sample: Sample, constants: Mapping[str, float | None]
) -> tuple[list[RuleFit], dict[str, str]]:
    """The rules that apply to every test of the sample, and why each other one does not."""
    fits, skipped, highest = [], {}, sample.values["stress_mean"].max()
    for name in (*(name for name in get_args(RuleName) if name != "walker"), None):
        key = CONSTANTS.get(name) if name else None
        constant, words = constants.get(key or ""), str(key).replace("_", " ")
        if key and constant is None:
            skipped[str(name)] = f"it needs the {words}"
        elif constant and highest >= constant:
            means = sample.amount(highest), words, sample.amount(constant)
            skipped[str(name)] = say("a mean stress of {} reaches the {}, {}", *means)
        else:
            try:
                fits.append(fit_rule(name and MeanStressRule(name, constant), sample))
            except FitError:
                skipped[name or "none"] = "the failures fix no line under it"
    return fits, skipped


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
    )


def _chosen(rule: RuleName, ranking: Sequence[RuleFit], skipped: Mapping[str, str]) -> RuleFit:
    if rule in skipped:
        see = f" See {flag(CONSTANTS[rule])}." if rule in CONSTANTS else ""
        raise FitError(f"--rule {rule} cannot be used: {skipped[rule]}.{see}")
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
