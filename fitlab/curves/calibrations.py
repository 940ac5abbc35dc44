"""The library entries that are not curves: notch calibrations, duties and fatigue limits."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from fitlab.arrays import Numbers, as_floats, unwrap
from fitlab.curves.base import Covariance, Entry, Measure
from fitlab.curves.levels import CurveQuantity
from fitlab.errors import InputError
from fitlab.summary import Notice, rounded

_FAR_FROM_LIFE = 10.0


@dataclass(frozen=True, kw_only=True)
class NotchCalibration(Entry):
    """Kf = a Kt + b, found at a life of `cycles` and at `survival` where those are known.

    Attributes
    ----------
    a, b : float
        The constants of the line.
    kt_range : tuple of float or None
        The Kt of the notches tested, within which the line holds.
    peterson_length, neuber_length : float or None
        The material lengths in mm, where the notch radii were given.

    Examples
    --------
    >>> NotchCalibration(a=0.75, b=0.25).kf(3)
    2.5
    """

    a: float
    b: float
    kt_range: tuple[float, float] | None = None
    cycles: float | None = None
    survival: float | None = None
    covariance: Covariance | None = None
    peterson_length: float | None = None
    neuber_length: float | None = None
    kind: Literal["notch"] = "notch"

    def kf(self, kt: ArrayLike) -> Numbers:
        """The fatigue notch factor. `notices` says whether it can be trusted there."""
        values = as_floats(kt, "kt")
        if (values < 1).any():
            raise InputError("Kt cannot be below 1.")
        return unwrap(self.a * values + self.b)

    def notices(self, kt: float, cycles: float | None = None) -> tuple[Notice, ...]:
        """Warnings for a use at `kt` and at a life of `cycles`."""
        found, kf = [], float(self.kf(kt))
        if self.kt_range and not self.kt_range[0] <= kt <= self.kt_range[1]:
            text = (
                f"Kt = {kt:g} lies outside the calibrated {self.kt_range[0]:g} to "
                f"{self.kt_range[1]:g}. Test a notch near it, or use Kf = Kt."
            )
            found.append(Notice("extrapolation", text))
        if not 1 - 1e-9 <= kf <= kt + 1e-9:
            text = (
                f"The calibration gives Kf = {rounded(kf)} at Kt = {kt:g}, but Kf should lie "
                "between 1 and Kt. Do not use the line here."
            )
            found.append(Notice("implausible-kf", text))
        if (
            cycles
            and self.cycles
            and not 1 / _FAR_FROM_LIFE <= cycles / self.cycles <= _FAR_FROM_LIFE
        ):
            text = (
                f"Kf was calibrated at {rounded(self.cycles, 3)} cycles and is used at a life of "
                f"{rounded(cycles, 3)}. Kf usually grows with life, so at a longer life the damage "
                "can be far higher than computed; check against a curve of notched specimens."
            )
            found.append(Notice("far-from-calibration", text))
        return tuple(found)


@dataclass(frozen=True, kw_only=True)
class Duty(Entry):
    """Load cycles in a design life; `design_cycles` is the upper bound at `confidence`.

    Attributes
    ----------
    design_cycles, mean_cycles : float
        The upper bound and the estimate of the number of cycles.
    design_life_seconds : float
        The time in which they occur.
    """

    design_cycles: float
    design_life_seconds: float
    mean_cycles: float | None = None
    confidence: float | None = None
    kind: Literal["duty"] = "duty"


@dataclass(frozen=True, kw_only=True)
class FatigueLimit(Entry):
    """The strength at `cycles` from a staircase. `lower_limit` is at survival and confidence.

    Attributes
    ----------
    mean, scatter, lower_limit : float
        The mean strength, its standard deviation and its lower bound, all in `unit`. What the
        tests do not tell is None.
    quantity, measure, unit : str
        What the level is.
    """

    mean: float
    scatter: float | None
    measure: Measure | None
    unit: str | None
    cycles: float | None = None
    stress_ratio: float | None = None
    lower_limit: float | None = None
    survival: float | None = None
    confidence: float | None = None
    quantity: CurveQuantity = "stress"
    kind: Literal["fatigue-limit"] = "fatigue-limit"
