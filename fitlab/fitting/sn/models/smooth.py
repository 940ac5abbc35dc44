"""The models whose survival lines approach their limits and never reach them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import FitError
from fitlab.fitting.fit import Bound
from fitlab.fitting.sn.models.bound import METHOD, lowest_limit, region, through
from fitlab.fitting.sn.models.limit_model import LimitModel
from fitlab.stats.profile import LocalMaximum, Region

_NODES = 8  # across the tests
_SHORTER = np.array([4.0, 2.0, 1.0, 0.4])  # decades of life beyond the tests
_LONGER = np.array([0.4, 1.0, 2.0, 4.0, 8.0])
_PROBES = np.array([0.2, 0.5, 0.8])  # of the way from one node to the next
_ABOVE, _BELOW = 0.01, 0.08  # in log10 N: how far the line may lie from those points
_REFINEMENTS = 6


class SmoothFamily(LimitModel):
    """Its design line is smooth in the level's excess over the lowest credible limit."""

    coefficients = 3

    @abstractmethod
    def log_strength(self, theta: Floats, y: Floats, survival: float) -> Floats:
        """The x at which this share of parts lasts so long."""

    def bound(self, found: Sequence[LocalMaximum], survival: float, confidence: float) -> Bound:
        """Bound the strength at chosen lives, since strength stays finite where life does not."""
        within = region(self, found, (self.failures, self.coefficients), survival, confidence)
        shortest, longest = self.failed_y.min(), self.y.max()
        lives = np.r_[
            shortest - _SHORTER, np.linspace(shortest, longest, _NODES), longest + _LONGER
        ]
        limit = lowest_limit(self, within, survival)
        wanted = lives
        for _ in range(_REFINEMENTS):
            for life in wanted:
                thorough = shortest <= life <= longest or len(within.peaks) > 1
                also = within.peaks if thorough else []
                within.lowest(partial(self._strength, life, survival), also)
            lives = np.union1d(lives, wanted)
            nodes, line = _line(lives, self._excess(within, lives, survival, limit))
            # Where the bound passes from one arm of the region to another it has a corner, which
            # a smooth line cuts. The points found so far show where, without a search.
            nodes = nodes[(nodes >= shortest - _SHORTER[1]) & (nodes <= longest + _LONGER[1])]
            probes = nodes[:-1, None] + np.diff(nodes)[:, None] * _PROBES
            excess = self._excess(within, probes.ravel(), survival, limit)
            gaps = line(np.log10(np.maximum(excess, 1e-300))).reshape(probes.shape) - probes
            wanted = probes[((gaps > _ABOVE) | (gaps < -_BELOW)).any(axis=1), 1]
            if not len(wanted):
                break
        return Bound(METHOD, partial(self._log_life, limit, line))

    def _log_life(self, limit: float, line: Callable[[Floats], Floats], level: Floats) -> Floats:
        above = level / self.level_unit - limit
        life = line(np.log10(np.where(above > 0, above, 1.0))) + self.life_origin
        return np.where(above > 0, life, np.inf)

    def _strength(self, life: float, survival: float, theta: Floats) -> Floats:
        return self.log_strength(theta, np.array([life]), survival)[:, 0]

    def _excess(self, within: Region, lives: Floats, survival: float, limit: float) -> Floats:
        """Every life is tried at every point found, which makes the strengths fall with life."""
        strengths = self.log_strength(within.points, lives, survival).min(axis=0)
        return np.asarray(10.0**strengths - limit)


def _line(lives: Floats, excess: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
    """The lives whose strengths are clear of the limit, and y against log10 of that excess."""
    clear = np.logical_and.accumulate(excess > 1e-7) & (np.diff(excess, prepend=np.inf) < 0)
    if clear.sum() < 2:
        raise FitError("The data cannot bound the life. Test more specimens.")
    return lives[clear], through(np.log10(excess[clear])[::-1], lives[clear][::-1])
