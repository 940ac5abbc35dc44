"""Spikes: up to three samples that jump out of a signal and straight back into it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fitlab.arrays import Floats

WIDEST = 3
"""A longer excursion may be a load."""
_NEIGHBOURS = 25
REACH = _NEIGHBOURS + WIDEST + 2
"""The samples on each side that decide whether one is a spike."""

_USUAL_RANK = 40  # of 51: the 80th percentile
_OVER_ROUGHNESS = 5
# A real peak has flanks. By width, how many times the step beside it a spike must stand out.
_OVER_FLANK = {1: 2, 2: 4, 3: 4}
_OVER_STEPS = 3
_OVER_SWING = 1.5
_OVER_RISE = 2.5
_STEPS_OF_RESOLUTION = 10


def without_spikes(values: Floats) -> Floats:
    """The samples with each spike replaced by the straight line between its neighbours.

    A spike stands out from that line by three times the usual step around it, and by five times
    the usual distance of a sample from the mean of its neighbours. Usual is the 80th percentile of
    51 samples. In white noise that is about 8 standard deviations. A spike also stands out from
    its own flanks. Missing samples (NaN) are passed over.
    """
    present = np.isfinite(values)
    if np.count_nonzero(present) <= 2 * WIDEST:
        return values
    x = np.pad(values[present], REACH, mode="reflect")
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(x))
        rough = sliding_window_view(np.abs(np.diff(x, 2)) / 2, 2 * _NEIGHBOURS + 1)
        moving = sliding_window_view(steps, 2 * _NEIGHBOURS + 1)
        beside = sliding_window_view(steps, 5)
        resolution = _resolution(steps[REACH:-REACH])
        cleaned = x.copy()
        for width, over_flank in _OVER_FLANK.items():
            at = np.arange(REACH - width + 1, len(x) - REACH)
            flank = np.minimum(steps[at - 2], steps[at + width])
            # The steps in and out leave few samples for the dearer tests.
            steep = np.minimum(steps[at - 1], steps[at + width - 1]) > flank
            at, flank = at[steep], flank[steep]
            inside = at[:, None] + np.arange(width)
            before, rise = x[at - 1], x[at + width] - x[at - 1]
            line = before[:, None] + rise[:, None] * np.arange(1, width + 1) / (width + 1)
            height = np.abs(x[inside] - line).min(axis=1)
            lone = height > np.maximum(over_flank * flank, _OVER_ROUGHNESS * resolution)
            for sizes, factor in ((moving, _OVER_STEPS), (rough, _OVER_ROUGHNESS)):
                nearby = np.partition(sizes[at[lone] - _NEIGHBOURS - 1], _USUAL_RANK, axis=1)
                lone[lone] = height[lone] > factor * nearby[:, _USUAL_RANK]
            # A blow rings on. Of the five steps on each side, two on one may be another spike's.
            sides = np.sort([beside[at[lone] - 6], beside[at[lone] + width]])
            ringing = np.maximum(sides[..., 2].max(axis=0), sides[..., 3].min(axis=0))
            # The signal goes on where it left off, as it does not after a step.
            unexplained = np.abs(rise[lone]) - (width + 1) * sides[..., 2].min(axis=0)
            lone[lone] = height[lone] > np.maximum(_OVER_STEPS * ringing, _OVER_RISE * unexplained)
            # Nor does it swing out to the other side, as it does after a shock.
            for edge, outward in ((at - 1, -1), (at + width, 1)):
                beyond = x[edge[lone, None] + outward * np.arange(1, 5)] - x[edge[lone], None]
                lone[lone] = height[lone] > _OVER_SWING * np.sort(np.abs(beyond))[:, 1]
            cleaned[inside[lone]] = line[lone]
    result = values.copy()
    result[present] = cleaned[REACH:-REACH]
    return result


def _resolution(steps: Floats) -> float:
    """The smallest step that recurs: a quiet signal flickers by its last digit."""
    taken = steps[steps > 0]
    if len(taken) <= _STEPS_OF_RESOLUTION:
        return 0.0
    return float(np.partition(taken, _STEPS_OF_RESOLUTION)[_STEPS_OF_RESOLUTION])
