"""What the values of a column say of it: lives scatter, fall as the load rises, and do not end at
exactly ten million cycles unless the test was stopped."""

import numpy as np

from fitlab.arrays import Bools, Floats

_OVERRUN = 2e-3
"""The share by which a rig may run past its limit before it stops."""
_ALIKE = 1.3
"""Tests that are stopped by hand, the next morning, end within this factor of one another."""
_SHORTFALL = 3e-4
"""The share by which a counter that is read now and then may end short of it."""


def at_limit(lives: Floats) -> Bools:
    """Lives such as 2e6 and 1e7, at which laboratories stop their tests."""
    with np.errstate(all="ignore"):
        reached = lives / (1 - _SHORTFALL)
        power = 10 ** np.floor(np.log10(reached))
        limit = np.floor(reached / power) * power
        over = lives / limit - 1
    return np.asarray(((limit >= 1e5) & (over == 0)) | ((limit >= 1e6) & (over < _OVERRUN)))


def stopped_together(lives: Floats) -> Bools:
    """The longest lives, if several end at the same round number."""
    longest = np.nanmax(lives, initial=0)
    limit: Bools = at_limit(lives) & (lives >= longest / (1 + _OVERRUN))
    tied: Bools = lives == longest
    values, counts = np.unique(lives[np.isfinite(lives)], return_counts=True)
    if len(values) > 2 and counts.min() > 1 and at_limit(values).all():
        return np.zeros_like(tied)  # strengths at given lives, of which the longest is just one
    if limit.sum() > 1 and (longest >= 1e6 or limit.sum() > 2):
        return limit
    return tied if tied.sum() > 2 and longest >= 1e6 else np.zeros_like(tied)


def suspicious_lives(lives: Floats, runout: Bools) -> Bools:
    """Unmarked lives that look like the end of a test, but not enough to be taken for one."""
    longest = (lives >= np.nanmax(lives, initial=0)) & ~runout
    rounded = at_limit(lives) & ~runout
    values, counts = np.unique(lives[rounded], return_counts=True)
    long_ = (lives >= 1e6) & (longest | np.isin(lives, values[counts > 1]) | (lives >= 1e7))
    return np.asarray((rounded & long_) | (longest & (longest.sum() > 1) & (lives >= 1e5)))


def outlast(runout: Bools, failed: Bools, lives: Floats) -> bool:
    """Long lives alone are not enough: the short ones could be tests that were stopped early."""
    long, short = (np.sort(lives[group & np.isfinite(lives)]) for group in (runout, failed))
    if not len(long) or not len(short):
        return False
    ranks = np.searchsorted(short, long, "left") + np.searchsorted(short, long, "right")
    longer = ranks.mean() / (2 * len(short))
    on_top = long[-1] > short[-1] and stopped_together(long).any()
    few = 2 * len(long) <= len(short)
    return bool(
        (longer >= 0.6 and (stopped(runout, failed, lives) or on_top)) or (longer >= 0.8 and few)
    )


def stopped(runout: Bools, failed: Bools, lives: Floats) -> bool:
    """Whether most of one group end at a round million or more, and most of the other do not."""
    long, short = (lives[group & np.isfinite(lives)] for group in (runout, failed))
    if not len(long) or not len(short):
        return False
    return bool(at_limit(long).mean() >= 0.5 > at_limit(short).mean() and long.max() >= 1e6)


def stopped_apart(group: Bools, lives: Floats) -> bool:
    """Whether a few tests end at much the same long life, which none of the others reaches."""
    long, short = (lives[rows & np.isfinite(lives)] for rows in (group, ~group))
    if not 2 <= len(long) <= len(short) / 2:
        return False
    return bool(long.min() >= max(1e6, long.max() / _ALIKE, short.max()))


def steps_up(runout: Bools, failed: Bools, levels: Floats) -> bool:
    """A staircase goes up after a runout and down after a failure."""
    if len(runout) < 5 or not np.isfinite(levels).all():
        return False
    steps = np.diff(levels)
    return bool(np.mean((runout[:-1] & (steps > 0)) | (failed[:-1] & (steps < 0))) >= 0.9)


def rank_correlation(first: Floats, second: Floats) -> float:
    """Spearman's, over the rows that have both. Zero where there are too few to tell."""
    both = np.isfinite(first) & np.isfinite(second)
    ranks = []
    for values in (first[both], second[both]):
        ordered = np.sort(values)
        ranks.append(np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right"))
    if both.sum() < 3 or not (np.ptp(ranks[0]) and np.ptp(ranks[1])):
        return 0.0
    return float(np.corrcoef(ranks[0] * 1.0, ranks[1] * 1.0)[0, 1])


def counts_up(values: Floats) -> bool:
    """Whether values go up in equal steps, as the numbers of specimens and a clock do."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) > 2 and steps[0] > 0 and np.isclose(steps, steps[0]).mean() >= 0.8)


def could_be_lives(values: Floats) -> bool:
    """Lives are above zero and differ from test to test."""
    known = values[np.isfinite(values)]
    if len(known) < 3:
        return bool((known > 0).any())
    same = np.ptp(known) == 0 and known[0] < 1e5
    return bool(
        (known > 0).mean() > 0.7 and not same and not (counts_up(known) and known.max() < 1e3)
    )
