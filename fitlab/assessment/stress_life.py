"""Stress-life: nominal stress, through its factors, to a level on an S-N curve."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitlab.arrays import Floats
from fitlab.assessment import factors, mean_stress
from fitlab.assessment.loads import Blocks
from fitlab.assessment.method import Evaluation, Trail, damages
from fitlab.assessment.miner import with_tail
from fitlab.assessment.options import Given
from fitlab.curves.curve import Curve
from fitlab.curves.line import CurveLine
from fitlab.errors import InputError

_MANY = 20_000
_AMPLITUDE_CLASSES, _DECADES, _MEAN_CLASSES = 4000, 4.0, 250


@dataclass(frozen=True, eq=False)
class _FactoredLoad:
    """A load on its way to a line: through the mean-stress rule, then times `factor`."""

    blocks: Blocks
    effect: mean_stress.MeanCorrection | None
    factor: float
    line: CurveLine

    def sizes(self, part: Blocks, scale: float) -> Floats:
        if self.effect is None:
            return scale * part.size
        mean = np.zeros(1) if part.mean is None else part.mean
        return self.effect.amplitude(scale * part.size, scale * mean)

    @cached_property
    def classes(self) -> Blocks:
        return _classed(self.blocks, by_mean=self.effect is not None)

    def damage_at(self, scale: float) -> float:
        try:
            lives = self.line.life(self.factor * self.sizes(self.classes, scale))
        except InputError:  # the mean has reached the rule's strength
            return np.inf
        return float(damages(self.classes.count, lives).sum())


def evaluate(
    curve: Curve, line: CurveLine, blocks: Blocks, given: Given, trail: Trail
) -> Evaluation:
    """The mean-stress rule works on nominal stress; the other factors then raise its result."""
    if any(part.kt is not None for part in blocks.parts):
        raise InputError(
            "A Kt for each load needs a strain-life or SWT curve. With a stress-life curve the "
            "loads are added as nominal stresses: give one --kt for their sum."
        )
    factor, kf = factors.stress_factor(given, given.number("kt"), trail)
    factor *= factors.thickness_factor(given, curve, trail) * factors.strength_factor(given, trail)
    effect = mean_stress.correction(given, curve, blocks, kf, trail)
    if effect is None and curve.measure == "maximum" and curve.stress_ratio is None:
        blocks = _as_maxima(blocks)
    factor *= curve.factor(blocks.measure, curve.measure or blocks.measure)
    if miner := given.take("miner"):
        line = with_tail(curve, line, miner, trail)
    trail.equations.append("damage = repeats x sum of n / N")
    load = _FactoredLoad(blocks, effect, factor, line)
    amplitudes = load.sizes(blocks, 1.0)
    if effect is not None:
        mean_stress.describe(effect, blocks, amplitudes, trail)
    levels = factor * amplitudes
    lives = line.life(levels)
    spared = np.isinf(lives) & (levels > 0)
    if not miner and curve.origin != "standard" and spared.any() and np.isfinite(lives).any():
        trail.warn(
            "below-limit",
            "Cycles below the fatigue limit count for nothing, but once larger ones have started "
            "a crack they do damage too. Choose --miner haibach or elementary.",
        )
    return Evaluation(line, levels, lives, load.damage_at)


def _as_maxima(blocks: Blocks) -> Blocks:
    """With no stress ratio to convert by, a curve of maxima can only take the load's own."""
    if blocks.mean is None:
        return blocks
    maxima = np.where(blocks.size > 0, np.maximum(blocks.size + blocks.mean, 0.0), 0.0)
    return replace(blocks, size=maxima, mean=None, measure="maximum")


def _classed(blocks: Blocks, *, by_mean: bool) -> Blocks:
    """A long count in classes 0.23% wide, so that the search for a safety factor stays quick."""
    if len(blocks.size) <= _MANY or not blocks.size.any():
        return blocks
    depth = -np.log10(np.maximum(blocks.size / blocks.size.max(), 10**-_DECADES)) / _DECADES
    cells = (depth * _AMPLITUDE_CLASSES).astype(np.int64)
    if by_mean and blocks.mean is not None and (span := np.ptp(blocks.mean)):
        rank = (blocks.mean - blocks.mean.min()) / span * (_MEAN_CLASSES - 1)
        cells = cells * _MEAN_CLASSES + rank.astype(np.int64)
    count = np.bincount(cells, blocks.count)

    def centre(values: Floats) -> Floats:
        return np.asarray(np.bincount(cells, blocks.count * values)[count > 0] / count[count > 0])

    mean = None if blocks.mean is None else centre(blocks.mean)
    return Blocks(centre(blocks.size), mean, np.asarray(count[count > 0], dtype=np.float64))
