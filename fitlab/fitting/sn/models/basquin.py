"""The straight line in log-log, with a fitted or a fixed slope."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import Covariance
from fitlab.curves.basquin import Basquin
from fitlab.errors import FitError
from fitlab.fitting.design import line_bounds
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.estimate import Estimate, NotFitted
from fitlab.stats.distributions import Distribution
from fitlab.stats.influence import outliers
from fitlab.stats.regression import Regression, regress
from fitlab.summary import Parameter, rounded

_ONE_LEVEL = (
    "All the failures are at one level, so the slope cannot be found. Test at a second level "
    "where specimens fail."
)


def line(sample: Sample, distribution: Distribution, slope: float | None) -> Regression:
    """The regression alone, whichever way it slopes."""
    x = sample.log_levels
    try:
        return regress(
            np.column_stack([np.ones(len(x)), x]) if slope is None else np.ones((len(x), 1)),
            sample.log_cycles,
            sample.runout,
            offset=0.0 if slope is None else -slope * x,
            distribution=distribution,
            log_limit=sample.log_limit,
            unidentified=_ONE_LEVEL,
        )
    except FitError as error:
        if str(error) == _ONE_LEVEL:
            raise NotFitted("one level", _ONE_LEVEL) from None
        raise


def fit(sample: Sample, distribution: Distribution, slope: float | None) -> Estimate:
    """log10 N = intercept + slope log10 S + scatter z."""
    found = line(sample, distribution, slope)
    gradient = float(found.coefficients[1]) if slope is None else -slope
    if gradient > -1e-9:
        raise NotFitted(
            "life does not fall",
            f"Life does not fall as the level rises (the slope is {rounded(round(gradient, 8))}), "
            "so this is no fatigue curve. Check that the columns are the right ones.",
        )
    return Estimate(
        model=Basquin(float(found.coefficients[0]), gradient, found.scatter or None, distribution),
        distribution=distribution,
        log_likelihood=found.log_likelihood,
        free_parameters=len(found.coefficients) + 1,
        method=found.method,
        bounds=line_bounds(found)
        if slope is None
        else line_bounds(found, [1.0], [0.0], offset_slope=-slope),
        precision=_LinePrecision(found, gradient),
        regression=found,
    )


@dataclass(frozen=True, eq=False)
class _LinePrecision:
    line: Regression
    slope: float

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        fitted = {"slope": Parameter(self.slope), **self.line.parameters(self._names)}
        if not self.line.scatter:
            fitted = {name: Parameter(fitted[name].value) for name in ("intercept", "slope")}
        names = ("intercept", "slope", "scatter")
        return {name: fitted.get(name, Parameter(None)) for name in names}

    @property
    def covariance(self) -> Covariance:
        freedom = self.line.freedom if self.line.exact else None
        return Covariance.of((*self._names, "scatter"), self.line.covariance, freedom)

    @cached_property
    def residuals(self) -> Floats:
        return self.line.residuals / (self.line.scatter or np.inf)

    @cached_property
    def outliers(self) -> dict[int, float]:
        return outliers(self.line)

    @property
    def _names(self) -> tuple[str, ...]:
        return ("intercept", "slope")[: len(self.line.coefficients)]
