"""Maximum likelihood in a box, and the extremes of a quantity over a likelihood region.

Parameters travel in rows, so that one call gives a value and all its finite differences.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import minimize

from fitlab.arrays import Bools, Floats
from fitlab.errors import FitError

Target: TypeAlias = Callable[[Floats], Floats]
"""From rows of parameters to one value for each row."""

_STEP = 1e-7
_SLACK = 2e-3  # in log-likelihood: how far outside a region a point may lie
_RESTARTS = 5
_HUGE = 1e12
_RAYS = 200
_NEAR = 0.05  # in log-likelihood, and in plausible steps of every parameter


class Likelihood(ABC):
    """`lower` and `upper` box the parameters, and `scales` are plausible steps in them."""

    lower: Floats
    upper: Floats
    scales: Floats
    sliced: tuple[int, ...] = ()
    """The parameters that `slices` holds fixed."""

    @abstractmethod
    def terms(self, theta: Floats) -> Floats:
        """The log-likelihood of each test (columns) under each row of parameters."""

    def total(self, theta: Floats) -> Floats:
        return np.asarray(self.terms(theta).sum(axis=1))

    def interior(self, theta: Floats) -> Floats:
        """A start near `theta`, away from edges at which a search would stall."""
        return theta

    def slices(self) -> Sequence["LocalMaximum"]:
        """Maxima at fixed values of the parameters that can part a region into several arms."""
        return ()

    def on_edge(self, theta: Floats) -> tuple[Bools, Bools]:
        """Which parameters are at their lower limits, and which at their upper."""
        near = 1e-4 * self.scales
        return theta <= self.lower + near, theta >= self.upper - near


@dataclass(frozen=True, eq=False)
class LocalMaximum:
    """A local maximum of the likelihood."""

    theta: Floats
    log_likelihood: float
    converged: bool


def peaks(likelihood: Likelihood, starts: Sequence[Floats]) -> list[LocalMaximum]:
    """The distinct maxima reached from these starts, the highest first."""
    found: list[LocalMaximum] = []
    for start in starts:
        found.append(maximise(likelihood, start, known=found))
    found.sort(key=lambda peak: -peak.log_likelihood)
    if not any(p.converged and p.log_likelihood > found[0].log_likelihood - _SLACK for p in found):
        raise FitError("The likelihood has no clear maximum for this model. Check the lives.")
    gaps = -np.diff([peak.log_likelihood for peak in found], prepend=np.inf)
    return [peak for peak, gap in zip(found, gaps, strict=True) if gap > _SLACK]


def maximise(
    likelihood: Likelihood,
    start: Floats,
    held: Sequence[int] = (),
    known: Sequence[LocalMaximum] = (),
) -> LocalMaximum:
    """Rise from `start`, with the parameters `held` fixed, until a fresh search gains nothing.

    A search that comes close under one of the `known` maxima ends there.
    """
    theta, height = np.clip(start, likelihood.lower, likelihood.upper), -np.inf
    for _ in range(_RESTARTS):
        frame = _Frame(likelihood, theta, held)
        depth = frame.watch(lambda rows: -likelihood.total(rows))
        depth.known = [peak for peak in known if peak.converged]
        try:
            frame.minimise(depth, [], 1e-9)
        except _Arrived as arrival:
            return arrival.peak
        theta, value = min(depth.visited.values(), key=lambda visit: visit[1])
        if -value < height + 1e-6:
            return LocalMaximum(theta, -value, abs(value) < _HUGE)
        height = -value
    return LocalMaximum(theta, height, False)


def covariance(likelihood: Likelihood, theta: Floats, free: Bools) -> Floats | None:
    """The inverse of the observed information of the `free` parameters, if it is positive."""
    axes = _Frame(likelihood, theta, np.flatnonzero(~free).tolist()).axes
    steps = 2e-3 * axes.T
    signs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    pairs = signs[:, :1, None, None] * steps[:, None] + signs[:, 1:, None, None] * steps
    rows = np.maximum(theta + pairs, likelihood.lower / np.where(likelihood.lower > 0, 2, 0.5))
    with np.errstate(all="ignore"):
        heights = np.array([[likelihood.total(row) for row in block] for block in rows])
        information = -np.tensordot(signs.prod(axis=1), heights, 1) / 4e-3**2
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < 1e-4:
        return None
    return np.asarray(axes @ np.linalg.inv(information) @ axes.T)


class Region:
    """The parameters whose log-likelihood is within root^2 / 2 of the maximum.

    It keeps every point that it has found, and starts each search from the most promising.
    A local search cannot leave its arm of the region, so the first points outline every slice.
    """

    def __init__(self, likelihood: Likelihood, found: Sequence[LocalMaximum], root: float) -> None:
        self._likelihood = likelihood
        self._floor = found[0].log_likelihood - root**2 / 2
        self.peaks = [peak.theta for peak in found if peak.log_likelihood >= self._floor]
        inside = [peak.theta for peak in likelihood.slices() if peak.log_likelihood > self._floor]
        self.points = np.vstack([*self.peaks, *map(self._outline, inside)])

    def lowest(self, target: Target, also: Sequence[Floats] = ()) -> tuple[float, Floats]:
        """The least value of `target` in the region, and where it is.

        A region can have several arms, so searches start from `also` as well.
        """
        best = self.points[np.argmin(target(self.points))]
        starts = [best, *(start for start in also if (start != best).any())]
        settled = [self._descend(target, self._likelihood.interior(start)) for start in starts]
        if not any(settled):
            raise FitError(
                "The data fix this model too loosely for its confidence bounds to be found. Test "
                "more specimens."
            )
        values = target(self.points)
        return float(values.min()), self.points[np.argmin(values)]

    def _outline(self, centre: Floats) -> Floats:
        """Points all round the edge of a slice, by bisection along rays from its maximum."""
        box = self._likelihood
        frame = _Frame(box, centre, box.sliced)
        rays = np.random.default_rng(0).standard_normal((_RAYS, len(frame.free)))
        rays = rays / np.linalg.norm(rays, axis=1, keepdims=True) @ frame.axes.T
        points, reach = np.tile(centre, (_RAYS, 1)), np.zeros((_RAYS, 1))
        for step in 4.0 / 2 ** np.arange(1, 11):
            trials = np.clip(centre + np.sinh(reach + step) * rays, box.lower, box.upper)
            with np.errstate(all="ignore"):
                inside = box.total(trials) > self._floor
            points[inside] = trials[inside]
            reach[inside] += step
        return points

    def _descend(self, target: Target, start: Floats) -> bool:
        previous = np.inf
        for attempt in range(_RESTARTS):
            frame = _Frame(self._likelihood, start)
            aim = frame.watch(target, relative=True)
            room = frame.watch(lambda rows: self._likelihood.total(rows) - self._floor)
            done = frame.minimise(aim, [room], 1e-5)
            inside = [
                aim.visited[key]
                for key, (_, height) in room.visited.items()
                if height > -_SLACK and key in aim.visited
            ]
            if not inside:
                start = self._likelihood.interior(self.peaks[attempt % len(self.peaks)])
                continue
            start, value = min(inside, key=lambda visit: visit[1])
            self.points = np.vstack([self.points, start])
            if done or previous - value < 1e-3 * aim.unit:
                return True
            previous = value
        return False


class _Arrived(Exception):
    def __init__(self, peak: LocalMaximum) -> None:
        self.peak = peak


class _Frame:
    """Coordinates about a point in which a unit step is about one standard error."""

    def __init__(self, likelihood: Likelihood, origin: Floats, held: Sequence[int] = ()) -> None:
        self.likelihood, self.origin = likelihood, origin
        self.free = np.delete(np.arange(len(origin)), list(held))
        self.steps = _STEP * np.diag(likelihood.scales)[self.free]
        self.offsets = np.vstack([np.zeros(len(origin)), self.steps])
        with np.errstate(all="ignore"):
            terms = likelihood.terms(origin + self.offsets)
            scores = np.clip(np.nan_to_num((terms[1:] - terms[0]) / _STEP), -1e6, 1e6)
        sizes, directions = np.linalg.eigh(scores @ scores.T)
        self.rotation = directions / np.sqrt(np.maximum(sizes, 0.0) + 1)
        self.axes = self.steps.T / _STEP @ self.rotation

    def theta(self, place: Floats) -> Floats:
        box = self.likelihood
        return np.asarray((self.origin + self.axes @ place).clip(box.lower, box.upper))

    def watch(self, function: Target, *, relative: bool = False) -> "_Watched":
        watched = _Watched(self, function)
        if relative:
            watched.unit = float(np.linalg.norm(watched.gradient(np.zeros(len(self.free))))) or 1.0
        return watched

    def minimise(self, aim: "_Watched", positive: Sequence["_Watched"], tolerance: float) -> bool:
        box, rows = self.likelihood, self.axes[self.free]
        lengths = np.tile(np.linalg.norm(rows, axis=1), 2)
        walls = np.vstack([rows, -rows]) / lengths[:, None]
        gaps = np.r_[(self.origin - box.lower)[self.free], (box.upper - self.origin)[self.free]]
        gaps /= lengths
        inside: Any = {
            "type": "ineq",
            "fun": lambda place: np.concatenate(
                [gaps + walls @ place, [item.value(place) for item in positive]]
            ),
            "jac": lambda place: np.concatenate(
                [walls, *(item.gradient(place)[None] for item in positive)]
            ),
        }
        slopes: Any = aim.gradient
        result = minimize(
            aim.value,
            np.zeros(len(self.free)),
            jac=slopes,
            method="SLSQP",
            constraints=inside,
            options={"ftol": tolerance, "maxiter": 60},
        )
        return bool(result.success)


class _Watched:
    """A function in a frame's coordinates, which remembers where it has been."""

    def __init__(self, frame: _Frame, function: Target) -> None:
        self._frame, self._function = frame, function
        self._gradients: dict[bytes, Floats] = {}
        self.visited: dict[bytes, tuple[Floats, float]] = {}
        self.unit = 1.0
        self.known: Sequence[LocalMaximum] = ()

    def value(self, place: Floats) -> float:
        return self.visited[self._visit(place)][1] / self.unit

    def gradient(self, place: Floats) -> Floats:
        return self._gradients[self._visit(place)] / self.unit

    def _visit(self, place: Floats) -> bytes:
        key = place.tobytes()
        if key not in self.visited:
            theta = self._frame.theta(np.where(np.isfinite(place), place, 0.0))
            with np.errstate(all="ignore"):
                values = self._function(theta + self._frame.offsets)
            if not np.isfinite(values).all():
                raise FitError("The levels or lives span too many decades for this model.")
            for peak in self.known:
                near = np.abs(theta - peak.theta) < _NEAR * self._frame.likelihood.scales
                if 0 <= peak.log_likelihood + values[0] < _NEAR and near.all():
                    raise _Arrived(peak)
            self.visited[key] = theta, float(values[0])
            self._gradients[key] = (values[1:] - values[0]) / _STEP @ self._frame.rotation
        return key
