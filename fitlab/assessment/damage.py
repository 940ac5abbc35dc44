"""The numbers of an assessment: damage, life, utilisation and the safety factor."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.assessment.formulas import Calculation
from fitlab.assessment.loads import Blocks
from fitlab.assessment.method import Evaluation, Trail, damages, inverse
from fitlab.assessment.service import Service
from fitlab.curves.curve import Curve
from fitlab.signals.cycles import Cycles
from fitlab.summary import Notice, Source
from fitlab.units import YEAR

_SCALE_DECADES = 9.0
_MOST_ROWS = 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DamageSum:
    """What `Assessment` shows. `damage` is that of all the repeats asked for, or of one."""

    curve: Curve
    library_name: str | None
    library_version: str | None
    library_hash: str | None
    allowable_damage: float
    blocks: Blocks
    evaluation: Evaluation
    service: Service
    trail: Trail
    options: Mapping[str, Any]
    warnings: tuple[Notice, ...]
    title: str = "Fatigue assessment"
    about: Mapping[str, Any] = field(default_factory=dict)
    sources: tuple[Source, ...] = ()
    calculations: tuple[Calculation, ...] = ()

    @property
    def repeats(self) -> float:
        return self.service.repeats or 1.0

    @cached_property
    def damages(self) -> Floats:
        """The damage that each block of cycles does in one repeat."""
        return damages(self.blocks.count, self.evaluation.lives)

    @cached_property
    def damage_per_repeat(self) -> float:
        return float(self.damages.sum())

    @property
    def damage(self) -> float:
        return self.repeats * self.damage_per_repeat

    @property
    def utilisation(self) -> float:
        return self.damage / self.allowable_damage

    @property
    def has_requirement(self) -> bool:
        """A single cycle with no number of repeats asks for a life, and not for a verdict."""
        return self.service.repeats is not None or self.cycles_per_repeat > 1

    @property
    def passes(self) -> bool | None:
        holds = self.utilisation <= 1
        return None if holds and not self.has_requirement else holds

    @property
    def repeats_to_failure(self) -> float:
        """How often the load (the cycle, spectrum, history or log) can be applied."""
        return self.allowable_damage * inverse(self.damage_per_repeat)

    @property
    def cycles_per_repeat(self) -> float:
        return float(self.blocks.count.sum())

    @property
    def cycles_to_failure(self) -> float:
        return self.repeats_to_failure * (self.cycles_per_repeat or 1.0)

    @property
    def life_years(self) -> float | None:
        """In years of 365 days; None where the load has no duration."""
        duration = self.service.duration
        return None if duration is None else self.repeats_to_failure * duration / YEAR

    @cached_property
    def safety_factor(self) -> float | None:
        """The factor on all loads, means included, that brings the damage to the allowable one.

        None for a single cycle, where no required life has been stated.
        """
        if not self.has_requirement:
            return None

        def holds(log: float) -> bool:
            return self.repeats * self.evaluation.damage_at(10.0**log) <= self.allowable_damage

        # The damage need not rise for ever (a compressive mean can outgrow the amplitude), so
        # walk outward from the load as given to the first crossing.
        safe, near, step = self.utilisation <= 1, 0.0, 0.125
        while holds(far := near + (step if safe else -step)) == safe:
            if abs(far) > _SCALE_DECADES:
                return np.inf if safe else 0.0
            near, step = far, min(2 * step, 1.0)
        for _ in range(34):
            middle = (near + far) / 2
            near, far = (middle, far) if holds(middle) == safe else (near, middle)
        return float(10.0 ** min(near, far))

    @cached_property
    def share_outside_tested(self) -> float | None:
        """The share of the damage done outside the tested range; None if that is not known."""
        if self.curve.tested is None:
            return None
        outside = self.curve.outside(self.evaluation.levels)
        return float(self._shares[outside].sum())

    @property
    def factors(self) -> dict[str, float]:
        """The value of every factor that was applied, by name."""
        return {f.key: f.value for f in self.trail.factors if f.value is not None}

    @property
    def damage_by_range(self) -> list[dict[str, float]]:
        """The classes that hold cycles, from the highest nominal stress range down."""
        return [row for row in self.damage_classes[::-1] if row["cycles"]]

    @cached_property
    def damage_classes(self) -> list[dict[str, float]]:
        """Cycles and damage over all repeats, for each range or each class of ranges."""
        blocks = self.blocks
        sizes = blocks.size * (2 if blocks.measure == "amplitude" else 1)
        if not len(sizes):
            return []
        if len(sizes) <= 100 * _MOST_ROWS and len(highs := np.unique(sizes)) <= _MOST_ROWS:
            lows = highs
        else:
            edges, _ = Cycles(sizes, sizes, blocks.count).histogram(_MOST_ROWS)
            lows, highs = edges[:-1], edges[1:]
        classes = np.searchsorted(highs[:-1], sizes)
        sums = (
            np.bincount(classes, values, len(highs)).tolist()
            for values in (blocks.count, self.damages, self._shares)
        )
        rows = zip(lows.tolist(), highs.tolist(), *sums, strict=True)
        times = self.repeats
        return [
            {"from": low, "to": high, "cycles": times * n, "damage": times * part, "share": share}
            for low, high, n, part, share in rows
        ]

    @cached_property
    def _shares(self) -> Floats:
        weights = self.damages
        if np.isinf(self.damage_per_repeat):
            weights = (weights == weights.max()).astype(np.float64)
        return np.asarray(weights / (weights.sum() or 1.0))
