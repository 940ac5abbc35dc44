"""A design line that allows for every shape of curve that the tests cannot reject.

Each shape has a posterior of its own, and so a lower bound of strength at each life. The design
line is the lowest of them. A shape that the tests speak against counts for less: its bound is
taken at a lower confidence, until it has no say. So the line does not depend on which model is
chosen for the median, and one more test never makes it jump.

x and y are log10 of level and of life, less the failures' means.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from fitlab.arrays import Floats
from fitlab.curves.nishijima import rounded_ramp
from fitlab.errors import FitError
from fitlab.fitting.fit import Bound
from fitlab.fitting.sample import Sample
from fitlab.stats.distributions import Distribution, deviate
from fitlab.stats.posterior import Members, Posterior, posterior

METHOD = "lowest posterior bound of the shapes not rejected"

_REJECTED = 5.0  # a shape counts in full until another is so many times as probable
_THINNEST_TAIL = 0.001
_DRAWS, _MOST_DRAWS = 4000, 100_000
_LIVES = 97
_REACH = 30.0  # decades of life on either side of the tests; a longer one is infinite
_FAR = 1e4  # steps over which a bound runs on straight toward short lives


class CentredTests:
    """The failures, followed by the distinct runouts."""

    def __init__(self, sample: Sample, distribution: Distribution, slope: float | None) -> None:
        self.distribution, self.slope = distribution, slope
        points, failed = np.column_stack([sample.log_levels, sample.log_cycles]), ~sample.runout
        self.origin = points[failed].mean(axis=0)
        stopped, counts = np.unique(points[sample.runout], axis=0, return_counts=True)
        self.x, self.y = (np.vstack([points[failed], stopped]) - self.origin).T
        self.failures, self.counts = int(failed.sum()), counts.astype(np.float64)
        self.failed_x, self.failed_y = self.x[: self.failures], self.y[: self.failures]
        self.shortest = float(self.failed_y.min())
        self.span = max(float(self.y.max()) - self.shortest, 0.1)

    def members(self, count: int, level: Floats, life: Floats, **more: Floats) -> Members:
        """Regressions of these transforms of life on these transforms of level."""
        columns = [level, life] if self.slope is None else [life + self.slope * level]
        rows = np.ones((count, len(self.x), 1 + len(columns)))
        for index, column in enumerate(columns, 1):
            rows[:, :, index] = column
        failures, runouts = rows[:, : self.failures], rows[:, self.failures :]
        return Members(failures, runouts, self.counts, self.distribution, **more)


class StraightShape:
    """The straight line. The other shapes transform its level or its life, or add a limit.

    A shape's members lie in a unit cube of `dimensions`, over which its prior is even.
    `allowance` is added to the normal deviate of the confidence. It was set by simulation, since
    a posterior bound is exact only for a straight line with no runouts.
    """

    model: ClassVar[str] = "basquin"
    dimensions: ClassVar[int] = 0
    count: ClassVar[int] = 1
    allowance: ClassVar[float] = 0.08

    def __init__(self, tests: CentredTests) -> None:
        self.tests = tests

    def applies(self) -> bool:
        return True

    def members(self, places: Floats) -> Members:
        return self.tests.members(len(places), self.tests.x, self.life(places, self.tests.y))

    def life(self, places: Floats, y: Floats) -> Floats:
        """The transform of these lives, for each member."""
        return np.broadcast_to(y, (len(places), len(y)))

    def highest(self, draws: Posterior) -> float:
        """The greatest log-likelihood among the members drawn: a little short of the maximum."""
        members = self.members(draws.places[np.unique(draws.member)])
        return float(members.maxima(self.tests.failures, 1e-3)[1].max())

    def strengths(self, draws: Posterior, y: Floats, survival: float) -> Floats:
        """The x at which this share of parts lasts so long: lives in rows, draws in columns."""
        theta, z = draws.theta, deviate(survival, self.tests.distribution)
        per_level = theta[:, 1] * (self.tests.slope or 1.0)
        x = self.life(draws.places, y).T.take(draws.member, axis=1)
        x *= -theta[:, -1] / per_level
        x += (z - theta[:, 0]) / per_level
        return np.asarray(x)

    def bound(self, draws: Posterior, survival: float, risk: float) -> Callable[[Floats], Floats]:
        """The y at each x that the posterior falls short of with this probability."""
        half = self.tests.span / 2 + 0.5
        steps = np.linspace(1, -1, _LIVES) * np.arcsinh(_REACH / half)
        y = self.tests.shortest + self.tests.span / 2 + half * np.sinh(steps)
        rank = int(risk * len(draws.member))
        x = np.partition(self.strengths(draws, y, survival), rank, axis=1)[:, rank]
        x, y = (np.append(v, v[-1] + _FAR * (v[-1] - v[-2])) for v in (x, y))
        return partial(_interpolated, x, y)


class HyperbolaShape(StraightShape):
    """Nishijima's curve, whose scatter is in strength.

    Its knee lies between the shortest life and one span of the lives past the longest, and is
    0.1 to 2 spans wide.
    """

    model, dimensions, count = "nishijima", 2, 128

    def applies(self) -> bool:
        return self.tests.slope is None

    def knees(self, places: Floats) -> tuple[Floats, Floats]:
        """Each member's y at the knee, and its width."""
        span = self.tests.span
        return self.tests.shortest + 2 * span * places[:, :1], 0.1 * span * 20.0 ** places[:, 1:]

    def life(self, places: Floats, y: Floats) -> Floats:
        """Scaled to a mean log slope of zero, so that the likelihood is a density of log N."""
        knee, width = self.knees(places)
        heights, slopes = rounded_ramp(knee - self.tests.failed_y, width)
        rise = heights.mean(axis=1, keepdims=True) - rounded_ramp(knee - y, width)[0]
        return np.asarray(rise / np.exp(np.log(slopes).mean(axis=1, keepdims=True)))


class StromeyerShape(StraightShape):
    """A bend with even scatter of life. Its limit lies 1% to 100% below the lowest failure."""

    model, dimensions, count = "stromeyer", 1, 24

    def applies(self) -> bool:
        return self.tests.slope is None

    def members(self, places: Floats) -> Members:
        limit, mean, scale = self._limits(places)
        excess = 10.0**self.tests.x - limit
        level = (np.log10(np.where(excess > 0, excess, 10.0**mean)) - mean) / scale
        exposed = (excess[:, self.tests.failures :] > 0).astype(np.float64)
        return self.tests.members(len(places), level, self.tests.y, exposed=exposed)

    def strengths(self, draws: Posterior, y: Floats, survival: float) -> Floats:
        limit, mean, scale = (column[draws.member, 0] for column in self._limits(draws.places))
        excess = (super().strengths(draws, y, survival) * scale + mean).clip(-99.0, 99.0)
        return np.asarray(np.log10(limit + np.exp(np.log(10.0) * excess)))

    def _limits(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """With each limit, what gives the log excess over it the mean and spread of x."""
        x = self.tests.failed_x
        limit = 10.0 ** x.min() * (1 - 0.01**places)
        excess = np.log10(10.0**x - limit)
        return limit, excess.mean(axis=1)[:, None], excess.std(axis=1)[:, None] / x.std()


class KneeShape(StraightShape):
    """A line that ends at a limit with a scatter of its own, which only runouts can show.

    That scatter is lognormal, within a factor of 4 either way of a typical one: midway, on a log
    scale, between the line's own scatter in strength and 0.03. The allowance is larger than the
    others', since a bound holds least often at the corner.
    """

    model, dimensions, count, allowance = "knee", 2, 256, 0.32

    def applies(self) -> bool:
        return bool(len(self.tests.counts))

    def members(self, places: Floats) -> Members:
        tests, (limit, scatter) = self.tests, self._limits(places)
        failing, stopped = np.split((tests.x - limit) / scatter, [tests.failures], axis=1)
        constant = log_ndtr(failing).sum(axis=1)
        return tests.members(
            len(places), tests.x, tests.y, exposed=ndtr(stopped), constant=constant
        )

    def strengths(self, draws: Posterior, y: Floats, survival: float) -> Floats:
        limit, scatter = self._limits(draws.places)
        limits = (limit + scatter * deviate(survival))[draws.member, 0]
        return np.asarray(np.maximum(super().strengths(draws, y, survival), limits))

    @cached_property
    def _typical_scatter(self) -> float:
        x, y, fixed = self.tests.failed_x, self.tests.failed_y, self.tests.slope
        slope = fixed or max(-float(x @ y / (x @ x)), 1e-9)
        scatter = np.sqrt(np.sum((y + slope * x) ** 2) / (len(x) - (1 if fixed else 2)))
        return float(np.sqrt(0.03 * np.clip(scatter / slope, 0.002, 0.1)))

    def _limits(self, places: Floats) -> tuple[Floats, Floats]:
        """Each member's median limit, from below the tests to above the runouts, and scatter."""
        x, typical = self.tests.x, self._typical_scatter
        low, high = (
            x.min() - 4 * typical,
            min(x[self.tests.failures :].max() + 3 * typical, x.max()),
        )
        return low + (high - low) * places[:, :1], typical * np.exp(0.7 * ndtri(places[:, 1:]))


ALL_SHAPES = (StraightShape, HyperbolaShape, StromeyerShape, KneeShape)


@dataclass(frozen=True, eq=False)
class ShapeBounds:
    """Design lines of one series, from survival and confidence."""

    tests: CentredTests
    shapes: Sequence[type[StraightShape]] = ALL_SHAPES
    _drawn: dict[int, dict[StraightShape, Posterior]] = field(default_factory=dict, init=False)

    def __call__(self, survival: float, confidence: float) -> Bound:
        if min(confidence, 1 - confidence) < _THINNEST_TAIL * (1 - 1e-9):
            raise FitError(
                f"The design line cannot resolve a confidence of {confidence}. Ask for one "
                f"between {_THINNEST_TAIL:g} and {1 - _THINNEST_TAIL:g}."
            )
        drawn = self.posteriors(min(max(round(200 / (1 - confidence)), _DRAWS), _MOST_DRAWS))
        lines = []
        for shape, weight in shape_weights(drawn).items():
            risk = float(ndtr(-ndtri(confidence) - shape.allowance))
            if risk < weight:
                lines.append(shape.bound(drawn[shape], survival, risk / weight))
        return Bound(METHOD, partial(_lowest, lines, self.tests.origin))

    def posteriors(self, draws: int = _DRAWS) -> dict[StraightShape, Posterior]:
        """Those of the shapes that apply, and that can fall as the level rises."""
        if draws not in self._drawn:
            found = {}
            for shape in (kind(self.tests) for kind in self.shapes):
                with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                    if shape.applies() and (
                        drawn := posterior(shape.members, shape.dimensions, shape.count, draws)
                    ):
                        found[shape] = drawn
            if not found:
                raise FitError("The data cannot bound the life. Test more specimens.")
            self._drawn[draws] = found
        return self._drawn[draws]


def shape_weights(drawn: dict[StraightShape, Posterior]) -> dict[StraightShape, float]:
    best = max(draws.log_evidence for draws in drawn.values())
    shares = {
        type(shape): min(_REJECTED * float(np.exp(draws.log_evidence - best)), 1.0)
        for shape, draws in drawn.items()
    }
    # Real lives scatter more toward a limit, even where a few happen to lie close together.
    shares[HyperbolaShape] = max(shares.get(HyperbolaShape, 0.0), shares.get(StromeyerShape, 0.0))
    return {shape: shares[type(shape)] for shape in drawn}


def _interpolated(nodes: Floats, y: Floats, x: Floats) -> Floats:
    return np.asarray(np.interp(x, nodes, y, left=np.inf))


def _lowest(lines: Sequence[Callable[[Floats], Floats]], origin: Floats, level: Floats) -> Floats:
    x = np.log10(level) - origin[0]
    return np.asarray(np.min([line(x) for line in lines], axis=0) + origin[1])
