"""The width and area of hysteresis loops, many loops at once."""

import numpy as np

from fitlab.arrays import Floats, Ints
from fitlab.signals.spool import Signal, batches

FEWEST_SAMPLES = 8
"""A loop of fewer samples, as in a log of peaks and valleys, has no known width or area."""


def loop_shapes(
    load: Signal, deformation: Signal, starts: Ints, stops: Ints
) -> tuple[Floats, Floats]:
    """The width of each loop at its mean load, and its area as load times deformation.

    A loop is the polygon through its samples, closed from the last back to the first.
    """
    width, area = np.empty(len(starts)), np.empty(len(starts))
    for batch in batches(starts, stops):
        loads, moved, offsets = load[batch.rows], deformation[batch.rows], batch.offsets
        following = np.arange(1, len(loads) + 1)
        following[offsets + batch.lengths - 1] = offsets
        here = loads - batch.spread((batch.highest(loads) + batch.lowest(loads)) / 2)
        there, step = here[following], moved[following] - moved
        area[batch.which] = np.abs(np.add.reduceat((here + there) / 2 * step, offsets))
        crosses = (here >= 0) != (there >= 0)
        share = np.divide(here, here - there, out=np.full(len(here), np.nan), where=crosses)
        middle = moved + share * step
        width[batch.which] = np.fmax.reduceat(middle, offsets) - np.fmin.reduceat(middle, offsets)
    unknown = (stops - starts < FEWEST_SAMPLES) | np.isnan(area)
    width[unknown] = area[unknown] = np.nan
    return width, area
