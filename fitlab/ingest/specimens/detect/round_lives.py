"""Lives that betray a stopped test: failures do not happen at exactly ten million cycles."""

import numpy as np

from fitlab.arrays import Bools, Floats

_OVERRUN = 2e-3
"""The share by which a rig may run past its limit before it stops."""


def at_limit(lives: Floats) -> Bools:
    """Lives such as 2e6 and 1e7, at which laboratories stop their tests."""
    with np.errstate(all="ignore"):
        power = 10 ** np.floor(np.log10(lives))
        over = lives / (np.floor(lives / power) * power) - 1
    return np.asarray(((lives >= 1e5) & (over == 0)) | ((lives >= 1e6) & (over < _OVERRUN)))


def stopped_together(lives: Floats) -> Bools:
    """The longest lives, if several end at the same round number."""
    longest = np.nanmax(lives, initial=0)
    limit: Bools = at_limit(lives) & (lives >= longest / (1 + _OVERRUN))
    tied: Bools = lives == longest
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
