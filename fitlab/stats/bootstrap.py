"""The parametric bootstrap: repeat the test plan on the fitted model, and fit each repeat.

What is resampled is the signed root of the likelihood ratio for the true quantile. Its
distribution depends less on the share of runouts than that of the studentised estimate does, so
the confidence holds on smaller series. Without runouts the two give the same bound.

Lives here are standardised: the fitted coefficients are zero and the scatter is one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fitlab.arrays import Bools, Floats, Ints
from fitlab.errors import FitError
from fitlab.stats.censored import LogLikelihood, Maxima, SeriesBatch
from fitlab.stats.distributions import Distribution

_CHUNK = 60_000  # observations at a time, which keeps the arrays small
_ROWS = 12
_LEAST_FITTED = 0.25
_THINNEST_TAIL = 0.001
_ROUGH = 0.003  # squared standard errors; the rest of the climb is predicted


@dataclass(frozen=True)
class _Part:
    """Some of the repeats, and the fits of those among them that can be fitted."""

    surface: LogLikelihood
    series: Ints
    maxima: Maxima

    def roots(self, rows: Floats, deviate: float) -> Floats:
        """The signed root at the truth, for each row of predictors and each repeat."""
        count = len(self.series)
        normals = np.repeat(np.column_stack([rows, np.full(len(rows), -deviate)]), count, axis=0)
        theta, series = self.surface.origin(len(normals)), np.tile(self.series, len(rows))
        held, _, _ = self.surface.maximise(theta, series, _ROUGH, normals)
        loss = np.maximum(self.maxima.log_likelihood - held.reshape(len(rows), count), 0.0)
        coefficients, scatter = self.maxima.estimates[:, :-1], self.maxima.estimates[:, -1]
        errors = rows @ coefficients.T + deviate * (scatter - 1)
        return np.asarray(np.copysign(np.sqrt(2 * loss), errors))


@dataclass(frozen=True)
class Replicates:
    """Refits of simulated series, each with its weight.

    Repeats that cannot be fitted are not among them. The real series passed that
    same test, so the confidence holds among the series that get a bound at all.
    """

    parts: tuple[_Part, ...]
    weights: Floats

    def root(self, rows: Floats, deviate: float, confidence: float) -> Floats:
        """The `confidence` quantile of the signed root, at each row of predictors."""
        if min(confidence, 1 - confidence) < _THINNEST_TAIL * (1 - 1e-9):
            raise FitError(
                f"The bootstrap cannot resolve a confidence of {confidence}, only one "
                f"between {_THINNEST_TAIL:g} and {1 - _THINNEST_TAIL:g}."
            )
        found = []
        for start in range(0, len(rows), _ROWS):
            roots = [part.roots(rows[start : start + _ROWS], deviate) for part in self.parts]
            found.append(_quantile(np.hstack(roots), self.weights, confidence))
        return np.concatenate(found)


def replicate(
    design: Floats, limits: Floats, distribution: Distribution, count: int | None, seed: int
) -> Replicates:
    """Simulate and refit a plan whose tests stop `limits` scatters above their location."""
    size = len(design)
    count = count or _count(size)
    generator, chunk = np.random.default_rng(seed), max(_CHUNK // size, 1)
    parts, controls, fitted = [], [], []
    for start in range(0, count, chunk):
        lives = draw(generator, (min(chunk, count - start), size), distribution)
        runout = lives > limits
        batch = SeriesBatch(design, lives, limits, ~runout, runout)
        surface, identified = LogLikelihood(batch, distribution), batch.identified()
        series = np.flatnonzero(identified)
        parts.append(_Part(surface, series, surface.maxima(series, _ROUGH)))
        controls.append(_controls(surface))
        fitted.append(identified)
    weights = _weights(np.concatenate(controls))[np.concatenate(fitted)]
    if weights.sum() < _LEAST_FITTED:
        raise FitError(
            "The data cannot bound the life: most repeats of this test plan would have too few "
            "failures to fit."
        )
    return Replicates(tuple(parts), weights / weights.sum())


def margins(
    observed: LogLikelihood, rows: Floats, deviate: float, errors: Floats, roots: Floats
) -> Floats:
    """How many standard `errors` below its estimate a quantile has these signed `roots`.

    The root is nearly linear in asinh of that number, so the secant method settles quickly.
    """
    series = np.zeros(len(rows), dtype=np.int64)
    top = observed.terms(observed.origin(1), series[:1])[0]
    theta = observed.origin(len(rows))
    last, last_root, trial = np.zeros(len(rows)), np.zeros(len(rows)), np.arcsinh(roots)
    for _ in range(100):
        quantile = deviate - np.sinh(trial) * errors
        # Start from the last maximum, with the scatter grown as the quantile has moved away.
        theta *= np.minimum(np.cosh(last) / np.cosh(trial), 1.0)[:, None]
        normals = np.column_stack([rows, -quantile])
        gap = np.einsum("bi,bi->b", theta, normals) + deviate
        theta[:, :-1] -= rows * (gap / np.einsum("bi,bi->b", rows, rows))[:, None]
        held, _, converged = observed.maximise(theta, series, 1e-8, normals)
        root = np.copysign(np.sqrt(2 * np.maximum(top - held, 0.0)), trial)
        settled = converged & (np.abs(root - roots) < 1e-4)
        moved = np.abs(trial - last) > 1e-7
        slope = np.divide(root - last_root, trial - last, out=np.ones(len(rows)), where=moved)
        step = np.clip((roots - root) / np.maximum(slope, 0.01), -1.0, 1.0)
        last, last_root, trial = trial, root, trial + step
        if settled.all():
            return np.asarray(np.sinh(trial))
        if np.abs(trial).max() > 25:
            break
    raise FitError("The failures are too few to bound the life at this confidence.")


def _count(size: int) -> int:
    """Small series, whose roots are the least normal, get the most repeats."""
    return min(max(24_000 // size, 1000), 4000, max(2_000_000 // size, 400))


def _controls(surface: LogLikelihood) -> Floats:
    """Quantities whose true mean is zero: the score, and its square less the information."""
    _, score, information = surface.terms(surface.origin(surface.count), np.arange(surface.count))
    first, second = np.triu_indices(surface.size)
    return np.hstack([score, score[:, first] * score[:, second] - information[:, first, second]])


def _weights(controls: Floats) -> Floats:
    """Weights that bring the controls' means to zero, and with them most resampling error."""
    mean = controls.mean(axis=0)
    centred = controls - mean
    tilt = np.linalg.lstsq(centred.T @ centred, mean, rcond=1e-9)[0]
    weights = np.maximum(1 / len(controls) - centred @ tilt, 0.0)
    return np.asarray(weights / weights.sum())


def _quantile(roots: Floats, weights: Floats, confidence: float) -> Floats:
    """From four moments (Cornish and Fisher): the root is near normal, and ranks are noisier."""
    mean = roots @ weights
    centred = roots - mean[:, None]
    squares = centred * centred
    variance = squares @ weights
    skew = (squares * centred) @ weights / variance**1.5
    excess = (squares * squares) @ weights / variance**2 - 3
    z = float(ndtri(confidence))
    shape = skew * (z**2 - 1) / 6 + excess * (z**3 - 3 * z) / 24 - skew**2 * (2 * z**3 - 5 * z) / 36
    return np.asarray(mean + np.sqrt(variance) * (z + shape))


def draw(
    generator: np.random.Generator, shape: tuple[int, ...], distribution: Distribution
) -> Floats:
    """Standard normal or smallest-extreme-value deviates."""
    if distribution == "weibull":
        return np.log(np.maximum(generator.standard_exponential(shape), 1e-300))
    return generator.standard_normal(shape)


def stopping_lives(log_cycles: Floats, runout: Bools, stated: float | None = None) -> Floats:
    """The log life at which each test was, or would have been, stopped; inf for never.

    A runout keeps its own. A failure takes the `stated` limit, or else the life by which half
    of the tests that outlasted it had been stopped (Kaplan-Meier, with the roles reversed).
    That is the common runout life where there is one, and one test that was broken off early
    does not become the limit of all the shorter ones.
    """
    stops, counts = np.unique(log_cycles[runout], return_counts=True)
    failures = np.sort(log_cycles[~runout])
    running = np.cumsum(counts[::-1])[::-1] + len(failures)
    running -= np.searchsorted(failures, stops, side="right")
    kept = np.concatenate([[1.0], np.cumprod(1 - counts / running)])
    half = kept[np.searchsorted(stops, log_cycles, side="left")] / 2
    median = np.append(stops, np.inf)[np.searchsorted(-kept[1:], -half * (1 + 1e-9), side="left")]
    limits = np.where(median >= log_cycles, median, np.inf)
    if stated is not None:
        limits = np.where(log_cycles <= stated, stated, limits)
    return np.where(runout, log_cycles, limits)
