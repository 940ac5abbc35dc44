"""Scatter and design bound of a curve that was not itself regressed on the lives.

A strain-life curve is the sum of two lines, and a handbook line is regressed the other way
round. Regressing the observed lives on such a curve's predictions measures their scatter and
corrects its level and tilt, so the bound holds however the constants were found.
"""

from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import LifeModel
from fitlab.errors import FitError
from fitlab.fitting.design import line_bounds
from fitlab.fitting.fit import Bound
from fitlab.fitting.sample import Sample
from fitlab.stats.distributions import deviate
from fitlab.stats.regression import Regression, regress
from fitlab.summary import Parameter

Shapes = Callable[[Floats], Floats]
"""From predicted log10 N to further predictors: the other ways the curve was free to move."""

_PREDICTED = np.linspace(-4.0, 20.0, 481)  # log10 N at which the bound is worked out
_NODES = np.sinh(np.linspace(-3.0, 3.0, 31))  # in half-widths of the tests, about their middle
_MISS = 2.0  # the factor on life beyond which a curve is said to miss its tests


@dataclass(frozen=True, eq=False)
class ResidualRegression:
    """`median` is the curve without its scatter."""

    median: LifeModel
    regression: Regression
    shapes: Shapes | None

    @property
    def offsets(self) -> Floats:
        """How far the trend of the failures lies from the curve, in log10 N."""
        design = self.regression.design[~self.regression.runout]
        return np.asarray(design @ self.regression.coefficients - design[:, 1])

    @property
    def scatter(self) -> Parameter:
        """About the curve itself, and so including the offsets."""
        fit = self.regression
        if not fit.scatter:
            return Parameter(None)
        own = fit.parameters([str(index) for index in range(len(fit.coefficients))])["scatter"]
        bias = float((self.offsets**2).sum() / (fit.freedom if fit.exact else fit.failures))
        factor = float(np.sqrt(1 + bias / fit.scatter**2))
        return Parameter(*(factor * number for number in astuple(own)))

    def bound(self, survival: float, confidence: float) -> Bound:
        fit = self.regression
        if fit.coefficients[1] <= 0:
            raise FitError("The lives do not follow the curve, so there is no design line.")
        lower = self._lower(survival, confidence)
        if confidence >= 0.5:
            # Tests that outlast the curve must not lift the bound to its own survival line.
            z = deviate(survival) + deviate(confidence) / np.sqrt(len(fit.design))
            lower = np.minimum(lower, _PREDICTED + z * (self.scatter.value or 0.0))
        # Life is no shorter at a lower level, so what is assured at one is assured below it.
        lower = np.maximum.accumulate(lower)

        def log_life(level: Floats) -> Floats:
            predicted = self.median.log_life(level, 0.5)
            beyond = np.minimum(predicted - _PREDICTED[0], 0.0)
            return np.asarray(np.interp(predicted, _PREDICTED, lower) + beyond)

        return Bound(fit.bound_method, log_life)

    def _lower(self, survival: float, confidence: float) -> Floats:
        fit = self.regression
        if self.shapes is None:
            line = line_bounds(fit, direction=(0.0, -1.0))(survival, confidence)
            return line.log_life(10.0**-_PREDICTED)
        # The critical value varies slowly, and each one is costly to resample.
        low, high = fit.design[:, 1].min(), fit.design[:, 1].max()
        nodes = (low + high) / 2 + (high - low) / 2 * _NODES
        critical = fit.critical(_rows(nodes, self.shapes), survival, confidence)
        rows = _rows(_PREDICTED, self.shapes)
        margin = np.interp(_PREDICTED, nodes, critical) * fit.std_error(rows, survival)
        return fit.quantile(rows, survival) - margin

    @property
    def miss(self) -> float | None:
        """The largest factor on life by which the tests contradict the curve, if they do."""
        fit = self.regression
        gaps = np.abs(self.offsets)
        clear = gaps[gaps > 2 * fit.std_error(fit.design[~fit.runout], 0.5)].max(initial=0.0)
        return float(10.0 ** min(clear, 99)) if clear >= np.log10(_MISS) else None


def regress_residuals(
    median: LifeModel, sample: Sample, shapes: Shapes | None = None
) -> ResidualRegression:
    regression = regress(
        _rows(median.log_life(sample.levels, 0.5), shapes),
        sample.log_cycles,
        sample.runout,
        log_limit=sample.log_limit,
        unidentified="The failures lie at too few levels to fix the curve. Test at more levels.",
    )
    return ResidualRegression(median, regression, shapes)


def _rows(predicted: Floats, shapes: Shapes | None) -> Floats:
    further = [shapes(predicted)] if shapes else []
    return np.column_stack([np.ones(len(predicted)), predicted, *further])
