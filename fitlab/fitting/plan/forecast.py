"""The levels whose tests would tell most about the strength at one life, and what they would gain.

Curves are drawn from the posteriors behind the design line of `auto`, and each is tested in
simulation at every candidate level. A level is worth what its outcomes explain of the drawn
strengths, by least squares, beyond the levels already chosen. The gain of the chosen levels is
then found by refitting.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from fitlab.arrays import Bools, Floats
from fitlab.curves.base import invert
from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.shapes import CentredTests, ShapeBounds, shape_weights
from fitlab.stats.distributions import Distribution

_CURVES = 2400
_SPECIMENS = 20  # from weak to strong: the quantiles from which a simulated test takes one
_LIVES = 28
_CANDIDATES = 24
_CAMPAIGNS = 60
_SHARE_FOR_SHAPE = 1 / 6  # of all the tests, in each third of the tested range
_WEAK_SHARE = 0.5


@dataclass(frozen=True)
class NextTest:
    """`for_shape` marks a level that was chosen to keep the spread, and not for its gain."""

    level: float
    for_shape: bool = False


@dataclass(frozen=True)
class Gain:
    """The design strength after more tests over today's: the mean, and the 10% and 90% points."""

    tests: int
    mean: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Forecast:
    """Further tests of a series, stopped at `runout_at`, for the design strength at `cycles`."""

    sample: Sample
    cycles: float
    runout_at: float
    survival: float
    confidence: float
    distribution: Distribution = "lognormal"

    def next_tests(self, count: int) -> list[NextTest]:
        """In the order of their worth, so that any first few are a plan too."""
        rng, levels = np.random.default_rng(0), self._candidates
        # Only the weak side of the strength moves a lower bound.
        target = np.minimum(self._strengths, np.quantile(self._strengths, _WEAK_SHARE))
        target = np.maximum(target, np.quantile(target, 0.01))
        basis = np.full((len(target), 1), len(target) ** -0.5)
        lives = self._lives(levels)
        chosen: list[NextTest] = []
        for _ in range(count):
            tested = np.r_[self.sample.levels, [test.level for test in chosen]]
            allowed = self._wanted_for_shape(tested)
            specimen = rng.integers(_SPECIMENS, size=len(target))
            outcomes = lives[:, specimen, np.arange(len(target))]
            news = [self._news(outcome, basis) for outcome in outcomes]
            worth = np.array([np.sum((target @ columns) ** 2) for columns in news])
            best = int(np.argmax(np.where(allowed, worth, -1.0)))
            basis = np.column_stack([basis, news[best]])
            chosen.append(NextTest(float(levels[best]), for_shape=not allowed.all()))
        return chosen

    def gains(self, levels: Sequence[float], counts: Sequence[int]) -> list[Gain]:
        """What the first so many of these tests would do, in campaigns on the drawn curves."""
        rng, planned = np.random.default_rng(1), np.asarray(levels, np.float64)
        # Curves evenly spaced in strength give a steadier mean than a random choice does.
        ranks = (np.arange(_CAMPAIGNS) + 0.5) * len(self._strengths) / _CAMPAIGNS
        curves = np.argsort(self._strengths)[ranks.astype(int)]
        lives, now = self._lives(planned), self._design_strength(self._bounds)
        ratios: dict[int, list[float]] = {count: [] for count in counts}
        for curve in curves:
            specimens = rng.integers(_SPECIMENS, size=len(planned))
            found = lives[np.arange(len(planned)), specimens, curve]
            for count in counts:
                with suppress(FitError):
                    after = self._design_strength(self._with(planned[:count], found[:count]))
                    ratios[count].append(after / now)
        return [
            Gain(count, float(np.mean(found)), *np.quantile(found, [0.1, 0.9]).tolist())
            for count, found in ratios.items()
        ]

    @cached_property
    def _bounds(self) -> ShapeBounds:
        return ShapeBounds(CentredTests(self.sample, self.distribution, None))

    def _with(self, levels: Floats, log_cycles: Floats) -> ShapeBounds:
        tests, stopped = self.sample, log_cycles >= self._stop
        more = Sample.of(
            np.r_[tests.levels, levels],
            np.r_[tests.cycles, 10.0**log_cycles],
            np.r_[tests.runout, stopped],
        )
        return ShapeBounds(CentredTests(more, self.distribution, None))

    def _design_strength(self, bounds: ShapeBounds) -> float:
        line = bounds(self.survival, self.confidence)
        return float(invert(line.log_life, np.log10([self.cycles]))[0])

    @property
    def _stop(self) -> float:
        return float(np.log10(self.runout_at))

    def _drawn(self, log_cycles: Floats, survival: float) -> Floats:
        """log10 of each drawn curve's strength: lives in rows, curves in columns."""
        drawn, (level, life) = self._bounds.posteriors(), self._bounds.tests.origin
        weights = shape_weights(drawn)
        parts = []
        for shape, draws in drawn.items():
            count = round(_CURVES * weights[shape] / sum(weights.values()))
            kept = np.linspace(0, len(draws.member) - 1, count).astype(int)
            thinned = replace(draws, member=draws.member[kept], theta=draws.theta[kept])
            parts.append(shape.strengths(thinned, log_cycles - life, survival))
        return np.asarray(np.hstack(parts) + level)

    @cached_property
    def _strengths(self) -> Floats:
        return np.asarray(self._drawn(np.log10([self.cycles]), self.survival)[0])

    @cached_property
    def _specimens(self) -> tuple[Floats, Floats]:
        """A grid of log lives, and at each the log strength of every specimen of every curve."""
        z = ndtri((np.arange(_SPECIMENS) + 0.5) / _SPECIMENS)
        grid = np.linspace(min(self.sample.log_cycles.min(), self._stop) - 1.5, self._stop, _LIVES)
        return grid, np.stack([self._drawn(grid, share) for share in ndtr(z / z.std())], axis=1)

    def _lives(self, levels: Floats) -> Floats:
        """log10 of the life by level, specimen and curve, up to where a test is stopped."""
        grid, strengths = self._specimens
        lives = []
        for level in np.log10(levels):
            outlived = (strengths >= level).sum(axis=0)
            index = outlived.clip(1, _LIVES - 1)[None]
            above, below = (np.take_along_axis(strengths, i, 0)[0] for i in (index - 1, index))
            part = ((above - level) / np.maximum(above - below, 1e-12)).clip(0, 1)
            life = grid[index[0] - 1] + part * (grid[1] - grid[0])
            lives.append(np.where(outlived == _LIVES, self._stop, life))
        return np.array(lives)

    def _news(self, log_cycles: Floats, known: Floats) -> Floats:
        """Orthonormal columns for what an outcome says beyond the orthonormal columns `known`."""
        off = log_cycles - np.median(log_cycles)
        features = np.column_stack([off, np.abs(off), log_cycles >= self._stop])
        columns, sizes, _ = np.linalg.svd(features - known @ (known.T @ features), False)
        return np.asarray(columns[:, sizes > 1e-6])

    @cached_property
    def _candidates(self) -> Floats:
        """Round levels from below the design strength to the highest that has been tested."""
        levels = self.sample.levels
        weak = 10.0 ** np.quantile(self._strengths, 0.1)
        low, high = np.clip(weak, levels.min() / 2, levels.min()), levels.max()
        # The lowest third of the range gets half of them, since a limit is found there.
        spaced = low * (high / low) ** np.linspace(0, 1, _CANDIDATES) ** 1.6
        step = 10.0 ** np.floor(np.log10(np.diff(spaced).mean() / 2))
        rounded = [float(f"{level:.6g}") for level in np.round(spaced / step) * step]
        return np.unique(np.clip(rounded, step, high))

    def _wanted_for_shape(self, tested: Floats) -> Bools:
        """The candidates in a third of the range that has too few tests; else all of them."""
        edges = np.geomspace(self.sample.levels.min(), self.sample.levels.max(), 4)[1:3]
        counts = np.bincount(np.digitize(tested, edges), minlength=3)
        thinnest = int(np.argmin(counts))
        inside = np.digitize(self._candidates, edges) == thinnest
        short = counts[thinnest] < int(_SHARE_FOR_SHAPE * (len(tested) + 1))
        return np.asarray(inside if short and inside.any() else np.ones_like(inside))
