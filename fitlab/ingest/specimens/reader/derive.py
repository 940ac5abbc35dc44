"""Columns that follow from others, and the check of those that a file gives twice over."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.ingest.notation.roles import LOADS, ROLES, family

_TOLERANCE = 0.015
"""Of a cycle's peak. Rounded and measured values differ by less; slips differ by more."""

_MEASURES = ("amplitude", "range", "max", "min", "mean", "ratio")

_SHARE_RATIO = ("stress", "force", "shear_stress", "torque")

Pair = Callable[[Floats, Floats], tuple[Floats, Floats]]
_AMPLITUDE_AND_MEAN: dict[tuple[str, str], Pair] = {
    ("amplitude", "mean"): lambda a, m: (a, m),
    ("max", "min"): lambda high, low: ((high - low) / 2, (high + low) / 2),
    ("amplitude", "max"): lambda a, high: (a, high - a),
    ("amplitude", "min"): lambda a, low: (a, low + a),
    ("max", "mean"): lambda high, m: (high - m, m),
    ("min", "mean"): lambda low, m: (m - low, m),
    ("amplitude", "ratio"): lambda a, r: (a, a * (2 / (1 - r) - 1)),
    ("max", "ratio"): lambda high, r: (high * (1 - r) / 2, high * (1 + r) / 2),
    ("min", "ratio"): lambda low, r: (low * (1 / r - 1) / 2, low * (1 / r + 1) / 2),
    ("mean", "ratio"): lambda m, r: (m * (1 - r) / (1 + r), m),
}


def _whole_cycle(amplitude: Floats, mean: Floats) -> dict[str, tuple[Floats, Floats]]:
    """Each measure of a cycle, and how far a given value may lie from it."""
    high, low = mean + amplitude, mean - amplitude
    ratio, slack = np.round(low / high, 12), _TOLERANCE * (amplitude + np.abs(mean))
    return {
        "amplitude": (amplitude, slack),
        "range": (2 * amplitude, 2 * slack),
        "max": (high, slack),
        "min": (low, slack),
        "mean": (mean, slack),
        "ratio": (ratio, slack * np.maximum(np.abs(ratio), 1) / np.abs(high)),
    }


@dataclass(frozen=True)
class Conflict:
    """In `rows`, the given `role` is not what the roles `used` make it."""

    role: str
    used: tuple[str, ...]
    rows: Bools


@dataclass
class Derivation:
    """Numeric columns by role. A given value is never changed, but its gaps are filled."""

    values: dict[str, Floats]
    units: dict[str, str | None]
    origins: dict[str, tuple[str, ...]] = field(default_factory=dict)
    conflicts: list[Conflict] = field(default_factory=list)
    impossible: list[Conflict] = field(default_factory=list)
    _leading: str = ""

    def complete(self) -> None:
        with np.errstate(all="ignore"):
            self._twins("cycles", "reversals")
            self._area()
            self._stress_from_force()
            self._ratio_from_force()
            present = dict.fromkeys(family(role) for role in self.values if role in LOADS)
            self._leading = next((name for name in _SHARE_RATIO if name in present), "")
            for quantity in present:
                if quantity != "force" or "stress" not in present:
                    self._cycle(quantity)
            self._strain_parts()

    def _offer(
        self,
        role: str,
        found: Floats,
        used: tuple[str, ...],
        unit: str | None,
        slack: Floats | None,
    ) -> None:
        """Add a column, or fill the gaps of a given one and compare the rest within `slack`."""
        found = np.where(np.isinf(found) & (not role.endswith("ratio")), np.nan, found) + 0.0
        if role not in self.values:
            if role in ROLES and not np.isnan(found).all():
                self.values[role], self.units[role], self.origins[role] = found, unit, used
            return
        given = self.values[role]
        if slack is not None and role not in self.origins:
            differs = np.abs(given - found) > slack
            if differs.any() and all(c.role != role for c in self.conflicts):
                self.conflicts.append(Conflict(role, used, differs))
        self.values[role] = np.where(np.isnan(given), found, given)

    def _twins(self, single: str, double: str) -> None:
        for source, target, factor in ((single, double, 2.0), (double, single, 0.5)):
            if source in self.values and self.origins.get(source) != (target,):
                found = self.values[source] * factor
                slack = _TOLERANCE * np.abs(found) if source == single else None
                self._offer(target, found, (source,), self.units[source], slack)

    def _area(self) -> None:
        if not any(family(role) == "force" for role in self.values):
            return
        sizes = {role: self.values[role] for role in self.values if self.units[role] == "mm"}
        if "width" in sizes and "thickness" in sizes:
            area = sizes["width"] * sizes["thickness"]
            self._offer("area", area, ("width", "thickness"), "mm2", None)
        # With a thickness, a diameter is that of a tube or a hole.
        if "diameter" in sizes and "thickness" not in sizes:
            self._offer("area", np.pi / 4 * sizes["diameter"] ** 2, ("diameter",), "mm2", None)

    def _stress_from_force(self) -> None:
        if self.units.get("area") != "mm2":
            return
        given = [role for role in self.values if family(role) == "stress"]
        area = np.where(self.values["area"] > 0, self.values["area"], np.nan)
        for role in [role for role in self.values if family(role) == "force"]:
            target = role.replace("force", "stress")
            if self.units[role] and (not given or self.units.get(target) == "MPa"):
                stress = self.values[role] / area
                self._offer(target, stress, (role, "area"), "MPa", _TOLERANCE * np.abs(stress))

    def _ratio_from_force(self) -> None:
        """A lone stress has the ratio of the forces that caused it."""
        if (
            sum(family(role) == "stress" for role in self.values) == 1
            and "stress_ratio" not in self.values
        ):
            forces = {role: v for role, v in self.values.items() if family(role) == "force"}
            alone = Derivation(forces, dict(self.units), _leading="force")
            alone._cycle("force")
            if "stress_ratio" in forces:
                used = alone.origins["stress_ratio"]
                self._offer("stress_ratio", forces["stress_ratio"], used, None, None)

    def _cycle(self, quantity: str) -> None:
        """Complete one quantity from its best pair, which the other columns are checked against."""
        role = {measure: f"{quantity}_{measure}" for measure in _MEASURES}
        # One R serves for whichever load the table has; beside an axial one, shear has its own.
        if quantity == self._leading:
            role["ratio"] = "stress_ratio"
        self._twins(role["amplitude"], role["range"])
        given = {m: self.values[role[m]] for m in _MEASURES if role[m] in self.values}
        ranged = self.origins.get(role["amplitude"]) == (role["range"],)
        pairs = [pair for pair in _AMPLITUDE_AND_MEAN if pair[0] in given and pair[1] in given]
        for pair in pairs:
            signed, mean = _AMPLITUDE_AND_MEAN[pair](given[pair[0]], given[pair[1]])
            used = tuple(role["range" if ranged and m == "amplitude" else m] for m in pair)
            checked = pair == pairs[0]
            if pair[1] == "ratio":
                # R = 10 needs a negative maximum, and R = 1 leaves no room for an amplitude.
                wrong = (signed < 0) | ((given["ratio"] == 1) & np.isfinite(given[pair[0]]))
                signed = np.where(wrong, np.nan, signed)
                if checked and wrong.any() and role["ratio"] not in self.origins:
                    self.impossible.append(Conflict(role["ratio"], used[:1], wrong))
            if pair == ("max", "min") and (signed < 0).any():
                self.conflicts.append(Conflict(role["max"], (role["min"],), signed < 0))
            for measure, (values, slack) in _whole_cycle(np.abs(signed), mean + 0 * signed).items():
                unit = None if measure == "ratio" else self.units[role[pair[0]]]
                compared = checked and role[measure] not in used
                self._offer(role[measure], values, used, unit, slack if compared else None)

    def _strain_parts(self) -> None:
        total, *parts = (f"{part}strain_amplitude" for part in ("", "elastic_", "plastic_"))
        if all(role in self.values for role in parts):
            found = self.values[parts[0]] + self.values[parts[1]]
            self._offer(total, found, tuple(parts), "mm/mm", _TOLERANCE * np.abs(found))
            self._twins(total, "strain_range")
