"""Each mean-stress rule as one straight line of life against its equivalent amplitude."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import FitError
from fitlab.fitting.design import line_bounds
from fitlab.fitting.fit import Bound, Bounds
from fitlab.fitting.sample import Sample
from fitlab.mechanics.mean_stress import MeanStressRule
from fitlab.stats.regression import Regression, aicc, regress
from fitlab.summary import Parameter, rounded

_LEAST_SPREAD = 0.08  # in log10(maximum / amplitude): from R = -1 to about R = -0.66
_ONE_RATIO = (
    "Walker's exponent needs failures at two or more clearly different stress ratios, and at "
    "two or more levels for one of them."
)


@dataclass(frozen=True, eq=False)
class RuleFit:
    """`regression` starts with the intercept and the slope; Walker's has a third coefficient."""

    name: str
    rule: MeanStressRule | None
    regression: Regression
    levels: Floats

    @property
    def aicc(self) -> float:
        fit = self.regression
        return aicc(fit.log_likelihood, len(fit.coefficients) + 1, len(self.levels))

    @property
    def predicted(self) -> Floats:
        return self.regression.design @ self.regression.coefficients

    @property
    def strength_coefficient(self) -> float:
        """sf': the fully reversed amplitude that lasts one reversal."""
        intercept, slope = self.regression.coefficients[:2]
        return float(10.0 ** min(-(intercept + np.log10(2)) / slope, 30.0))

    @property
    def scatter(self) -> float:
        return self.regression.scatter


@dataclass(frozen=True)
class RuleScore:
    """How well a rule describes the tests. `delta_aicc` is its distance from the best."""

    rule: str
    constant: float | None
    aicc: float | None
    delta_aicc: float | None
    log_likelihood: float
    scatter: float | None
    within_factor_of_2: float

    @classmethod
    def of(cls, fit: RuleFit, best: RuleFit, sample: Sample) -> "RuleScore":
        known = bool(np.isfinite(fit.aicc))
        return cls(
            fit.name,
            fit.rule.constant if fit.rule else None,
            fit.aicc if known else None,
            fit.aicc - best.aicc if known and np.isfinite(best.aicc) else None,
            fit.regression.log_likelihood,
            fit.scatter or None,
            sample.within_factor_of_two(fit.predicted),
        )


def mean_term(sample: Sample) -> Floats:
    """log10(maximum / amplitude), which is log10(2 / (1 - R)) and zero when fully reversed."""
    return np.log10(1 + sample.values["stress_mean"] / sample.levels)


def fit_walker(sample: Sample) -> tuple[RuleFit, Parameter]:
    """log10 N = intercept + slope log10 Sa + slope (1 - exponent) log10(Smax / Sa)."""
    term = mean_term(sample)
    if (~sample.runout).any() and np.ptp(term[~sample.runout]) < _LEAST_SPREAD:
        raise FitError(_ONE_RATIO)
    found = _line(sample, sample.log_levels, term)
    if found.coefficients[1] > -1e-9:
        raise FitError("Life does not fall as the stress rises, so this is no fatigue curve.")
    exponent = found.ratio((0, 1, -1), (0, 1, 0))
    if (exponent.value or 0.0) <= 0:
        raise FitError(
            f"Walker's exponent comes out as {rounded(exponent.value, 3)}, which would mean that "
            "the amplitude does no harm."
        )
    rule = MeanStressRule("walker", exponent.value)
    return RuleFit("walker", rule, found, _equivalent(rule, sample)), exponent


def fit_rule(rule: MeanStressRule | None, sample: Sample) -> RuleFit:
    """The line under a classical rule, or under none."""
    levels = _equivalent(rule, sample) if rule else sample.levels
    return RuleFit(rule.name if rule else "none", rule, _line(sample, np.log10(levels)), levels)


def _equivalent(rule: MeanStressRule, sample: Sample) -> Floats:
    return rule.equivalent(sample.levels, sample.values["stress_mean"])


def _line(sample: Sample, *predictors: Floats) -> Regression:
    return regress(
        np.column_stack([np.ones(len(sample)), *predictors]),
        sample.log_cycles,
        sample.runout,
        log_limit=sample.log_limit,
        unidentified=_ONE_RATIO,
    )


def highest_mean(rule: MeanStressRule) -> float:
    """The mean stress at which a rule allows no amplitude."""
    return np.inf if rule.name == "walker" else rule.constant or np.inf


def at_equivalent(sample: Sample, rule: MeanStressRule) -> Sample:
    """The sample with the rule's equivalent amplitude as its level."""
    role, tests = "equivalent_amplitude", sample.excluded
    # An excluded test may have a mean that the rule cannot take, and then has no cross.
    mean, limit = sample.values["stress_mean"], highest_mean(rule)
    levels = np.where(mean < limit, rule.equivalent(sample.levels, mean * (mean < limit)), np.nan)
    values = {**sample.values, role: levels}
    return replace(sample, role=role, values=values, excluded=tests and at_equivalent(tests, rule))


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
    return Bound(first.method, partial(_shorter, first, second))


def _shorter(first: Bound, second: Bound, level: Floats) -> Floats:
    return np.minimum(first.log_life(level), second.log_life(level))
