"""Pascual and Meeker's random fatigue limit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.random_limit import RandomLimit
from fitlab.curves.strength_sum import COARSE, FINE, StrengthSum
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models import limit_model as box
from fitlab.fitting.sn.models import solution as shared
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.fitting.sn.models.limit_model import columns
from fitlab.fitting.sn.models.smooth import SmoothFamily
from fitlab.fitting.sn.models.solution import Solution
from fitlab.stats.distributions import Distribution, deviate
from fitlab.stats.profile import LocalMaximum, maximise
from fitlab.summary import Parameter

_LN10 = float(np.log(10.0))
_FIELDS = ("intercept", "slope", "scatter", "fatigue_limit", "limit_scatter")
# The limit as a share of the lowest failure level, the share of the scatter that is the life's
# own, and the limit's scatter. The two scatters trade off, so there can be several maxima.
_STARTS = ((0.5, 0.7, 0.05), (0.85, 0.9, 0.01), (0.95, 0.5, 0.03), (0.995, 1.0, 0.004))


class _RandomLimitModel(SmoothFamily):
    """Parameters: y at the highest failure level for the median limit, the exponent's natural
    log, the scatter, the median limit as a share of that level, and the limit's scatter.
    """

    name, added = "random-limit", 2

    def __init__(self, sample: Sample, distribution: Distribution, points: int = COARSE) -> None:
        super().__init__(sample, distribution)
        self._points = points
        flattest, steepest = np.log(box.SLOPES)
        least, most = box.LIMIT_SCATTERS
        self.lower = np.array([-30.0, flattest, box.LEAST_SCATTER, box.LEAST_LIMIT, least])
        self.upper = np.array([30.0, steepest, box.MOST_SCATTER, 0.995, most])
        self.scales = np.array([1.0, 1.0, 0.2, 0.3, 0.05])

    def starts(self) -> Sequence[Floats]:
        levels, found = 10.0**self.failed_x, []
        for share, own, spread in _STARTS:
            limit = share * levels.min()
            top, slope, scatter = self.trial_line(np.log10((levels - limit) / (1 - limit)))
            found.append(np.array([top, np.log(max(-slope, 0.3)), own * scatter, limit, spread]))
        return found

    def interior(self, theta: Floats) -> Floats:
        """The likelihood is level in a scatter of zero, whether or not that is its maximum."""
        return np.maximum(theta, [-np.inf, -np.inf, 0.02, 0.05, 0.004])

    def log_density(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        return np.log(self._sum(theta, y).growth(_LN10 * x) * _LN10) - theta[:, 1:2]

    def log_survival(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        return np.log(self._sum(theta, y).survival(_LN10 * x))

    def log_strength(self, theta: Floats, y: Floats, survival: float) -> Floats:
        points = self._points if 1e-4 < survival < 1 - 1e-3 else FINE
        return replace(self._sum(theta, y), points=points).log_strength(survival) / _LN10

    def log_limit(self, theta: Floats, survival: float) -> Floats:
        return np.log10(theta[:, 3]) + theta[:, 4] * deviate(survival)

    def fields(self, theta: Floats) -> dict[str, Floats]:
        top, exponent, scatter, limit, spread = theta.T
        slope = -np.exp(exponent)
        intercept = top + self.life_origin - slope * np.log10((1 - limit) * self.level_unit)
        values = intercept, slope, scatter, limit * self.level_unit, spread
        return dict(zip(_FIELDS, values, strict=True))

    def model(self, best: LocalMaximum) -> RandomLimit:
        intercept, slope, scatter, limit, spread = self.numbers(best.theta).values()
        return RandomLimit(intercept, slope, scatter, limit, spread, self.distribution)

    def is_exact(self, theta: Floats) -> bool:
        """A random limit can carry all the scatter of the lives."""
        return super().is_exact(theta) and theta[4] < 2 * box.LIMIT_SCATTERS[0]

    def _sum(self, theta: Floats, y: Floats) -> StrengthSum:
        top, exponent, scatter, limit, spread = columns(theta)
        per_decade = _LN10 * np.exp(-exponent)
        return StrengthSum(
            limit=np.log(limit),
            limit_scatter=_LN10 * spread,
            reserve=np.log1p(-limit) + (top - y) * per_decade,
            reserve_scatter=scatter * per_decade,
            distribution=self.distribution,
            points=self._points,
        )


class _RandomLimitSolution(Solution):
    """Where one of the two sources has all the scatter, that of the other is unknown."""

    @property
    def findings(self) -> dict[str, tuple[float, ...]]:
        return super().findings | {f"no {name}": () for name in self._absent}

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        found = super().parameters
        if self.exact:
            return found | {"limit_scatter": Parameter(None)}
        return found | {key: Parameter(None, None, 0.0, found[key].upper) for key in self._absent}

    @property
    def _absent(self) -> list[str]:
        numbers, reach = self.family.numbers(self.theta), self.family.reach()
        return [name for name in ("scatter", "limit_scatter") if numbers[name] <= reach[name][0]]


def fit(sample: Sample, distribution: Distribution, slope: float | None) -> Estimate:
    """log10 N = intercept + slope log10(S - limit) + scatter z, with a lognormal limit."""
    shared.refuse_slope("random-limit", slope)
    shared.check_size(sample, "random-limit", failures=7, levels=3)
    family = _RandomLimitModel(sample, distribution)
    found, doubtful = shared.maxima(family)
    best = found[0]
    low, high = family.on_edge(best.theta)
    if low[3] or high[4]:
        raise shared.no_limit("the limits of the best curve scatter beyond any material's.")
    if low[1] or high[3]:
        raise shared.refusal(
            "the curve is a step",
            "the best random-limit curve has hardly any slope above its limit. Test at higher "
            "levels.",
        )
    finer = _RandomLimitModel(sample, distribution, FINE)
    if abs(finer.total(best.theta[None])[0] - best.log_likelihood) > 5e-3:
        family, found = finer, [maximise(finer, best.theta)]
    return _RandomLimitSolution(family, found, doubtful).estimate()
