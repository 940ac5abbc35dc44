"""What a model with a fatigue limit supplies to the machinery that they all share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from scipy.special import ndtri_exp

from fitlab.arrays import Floats
from fitlab.curves.models import Model
from fitlab.fitting.fit import Bound
from fitlab.fitting.sample import Sample
from fitlab.stats.distributions import Distribution
from fitlab.stats.profile import Likelihood, LocalMaximum

SLOPES = (0.02, 400.0)
LEAST_LIMIT = 1e-3  # of the highest level at which a test failed
LEAST_SCATTER, MOST_SCATTER = 1e-3, 5.0  # in log10 N
LIMIT_SCATTERS = (1e-4, 0.3)  # in log10 S; the upper is a factor of two for each deviation


class LimitModel(Likelihood):
    """One model's likelihood for one series.

    x is log10 of the level over the highest at which a test failed, and y is log10 of the life
    less the failures' mean, so that no unit reaches the optimiser. A method that takes `theta`
    takes rows of parameters, and answers with a row for each.
    """

    name: ClassVar[str]
    # Of the parameters, those that place the curve, and those that a straight line lacks.
    coefficients: int
    added: ClassVar[int]

    def __init__(self, sample: Sample, distribution: Distribution) -> None:
        self.sample, self.distribution = sample, distribution
        failed = ~sample.runout
        self.level_unit = float(sample.levels[failed].max())
        self.life_origin = float(sample.log_cycles[failed].mean())
        self.x = np.log10(sample.levels / self.level_unit)
        self.y = sample.log_cycles - self.life_origin
        self.failed_x, self.failed_y = self.x[failed], self.y[failed]
        self.failures = len(self.failed_x)
        stopped = np.column_stack([self.x, self.y])[sample.runout]
        distinct, self._alike = np.unique(stopped, axis=0, return_inverse=True)
        self._runouts = distinct[:, 0], distinct[:, 1]

    @abstractmethod
    def starts(self) -> Sequence[Floats]:
        """Parameters from which to seek the maximum."""

    @abstractmethod
    def log_density(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        """The natural log of the density of log10 N."""

    @abstractmethod
    def log_survival(self, theta: Floats, x: Floats, y: Floats) -> Floats:
        """The natural log of the probability of lasting so long."""

    @abstractmethod
    def log_limit(self, theta: Floats, survival: float) -> Floats:
        """The x at or below which this share of parts never fails."""

    @abstractmethod
    def fields(self, theta: Floats) -> dict[str, Floats]:
        """The numbers of the model's curve, in the sample's own units."""

    @abstractmethod
    def model(self, best: LocalMaximum) -> Model:
        """The curve that is reported and stored."""

    @abstractmethod
    def bound(self, found: Sequence[LocalMaximum], survival: float, confidence: float) -> Bound:
        """The design line, given the likelihood's maxima."""

    def terms(self, theta: Floats) -> Floats:
        failures = self.log_density(theta, self.failed_x, self.failed_y)
        if not len(self._alike):
            return failures
        runouts = self.log_survival(theta, *self._runouts)[:, self._alike.ravel()]
        return np.concatenate([failures, runouts], axis=1)

    def numbers(self, theta: Floats) -> dict[str, float]:
        """`fields` for one set of parameters."""
        return {name: float(values[0]) for name, values in self.fields(theta[None]).items()}

    def is_exact(self, theta: Floats) -> bool:
        """Whether the lives lie on the curve, so that only the box has set the scatter."""
        return self.numbers(theta)["scatter"] < 2 * LEAST_SCATTER

    def boxed(self, name: str, theta: Floats) -> bool:
        """Whether the box, through another parameter, has set this field's value here."""
        return False

    def reach(self) -> dict[str, tuple[float, float]]:
        """The sizes of each field beyond which only the box has stopped a search."""
        return {
            "slope": (2 * SLOPES[0], SLOPES[1] / 2),
            "scatter": (2 * LEAST_SCATTER, 0.99 * MOST_SCATTER),
            "fatigue_limit": (2 * LEAST_LIMIT * self.level_unit, np.inf),
            "limit_scatter": (2 * LIMIT_SCATTERS[0], 0.99 * LIMIT_SCATTERS[1]),
        }

    def residuals(self, theta: Floats) -> Floats:
        """The standard deviate that has each test's fitted probability of failure."""
        lasting = np.minimum(self.log_survival(theta[None], self.x, self.y)[0], -1e-15)
        weibull = self.distribution == "weibull"
        return np.asarray(np.log(-lasting) if weibull else -ndtri_exp(lasting))

    def trial_line(self, predictor: Floats) -> tuple[float, float, float]:
        """Intercept, slope and scatter of the failures by least squares, for a start."""
        centred = predictor - predictor.mean()
        slope = float(centred @ self.failed_y / (centred @ centred))
        scatter = float(np.std(self.failed_y - slope * centred))
        return -slope * float(predictor.mean()), slope, max(scatter, 10 * LEAST_SCATTER)


def columns(theta: Floats) -> Floats:
    """The parameters one by one, each shaped to broadcast against a row of tests."""
    return theta.T[:, :, None]
