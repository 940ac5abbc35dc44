"""Nishijima's hyperbola, with its scatter in strength."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.nishijima import Nishijima, rounded_ramp
from fitlab.curves.strength_sum import log_density, log_survival
from fitlab.fitting.fit import Bound
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models import basquin
from fitlab.fitting.sn.models import limit_model as box
from fitlab.fitting.sn.models import solution as shared
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.fitting.sn.models.limit_model import LimitModel, columns
from fitlab.fitting.sn.models.shapes import (
    CentredTests,
    HyperbolaShape,
    KneeShape,
    ShapeBounds,
    StraightShape,
)
from fitlab.fitting.sn.models.solution import Solution
from fitlab.stats.critical import coefficient_root
from fitlab.stats.distributions import Distribution, deviate
from fitlab.stats.posterior import lattice
from fitlab.stats.profile import LocalMaximum, peaks

_FIELDS = ("fatigue_limit", "slope", "knee_cycles", "knee_width", "strength_scatter")
_FLATTEST = 0.3  # the least m amid the tests
_BEYOND = 1.5  # spans of the lives: how far outside them the knee may lie
_WIDTHS = (1e-3, 5.0)  # in spans of the lives
_TRIALS = 150


class _HyperbolaModel(LimitModel):
    """Parameters: at the failures' mean life, the x, the natural log of the slope m and the
    scatter of life; then the knee's y, and its width.

    The first three are well set by the tests, wherever the knee may be.
    """

    name, coefficients, added = "nishijima", 4, 2

    def __init__(self, sample: Sample, distribution: Distribution) -> None:
        super().__init__(sample, distribution)
        self._tests = CentredTests(sample, distribution, None)
        self._bounds = ShapeBounds(self._tests, (StraightShape, HyperbolaShape, KneeShape))
        first, span = self._tests.shortest, self._tests.span
        knees = first - _BEYOND * span, first + (1 + _BEYOND) * span
        slopes, widths = np.log([_FLATTEST, box.SLOPES[1]]), span * np.array(_WIDTHS)
        scatters = box.LEAST_SCATTER, box.MOST_SCATTER
        self.lower, self.upper = np.array([(-9.0, 9.0), slopes, scatters, knees, widths]).T
        self.scales = np.array([0.1, 1.0, 0.2, span / 2, span / 2])

    def starts(self) -> Sequence[Floats]:
        """The best of many sharp knees and of many wide ones. Each is a regression."""
        shape, tests = HyperbolaShape(self._tests), self._tests
        places = lattice(_TRIALS, 2) * [1.5, 1.8] - [0.3, 0.6]
        theta, heights, _ = shape.members(places).maxima(tests.failures, 1e-2)
        knee, width = (column[:, 0] for column in shape.knees(places))
        life = shape.life(places, np.array([0.0, 1e-6]))
        steepness = np.maximum(theta[:, 2] * (life[:, 1] - life[:, 0]) / 1e-6, 1e-9)
        per_level = np.maximum(theta[:, 1], 1e-9)
        x = -(theta[:, 0] + theta[:, 2] * life[:, 0]) / per_level + self.failed_x.mean()
        rows = np.column_stack([x, np.log(per_level / steepness), 1 / steepness, knee, width])
        heights = np.where(theta[:, 1] > 0, heights, -1e300)
        sharp = places[:, 1] < 0.1
        return [rows[group][np.argmax(heights[group])] for group in (sharp, ~sharp)]

    def log_density(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        z, growth = self._deviates(theta, x, y)
        return log_density(z, self.distribution) + np.log(growth)

    def log_survival(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        return log_survival(self._deviates(theta, x, y)[0], self.distribution)

    def log_limit(self, theta: Floats, survival: float) -> Floats:
        x, log_slope, scatter, knee, width = theta.T
        drop = np.hypot(knee, width) - scatter * deviate(survival, self.distribution)
        return np.asarray(x - drop * np.exp(-log_slope))

    def fields(self, theta: Floats) -> dict[str, Floats]:
        x, log_slope, scatter, knee, width = theta.T
        slope = np.exp(log_slope)
        values = (
            10.0 ** (x - np.hypot(knee, width) / slope) * self.level_unit,
            -slope * rounded_ramp(knee, width)[1],
            10.0 ** (knee + self.life_origin),
            width,
            scatter / slope,
        )
        return dict(zip(_FIELDS, values, strict=True))

    def model(self, best: LocalMaximum) -> Nishijima:
        limit, slope, knee, width, scatter = self.numbers(best.theta).values()
        return Nishijima(limit, slope, knee, width, scatter, self.distribution)

    def bound(self, found: Sequence[LocalMaximum], survival: float, confidence: float) -> Bound:
        return self._bounds(survival, confidence)

    def is_exact(self, theta: Floats) -> bool:
        return bool(theta[2] < 2 * box.LEAST_SCATTER)

    def boxed(self, name: str, theta: Floats) -> bool:
        """The asymptotes run off with a knee that has left the tests."""
        low, high = self.on_edge(theta)
        return name != "strength_scatter" and bool(low[3] or high[3:].any())

    def reach(self) -> dict[str, tuple[float, float]]:
        return {**super().reach(), "knee_width": (2 * self.lower[4], 0.99 * self.upper[4])}

    def _deviates(self, theta: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The level as a standard deviate of the strength at that life, and its derivative."""
        middle, log_slope, scatter, knee, width = columns(theta)
        (start, unit), (height, slope) = rounded_ramp(knee, width), rounded_ramp(knee - y, width)
        z = ((x - middle) * np.exp(log_slope) + (start - height) / unit) / scatter
        return z, slope / unit / scatter


@dataclass(frozen=True, eq=False)
class _HyperbolaSolution(Solution):
    straight: bool = False

    @property
    def findings(self) -> dict[str, tuple[float, ...]]:
        if self.straight:
            return {"nearly straight": ()}
        low, high = self.family.on_edge(self.theta)
        edge = "sharp knee" if low[4] else "open knee" if (low | high)[3:].any() else None
        return super().findings | ({edge: ()} if edge else {})


def fit(sample: Sample, distribution: Distribution, slope: float | None) -> Estimate:
    """The curve is given for straight data too, since the straight line is a limiting case."""
    shared.refuse_slope("nishijima", slope)
    shared.check_size(sample, "nishijima", failures=5, levels=3)
    line = basquin.fit(sample, distribution, None)
    if not np.isfinite(line.log_likelihood):
        raise shared.no_limit("the lives lie exactly on a straight line.")
    family = _HyperbolaModel(sample, distribution)
    with np.errstate(all="ignore"):
        found = peaks(family, family.starts())
    gain = 2 * (found[0].log_likelihood - line.log_likelihood)
    straight, doubtful = (
        gain < coefficient_root(len(sample), 4, 2, level) ** 2 for level in (0.8, 0.95)
    )
    return _HyperbolaSolution(family, found, doubtful, straight).estimate()
