"""The outliers of a curved model, found by refitting it without the tests that suit it least."""

import numpy as np
from scipy.special import stdtr

from fitlab.arrays import Floats
from fitlab.errors import FitError
from fitlab.fitting.sn.models.limit_model import LimitModel
from fitlab.stats.influence import FALSE_ALARMS
from fitlab.stats.profile import Likelihood, LocalMaximum, maximise

_SUSPECT = 1.6  # in log-likelihood: what a test 1.8 standard deviations from the curve loses
_TRIED, _MOST = 2, 3
_NEARBY = np.sinh(np.linspace(-4.0, 4.0, 81)) / 5  # decades about a life, where its mode is sought


class _Without(Likelihood):
    def __init__(self, family: LimitModel, kept: Floats) -> None:
        self.family, self.kept = family, kept
        self.lower, self.upper, self.scales = family.lower, family.upper, family.scales

    def terms(self, theta: Floats) -> Floats:
        return self.family.terms(theta)[:, self.kept > 0]


def strays(family: LimitModel, best: LocalMaximum) -> dict[int, float]:
    """Positions in the sample, each with +1 for a long life and -1 for a short one.

    The statistic is the gain in likelihood when one test may have any life. For a straight line
    that is a function of the deleted t, to which it is referred, with Bonferroni's rule.
    """
    positions = np.argsort(family.sample.runout, kind="stable")  # the order of the terms
    kept, found = np.ones(len(positions)), dict[int, float]()
    while len(found) < _MOST:
        failures = int(kept[: family.failures].sum())
        if (freedom := failures - family.coefficients - 1) < 1:
            break
        losses = kept * _losses(family, best.theta)
        trials = []
        for index in np.argsort(-losses)[:_TRIED].tolist():
            if losses[index] > _SUSPECT:
                others = _Without(family, kept * (np.arange(len(kept)) != index))
                try:
                    refit = maximise(others, family.interior(best.theta))
                except FitError:
                    continue
                height, side = _best_term(family, refit.theta, index)
                trials.append((refit.log_likelihood + height, index, side, refit))
        if not trials:
            break
        height, index, side, refit = max(trials, key=lambda trial: trial[0])
        gain = np.clip(2 * (height - best.log_likelihood) / failures, 0.0, 500.0)
        if 2 * kept.sum() * stdtr(freedom, -np.sqrt(freedom * np.expm1(gain))) >= FALSE_ALARMS:
            break
        found[int(positions[index])], kept[index], best = side, 0.0, refit
    return found


def _losses(family: LimitModel, theta: Floats) -> Floats:
    """Roughly, how much likelihood each test loses against its likeliest outcome."""
    with np.errstate(all="ignore"):
        terms, z = family.terms(theta[None])[0], family.residuals(theta)[~family.sample.runout]
    failed = terms[: family.failures]
    losses = np.maximum(np.median(failed) + 0.25 - failed, z**2 / 2)
    return np.concatenate([losses, -terms[family.failures :]])


def _best_term(family: LimitModel, theta: Floats, index: int) -> tuple[float, float]:
    """The log-likelihood of the test's likeliest life, and the side on which its own lies."""
    if index >= family.failures:
        return 0.0, 1.0
    x, y = family.failed_x[index], family.failed_y[index]
    # Below every other failure there may be no likely life at all, so the lowest of them serves.
    level = np.full(len(_NEARBY), max(x, np.delete(family.failed_x, index).min()))
    mode = y
    for zoom in (1.0, 0.05):
        with np.errstate(all="ignore"):
            heights = np.nan_to_num(
                family.log_density(theta[None], level, mode + zoom * _NEARBY)[0], nan=-np.inf
            )
        mode += zoom * _NEARBY[np.argmax(heights)]
    return float(heights.max()), 1.0 if y > mode and x == level[0] else -1.0
