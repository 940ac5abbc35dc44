"""Dixon and Mood's hand formulas, and the up-and-down rule that they assume."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitlab.arrays import Bools, Floats, Ints
from fitlab.fitting.sample import Sample
from fitlab.fitting.staircase.probit import LevelCounts

LEAST_SPREAD = 0.3
_EVEN = 0.15  # of the step: this admits rounded levels, and those in a constant ratio


@dataclass(frozen=True)
class DixonMood:
    """`spread` is D, the variance of the counted outcome's levels, in steps squared.

    Where D is too small for the formula, `scatter` is the customary 0.53 steps, or None if
    only two levels were tested.
    """

    mean: float
    scatter: float | None
    step: float
    spread: float
    counted: Literal["failures", "runouts"]

    @property
    def valid(self) -> bool:
        return self.spread > LEAST_SPREAD


@dataclass(frozen=True, eq=False)
class Order:
    """Whether the tests went one level down after a failure, and one up after a runout.

    `possible` says whether any order of them could have, and `broken_at` names those that did not.
    `sequence` sorts the sample as it was tested, and `places` numbers every row of the table so.
    """

    rule: Literal["followed", "broken", "not given"]
    possible: bool
    sequence: Ints
    places: Ints
    broken_at: tuple[str, ...] = ()


def dixon_mood(tally: LevelCounts) -> DixonMood | None:
    """From the rarer outcome. None if the steps around its levels are not even."""
    by_failures = tally.failures.sum() <= tally.runouts.sum()
    counts = tally.failures if by_failures else tally.runouts
    first, last = np.flatnonzero(counts)[[0, -1]]
    # Long strides toward the first change of outcome are usual, and are not counted.
    first, last = (max(first - 1, 0), last) if by_failures else (first, last + 1)
    gaps = np.diff(tally.levels[first : last + 1])
    if not len(gaps) or np.abs(gaps / gaps.mean() - 1).max() > _EVEN:
        return None
    step = float(gaps.mean())
    centre = float(np.average(tally.levels, weights=counts))
    spread = float(np.average(((tally.levels - centre) / step) ** 2, weights=counts))
    scatter: float | None = 1.62 * step * (spread + 0.029)
    if spread <= LEAST_SPREAD:
        scatter = 0.53 * step if len(tally.levels) > 2 else None
    if by_failures:
        return DixonMood(centre - step / 2, scatter, step, spread, "failures")
    return DixonMood(centre + step / 2, scatter, step, spread, "runouts")


def order_of(sample: Sample, places: Ints, tally: LevelCounts) -> Order:
    """Hold the order against the rule. Rows sorted by level or outcome give no order."""
    sequence = np.argsort(places[sample.used])
    levels, runout = sample.levels[sequence], sample.runout[sequence]
    broken, possible = sequence[_breaks(levels, runout, tally)], _could_be_staircase(tally)
    if not len(broken):
        return Order("followed", possible, sequence, places)
    if (np.diff(levels) != 0).sum() < len(tally.levels) or np.diff(runout).sum() < 2:
        return Order("not given", possible, sequence, places)
    return Order("broken", possible, sequence, places, tuple(sample.names[i] for i in broken))


def _could_be_staircase(tally: LevelCounts) -> bool:
    """Whether some order of the tests goes one level down after a failure and up after a runout.

    Each step is then crossed upward as often as downward, except those between the first test
    and the one that would come next, which are crossed once more, all in one direction.
    """
    surplus = np.r_[0.0, tally.runouts] - np.r_[tally.failures, 0.0]
    crossed = np.flatnonzero(surplus)
    unbroken = len(crossed) == 0 or (np.diff(crossed) == 1).all()
    return bool(unbroken and np.abs(surplus).max() <= 1 and np.ptp(surplus) <= 1)


def _breaks(levels: Floats, runout: Bools, tally: LevelCounts) -> Ints:
    """The tests that are not one level above a runout, or one below a failure, just before."""
    rungs = np.abs(levels[:, None] - tally.levels).argmin(axis=1)
    moves, wanted = np.diff(rungs), np.where(runout[:-1], 1, -1)
    lead_in = np.logical_and.accumulate(runout[:-1] == runout[0])
    followed = np.where(lead_in, np.sign(moves), moves) == wanted
    return np.flatnonzero(~followed) + 1
