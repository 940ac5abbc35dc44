"""The curve: a life model that knows what its level means. It is the only evaluator."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from math import isclose
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fitlab.arrays import Bools, Floats, Numbers, as_floats, unwrap
from fitlab.curves.base import Covariance, Entry, Measure
from fitlab.curves.design_line import DesignLine
from fitlab.curves.levels import DIMENSIONS, CurveQuantity, axis_label, level_name, require_stated
from fitlab.curves.line import Basis, CurveLine
from fitlab.curves.models import Model
from fitlab.curves.piecewise import Piecewise
from fitlab.errors import CurveError, FitlabWarning, InputError
from fitlab.mechanics.mean_stress import MeanStressRule
from fitlab.options import doubts_about, one_of, probability
from fitlab.summary import Notice, amount, rounded, say, span

# A tested level that was rounded in another unit is still that level.
_ROUNDING = 1e-3
_MEDIAN = Basis(0.5)


@dataclass(frozen=True)
class Tested:
    """The lowest and highest level, and the shortest and longest life, among the tests."""

    __test__ = False

    levels: tuple[float, float]
    cycles: tuple[float, float]


@dataclass(frozen=True)
class Thickness:
    """Strength falls by (reference / t)^exponent above `reference` mm.

    The exponent is None where the standard makes it depend on the joint.
    """

    reference: float
    exponent: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Curve(Entry):
    """Life against a stress or SWT product in MPa, a strain, a force in N or a torque in Nm.

    Attributes
    ----------
    model : LifeModel
        The equation and its constants.
    quantity, measure, unit : str
        What the level is. `measure` and `unit` are None where the data left them unstated.
    stress_ratio : float or None
        The R that all the tests shared.
    tested : Tested or None
        The range of levels and lives, outside which an answer is an extrapolation.
    design : Basis
        The line that answers when no survival is given.
    design_lines : tuple of DesignLine
        The confidence bounds that were stored with the curve.
    mean_stress : MeanStressRule or None
        With one, the level is the equivalent fully reversed amplitude.

    Examples
    --------
    >>> import fitlab
    >>> curve = fitlab.load_library()["en1993/71"]
    >>> round(curve.life(range=71)), round(curve.strength(cycles=2.5e5))
    (2000000, 142)
    """

    model: Model
    quantity: CurveQuantity = "stress"
    measure: Measure | None
    unit: str | None
    stress_ratio: float | None = None
    tested: Tested | None = None
    covariance: Covariance | None = None
    design: Basis = _MEDIAN
    design_lines: tuple[DesignLine, ...] = ()
    mean_stress: MeanStressRule | None = None
    thickness: Thickness | None = None
    edition: str | None = None
    kind: Literal["curve"] = "curve"

    def __repr__(self) -> str:
        what = f"{self.model.kind}, {self.level_name} in {self.unit or 'no stated unit'}"
        return f"<Curve {self.name or self.origin}: {what}; answers at {self.design}>"

    def life(
        self,
        *,
        amplitude: ArrayLike | None = None,
        range: ArrayLike | None = None,
        maximum: ArrayLike | None = None,
        mean: ArrayLike | None = None,
        survival: float | None = None,
        confidence: float | None = None,
        constant_amplitude: bool = False,
    ) -> Numbers:
        """Cycles to failure. Each of the curve's `notices` is raised as a `FitlabWarning`.

        Parameters
        ----------
        amplitude, range, maximum : float or array
            Exactly one of them, in the curve's unit. An SWT curve takes the strain as `amplitude`
            or `range`, and the stress in MPa as `maximum`.
        mean : float or array, optional
            The mean stress in MPa, for a curve from `fit_mean_stress`.
        survival, confidence : float, optional
            The line to read; with neither, the curve's `design` line.
        constant_amplitude : bool
            Ask a standard for its constant-amplitude curve.

        Returns
        -------
        float or array
            Cycles, and inf where a part never fails.
        """
        line = self.line(survival, confidence, constant_amplitude=constant_amplitude)
        _warn_of(self.form_notices(constant_amplitude), stacklevel=3)
        return self.life_on(line, self.level_of(amplitude, range, maximum, mean))

    def strength(
        self,
        *,
        cycles: ArrayLike,
        survival: float | None = None,
        confidence: float | None = None,
        measure: Measure | None = None,
        mean: ArrayLike | None = None,
        constant_amplitude: bool = False,
    ) -> Numbers:
        """The level that gives a life.

        Parameters
        ----------
        cycles : float or array
            The life, above zero.
        measure : {"amplitude", "range", "maximum"}, optional
            That of the answer, if not the curve's own.
        survival, confidence, mean, constant_amplitude
            As in `life`.

        Returns
        -------
        float or array
            The highest level that lasts so long, in the curve's unit; zero if none does.
        """
        line = self.line(survival, confidence, constant_amplitude=constant_amplitude)
        _warn_of(self.form_notices(constant_amplitude), stacklevel=3)
        return self.strength_on(line, cycles, measure, mean)

    def basis(self, survival: float | None = None, confidence: float | None = None) -> Basis:
        """The line that a question means: the design line unless a survival is given."""
        if survival is None and confidence is None:
            return self.design
        return Basis(
            self.design.survival if survival is None else probability(survival, "survival"),
            None if confidence is None else probability(confidence, "confidence"),
        )

    def line(
        self,
        survival: float | None = None,
        confidence: float | None = None,
        *,
        constant_amplitude: bool = False,
    ) -> CurveLine:
        basis, model = self.basis(survival, confidence), self.model
        for stored in self.design_lines:
            if isclose(stored.survival, basis.survival) and stored.confidence == basis.confidence:
                return CurveLine(basis, stored.log_life)
        # A standard's design line has its confidence built into the tabulated constants.
        if basis.confidence is not None and not (
            isinstance(model, Piecewise) and basis == self.design
        ):
            raise CurveError(self._no_line(basis))
        if constant_amplitude and isinstance(model, Piecewise):
            model = model.for_constant_amplitude()
        return CurveLine(
            basis,
            partial(model.log_life, survival=basis.survival),
            partial(model.level, survival=basis.survival),
        )

    def level_of(
        self,
        amplitude: ArrayLike | None = None,
        range: ArrayLike | None = None,
        maximum: ArrayLike | None = None,
        mean: ArrayLike | None = None,
    ) -> Floats:
        """A load as a level of this curve."""
        asked: dict[Measure, ArrayLike | None]
        asked = {"amplitude": amplitude, "range": range, "maximum": maximum}
        given = {name: as_floats(value, name) for name, value in asked.items() if value is not None}
        for name, values in given.items():
            if name != "maximum" and (values < 0).any():
                raise InputError(f"{name} cannot be negative.")
        _same_length(*given.values(), mean)
        if self.quantity == "swt":
            if len(given) != 2 or "maximum" not in given or mean is not None:
                raise InputError(
                    "An SWT curve needs the strain amplitude or range, and the maximum stress."
                )
            stress = np.maximum(given.pop("maximum"), 0.0)
            ((measure, strain),) = given.items()
            return stress * strain / self._per_amplitude(measure)
        if len(given) != 1:
            raise InputError("Give exactly one of amplitude, range and maximum.")
        ((measure, values),) = given.items()
        if mean is not None:
            means = as_floats(mean, "mean")
            half = values - means if measure == "maximum" else values / self._per_amplitude(measure)
            if (half < 0).any():
                raise InputError("The maximum cannot lie below the mean.")
            return self._rule().equivalent(half, means)
        if self.measure is None:
            _warn(f"The data do not say what their level measures; it is taken as the {measure}.")
            return values
        return values * self.factor(measure, self.measure)

    def factor(self, source: Measure, target: Measure) -> float:
        """What turns one measure into another, at this curve's stress ratio."""
        if source == target:
            return 1.0
        return self._per_amplitude(target) / self._per_amplitude(source)

    def life_on(self, line: CurveLine, level: Floats) -> Numbers:
        """`line`'s life, with its `notices` as Python warnings."""
        _warn_of(self.notices(line.basis, level))
        return unwrap(line.life(level))

    def strength_on(
        self, line: CurveLine, cycles: ArrayLike, measure: Measure | None, mean: ArrayLike | None
    ) -> Numbers:
        """`line`'s level in `measure`, with its `notices` as Python warnings."""
        lives = as_floats(cycles, "cycles")
        if (lives <= 0).any():
            raise InputError("cycles must be positive.")
        _same_length(lives, mean)
        level = line.level(lives)
        _warn_of(self.notices(line.basis, level))
        if measure is not None:
            one_of(measure, Measure, "measure")
        if mean is not None:
            means = as_floats(mean, "mean")
            half = self._rule().amplitude(level, means)
            return unwrap(
                half + means if measure == "maximum" else half * self._per_amplitude(measure)
            )
        if measure is None:
            return unwrap(level)
        if self.measure is None or self.quantity == "swt":
            raise CurveError(f"{self.label} has no stated measure to convert to the {measure}.")
        return unwrap(level * self.factor(self.measure, measure))

    def outside(self, level: ArrayLike) -> Bools:
        """Levels beyond those tested, or whose median life is over twice the longest test."""
        levels = np.asarray(level, dtype=np.float64)
        if self.tested is None:
            return np.zeros(levels.shape, dtype=np.bool_)
        low, high = self.tested.levels
        beyond = (levels < low * (1 - _ROUNDING)) | (levels > high * (1 + _ROUNDING))
        if self.origin == "fitted":
            median = self.line(0.5).life(np.clip(levels, low, high))
            beyond |= np.isfinite(median) & (median > 2 * self.tested.cycles[1])
        return np.asarray(beyond)

    def notices(self, basis: Basis, level: ArrayLike = ()) -> tuple[Notice, ...]:
        """What whoever uses this line at these levels must know, the curve's own cautions first."""
        unlikely = (Notice(*doubt) for doubt in doubts_about(vars(basis)))
        return (*self.cautions, *unlikely, *self.extrapolation(level))

    def form_notices(self, constant_amplitude: bool) -> tuple[Notice, ...]:
        """The warning for asking the constant-amplitude form of a curve that has only one."""
        if not constant_amplitude or isinstance(self.model, Piecewise):
            return ()
        text = (
            f"{self.label} has one form only, so constant_amplitude has no effect. Only a "
            "standard has a separate constant-amplitude curve."
        )
        return (Notice("option-ignored", text),)

    def extrapolation(self, level: ArrayLike) -> tuple[Notice, ...]:
        """The warning for levels outside the tested range, if there are any."""
        levels = np.asarray(level, dtype=np.float64)
        beyond = levels[self.outside(levels) & (levels > 0)]
        if self.tested is None or not beyond.size:
            return ()
        low, high = beyond.min(), beyond.max()
        message = say(
            "The {} of {} lies outside what was tested ({}, up to {} cycles). The result assumes "
            "that the curve keeps its shape there; confirm it with tests before relying on it.",
            self.level_name,
            self.amount(low) if rounded(low) == rounded(high) else span(low, high, self.unit),
            span(*self.tested.levels, self.unit),
            rounded(self.tested.cycles[1], 3),
        )
        return (Notice("extrapolation", message),)

    def stated(self) -> "Curve":
        """This curve, provided that it says what it measures and in which unit."""
        require_stated(self.label, self.quantity, self.measure, self.unit)
        return self

    @property
    def label(self) -> str:
        return f'The curve "{self.name}"' if self.name else "The curve"

    @property
    def level_name(self) -> str:
        """What the level is: "stress amplitude", "maximum stress", "SWT product"."""
        return level_name(self.quantity, self.measure, "equivalent " if self.mean_stress else "")

    @property
    def low_cycle(self) -> bool:
        """Whether the level holds a strain, so that short lives are the ones of interest."""
        return self.quantity == "swt" or DIMENSIONS[self.quantity] == "strain"

    @property
    def unit_suffix(self) -> str:
        """The unit as it follows a number; a strain has none."""
        return f" {self.unit}" if self.unit and DIMENSIONS[self.quantity] != "strain" else ""

    @property
    def axis_label(self) -> str:
        return axis_label(self.level_name, self.unit)

    def amount(self, level: float | None, digits: int = 4) -> str:
        """A level with its unit, for a sentence."""
        return amount(level, self.unit, digits)

    def _per_amplitude(self, measure: Measure | None) -> float:
        if measure != "maximum":
            return 2.0 if measure == "range" else 1.0
        if self.stress_ratio is None or self.stress_ratio >= 1:
            raise CurveError(
                f"{self.label} has no single stress ratio below 1, so a maximum cannot be "
                "converted to or from an amplitude or a range. Ask in the curve's own measure, "
                "or fit with a stress ratio column."
            )
        return 2 / (1 - self.stress_ratio)

    def _rule(self) -> MeanStressRule:
        if self.mean_stress is None:
            raise CurveError(
                f"{self.label} has no mean-stress rule, so it cannot take a mean. Use a curve "
                "from `fit mean-stress`, or choose a rule in `assess`."
            )
        return self.mean_stress

    def _no_line(self, basis: Basis) -> str:
        held = [str(Basis(line.survival, line.confidence)) for line in self.design_lines]
        start = f"{self.label} holds no line at {basis}."
        if self.origin != "fitted":
            return f"{start} A confidence bound needs specimens; leave the confidence out."
        return (
            f"{start} It holds: {'; '.join(held) or 'none'}. Add "
            f"[{basis.survival:g}, {basis.confidence:g}] to design, under [publish] in its "
            "recipe, and build again."
        )


def _same_length(*values: ArrayLike | None) -> None:
    try:
        np.broadcast_shapes(*(np.shape(value) for value in values if value is not None))
    except ValueError:
        raise InputError("The lists of values must have the same length.") from None


def _warn(message: str) -> None:
    warnings.warn(message, FitlabWarning, stacklevel=4)


def _warn_of(notices: Iterable[Notice], stacklevel: int = 4) -> None:
    for notice in notices:
        warnings.warn(f"{notice.message} [{notice.code}]", FitlabWarning, stacklevel=stacklevel)
