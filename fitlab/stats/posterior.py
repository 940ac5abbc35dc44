"""The posterior of a family of censored regressions, by importance sampling.

Each member of a family transforms level and life in its own way, after which a test's standard
deviate is linear in the coefficients: z = row . theta, with 1 / scatter last. The prior is flat in
the regression's coefficients and in the log of its scatter. For one member and complete normal
data, the posterior's bound of a quantile is then the exact tolerance bound.

The draws come from a fixed lattice, so the same tests always give the same numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from fitlab.arrays import Floats, Ints
from fitlab.stats.censored import LogLikelihood
from fitlab.stats.distributions import Distribution

_LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
_ROUGH = 1e-2  # squared standard errors: the weights mend what a mode lacks
_LOGISTIC = 0.62  # the scale at which a logistic density lies closest over a standard normal one
_FEWEST_MEMBERS = 6.0  # of equal weight: with fewer in play, the members are laid out more finely
_ZOOMS = 3
_CHUNK = 200_000  # tests at a time, over all draws


@dataclass(frozen=True, eq=False)
class Members:
    """Members of a family on the first axis, and the tests on the second.

    `failures` and `runouts` hold the rows. Alike runouts share a row, which `counts` counts.
    `exposed` is the probability that a runout could have failed at all. `constant` joins the
    log-likelihood.
    """

    failures: Floats
    runouts: Floats
    counts: Floats
    distribution: Distribution
    exposed: Floats | None = None
    constant: Floats | float = 0.0

    @property
    def freedom(self) -> int:
        """The power of 1 / scatter in the posterior of its log."""
        return int(self.failures.shape[1] - self.failures.shape[2] + 1)

    @cached_property
    def gram(self) -> Floats:
        return self.failures.transpose(0, 2, 1) @ self.failures

    def height(self, theta: Floats, members: Ints) -> Floats:
        """The log-likelihood less `constant` and the failures' factors of 1 / scatter."""
        if self.distribution == "weibull":
            z = _deviates(self.failures[members], theta)
            failed = (z - _hazard(z)).sum(axis=1)
        else:
            squares = np.einsum("ki,ki->k", _deviates(self.gram[members], theta), theta)
            failed = -squares / 2 - self.failures.shape[1] * _LOG_ROOT_TWO_PI
        _, lasting = self._lasting(_deviates(self.runouts[members], theta), members)
        return np.asarray(failed + lasting @ self.counts)

    def terms(self, theta: Floats, members: Ints, power: int) -> tuple[Floats, Floats, Floats]:
        """`height` with this power of 1 / scatter, its gradient, and a positive curvature."""
        rows = self.runouts[members]
        z = _deviates(rows, theta)
        own, lasting = self._lasting(z, members)
        if self.distribution == "weibull":
            failures = self.failures[members]
            pull = _hazard(_deviates(failures, theta))
            gradient, information = _sums(failures, 1 - pull), _products(failures, pull)
            hazard = bend = _hazard(z)
        else:
            information = self.gram[members]
            gradient = -_deviates(information, theta)
            hazard = np.exp(np.minimum(-z * z / 2 - _LOG_ROOT_TWO_PI - own, 200.0))
            bend = np.clip(hazard * (hazard - z), 0.0, 1.0)
        share = self.counts
        if self.exposed is not None:
            share = share * self.exposed[members] * np.exp(np.minimum(own - lasting, 200.0))
        gradient -= _sums(rows, share * hazard)
        information = information + _products(rows, share * bend)
        gradient[:, -1] += power / theta[:, -1]
        information[:, -1, -1] += power / theta[:, -1] ** 2
        return self.height(theta, members) + power * np.log(theta[:, -1]), gradient, information

    def maxima(self, power: int, tolerance: float) -> tuple[Floats, Floats, Floats]:
        """Each member's best theta, with the height and the information there."""
        # Least squares on the failures: the last column of the inverse, scaled to their scatter.
        gram = self.gram + 1e-12 * np.eye(self.gram.shape[1])
        column = np.linalg.inv(gram)[:, -1]
        theta = column * np.sqrt(power / np.abs(column[:, -1:]))
        reach = _deviates(self.runouts, theta).max(axis=1, initial=0.0)
        theta /= np.maximum(reach / 4, 1.0)[:, None]
        surface = _Surface(lambda theta, members: self.terms(theta, members, power))
        height, information, _ = surface.maximise(theta, np.arange(len(theta)), tolerance)
        return theta, height + self.constant, information

    def _lasting(self, z: Floats, members: Ints) -> tuple[Floats, Floats]:
        """The log probability of lasting so long: if exposed, and in all."""
        own = -_hazard(z) if self.distribution == "weibull" else log_ndtr(-z)
        if self.exposed is None:
            return own, own
        exposed = self.exposed[members]
        return own, np.log(np.maximum(1 - exposed + exposed * np.exp(own), 1e-300))


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of equal weight. Each has its `theta`, and a `member` that indexes `places`.

    `log_evidence` is the marginal likelihood, up to a constant that families of one series share.
    """

    places: Floats
    member: Ints
    theta: Floats
    log_evidence: float


def posterior(
    family: Callable[[Floats], Members], dimensions: int, count: int, draws: int
) -> Posterior | None:
    """Lay `count` members over the unit cube, and draw from the mixture of their posteriors.

    Where there is a coefficient of level, it is the last but one and is kept positive. The answer
    is None if no draw has such a sign.
    """
    low, high = np.zeros(dimensions), np.ones(dimensions)
    for zoom in range(_ZOOMS + 1):
        places = low + (high - low) * lattice(count, dimensions)
        members = family(places)
        modes, height, information = members.maxima(members.freedom, _ROUGH)
        log_mass = height - np.log(modes[:, -1])
        log_mass -= np.linalg.slogdet(information)[1] / 2
        mass = np.exp(log_mass - log_mass.max())
        if not dimensions or zoom == _ZOOMS or mass.sum() ** 2 > _FEWEST_MEMBERS * (mass @ mass):
            break
        held, step = places[mass > 1e-4], (high - low) / count ** (1 / dimensions)
        low, high = np.maximum(held.min(axis=0) - step, 0), np.minimum(held.max(axis=0) + step, 1)
    chosen = _evenly(mass, draws)
    theta, log_density = _proposed(modes, information, chosen, members.freedom)
    parts = np.array_split(np.arange(draws), 1 + draws * members.failures.shape[1] // _CHUNK)
    log_weights = np.concatenate([members.height(theta[part], chosen[part]) for part in parts])
    log_weights += members.freedom * np.log(theta[:, -1]) - log_density
    log_weights += (members.constant - log_mass + log_mass.max())[chosen]
    if theta.shape[1] > 2:
        log_weights[theta[:, -2] <= 0] = -np.inf
    top = log_weights.max()
    if not np.isfinite(top):
        return None
    weights = np.exp(log_weights - top)
    kept = _evenly(weights, draws // 2)
    volume = mass.sum() * np.prod(high - low) / count
    evidence = top + np.log(weights.mean() * volume)
    return Posterior(places, chosen[kept], theta[kept], float(evidence))


def lattice(count: int, dimensions: int) -> Floats:
    """Points spread evenly over the unit cube: Roberts' (2018) additive sequence."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    steps = ratio ** -np.arange(1.0, dimensions + 1)
    return np.asarray((0.5 + np.arange(1, count + 1)[:, None] * steps) % 1)


class _Surface(LogLikelihood):
    """Newton's method of the batched regressions, on another concave surface."""

    def __init__(self, terms: Callable[[Floats, Ints], tuple[Floats, Floats, Floats]]) -> None:
        self.terms = terms  # type: ignore[assignment]


def _proposed(
    modes: Floats, information: Floats, chosen: Ints, freedom: int
) -> tuple[Floats, Floats]:
    """Draws of the log of 1 / scatter, then of the rest given it, and their log density."""
    shares = lattice(len(chosen), modes.shape[1])
    deviates = np.log(shares / (1 - shares))
    given = np.asarray(np.linalg.inv(information[:, :-1, :-1]), np.float64)
    tilt = -_deviates(given, information[:, :-1, -1])
    precision = information[:, -1, -1] + np.einsum("ki,ki->k", tilt, information[:, :-1, -1])
    width = np.maximum(_LOGISTIC / (modes[:, -1] * np.sqrt(precision)), 0.8 / freedom)
    axes = _LOGISTIC * np.linalg.cholesky(given)
    last = modes[chosen, -1] * np.exp(width[chosen] * (deviates[:, -1] - 0.4 * width[chosen]))
    rest = modes[chosen, :-1] + tilt[chosen] * (last - modes[chosen, -1])[:, None]
    rest += _deviates(axes[chosen], deviates[:, :-1])
    log_volume = np.log(width * np.einsum("kii->ki", axes).prod(axis=1))
    log_density = np.log(shares * (1 - shares)).sum(axis=1) - log_volume[chosen]
    return np.column_stack([rest, last]), log_density


def _evenly(weights: Floats, count: int) -> Ints:
    """`count` positions, each as often as its weight says."""
    total = np.cumsum(weights)
    return np.asarray(np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]))


def _hazard(z: Floats) -> Floats:
    return np.exp(np.clip(z, -200.0, 200.0))


def _deviates(rows: Floats, theta: Floats) -> Floats:
    return np.asarray(np.einsum("kni,ki->kn", rows, theta))


def _sums(rows: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("kni,kn->ki", rows, weights))


def _products(rows: Floats, weights: Floats) -> Floats:
    return (rows * weights[:, :, None]).transpose(0, 2, 1) @ rows
