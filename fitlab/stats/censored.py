"""Censored maximum likelihood for many series of one test plan at once.

With y = x b + s z, the log-likelihood is concave in theta = (b / s, 1 / s), since
z = theta . (-x, y) is linear in theta. Newton's method with step halving therefore finds the
one maximum from any start, and runs on all series together as array operations.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import log_ndtr

from fitlab.arrays import Bools, Floats, Ints
from fitlab.stats.distributions import Distribution

_LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
_ITERATIONS = 200
_LARGEST_EXPONENT = 200.0

_Terms: TypeAlias = tuple[Floats, Floats, Floats]
"""For each series: the log-likelihood, its gradient, and the negative of its Hessian."""


@dataclass(frozen=True)
class SeriesBatch:
    """Series in rows, observations in columns. One in neither mask is left out.

    `limits` is each one's log life if it is censored, which all the series share.
    """

    design: Floats
    log_cycles: Floats
    limits: Floats
    failed: Bools
    runout: Bools

    def gram(self) -> Floats:
        """The sums of products of (-x, y) over the failures of each series."""
        return _products(self.design, self.log_cycles, self.failed.astype(np.float64))

    def identified(self) -> Bools:
        """Series whose failures alone fix the coefficients and leave some scatter."""
        gram = self.gram()
        size = np.sqrt(np.einsum("bii->bi", gram)) + 1e-150
        volume = np.linalg.det(gram / size[:, :, None] / size[:, None, :])
        return np.asarray((self.failed.sum(axis=1) > self.design.shape[1]) & (volume > 1e-13))

    def take(self, keep: Bools) -> "SeriesBatch":
        if keep.all():
            return self
        return SeriesBatch(
            self.design, self.log_cycles[keep], self.limits, self.failed[keep], self.runout[keep]
        )


@dataclass(frozen=True)
class Maxima:
    """For each series: the coefficients followed by the scatter, and their covariance."""

    estimates: Floats
    covariance: Floats
    log_likelihood: Floats
    converged: Bools


class LogLikelihood:
    """The log-likelihood of each series of a batch, as a function of theta."""

    def __init__(self, batch: SeriesBatch, distribution: Distribution) -> None:
        self.count, self.size = len(batch.failed), batch.design.shape[1] + 1
        self.terms = _Weibull(batch) if distribution == "weibull" else _Normal(batch)

    def origin(self, count: int) -> Floats:
        """Zero coefficients and a scatter of one."""
        theta = np.zeros((count, self.size))
        theta[:, -1] = 1.0
        return theta

    def maxima(self, series: Ints, tolerance: float) -> Maxima:
        """Fit these series. `tolerance` is the squared distance left, in standard errors."""
        theta = self.origin(len(series))
        value, information, converged = self.maximise(theta, series, tolerance)
        return Maxima(*_natural(theta, information), value, converged)

    def maximise(
        self, theta: Floats, series: Ints, tolerance: float, normals: Floats | None = None
    ) -> tuple[Floats, Floats, Bools]:
        """Move `theta` to the maximum, in place, keeping theta . normals as it is.

        Returns the log-likelihood there, the information, and whether it was reached.
        """
        value, gradient, information = self.terms(theta, series)
        active, length = np.arange(len(series)), np.ones(len(series))
        converged = np.zeros(len(series), dtype=np.bool_)
        for _ in range(_ITERATIONS):
            pull, across = gradient[active], None if normals is None else normals[active]
            step = _newton_step(information[active], pull, across)
            left = np.einsum("bi,bi->b", step, pull)
            if (done := left < tolerance).any():
                converged[active[done]] = True
                value[active[done]] += left[done] / 2
                active, step = active[~done], step[~done]
            if not len(active):
                break
            # 1 / s must stay positive: no step takes away more than nine tenths of it.
            here, reached = theta[active], value[active]
            room = 0.9 * here[:, -1] / np.maximum(-step[:, -1], 1e-150)
            trial = here + (length[active] * np.minimum(room, 1.0))[:, None] * step
            found = (trial, *self.terms(trial, series[active]))
            better = found[1] >= reached - 1e-9 * (1 + np.abs(reached))
            length[active] = np.where(better, 1.0, length[active] / 2)
            kept = slice(None) if better.all() else better
            for whole, part in zip((theta, value, gradient, information), found, strict=True):
                whole[active[kept]] = part[kept]
        return value, information, converged


def maximise(batch: SeriesBatch, distribution: Distribution, tolerance: float = 1e-16) -> Maxima:
    """Fit every series, starting from zero coefficients and a scatter of one."""
    return LogLikelihood(batch, distribution).maxima(np.arange(len(batch.failed)), tolerance)


def _newton_step(information: Floats, gradient: Floats, normals: Floats | None) -> Floats:
    if normals is None:
        return _solve(information, gradient[:, :, None])[:, :, 0]
    free, across = _solve(information, np.stack([gradient, normals], axis=2)).transpose(2, 0, 1)
    share = np.einsum("bi,bi->b", free, normals) / np.einsum("bi,bi->b", across, normals)
    return np.asarray(free - share[:, None] * across)


def _natural(theta: Floats, information: Floats) -> tuple[Floats, Floats]:
    """From (b / s, 1 / s) to (b, s). At a maximum the covariance follows by the chain rule."""
    scatter = 1 / theta[:, -1:]
    estimates = theta * scatter
    estimates[:, -1:] = scatter
    jacobian = np.eye(theta.shape[1]) * scatter[:, :, None]
    jacobian[:, :, -1] = -estimates * scatter
    return estimates, jacobian @ _solve(information, jacobian.transpose(0, 2, 1))


def _solve(matrices: Floats, right: Floats) -> Floats:
    """Solve positive definite systems by elimination across all of them at once.

    LAPACK takes them one by one, which pays only for a few, and stops at a singular one.
    """
    if len(matrices) == 1:
        with suppress(np.linalg.LinAlgError):
            return np.asarray(np.linalg.solve(matrices, right))
    size = matrices.shape[1]
    table = np.concatenate([matrices, right], axis=2).transpose(1, 2, 0).copy()
    floors = 1e-14 * np.einsum("iib->ib", table[:, :size]) + 1e-60
    for index in range(size):
        row = table[index, index + 1 :] / np.maximum(table[index, index], floors[index])
        table[:, index + 1 :] -= table[:, index, None] * row
        table[index, index + 1 :] = row
    return table[:, size:].transpose(2, 0, 1)


def _outer(rows: Floats) -> Floats:
    return (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), rows.shape[1] ** 2)


def _products(design: Floats, log_cycles: Floats, weights: Floats) -> Floats:
    """The weighted sums of products of (-x, y), for each series."""
    count, size = len(weights), design.shape[1]
    weighted = weights * log_cycles
    sums = np.empty((count, size + 1, size + 1))
    sums[:, :size, :size] = (weights @ _outer(design)).reshape(count, size, size)
    sums[:, size, :size] = sums[:, :size, size] = -(weighted @ design)
    sums[:, size, size] = np.einsum("bn,bn->b", weighted, log_cycles)
    return sums


def _with_jacobian(terms: _Terms, theta: Floats, failures: Floats) -> _Terms:
    """Add the factor 1 / s that each failure's density has."""
    value, gradient, information = terms
    gradient[:, -1] += failures / theta[:, -1]
    information[:, -1, -1] += failures / theta[:, -1] ** 2
    return value + failures * np.log(theta[:, -1]), gradient, information


class _Normal:
    """Failures enter through their sums of products, and like runouts through their count."""

    def __init__(self, batch: SeriesBatch) -> None:
        self.gram = batch.gram()
        self.failures = batch.failed.sum(axis=1).astype(np.float64)
        stopped = batch.runout.any(axis=0)
        rows = np.column_stack([-batch.design[stopped], batch.limits[stopped]])
        # Replicates are neighbours when the caller has sorted them.
        first = np.ones(len(rows), dtype=np.bool_)
        first[1:] = np.abs(np.diff(rows, axis=0)).max(axis=1) > 1e-12
        self.rows, self.outer = rows[first], _outer(rows[first])
        self.counts = batch.runout[:, stopped].astype(np.float64)
        if not first.all():
            self.counts = np.add.reduceat(self.counts, np.flatnonzero(first), axis=1)

    def __call__(self, theta: Floats, series: Ints) -> _Terms:
        gram, counts, failures = self.gram[series], self.counts[series], self.failures[series]
        pull = np.einsum("bij,bj->bi", gram, theta)
        z = theta @ self.rows.T
        log_survival = log_ndtr(-z)
        hazard = np.exp(np.minimum(-z * z / 2 - _LOG_ROOT_TWO_PI - log_survival, _LARGEST_EXPONENT))
        bend = counts * np.minimum(np.maximum(hazard * (hazard - z), 0.0), 1.0)
        value = np.einsum("bg,bg->b", counts, log_survival) - failures * _LOG_ROOT_TWO_PI
        terms = (
            value - np.einsum("bi,bi->b", pull, theta) / 2,
            -pull - (counts * hazard) @ self.rows,
            gram + (bend @ self.outer).reshape(gram.shape),
        )
        return _with_jacobian(terms, theta, failures)


class _Weibull:
    """A failure adds z - exp(z) to the log-likelihood, and a runout -exp(z)."""

    def __init__(self, batch: SeriesBatch) -> None:
        self.design = batch.design
        self.log_cycles = np.where(batch.runout, batch.limits, batch.log_cycles)
        present = batch.failed | batch.runout
        self.present = None if present.all() else present
        failed = batch.failed.astype(np.float64)
        self.failures = failed.sum(axis=1)
        self.sums = self._sums(failed, self.log_cycles)

    def __call__(self, theta: Floats, series: Ints) -> _Terms:
        log_cycles, sums = self.log_cycles[series], self.sums[series]
        z = theta[:, -1:] * log_cycles - theta[:, :-1] @ self.design.T
        hazard = np.exp(np.clip(z, -_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=z), out=z)
        if self.present is not None:
            hazard *= self.present[series]
        terms = (
            np.einsum("bi,bi->b", sums, theta) - np.einsum("bn->b", hazard),
            sums - self._sums(hazard, log_cycles),
            _products(self.design, log_cycles, hazard),
        )
        return _with_jacobian(terms, theta, self.failures[series])

    def _sums(self, weights: Floats, log_cycles: Floats) -> Floats:
        lives = np.einsum("bn,bn->b", weights, log_cycles)
        return np.column_stack([-(weights @ self.design), lives])
