"""Each mean-stress rule as one straight line of life against its equivalent amplitude."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.mechanics.mean_stress import CONSTANTS, MeanStressRule, RuleName
from fitlab.options import flag
from fitlab.stats.regression import Regression, aicc, regress
from fitlab.summary import Parameter, rounded

LABELS = {
    "walker": "Walker",
    "goodman": "Goodman",
    "gerber": "Gerber",
    "soderberg": "Soderberg",
    "morrow": "Morrow",
    "swt": "SWT",
    "kr": "Kr",
    "none": "No correction",
}

_LEAST_SPREAD = 0.08  # in log10(maximum / amplitude): from R = -1 to about R = -0.66
_ONE_RATIO = (
    "Walker's exponent needs failures at two or more clearly different stress ratios, and at "
    "two or more levels for one of them. Test at another ratio, or fit this series with `fit sn`."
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
        raise FitError(
            "Life does not fall as the stress rises, so this is no fatigue curve. Check that the "
            "columns are the right ones, and select one series with --where."
        )
    exponent = found.ratio((0, 1, -1), (0, 1, 0))
    if (exponent.value or 0.0) <= 0:
        raise FitError(
            f"Walker's exponent comes out as {rounded(exponent.value, 3)}, which would mean that "
            "the amplitude does no harm. Check which column is the maximum, the amplitude and the "
            "mean, and test each ratio at two or more levels."
        )
    rule = MeanStressRule("walker", exponent.value)
    return RuleFit("walker", rule, found, _equivalent(rule, sample)), exponent


def fit_classical(
    sample: Sample, constants: Mapping[str, float | None]
) -> tuple[list[RuleFit], dict[str, str]]:
    """The rules that apply to every test of the sample, and why each other one does not."""
    fits, skipped = [], {}
    for name in (*(name for name in get_args(RuleName) if name != "walker"), None):
        try:
            fits.append(_fit_rule(name and _rule(name, sample, constants), sample))
        except FitError as error:
            skipped[name or "none"] = str(error)
    return fits, skipped


def _rule(name: RuleName, sample: Sample, constants: Mapping[str, float | None]) -> MeanStressRule:
    if name not in CONSTANTS:
        return MeanStressRule(name)
    constant, highest = constants[CONSTANTS[name]], sample.values["stress_mean"].max()
    if constant is None:
        raise FitError(f"it needs {flag(CONSTANTS[name])}")
    if highest >= constant:
        words = CONSTANTS[name].replace("_", " ")
        raise FitError(
            f"a mean stress of {rounded(highest)} reaches the {words}, {rounded(constant)}"
        )
    return MeanStressRule(name, constant)


def _fit_rule(rule: MeanStressRule | None, sample: Sample) -> RuleFit:
    levels = _equivalent(rule, sample) if rule else sample.levels
    try:
        found = _line(sample, np.log10(levels))
    except FitError:
        raise FitError("the failures fix no line under it") from None
    return RuleFit(rule.name if rule else "none", rule, found, levels)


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


def at_equivalent(sample: Sample, fit: RuleFit) -> Sample:
    """The sample with the rule's equivalent amplitude as its level."""
    role = "equivalent_amplitude"
    return replace(sample, role=role, values={**sample.values, role: fit.levels})
