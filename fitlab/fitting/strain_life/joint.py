"""The whole strain-life curve in one nonlinear fit, free or compatible with its cyclic curve."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy.special import log_ndtr

from fitlab.arrays import Floats
from fitlab.curves.strain_life import StrainLife
from fitlab.fitting.residual_regression import Shapes, regress_residuals
from fitlab.fitting.strain_life.loops import StableLoops
from fitlab.fitting.strain_life.separate import (
    CYCLIC_CONSTANTS,
    LIFE_CONSTANTS,
    bending,
)
from fitlab.stats.intervals import delta_errors, from_log, t_interval
from fitlab.stats.regression import Regression
from fitlab.summary import Parameter

Method: TypeAlias = Literal["separate", "joint", "compatible"]

_LOG_TWO = float(np.log10(2))
_FLATTEST, _STEEPEST = -0.005, -3.0
_STARTS = ((-0.09, -0.6), (-0.05, -0.4), (-0.15, -0.9))  # b and c, around those of metals
_LEAST_SCATTER = 1e-5
_ROUNDS = 60


@dataclass(frozen=True)
class JointFit:
    """`shapes` are the ways, beyond level and tilt, in which the lives could move the curve."""

    parameters: dict[str, Parameter]
    shapes: Shapes | None
    held: bool = False


@dataclass(frozen=True, eq=False)
class _Problem:
    """The unknowns are log10 of each strain term at `centre` (log10 2N), b and c.

    Values inside the data are far less correlated with the exponents than sf' and ef' are.
    `held` is a b that does not vary.
    """

    loops: StableLoops
    compatible: bool
    centre: float
    held: float | None = None

    def constants(self, x: Floats) -> Floats:
        """log10 of sf', b, log10 of ef', c, and then log10 of K' and n' as they imply them."""
        elastic, b, plastic, c = x
        strength = elastic - b * self.centre + np.log10(self.loops.stiffness)
        ductility = plastic - c * self.centre
        return np.array([strength, b, ductility, c, strength - ductility * b / c, b / c])

    def model(self, x: Floats) -> StrainLife:
        strength, b, ductility, c = self.constants(x)[:4].tolist()
        return StrainLife(self.loops.stiffness, 10.0**strength, b, 10.0**ductility, c)

    def misses(self, x: Floats) -> tuple[Floats, Floats]:
        """Observed less predicted log life, and log stress, at each test's total strain."""
        model, loops = self.model(x), self.loops
        predicted = model.log_life(loops.sample.levels, 0.5)
        rows = loops.stressed & self.compatible
        stress = model.parts(predicted[rows])[0] * loops.stiffness
        return loops.sample.log_cycles - predicted, np.log10(loops.stress[rows] / stress)

    def residuals(self, unknowns: Any, scatters: Floats) -> Floats:
        """Their sum of squares is -2 log-likelihood at these scatters, but for a constant."""
        life, stress = self.misses(_values(unknowns))
        z = life / scatters[0]
        deviance = np.where(self.loops.sample.runout, np.sqrt(-2 * log_ndtr(-z)), z)
        return np.concatenate([deviance, stress / scatters[1]])

    def scatters(self, x: Floats) -> Floats:
        """Of log life and of log stress, each allowing for the constants it has to fix."""
        about = regress_residuals(self.model(x), self.loops.sample).regression
        stress = self.misses(x)[1]
        spread = np.sqrt(stress @ stress / (len(stress) - 2)) if self.compatible else 1.0
        return np.array([max(about.scatter, _LEAST_SCATTER), max(spread, _LEAST_SCATTER)])


def fit_joint(loops: StableLoops, compatible: bool, measured: Parameter | None) -> JointFit | None:
    """None if no single curve is found.

    Where the lives alone leave b open, as they often do, it is held at the `measured` slope of
    the stresses.
    """
    problem = _Problem(loops, compatible, float(loops.sample.log_cycles.mean() + _LOG_TWO))
    found = _solve(problem)
    open_b = not compatible and not (found and _fixes_b(found))
    if open_b and measured and (held := _solve(replace(problem, held=measured.value))):
        return JointFit({**held.parameters, LIFE_CONSTANTS[1]: measured}, held.shapes, held=True)
    return found


def _fixes_b(found: JointFit) -> bool:
    b = found.parameters[LIFE_CONSTANTS[1]]
    return (b.upper or 0.0) < 0


def _solve(problem: _Problem) -> JointFit | None:
    """Alternate between the constants and the scatters that weigh the two kinds of residual."""
    scatters = np.array([0.2, 0.02])
    starts = (_start(problem, problem.held or b, c) for b, c in _STARTS)
    found = min((_minimise(problem, x, scatters, 1e-4) for x in starts), key=lambda fit: fit.chisqr)
    for _ in range(_ROUNDS):
        if not _inside(_values(found.params)):
            return None
        previous, scatters = scatters, problem.scatters(_values(found.params))
        found = _minimise(problem, _values(found.params), scatters)
        if settled := np.allclose(previous, scatters, rtol=1e-5, atol=0):
            break
    x = _values(found.params)
    _, singular, directions = np.linalg.svd(found.jac, full_matrices=False)
    if not (settled and found.success and _inside(x)) or singular[-1] < 1e-7 * singular[0]:
        return None
    shapes = None if problem.compatible else bending(problem.model(x), not problem.held)
    about = regress_residuals(problem.model(x), problem.loops.sample, shapes).regression
    varied = [unknown.vary for unknown in found.params.values()]
    covariance = np.zeros((4, 4))
    covariance[np.ix_(varied, varied)] = directions.T / singular**2 @ directions
    covariance *= (about.scatter / scatters[0]) ** 2
    return JointFit(_parameters(problem, x, covariance, about), shapes)


def _inside(x: Floats) -> bool:
    """Whether b and c are distinct, and neither has run to the end of its range."""
    return bool(_STEEPEST * 0.99 < x[3] < x[1] * 1.05 and x[1] < _FLATTEST * 1.05)


def _minimise(problem: _Problem, start: Floats, scatters: Floats, tolerance: float = 1e-12) -> Any:
    import lmfit

    unknowns = lmfit.Parameters()
    for name, value in zip(("elastic", "b", "plastic", "c"), start, strict=True):
        low, high = (_STEEPEST, _FLATTEST) if name in ("b", "c") else (-12.0, 1.0)
        unknowns.add(name, float(np.clip(value, low + 1e-6, high - 1e-6)), min=low, max=high)
    unknowns["b"].vary = problem.held is None
    # lmfit's own errors are not used, and it takes roots of negative variances to get them.
    with np.errstate(invalid="ignore", divide="ignore"):
        return lmfit.minimize(
            problem.residuals,
            unknowns,
            "least_squares",
            args=(scatters,),
            ftol=tolerance,
            max_nfev=2000,
        )


def _start(problem: _Problem, b: float, c: float) -> Floats:
    """The two terms that, with these exponents, best add up to the failures' strains."""
    sample = problem.loops.sample
    distance = (sample.log_cycles + _LOG_TWO - problem.centre)[~sample.runout]
    strain = sample.levels[~sample.runout]
    terms = 10.0 ** np.outer(distance, (b, c)) / strain[:, None]
    sizes = np.linalg.lstsq(terms, np.ones(len(strain)))[0]
    elastic, plastic = np.log10(np.maximum(sizes, strain.min() / 20))
    return np.array([elastic, b, plastic, c])


def _values(unknowns: Any) -> Floats:
    return np.array([unknown.value for unknown in unknowns.values()])


def _parameters(
    problem: _Problem, x: Floats, covariance: Floats, about: Regression
) -> dict[str, Parameter]:
    values, errors = problem.constants(x), delta_errors(problem.constants, x, covariance, 1e-7)
    names = LIFE_CONSTANTS + CYCLIC_CONSTANTS * problem.compatible
    found = {}
    for name, value, error in zip(names, values.tolist(), errors.tolist(), strict=False):
        item = t_interval(value, error, about.freedom, about.inflation)
        found[name] = from_log(item) if name.endswith("coefficient") else item
    return found
