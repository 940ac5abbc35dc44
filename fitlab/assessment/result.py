"""The result of one assessment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fitlab.assessment import view
from fitlab.assessment.damage import DamageSum
from fitlab.summary import Result, Summary
from fitlab.summary.chart import Chart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(DamageSum, Result):
    """The damage that a load does to a part, and whether the part passes.

    Attributes
    ----------
    damage : float
        Miner's sum over all the `repeats` that were asked for, or over one.
    utilisation : float
        The damage as a share of `allowable_damage`.
    passes : bool or None
        Whether the utilisation is at most 1. None for a single cycle that the part outlives,
        since no required life has been stated.
    repeats_to_failure, cycles_to_failure : float
        The life, up to the allowable damage. Infinite if the load does no damage.
    life_years : float or None
        In years of 365 days. None where the load has no duration.
    safety_factor : float or None
        The factor on all loads that brings the utilisation to 1.
    factors : dict
        Every factor that was applied, by name.
    damage_by_range : list of dict
        Cycles, damage and share for each nominal stress range, in MPa.
    curve : Curve
        The curve that was used.
    library_name, library_version, library_hash : str or None
        The library that the curve, or another entry, came from.
    warnings : tuple of Notice
        Its own, and the cautions of every entry that it used.
    """

    def summary(self) -> Summary:
        return view.summary(self)

    def charts(self) -> Sequence[Chart]:
        return [*view.charts(self), *self.blocks.figures]

    def _json(self) -> Mapping[str, Any]:
        found = self.evaluation
        keys: dict[str, Any] = {
            "damage": self.damage,
            "allowable_damage": self.allowable_damage,
            "utilisation": self.utilisation,
            "passes": self.passes,
            "repeats": self.repeats,
            "repeats_to_failure": self.repeats_to_failure,
            "cycles_to_failure": self.cycles_to_failure,
            "life_years": self.life_years,
            "safety_factor": self.safety_factor,
            "share_outside_tested": self.share_outside_tested,
            "method": "local-strain" if found.local else "stress-life",
            "curve": self.curve.name,
            "edition": self.curve.edition,
            "library_name": self.library_name,
            "library_version": self.library_version,
            "library_hash": self.library_hash,
            "survival": found.line.basis.survival,
            "confidence": found.line.basis.confidence,
            "largest_level": float(found.levels.max(initial=0.0)),
            "level_name": self.curve.level_name,
            "factors": {f.key: {"value": f.value, "note": f.note} for f in self.trail.factors},
            "sensitivities": self.trail.sensitivities,
            "damage_by_range": self.damage_by_range,
            "damage_by": "range" if self.blocks.measure == "amplitude" else "maximum",
            "calculations": {item.name: item for item in self.calculations},
        }
        if found.local:
            keys |= {"local": found.local, "median_cycles": found.median_lives}
        return keys
