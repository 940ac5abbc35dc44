"""Kf against Kt: the straight line, and Peterson's and Neuber's material lengths."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtri, fdtri

from fitlab.arrays import Bools, Floats
from fitlab.curves.base import Covariance
from fitlab.mechanics.notch import neuber_kf, peterson_kf
from fitlab.stats.intervals import from_log, satterthwaite, t_interval
from fitlab.summary import Parameter

Formula = Callable[[Floats, Floats, float], Floats]

FORMULAS: dict[str, Formula] = {"peterson": peterson_kf, "neuber": neuber_kf}

_LOG_LENGTHS = np.linspace(-5.0, 3.0, 33)  # mm
_NO_SCATTER = 1e-9


@dataclass(frozen=True, eq=False)
class Notches:
    """The points of a calibration. A radius is NaN where it is unknown.

    Points from curves bring `errors`, how each independent error moves each Kf, with their
    `freedoms`; these are None where a curve has no covariance. Points from a table are
    `tabulated`, and their error is their own scatter about the fit.
    """

    kt: Floats
    kf: Floats
    radius: Floats
    tabulated: bool
    errors: Floats | None = None
    freedoms: Floats | None = None

    @property
    def std_errors(self) -> Floats:
        """Of each Kf; NaN where unknown."""
        if self.errors is None:
            return np.full(len(self.kt), np.nan)
        return np.asarray(np.linalg.norm(self.errors, axis=1))

    def take(self, keep: Bools) -> "Notches":
        errors = None if self.errors is None else self.errors[keep]
        return replace(
            self, kt=self.kt[keep], kf=self.kf[keep], radius=self.radius[keep], errors=errors
        )

    def with_radius(self) -> "Notches":
        return self.take(np.isfinite(self.radius) & (self.kt > 1))

    def noise(self, residuals: Floats, fitted: int) -> tuple[Floats, Floats] | None:
        """`errors` and `freedoms`, after a fit of so many constants; None if unknown."""
        if not self.tabulated:
            known = self.errors is not None and self.freedoms is not None
            return (np.asarray(self.errors), np.asarray(self.freedoms)) if known else None
        spare = len(residuals) - fitted
        if spare < 1 or np.abs(residuals).max() < _NO_SCATTER:
            return None
        scatter = np.sqrt(residuals @ residuals / spare)
        return scatter * np.eye(len(residuals)), np.array([float(spare)])


@dataclass(frozen=True, eq=False)
class KfLine:
    """Kf = a Kt + b. It is `bent` if the points miss it by more than their errors explain."""

    a: Parameter
    b: Parameter
    through_unity: bool
    covariance: Covariance | None
    bent: bool

    def kf(self, kt: Floats) -> Floats:
        return (self.a.value or 0.0) * kt + (self.b.value or 0.0)


def fit_line(notches: Notches, through_unity: bool) -> KfLine:
    """Least squares, so that a and b are linear in the Kf and inherit their errors exactly."""
    if through_unity:
        # A smooth specimen lies on this line by definition, and is no evidence about it.
        notches = notches.take(notches.kt > 1)
    kt, kf = notches.kt, notches.kf
    design = (kt - 1)[:, None] if through_unity else np.column_stack([kt - 1, np.ones(len(kt))])
    inverse = np.linalg.pinv(design)
    # Kf - 1 = a (Kt - 1) + c, so b = 1 + c - a.
    weights = np.array([[1.0, 0.0], [-1.0, 1.0]])[:, : design.shape[1]] @ inverse
    a, b = (weights @ (kf - 1) + (0.0, 1.0)).tolist()
    residuals = kf - a * kt - b
    noise = notches.noise(residuals, design.shape[1])
    covariance, bent = None, False
    if noise:
        moves = weights @ noise[0]
        covariance = Covariance.of(("a", "b"), moves @ moves.T, _freedom(moves[0], noise[1]))
        if not notches.tabulated:
            bent = _is_bent(residuals, np.eye(len(kt)) - design @ inverse, *noise)
    first, second = (_estimate(x, row, noise) for x, row in zip((a, b), weights, strict=True))
    return KfLine(first, second, through_unity, covariance, bent)


def fit_lengths(notches: Notches) -> dict[str, Parameter]:
    """Those material lengths that the notches with a radius fix."""
    if not len((known := notches.with_radius()).kt):
        return {}
    fitted = {name: _fit_length(known, formula) for name, formula in FORMULAS.items()}
    return {f"{name}_length": length for name, length in fitted.items() if length}


def length_predictions(notches: Notches, lengths: Mapping[str, Parameter]) -> dict[str, Floats]:
    """Kf by each formula whose length was fitted."""
    return {
        name: formula(notches.kt, notches.radius, length.value or 0.0)
        for name, formula in FORMULAS.items()
        if (length := lengths.get(f"{name}_length"))
    }


@dataclass(frozen=True)
class KfScore:
    model: str
    constants: int
    rms_error: float


def scores(notches: Notches, line: KfLine, lengths: Mapping[str, Parameter]) -> list[KfScore]:
    """The line and the two formulas, on the notches that have a radius."""
    known = notches.with_radius()
    if not (predicted := length_predictions(known, lengths)):
        return []
    return [
        KfScore(
            name,
            2 if name == "line" and not line.through_unity else 1,
            round(float(np.sqrt(np.mean((kf - known.kf) ** 2))), 8),
        )
        for name, kf in {"line": line.kf(known.kt), **predicted}.items()
    ]


def _fit_length(notches: Notches, formula: Formula) -> Parameter | None:
    """A material length in mm by least squares on Kf; None if the best is zero or infinite."""
    import lmfit

    def misses(log_length: float) -> Floats:
        return notches.kf - formula(notches.kt, notches.radius, 10.0**log_length)

    def objective(unknowns: Any) -> Floats:
        return misses(unknowns["log_length"].value)

    best = int(np.argmin([np.sum(misses(log) ** 2) for log in _LOG_LENGTHS]))
    if best in (0, len(_LOG_LENGTHS) - 1):
        return None
    low, start, high = _LOG_LENGTHS[best - 1 : best + 2]
    unknowns = lmfit.create_params(log_length={"value": start, "min": low, "max": high})
    with np.errstate(invalid="ignore", divide="ignore"):  # in lmfit's own errors, not used here
        found = lmfit.minimize(objective, unknowns, "least_squares", ftol=1e-14, gtol=1e-14)
    log = float(found.params["log_length"].value)
    slope = (misses(log - 1e-5) - misses(log + 1e-5)) / 2e-5
    return from_log(_estimate(log, slope / (slope @ slope), notches.noise(misses(log), 1)))


def _estimate(value: float, weights: Floats, noise: tuple[Floats, Floats] | None) -> Parameter:
    if noise is None:
        return Parameter(value)
    moves = weights @ noise[0]
    return t_interval(value, float(np.linalg.norm(moves)), _freedom(moves, noise[1]) or np.inf)


def _freedom(moves: Floats, freedoms: Floats) -> float | None:
    found = float(freedoms[0]) if len(freedoms) == 1 else satterthwaite(moves**2, freedoms)
    return found if np.isfinite(found) else None


def _is_bent(residuals: Floats, projection: Floats, errors: Floats, freedoms: Floats) -> bool:
    """Whether the Kf miss the line by more than the curves' own uncertainty explains."""
    spare = round(float(np.trace(projection)))
    if spare < 1:
        return False
    directions, sizes, _ = np.linalg.svd(projection @ errors, full_matrices=False)
    misfit = np.sum((residuals @ directions[:, :spare] / (sizes[:spare] + 1e-12)) ** 2)
    total = freedoms[1:].sum()
    limit = spare * fdtri(spare, total, 0.99) if np.isfinite(total) else chdtri(spare, 0.01)
    return bool(misfit > limit)
