"""A log lifetime as a linear function of any predictors, with or without right censoring.

    log10 N = offset + design . coefficients + scatter z

Complete lognormal data are fitted by least squares and bounded exactly. Anything else is
fitted by censored maximum likelihood and bounded by a parametric bootstrap.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc, nctdtrit

from fitlab.arrays import Bools, Floats
from fitlab.errors import FitError
from fitlab.stats.bootstrap import Replicates, margins, replicate, stopping_lives
from fitlab.stats.censored import LogLikelihood, SeriesBatch, maximise
from fitlab.stats.distributions import Distribution, deviate
from fitlab.stats.intervals import delta_error, fieller, scatter_interval, student, t_interval
from fitlab.summary import Parameter

LEAST_SQUARES = "least squares"
MAXIMUM_LIKELIHOOD = "censored maximum likelihood"

_NO_SCATTER = 1e-7  # in log10 N: below this, lives were computed and not measured
LEAST_MEASURED = 2e-3  # and below this, they were computed and then rounded
_NO_SPREAD = 1e-7  # in a predictor, relative to its size


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted linear model. `covariance` is of the coefficients followed by the scatter.

    `scatter` has n - p degrees of freedom under least squares, and is zero if the lives lie
    exactly on the model. `log_likelihood` is the maximum, as a density of log10 N.
    """

    design: Floats
    log_cycles: Floats
    runout: Bools
    offset: Floats
    distribution: Distribution
    log_limit: float | None
    coefficients: Floats
    scatter: float
    covariance: Floats
    log_likelihood: float
    stops: Floats | None = None

    @cached_property
    def exact(self) -> bool:
        """Whether this is least squares, whose intervals and bounds are exact."""
        return self.distribution == "lognormal" and not self.runout.any()

    @property
    def method(self) -> str:
        return LEAST_SQUARES if self.exact else MAXIMUM_LIKELIHOOD

    @property
    def bound_method(self) -> str:
        return "exact tolerance bound" if self.exact else "likelihood-ratio bootstrap"

    @cached_property
    def failures(self) -> int:
        return int((~self.runout).sum())

    @cached_property
    def inflation(self) -> float:
        """The factor that undoes the small-sample shrinkage of a maximum-likelihood scatter."""
        spare = self.failures - len(self.coefficients)
        return 1.0 if self.exact else float(np.sqrt(self.failures / spare))

    @cached_property
    def freedom(self) -> float:
        """n - p, or with maximum likelihood that of a chi-square as precise as the scatter."""
        if self.exact or not self.scatter:
            return float(self.failures - len(self.coefficients))
        return float(self.scatter**2 / (2 * self.covariance[-1, -1]) / self.inflation**2)

    @property
    def residuals(self) -> Floats:
        """Observed less fitted log10 N. That of a runout is a lower limit."""
        return self.log_cycles - self.offset - self.design @ self.coefficients

    def parameters(self, names: Sequence[str]) -> dict[str, Parameter]:
        """The coefficients under these names, and "scatter"."""
        units = np.eye(len(self.coefficients))
        found = {
            name: self.parameter(float(value), unit)
            for name, value, unit in zip(names, self.coefficients, units, strict=True)
        }
        lower, upper = scatter_interval(self.inflation * self.scatter, self.freedom)
        error = float(np.sqrt(self.covariance[-1, -1]))
        return {**found, "scatter": Parameter(self.scatter, error, lower, upper)}

    def parameter(self, value: float, gradient: ArrayLike) -> Parameter:
        """A function of the coefficients, from its value and gradient (the delta method).

        The interval is Student's. With maximum likelihood it is widened for the size of the
        series, so that it equals the exact one where the runouts carry no information.
        """
        error = delta_error(gradient, self.covariance[:-1, :-1])
        return t_interval(value, error, self.freedom, self.inflation)

    def ratio(self, top: ArrayLike, bottom: ArrayLike, added: float = 0.0) -> Parameter:
        """(added + top . coefficients) / (bottom . coefficients), with Fieller's interval."""
        critical = student(self.freedom) * self.inflation
        return fieller(self.coefficients, self.covariance[:-1, :-1], top, bottom, critical, added)

    def quantile(self, rows: ArrayLike, survival: float, offset: ArrayLike = 0.0) -> Floats:
        """The estimated log10 N that this share outlives, at each row of predictors."""
        estimates = np.append(self.coefficients, self.scatter)
        return np.asarray(self._extended(rows, survival) @ estimates + np.asarray(offset))

    def std_error(self, rows: ArrayLike, survival: float) -> Floats:
        """The standard error of `quantile`."""
        full = self._extended(rows, survival)
        variance = np.einsum("ij,ij->i", full @ self.covariance, full)
        return np.asarray(np.sqrt(np.maximum(variance, 0.0)))

    def lower_bound(
        self, rows: ArrayLike, survival: float, confidence: float, offset: ArrayLike = 0.0
    ) -> Floats:
        """The one-sided confidence bound of `quantile`, at each row by itself."""
        margin = self.critical(rows, survival, confidence) * self.std_error(rows, survival)
        return self.quantile(rows, survival, offset) - margin

    def critical(
        self, rows: ArrayLike, survival: float, confidence: float, roots: Floats | None = None
    ) -> Floats:
        """How many standard errors the bound lies below the estimate.

        `roots` spares the resampling, for a caller that has interpolated `self.roots`.
        """
        self._need_scatter()
        z = deviate(survival, self.distribution)
        if not self.exact:
            roots = self.roots(rows, survival, confidence) if roots is None else roots
            errors = self.std_error(rows, survival) / self.scatter
            return margins(self._surface, self._turned(rows), z, errors, roots)
        root = self.std_error(rows, 0.5) / self.scatter
        factor = nctdtrit(self.freedom, -z / root, confidence) * root
        if not np.isfinite(factor).all():
            raise FitError("No bound can be computed so far into the tail.")
        return np.asarray((factor + z) * self.scatter / self.std_error(rows, survival))

    def roots(self, rows: ArrayLike, survival: float, confidence: float) -> Floats:
        """The signed root of the likelihood ratio that this share of the repeats stay below."""
        z = deviate(survival, self.distribution)
        return self.replicates.root(self._turned(rows), z, confidence)

    @cached_property
    def replicates(self) -> Replicates:
        """One seeded set of refits, which serves every level, survival and confidence."""
        return self.resample()

    def resample(self, count: int | None = None, seed: int = 739) -> Replicates:
        """Repeat the test plan on the fitted model. The order of the rows does not matter."""
        self._need_scatter()
        stops = self.stops
        if stops is None:
            stops = stopping_lives(self.log_cycles, self.runout, self.log_limit)
        limits = (stops - self.log_cycles + self.residuals) / (self.scatter * self.inflation)
        order = np.lexsort((stops, self.offset, *self.design.T))
        design = self._turned(self.design)[order]
        return replicate(design, limits[order], self.distribution, count, seed)

    def _need_scatter(self) -> None:
        if self.scatter == 0:
            raise FitError(
                "The lives lie exactly on the curve, so their scatter is unknown and no bound "
                "can be given."
            )

    @cached_property
    def _basis(self) -> Floats:
        return orthonormaliser(self.design)

    @cached_property
    def _surface(self) -> LogLikelihood:
        z, runout = self.residuals / self.scatter, self.runout[None]
        batch = SeriesBatch(self._turned(self.design), z[None], z, ~runout, runout)
        return LogLikelihood(batch, self.distribution)

    def _turned(self, rows: ArrayLike) -> Floats:
        return np.atleast_2d(np.asarray(rows, dtype=np.float64)) @ self._basis

    def _extended(self, rows: ArrayLike, survival: float) -> Floats:
        given = np.atleast_2d(np.asarray(rows, dtype=np.float64))
        return np.column_stack([given, np.full(len(given), deviate(survival, self.distribution))])


def regress(
    design: ArrayLike,
    log_cycles: ArrayLike,
    runout: ArrayLike | None = None,
    *,
    offset: ArrayLike = 0.0,
    distribution: Distribution = "lognormal",
    log_limit: float | None = None,
    unidentified: str = "The failures do not vary enough to fix every coefficient.",
) -> Regression:
    """Fit log10 life. `design` has a row for each test and includes its column of ones.

    `log_limit` is log10 of the stated runout limit, if any. `unidentified` is the message of
    the FitError for failures whose predictors are collinear.
    """
    x, y = np.asarray(design, dtype=np.float64), np.asarray(log_cycles, dtype=np.float64)
    stopped = np.zeros(len(y), np.bool_) if runout is None else np.asarray(runout, np.bool_)
    shift = np.zeros(len(y)) + np.asarray(offset, dtype=np.float64)
    if not (np.isfinite(x).all() and np.isfinite(y - shift).all()):
        raise FitError("A level or a life is missing, infinite or not positive.")
    _check_count(x, stopped)
    coefficients, scatter, covariance, log_likelihood = _least_squares(
        x[~stopped], (y - shift)[~stopped], unidentified
    )
    # Failures exactly on a line that no runout outlasts leave no scatter to find.
    excess = float((y - shift - x @ coefficients)[stopped].max(initial=0.0))
    spread = max(scatter, excess if excess > _NO_SCATTER else 0.0)
    if spread and (distribution != "lognormal" or stopped.any()):
        near = (coefficients, spread) if spread < LEAST_MEASURED else None
        coefficients, scatter, covariance, log_likelihood = _maximum_likelihood(
            x, y - shift, stopped, distribution, near
        )
    return Regression(
        *(x, y, stopped, shift, distribution, log_limit),
        *(coefficients, scatter, covariance, log_likelihood),
    )


def reweighted(fit: Regression, scales: Floats) -> Regression:
    """`fit` again, with each observation's scatter in proportion to its scale.

    The result is that of the data divided by their scales: divide a row of predictors by its
    own, and multiply the answer by it. The log-likelihood can be compared with `fit`'s.
    """
    found = regress(
        *(fit.design / scales[:, None], fit.log_cycles / scales, fit.runout),
        offset=fit.offset / scales,
        distribution=fit.distribution,
    )
    return replace(
        found,
        log_likelihood=found.log_likelihood - float(np.log(scales[~fit.runout]).sum()),
        stops=stopping_lives(fit.log_cycles, fit.runout, fit.log_limit) / scales,
    )


def nested_test(small: Regression, large: Regression) -> float:
    """The p-value of the likelihood-ratio test that `large`'s further coefficients are zero.

    The ratio is referred to F, not to chi-square, which rejects too often on a small series.
    Under least squares this is the exact F test.
    """
    further = len(large.coefficients) - len(small.coefficients)
    if not large.scatter:
        return 0.0 if small.scatter else 1.0
    gain = max(2 * (large.log_likelihood - small.log_likelihood) / large.failures, 0.0)
    spare = large.failures - len(large.coefficients)
    return float(fdtrc(further, spare, np.expm1(min(gain, 500.0)) * spare / further))


def aicc(log_likelihood: float, parameters: int, tests: int) -> float:
    """Akaike's criterion for a small series; lower is better. Infinite if the tests are too few."""
    spare = tests - parameters - 1
    return -2 * log_likelihood + 2 * parameters * tests / spare if spare > 0 else np.inf


def orthonormaliser(design: Floats) -> Floats:
    """T such that the columns of design @ T are uncorrelated, with a mean square of one."""
    return np.asarray(np.linalg.inv(np.linalg.qr(design, mode="r")) * np.sqrt(len(design)))


def _check_count(design: Floats, runout: Bools) -> None:
    failures, needed = int((~runout).sum()), design.shape[1] + 1
    if failures < needed:
        have = {0: "there are none", 1: "there is one"}.get(failures, f"there are {failures}")
        beside = " (a runout is not a failure)" if runout.any() else ""
        raise FitError(
            f"The curve and its scatter need at least {needed} failures, and {have}{beside}."
        )


def _least_squares(
    design: Floats, y: Floats, unidentified: str
) -> tuple[Floats, float, Floats, float]:
    (count, size), sizes = design.shape, np.maximum(np.abs(design).max(axis=0), 1e-300)
    _, singular, turn = np.linalg.svd(design / sizes, full_matrices=False)
    if singular[-1] <= _NO_SPREAD * singular[0]:
        raise FitError(unidentified)
    basis = turn.T / sizes[:, None] * (np.sqrt(count) / singular)
    coefficients = basis @ (y @ (design @ basis)) / count
    squares = float(np.sum((y - design @ coefficients) ** 2))
    covariance = np.zeros((size + 1, size + 1))
    if squares < count * _NO_SCATTER**2:
        return coefficients, 0.0, covariance, np.inf
    variance = squares / (count - size)
    covariance[:-1, :-1] = variance * basis @ basis.T / count
    covariance[-1, -1] = variance / (2 * (count - size))
    log_likelihood = -count / 2 * (float(np.log(2 * np.pi * squares / count)) + 1)
    return coefficients, float(np.sqrt(variance)), covariance, log_likelihood


def _maximum_likelihood(
    design: Floats,
    y: Floats,
    runout: Bools,
    distribution: Distribution,
    near: tuple[Floats, float] | None,
) -> tuple[Floats, float, Floats, float]:
    """Newton's method, on residuals from a line through all the tests, so that none is far.

    `near` is a start, as coefficients and scatter, for a maximum too sharp to reach from there.
    """
    basis = orthonormaliser(design)
    columns = design @ basis
    start = basis @ (y @ columns) / len(y)
    start, scale = near or (start, float(np.sqrt(np.mean((y - design @ start) ** 2))))
    z = (y - design @ start) / scale
    maxima = maximise(SeriesBatch(columns, z[None], z, ~runout[None], runout[None]), distribution)
    back = scale * np.eye(len(start) + 1)
    back[:-1, :-1] = scale * basis
    estimates, covariance = back @ maxima.estimates[0], back @ maxima.covariance[0] @ back.T
    if not (maxima.converged[0] and (np.diag(covariance) > 0).all()):
        raise FitError(
            "The likelihood has no clear maximum: the failures hardly differ in level or in life."
        )
    log_likelihood = float(maxima.log_likelihood[0] - (~runout).sum() * np.log(scale))
    return start + estimates[:-1], float(estimates[-1]), covariance, log_likelihood
