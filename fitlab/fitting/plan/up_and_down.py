"""The next level of a staircase, by the up-and-down rule."""

from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import FitError


@dataclass(frozen=True)
class Rung:
    """`follows_rule` is false if the tests so far, in this order, do not go up and down."""

    level: float
    step: float
    follows_rule: bool


def next_level(levels: Floats, runout: Bools, step: float | None) -> Rung:
    """Without a `step`, a level already used is used again, so uneven steps stay as they are."""
    moves, way = np.diff(levels), 1 if runout[-1] else -1
    if step is None:
        if not moves.any():
            raise FitError("The tests are all at one level, so they show no step. Give --step.")
        # The later steps count, since a staircase may approach the limit in larger ones.
        usual = float(np.median(np.abs(moves[moves != 0])[-3:]))
        beyond = way * (levels - levels[-1])
        used = beyond[(beyond > usual / 2) & (beyond < 1.5 * usual)]
        step = float(used[-1]) if len(used) else usual
    level = float(f"{levels[-1] + way * step:.10g}")
    if level <= 0:
        raise FitError("One more step down is no load at all. Give a smaller --step.")
    follows = np.array_equal(np.sign(moves), np.where(runout[:-1], 1, -1))
    return Rung(level, float(f"{step:.10g}"), follows)
