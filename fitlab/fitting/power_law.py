"""amplitude = coefficient (2N)^exponent, regressed in either direction."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.errors import FitError
from fitlab.stats.intervals import from_log
from fitlab.stats.regression import Regression, regress
from fitlab.summary import Parameter

Direction: TypeAlias = Literal["life", "amplitude"]


@dataclass(frozen=True)
class PowerLaw:
    """y = 10^log_coefficient x^exponent. `established`: the exponent's sign is beyond doubt."""

    log_coefficient: Parameter
    exponent: Parameter
    established: bool

    @property
    def coefficient(self) -> Parameter:
        return from_log(self.log_coefficient)

    @property
    def falls(self) -> bool:
        return self.coefficient.value is not None and (self.exponent.value or 0.0) < 0


def life_law(
    amplitude: Floats, cycles: Floats, runout: Bools, direction: Direction, name: str
) -> PowerLaw:
    """The law in reversals. `name` says what the amplitude is, for the errors."""
    one_level = f"All the failures have one {name}, so its line has no slope."
    line = _line(amplitude, 2 * cycles, runout, one_level)
    slope = line.parameter(float(line.coefficients[1]), (0, 1))
    if direction == "amplitude":
        return direct_law(2 * cycles, amplitude, runout, "All the failures have the same life.")
    if abs(line.coefficients[1]) < 1e-9:
        raise FitError(f"Life does not depend on the {name}.")
    return PowerLaw(
        line.ratio((-1, 0), (0, 1)), line.ratio((0, 0), (0, 1), 1.0), _excludes_zero(slope)
    )


def direct_law(x: Floats, y: Floats, censored: Bools | None, unidentified: str) -> PowerLaw:
    """log y on log x. A censored y is a lower limit."""
    found = _line(x, y, censored, unidentified).parameters(("log_coefficient", "exponent"))
    return PowerLaw(found["log_coefficient"], found["exponent"], _excludes_zero(found["exponent"]))


def _line(x: Floats, y: Floats, censored: Bools | None, unidentified: str) -> Regression:
    design = np.column_stack([np.ones(len(x)), np.log10(x)])
    return regress(design, np.log10(y), censored, unidentified=unidentified)


def _excludes_zero(slope: Parameter) -> bool:
    return (slope.lower or 0.0) * (slope.upper or 0.0) > 0
