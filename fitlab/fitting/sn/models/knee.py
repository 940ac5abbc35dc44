"""A sloped line and a level fatigue limit, each with a scatter of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import log_ndtr

from fitlab.arrays import Floats
from fitlab.curves.knee import KneeLine
from fitlab.curves.strength_sum import log_density, log_survival
from fitlab.fitting.fit import Bound
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models import bound
from fitlab.fitting.sn.models import limit_model as box
from fitlab.fitting.sn.models import solution as shared
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.fitting.sn.models.limit_model import LimitModel, columns
from fitlab.fitting.sn.models.solution import Solution
from fitlab.stats.distributions import Distribution, deviate
from fitlab.stats.profile import LocalMaximum, maximise
from fitlab.summary import Parameter

_FIELDS = ("intercept", "slope", "scatter", "fatigue_limit", "limit_scatter")
_SHARP = box.LIMIT_SCATTERS[0]
_LIMIT, _SPREAD = 2, 3
_AS_GOOD = 0.5  # in log-likelihood: a limit that loses less is as well supported as the best
_NODES = np.array([-30, -5, -2.5, -1.6, -1, -0.5, 0, 0.5, 1, 1.6, 2.5, 5, 30])  # half-ranges of x


class _KneeModel(LimitModel):
    """Parameters: y at the failures' mean x, the scatter, the limit's x and its scatter, and
    the slope m unless it is fixed.
    """

    name, added = "knee", 1

    def __init__(self, sample: Sample, distribution: Distribution, slope: float | None) -> None:
        super().__init__(sample, distribution)
        self.slope, self.centre = slope, float(self.failed_x.mean())
        self.coefficients = 1 if slope else 2
        size = self.coefficients + 3
        lowest = np.log10(box.LEAST_LIMIT) + self.x.min()
        self.lower = np.array([-30.0, box.LEAST_SCATTER, lowest, _SHARP, box.SLOPES[0]])[:size]
        self.upper = np.array([30, box.MOST_SCATTER, 1, box.LIMIT_SCATTERS[1], box.SLOPES[1]])[
            :size
        ]
        self.edge = float(self.failed_x.min())
        self.below = np.unique(self.x[self.x < self.edge - 1e-9])
        gap = self.edge - self.below[-1] if len(self.below) else 0.0
        self.step = float(np.clip(max(gap, np.ptp(self.x) / 8), 0.005, 0.2))
        self.scales = np.array([1.0, 0.2, 2 * self.step, self.step, 10.0])[:size]

    def starts(self) -> Sequence[Floats]:
        stopped = float(np.median(self.x[self.sample.runout]))
        places = (self.edge - self.step / 2, 0.5), (max(stopped, self.edge), 0.5), (stopped, 2.0)
        return [self._start(limit, share * self.step) for limit, share in places]

    def sharp_peak(self) -> LocalMaximum:
        """The best curve whose limit does not scatter, and so lies at the lowest failure."""
        return maximise(self, self._start(self.edge - _SHARP / 2, _SHARP), held=[_SPREAD])

    def interior(self, theta: Floats) -> Floats:
        moved = theta.copy()
        moved[_SPREAD] = max(theta[_SPREAD], self.step / 4)
        return moved

    def log_density(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        life, limit = self._deviates(theta, x, y)
        return log_ndtr(limit) + log_density(life, self.distribution) - np.log(theta[:, 1:2])

    def log_survival(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        life, limit = self._deviates(theta, x, y)
        lasting = log_ndtr(limit) + log_survival(life, self.distribution)
        return np.logaddexp(log_ndtr(-limit), lasting)

    def log_limit(self, theta: Floats, survival: float) -> Floats:
        return theta[:, _LIMIT] + theta[:, _SPREAD] * deviate(survival)

    def line(self, theta: Floats, x: Floats, survival: float) -> Floats:
        """y on the sloped line at this survival."""
        return self._location(theta, x) + theta[:, 1:2] * deviate(survival, self.distribution)

    def fields(self, theta: Floats) -> dict[str, Floats]:
        origin = np.array([-np.log10(self.level_unit)])
        median = self.line(theta, theta[:, _LIMIT, None], 0.5)[:, 0]
        return {
            "intercept": self._location(theta, origin)[:, 0] + self.life_origin,
            "slope": np.full(len(theta), -self.slope) if self.slope else -theta[:, 4],
            "scatter": theta[:, 1],
            "fatigue_limit": 10.0 ** theta[:, _LIMIT] * self.level_unit,
            "limit_scatter": theta[:, _SPREAD],
            "log_knee_cycles": median + self.life_origin,
        }

    def model(self, best: LocalMaximum) -> KneeLine:
        intercept, slope, scatter, limit, spread, _ = self.numbers(best.theta).values()
        if bracket := _bracket(self, best):
            return KneeLine(intercept, slope, scatter, bracket[0], None, self.distribution)
        return KneeLine(intercept, slope, scatter, limit, spread, self.distribution)

    def bound(self, found: Sequence[LocalMaximum], survival: float, confidence: float) -> Bound:
        return _bound(self, found, survival, confidence)

    def _start(self, limit: float, spread: float) -> Floats:
        if self.slope:
            scatter = float(np.std(self.failed_y + self.slope * self.failed_x))
            return np.array([0.0, max(scatter, 0.01), limit, spread])
        _, slope, scatter = self.trial_line(self.failed_x)
        return np.array([0.0, scatter, limit, spread, max(-slope, 1.0)])

    def _location(self, theta: Floats, x: Floats) -> Floats:
        return theta[:, :1] - (self.slope or theta[:, 4:]) * (x - self.centre)

    def _deviates(self, theta: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        _, scatter, limit, spread = columns(theta)[:4]
        return (y - self._location(theta, x)) / scatter, (x - limit) / spread


@dataclass(frozen=True, eq=False)
class _KneeSolution(Solution):
    family: _KneeModel

    @cached_property
    def bracket(self) -> tuple[float, ...]:
        return _bracket(self.family, self.found[0])

    @property
    def findings(self) -> dict[str, tuple[float, ...]]:
        found = super().findings
        if len(self.bracket) == 3:
            found["no mixed level"] = self.bracket[1:]
        elif self.bracket:
            found["one mixed level"] = self.bracket[1:]
        return found

    @property
    def fitted(self) -> Sequence[str]:
        names = _FIELDS[: 3 if self.bracket else 5]
        return [name for name in names if name != "slope" or not self.family.slope]

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        model, found = self.family.model(self.found[0]), dict(super().parameters)
        if self.bracket:
            limit, (lower, upper) = model.fatigue_limit, self.interval("fatigue_limit")
            found["fatigue_limit"] = Parameter(limit, None, lower and min(lower, limit), upper)
            found["limit_scatter"] = Parameter(None)
        parameters = {name: found.get(name, Parameter(model.slope)) for name in _FIELDS}
        return parameters | {"knee_cycles": self._knee_cycles(model)}

    def _knee_cycles(self, model: KneeLine) -> Parameter:
        cycles, log = model.knee(0.5).cycles, self.parameter("log_knee_cycles")
        error = log.std_error * cycles * np.log(10) if log.std_error and not self.bracket else None
        lower, upper = (
            None if end is None or end > 30 else 10.0**end for end in (log.lower, log.upper)
        )
        return Parameter(cycles, error, lower, upper and max(upper, cycles))


def fit(sample: Sample, distribution: Distribution, slope: float | None) -> Estimate:
    """A test fails if its own limit lies below the level, and its life below the runout."""
    shared.check_size(sample, "knee", failures=3 if slope else 4, levels=1 if slope else 2)
    if not sample.runout.any():
        raise shared.no_limit("the knee model finds its limit from runouts, and there are none.")
    family = _KneeModel(sample, distribution, slope)
    sharp = family.sharp_peak()
    # Where a sharp limit fits as well as any, the likelihood is level along a ridge toward it.
    favoured = replace(sharp, log_likelihood=sharp.log_likelihood + 1e-6)
    solution = _KneeSolution(family, *shared.maxima(family, slope, [favoured]))
    low, high = family.on_edge(solution.theta)
    if high[_LIMIT] or high[_SPREAD]:
        raise shared.no_limit("the runouts are no more common at low levels than at high ones.")
    if low[4:].any():
        raise shared.refusal(
            "the line has no slope",
            "the lives of the failures do not fall as the level rises. Test at higher levels.",
        )
    return solution.estimate()


def _bracket(family: _KneeModel, best: LocalMaximum) -> tuple[float, ...]:
    """Where the tests cannot tell how the limit scatters: a cautious limit, and what holds it.

    That is the two levels between which it lies, or the one level that has both outcomes.
    """
    theta = best.theta
    if theta[_SPREAD] > 2 * _SHARP:
        return ()
    trials = np.tile(theta, (len(family.below), 1))
    trials[:, _LIMIT] = family.below + 5 * _SHARP
    supported = family.below[family.total(trials) > best.log_likelihood - _AS_GOOD]
    if len(supported):
        places = [supported[0], supported[0], family.edge]
    else:
        # The assumed scatter, placed so that it gives the share that failed at this level.
        numbers, score = family.numbers(theta), (family.edge - theta[_LIMIT]) / theta[_SPREAD]
        place = family.edge - max(score, 0.0) * numbers["scatter"] / -numbers["slope"]
        places = [max(place, family.below.max(initial=-np.inf)), family.edge]
    return tuple(float(10.0**place * family.level_unit) for place in places)


def _bound(
    family: _KneeModel, found: Sequence[LocalMaximum], survival: float, confidence: float
) -> Bound:
    """The line rests on the failures, and the limit on the far fewer tests near it."""
    size = family.failures, family.coefficients
    within = bound.region(family, found, size, survival, confidence)
    x = family.centre + (np.ptp(family.failed_x) / 2 or 1.0) * _NODES
    for node in x[:1] if family.slope else x:
        within.lowest(partial(_life, family, node, survival), within.peaks)
    lives = family.line(within.points, x, survival).min(axis=0)
    line = bound.through(x, lives + family.life_origin)
    near = max(2 * (len(family.x) - family.failures), 4), 1
    limit = bound.lowest_limit(
        family, bound.region(family, found, near, survival, confidence), survival
    )
    return Bound(bound.METHOD, partial(_log_life, family.level_unit, limit, line))


def _log_life(unit: float, limit: float, line: Callable[[Floats], Floats], level: Floats) -> Floats:
    return np.where(level / unit > limit, line(np.log10(level / unit)), np.inf)


def _life(family: _KneeModel, x: float, survival: float, theta: Floats) -> Floats:
    return family.line(theta, np.array([x]), survival)[:, 0]
