"""Stromeyer's curve: a straight line in the level's excess over one fatigue limit."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.strength_sum import log_density, log_survival
from fitlab.curves.stromeyer import Stromeyer
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models import limit_model as box
from fitlab.fitting.sn.models import solution as shared
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.fitting.sn.models.limit_model import columns
from fitlab.fitting.sn.models.smooth import SmoothFamily
from fitlab.fitting.sn.models.solution import Solution
from fitlab.stats.distributions import Distribution, deviate
from fitlab.stats.profile import LocalMaximum, maximise

_CLOSEST = -4.0  # log10 of the least gap between the limit and the lowest failure, as a share
_GAPS = (_CLOSEST, -3.0, -2.4, -2.0, -1.6, -1.3, -1.0, -0.75, -0.5, -0.25, 0.0)
_CUSPS = 8
_FIELDS = ("intercept", "slope", "scatter", "fatigue_limit")


class _StromeyerModel(SmoothFamily):
    """Parameters: y at the highest failure level, its rise to the lowest, the scatter, and
    log10 of the share of the lowest failure level that lies above the limit.

    Lives inside the data hardly move with the limit, as the intercept and the slope do.
    """

    name, added = "stromeyer", 1
    sliced = (3,)

    def __init__(self, sample: Sample, distribution: Distribution) -> None:
        super().__init__(sample, distribution)
        self._lowest = 10.0 ** self.failed_x.min()
        self.lower = np.array([-30.0, 0.02, box.LEAST_SCATTER, _CLOSEST])
        self.upper = np.array([30.0, 30.0, box.MOST_SCATTER, np.log10(1 - box.LEAST_LIMIT)])
        self.scales = np.array([1.0, 1.0, 0.2, 0.5])

    def starts(self) -> Sequence[Floats]:
        return [self._start(gap) for gap in (-0.2, -0.8, -2.0)]

    def slices(self) -> Sequence[LocalMaximum]:
        """For a fixed limit the model is linear, so the slice is convex and has one maximum."""
        return self._slices

    def log_density(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        return log_density(self._z(theta, x, y), self.distribution) - np.log(theta[:, 2:3])

    def log_survival(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        lasting = log_survival(self._z(theta, x, y), self.distribution)
        return np.where(10.0**x > self._curve(theta)[3], lasting, 0.0)

    def log_strength(self, theta: Floats, y: Floats, survival: float) -> Floats:
        top, slope, scatter, limit = self._curve(theta)
        excess = (y - top - scatter * deviate(survival, self.distribution)) / slope
        return np.log10(limit + (1 - limit) * 10.0 ** np.minimum(excess, 100.0))

    def log_limit(self, theta: Floats, survival: float) -> Floats:
        return np.log10(self._curve(theta)[3][:, 0])

    def fields(self, theta: Floats) -> dict[str, Floats]:
        top, slope, scatter, limit = (column[:, 0] for column in self._curve(theta))
        intercept = top + self.life_origin - slope * np.log10((1 - limit) * self.level_unit)
        return dict(zip(_FIELDS, (intercept, slope, scatter, limit * self.level_unit), strict=True))

    def model(self, best: LocalMaximum) -> Stromeyer:
        intercept, slope, scatter, limit = self.numbers(best.theta).values()
        return Stromeyer(intercept, slope, scatter, limit, self.distribution)

    @cached_property
    def _slices(self) -> list[LocalMaximum]:
        # The likelihood has a cusp where the limit passes a runout, which then cannot fail.
        shares = np.unique(1 - 10.0 ** self.x[self.sample.runout] / self._lowest)
        cusps = np.log10(shares[shares > 10.0**_CLOSEST][:_CUSPS]) - 1e-6
        gaps = np.minimum([*_GAPS, *cusps], self.upper[3])
        return [maximise(self, self._start(gap), self.sliced) for gap in gaps]

    def _start(self, gap: float) -> Floats:
        limit = self._lowest * (1 - 10.0**gap)
        predictor = np.log10((10.0**self.failed_x - limit) / (1 - limit))
        top, slope, scatter = self.trial_line(predictor)
        return np.array([top, slope * predictor.min(), scatter, gap])

    def _curve(self, theta: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        top, rise, scatter, gap = columns(theta)
        limit = self._lowest * (1 - 10.0**gap)
        return top, rise / np.log10((self._lowest - limit) / (1 - limit)), scatter, limit

    def _z(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        top, slope, scatter, limit = self._curve(theta)
        excess = np.maximum(10.0**x - limit, 1e-300) / (1 - limit)
        return (y - top - slope * np.log10(excess)) / scatter


def fit(sample: Sample, distribution: Distribution, slope: float | None) -> Estimate:
    """log10 N = intercept + slope log10(S - fatigue limit) + scatter z."""
    shared.refuse_slope("stromeyer", slope)
    shared.check_size(sample, "stromeyer", failures=5, levels=3)
    family = _StromeyerModel(sample, distribution)
    solution = Solution(family, *shared.maxima(family))
    if family.on_edge(solution.theta)[0][[1, 3]].any():
        raise shared.refusal(
            "the curve is a step",
            "the best Stromeyer curve has its limit at the lowest level with a failure, and "
            "hardly any slope above it. Test at higher levels.",
        )
    return solution.estimate()
