"""What was asked of `fit sn`, checked once and shared by every series."""

from dataclasses import dataclass, fields
from typing import Any

from fitlab.curves.curve import Curve
from fitlab.errors import InputError
from fitlab.fitting.options import design_basis, levels
from fitlab.fitting.sn.codes import CodeName
from fitlab.fitting.sn.models.registry import ModelName
from fitlab.ingest.specimens.table import Level
from fitlab.options import number
from fitlab.stats.distributions import Distribution
from fitlab.units import Quantity

_STEEPEST = 1000.0


@dataclass(frozen=True, kw_only=True)
class Request:
    model: ModelName
    distribution: Distribution
    slope: float | None
    survival: float
    confidence: float
    at: tuple[Quantity, ...]
    at_cycles: tuple[float, ...]
    code: tuple[CodeName, ...]
    against: Curve | None

    def __post_init__(self) -> None:
        design_basis(self.survival, self.confidence)
        for cycles in self.at_cycles:
            if number(cycles, "--at-cycles") <= 0:
                raise InputError(f"--at-cycles must be above zero, not {cycles:g}.")
        if self.slope is not None and not 0 < number(self.slope, "--slope") <= _STEEPEST:
            hint = f" Write --slope {-self.slope:g}." if self.slope < 0 else ""
            raise InputError(
                f"--slope is m in N = C / S^m, above zero and at most {_STEEPEST:g}.{hint}"
            )
        if self.against is not None and not isinstance(self.against, Curve):
            raise InputError('against takes a curve, such as load_library()["en1993/71"].')

    def levels(self, level: Level) -> tuple[float, ...]:
        """`at` in the unit of the fit."""
        return levels(self.at, level.quantity, level.unit)

    def options(self) -> dict[str, Any]:
        """As a report and a library record them."""
        given = {item.name: getattr(self, item.name) for item in fields(self)}
        given["against"] = self.against and (self.against.name or "an unnamed curve")
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in given.items()
            if value not in (None, ())
        }
