"""A straight design line against the one that allows for every shape the tests cannot reject."""

from dataclasses import dataclass

import numpy as np

from fitlab.arrays import Floats
from fitlab.curves.line import CurveLine
from fitlab.errors import FitError
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.shapes import CentredTests, ShapeBounds
from fitlab.stats.regression import Regression, aicc

# In log10 N. Allowing for other shapes always costs a little, so a small excess counts only where
# one of them is more probable than the straight line.
_MATERIAL, _MATERIAL_ANYWAY = np.log10([1.1, 1.5])
_FAR_BETTER = 10.0  # in AICc: the customary lead at which the other model has no support left
_LEVELS = 41


@dataclass(frozen=True)
class Excess:
    """The levels at which the straight design line is too high, and both lives at one of them."""

    lowest: float
    highest: float
    level: float
    straight_cycles: float
    safer_cycles: float


@dataclass(frozen=True)
class ShapeCheck:
    """`rival` is a model that fits far better, with the least by which its AICc is lower."""

    excess: Excess | None = None
    rival: tuple[str, float] | None = None


def check_shape(
    sample: Sample,
    line: Regression,
    slope: float | None,
    design: CurveLine,
    asked: tuple[float, ...],
) -> ShapeCheck:
    """Compare within the tested range. Lives are quoted at an `asked` or a tested level."""
    shapes = ShapeBounds(CentredTests(sample, line.distribution, slope))
    try:
        safer = shapes(design.basis.survival, design.basis.confidence or 0.5)
    except FitError:
        return ShapeCheck()
    evidence = {shape: draws.log_evidence for shape, draws in shapes.posteriors().items()}
    likeliest = max(evidence, key=evidence.__getitem__)
    leans, rival = likeliest.model != "basquin", None
    if leans:
        height = likeliest.highest(shapes.posteriors()[likeliest])
        size = len(line.coefficients) + 1
        lead = aicc(line.log_likelihood, size, len(sample))
        lead -= aicc(height, size + likeliest.dimensions, len(sample))
        rival = (likeliest.model, lead) if lead >= _FAR_BETTER else None
    low, high = sample.tested.levels
    wanted = [level for level in asked if low <= level <= high]
    levels = np.r_[wanted, sample.levels, np.geomspace(low, high, _LEVELS)]
    lives = design.log_life(levels), safer.log_life(levels)
    ends = len(wanted), len(wanted) + len(sample), len(levels)
    return ShapeCheck(_excess(levels, *lives, ends, leans), rival)


def _excess(
    levels: Floats, straight: Floats, safer: Floats, ends: tuple[int, ...], leans: bool
) -> Excess | None:
    # A life under one cycle is shown as unknown on either line.
    gaps = np.maximum(straight, 0.0) - np.maximum(safer, 0.0)
    if not gaps.max() > (_MATERIAL if leans else _MATERIAL_ANYWAY):
        return None
    high = gaps > _MATERIAL
    quoted = next(np.argmax(gaps[:end]) for end in ends if high[:end].any())
    lives = 10.0 ** np.array([straight[quoted], safer[quoted]])
    return Excess(*map(float, (levels[high].min(), levels[high].max(), levels[quoted], *lives)))
