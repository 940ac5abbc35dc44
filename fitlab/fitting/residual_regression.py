"""Scatter and design bound of a curve that was not itself regressed on the lives.

A strain-life curve is the sum of two lines, and a handbook line is regressed the other way
round. Regressing the observed lives on such a curve's predictions measures their scatter and
corrects its level and tilt, so the bound holds however the constants were found.

The scatter may lie in life, and be even; or in the level, and so grow in life as the curve
flattens. Its `growth` is the power of the curve's flatness that it follows: 0 for the first, 1 for
the second. The bound is the lower of that for even scatter and that for the greatest growth which
the tests do not rule out.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cached_property, partial

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.base import LifeModel
from fitlab.errors import FitError
from fitlab.fitting.design import line_bounds
from fitlab.fitting.fit import Bound
from fitlab.fitting.sample import Sample
from fitlab.stats.critical import coefficient_root
from fitlab.stats.distributions import deviate
from fitlab.stats.influence import FALSE_ALARMS
from fitlab.stats.regression import Regression, regress, reweighted
from fitlab.summary import Parameter

Shapes = Callable[[Floats], Floats]
"""From predicted log10 N to further predictors: the other ways the curve was free to move."""

_PREDICTED = np.linspace(-4.0, 20.0, 481)  # log10 N at which the bound is worked out
_NODES = np.sinh(np.linspace(-3.0, 3.0, 31))  # in half-widths of the tests, about their middle
_GROWTHS = np.linspace(0.0, 1.0, 6)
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
        lower = self._lower(0.0, survival, confidence)
        if confidence >= 0.5:
            if growth := self.most_growth(confidence):
                lower = np.minimum(lower, self._lower(growth, survival, confidence))
            # Tests that outlast the curve must not lift the bound to its own survival line.
            z = deviate(survival) + deviate(confidence) / np.sqrt(len(fit.design))
            lower = np.minimum(lower, _PREDICTED + z * (self.scatter.value or 0.0))
        # Life is no shorter at a lower level, so what is assured at one is assured below it.
        lower = np.maximum.accumulate(lower)
        return Bound(fit.bound_method, partial(self._log_life, lower))

    def _log_life(self, lower: Floats, level: Floats) -> Floats:
        predicted = self.median.log_life(level, 0.5)
        beyond = np.minimum(predicted - _PREDICTED[0], 0.0)
        return np.asarray(np.interp(predicted, _PREDICTED, lower) + beyond)

    @cached_property
    def _uneven(self) -> dict[float, Regression]:
        """The regression for each growth of the scatter that can be fitted."""
        fit, found = self.regression, {0.0: self.regression}
        if fit.scatter and np.ptp(np.log(self._scales(fit.design[:, 1], 1.0))) > 1e-3:
            for growth in _GROWTHS[1:].tolist():
                with suppress(FitError):
                    found[growth] = reweighted(fit, self._scales(fit.design[:, 1], growth))
        return found

    def most_growth(self, confidence: float) -> float:
        """The upper end of a two-sided likelihood-ratio interval of the growth."""
        floor = max(fit.log_likelihood for fit in self._uneven.values())
        floor -= deviate((1 - confidence) / 2) ** 2 / 2
        return max(growth for growth, fit in self._uneven.items() if fit.log_likelihood >= floor)

    @property
    def scatter_grows(self) -> bool:
        """Whether the tests rule out even scatter."""
        even, fitted = self.regression, len(self.regression.coefficients) + 1
        if len(self._uneven) == 1 or even.failures <= fitted:
            return False
        gain = max(fit.log_likelihood for fit in self._uneven.values()) - even.log_likelihood
        return 2 * gain > coefficient_root(even.failures, fitted, level=1 - FALSE_ALARMS) ** 2

    def _scales(self, predicted: Floats, growth: float) -> Floats:
        """The scatter of log life, relative to that where the level falls as 1 / N."""
        short, long = (self.median.level(predicted + step, 0.5) for step in (-0.05, 0.05))
        return np.asarray((0.1 / np.log10(short / long)) ** growth)

    def _lower(self, growth: float, survival: float, confidence: float) -> Floats:
        if self.shapes is None and not growth:
            line = line_bounds(self.regression, direction=(0.0, -1.0))(survival, confidence)
            return line.log_life(10.0**-_PREDICTED)

        def rows_at(predicted: Floats) -> Floats:
            return _rows(predicted, self.shapes) / self._scales(predicted, growth)[:, None]

        # The critical value varies slowly, and each one is costly to resample.
        fit, tested = self._uneven[growth], self.regression.design[:, 1]
        nodes = (tested.min() + tested.max()) / 2 + np.ptp(tested) / 2 * _NODES
        critical, rows = fit.critical(rows_at(nodes), survival, confidence), rows_at(_PREDICTED)
        margin = np.interp(_PREDICTED, nodes, critical) * fit.std_error(rows, survival)
        return (fit.quantile(rows, survival) - margin) * self._scales(_PREDICTED, growth)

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
