"""Failure in a rig's log: a lasting drop in peak load or stiffness, or a fracture at its end."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fitlab.arrays import Floats
from fitlab.signals.splitting import Split
from fitlab.signals.spool import Signal, batches, extremes

Reference: TypeAlias = Literal["half-life", "early"]
"""The part of the life whose level the drop is measured from."""

_GONE = 0.25  # of its level: a specimen that carries less has broken
_OUTLASTS = 10  # a drop that the specimen outlasts so many times over is early softening
_OUTLASTS_TO_FAIL = 4  # and so many, if it goes on to a failure of its own
_NEARLY = 0.9  # of the drop, and
_SOON = 0.02  # of the life more: a test that was stopped so near the drop has failed
_OVERLOAD = 1.25  # times the peak load: a specimen that bears it is being pulled apart on purpose
_COMPRESSIVE = 0.2  # of the compression: less tension than this does not show a crack


class Drop(NamedTuple):
    """`cycle` is None if the drop never came. It lies between the recorded cycles `bracket`.

    `reached` is the share of the `stable` level that had been lost at the end, and `broke` the
    cycle from which next to nothing was left. `softened` is the cycle of an earlier drop that was
    passed over, though it could be the failure, and `dipped` one from which the values were mostly
    down, but came back. With a `cycle` and no `bracket`, the log ends just short of the drop.
    """

    cycle: float | None
    stable: float
    reached: float
    bracket: tuple[float, float] | None = None
    broke: float | None = None
    softened: float | None = None
    dipped: float | None = None


def find_drop(cycles: Floats, values: Floats, drop: float, reference: Reference) -> Drop:
    """The first cycle from which `values` stay more than `drop` below their stable level.

    The stable level is taken at a share of the life, and so is found along with it, working back
    from the end of the test. A dip that recovers is no failure, and nor is early softening. But a
    drop out of a steady stretch is one, even if the rig ran on at a lower level.
    """
    history = _History(cycles, values, drop, reference)
    broke = history.collapse()
    limit = broke or float(cycles[-1])
    found = history.drop_before(limit)
    if found.cycle and history.was_softening(found.cycle, limit):
        # It never settled, so the middle of the whole test is the best level there is.
        later = _History(cycles, values, drop, "half-life").drop_before(limit, rounds=1)
        return later._replace(broke=broke, softened=found.cycle)
    end = found.cycle or float(cycles[-1])
    outlasts = _OUTLASTS_TO_FAIL if found.cycle else _OUTLASTS
    for cycle, earlier in history.earlier_drops(end).items():
        steady = history.was_steady(cycle)
        if steady and outlasts * cycle > end:
            return earlier._replace(broke=broke)
        if _OUTLASTS * cycle > end or (steady and found.cycle is None):
            found = found._replace(softened=cycle)
    if found.cycle is None and found.reached >= _NEARLY * drop:
        lately = float(np.interp((1 - _SOON) * end, cycles, history.smooth)) - history.smooth[-1]
        if found.reached + lately / found.stable >= drop:
            found = found._replace(cycle=end)
    return found._replace(broke=broke, dipped=history.mostly_below(found.stable, end))


def over_life(cycles: Floats, values: Floats, first: float, last: float) -> Floats:
    """Values at even steps of the life, however unevenly the rig recorded them."""
    return np.asarray(np.interp(np.linspace(first, last, 201), cycles, values))


class _History:
    def __init__(self, cycles: Floats, values: Floats, drop: float, reference: Reference) -> None:
        self.cycles, self.drop, self.reference = cycles, drop, reference
        self.smooth = values.copy()
        if len(values) > 2:  # a single stray reading neither hides a failure nor moves it
            before, after = values[:-2], values[2:]
            self.smooth[1:-1] = np.clip(
                values[1:-1], np.minimum(before, after), np.maximum(before, after)
            )
            self.smooth[-1] = min(values[-1], self.smooth[-2])  # the last holds the unloading
        self.ceiling = np.maximum.accumulate(self.smooth[::-1])[::-1]

    def collapse(self) -> float | None:
        """The cycle from which next to nothing is left, however long the rig ran on."""
        end = float(self.cycles[-1])
        level = float(np.quantile(over_life(self.cycles, self.smooth, 0, end), 0.95))
        lives = np.geomspace(min(20, end), end, 20).tolist() if end > 0 else []
        held = max((self._level(life, 0.5, 1) for life in lives), default=0.0)
        gone = np.flatnonzero(self.ceiling < _GONE * (held if held > 10 * level else level))
        return float(self.cycles[gone[0]]) if len(gone) and gone[0] else None

    def stable(self, life: float) -> float:
        middle = self._level(life, 0.4, 0.6)
        if self.reference == "half-life":
            return middle
        early = float(np.median(over_life(self.cycles, self.smooth, 0, 0.1 * life)))
        # Bedding-in is taken out by carrying the steady trend back to the middle of that tenth.
        trend = middle + 2.25 * (self._level(life, 0.2, 0.4) - middle)
        return max(middle, min(early, trend))

    def drop_before(self, end: float, rounds: int = 30) -> Drop:
        """The life that agrees with its own stable level, starting from a life of `end`."""
        life, found = end, None
        for _ in range(rounds):
            stable = self.stable(life)
            limit = (1 - self.drop) * stable
            lost = float(1 - self.smooth[-1] / stable) if stable > 0 else math.nan
            after = int(np.argmax(self.ceiling < limit)) if stable > 0 else 0
            if not after:
                return found or Drop(None, stable, lost)
            pair = [after, after - 1]
            cycle = math.ceil(np.interp(limit, self.ceiling[pair], self.cycles[pair]) - 1e-9)
            bracket = (float(self.cycles[after - 1]), float(self.cycles[after]))
            found = Drop(float(cycle), stable, lost, bracket)
            if cycle == life:
                break
            life = cycle
        return found or Drop(None, math.nan, math.nan)

    def earlier_drops(self, end: float) -> dict[float, Drop]:
        """The drops, in order, that would be the failure if the test had stopped soon after."""
        lives = np.geomspace(min(4, end), end, 40).tolist() if end > 0 else []
        drops = (
            self.drop_before(life)
            for life in lives
            if np.interp(life, self.cycles, self.ceiling) < (1 - self.drop) * self.stable(life)
        )
        return {drop.cycle: drop for drop in drops if drop.cycle and drop.cycle < 0.9 * end}

    def mostly_below(self, stable: float, life: float) -> float | None:
        """The cycle, before the end of a life, from which the values were mostly down."""
        cycles = np.linspace(life / 2, life, 201)
        down = over_life(self.cycles, self.smooth, life / 2, life) < (1 - self.drop) * stable
        mostly = 2 * np.cumsum(down[::-1])[::-1] > np.arange(len(down), 0, -1)
        found = cycles[down & mostly & (cycles < min(0.95 * life, life - 3))]
        if not len(found) and self.smooth[-1] >= (limit := (1 - self.drop) * stable):
            found = self.cycles[-6:][(self.smooth[-6:] < limit) & (self.cycles[-6:] > 0.9 * life)]
        return float(math.ceil(found[0])) if len(found) else None

    def was_steady(self, life: float) -> bool:
        """A crack takes load ever faster."""
        first, second = self._rates(life)
        return first < second / 2

    def was_softening(self, life: float, end: float) -> bool:
        """Softening takes it ever more slowly, and the specimen goes on."""
        first, second = self._rates(life)
        if first < second / 2 or end < 1.25 * life:
            return False
        cycles = [life, life + 0.8 * (end - life)]
        later = -life * np.diff(np.interp(cycles, self.cycles, self.smooth))[0] / np.ptp(cycles)
        return bool(first > 2 * min(second, later) or end > _OUTLASTS * life)

    def _rates(self, life: float) -> tuple[float, float]:
        """How fast the level fell in the first half of a life, and in the second."""
        early, middle = self._level(life, 0.05, 0.15), self._level(life, 0.45, 0.55)
        at_end = float(np.interp(life, self.cycles, self.smooth))
        return (early - middle) / 0.4, (middle - at_end) / 0.5

    def _level(self, life: float, first: float, last: float) -> float:
        """The median over a part of the life."""
        low = int(np.searchsorted(self.cycles, first * life))
        high = int(np.searchsorted(self.cycles, last * life, "right"))
        if high > low:
            return float(np.median(self.smooth[low:high]))
        return float(np.interp((first + last) / 2 * life, self.cycles, self.smooth))


class Fracture(NamedTuple):
    """The load went in this cycle. With `apart`, the two halves were seen to move apart."""

    cycle: float
    apart: bool


def is_compressive(highs: Floats, lows: Floats) -> bool:
    """Whether the peak load of these cycles is the compressive one."""
    if np.isnan(highs).all():
        return not np.isnan(lows).all()
    known = highs[~np.isnan(highs)]
    # The first cycles count too, since a rig may run on for long after the tension has gone.
    tension = max(np.quantile(known, 0.9), np.median(known[:50]))
    compression = 0.0 if np.isnan(lows).all() else -np.nanquantile(lows, 0.1)
    return bool(tension <= _COMPRESSIVE * max(compression, 0.0))


def find_fracture(
    load: Signal, deformation: Signal | None, split: Split, following: float, ended: float
) -> Fracture | None:
    """A loss of load, for good, in or after the last whole cycles, while the rig still pulled.

    `following` is the number of the cycle after those of `split`, and `ended` the counter's last.
    """
    starts, stops, numbers = split.starts[-3:], split.stops[-3:], split.numbers[-3:]
    highs, lows = extremes(load, starts, stops)
    side = -1.0 if is_compressive(highs, lows) else 1.0
    peaks = highs if side > 0 else -lows
    for sound in range(len(starts)):
        if numbers[-1] - numbers[sound] >= len(starts) - sound or stops[sound] == len(load):
            continue
        before, after = (
            next(batches(np.array([start]), np.array([stop]))).rows
            for start, stop in ((starts[sound], stops[sound]), (stops[sound], len(load)))
        )
        carried = side * load[after] / max(peaks[sound], np.finfo(float).eps)
        if carried.max() > _OVERLOAD:
            return None
        last = sound == len(starts) - 1
        if deformation is not None and (size := np.ptp(moved := deformation[before])) > 0:
            way = side * np.sign(np.dot(moved - moved.mean(), load[before]))
            beyond = (way * deformation[after] - np.max(way * moved)) / size
            gone = np.maximum.accumulate(carried[::-1])[::-1] < 0.5
            if len(apart := after[gone & (beyond > 0.5)]):
                place = int(np.searchsorted(stops, apart[0], "right"))
                return Fracture(float(numbers[place] if place < len(stops) else following), True)
            if last and (beyond > -0.1).any() and (carried[beyond > -0.1] < _GONE).all():
                return Fracture(following, False)
        # The rig went on counting, but there was no load any more.
        if last and ended > following and np.abs(carried[len(carried) // 2 :]).max() < 0.1:
            ranges = np.subtract(*extremes(load, split.starts[-50:], split.stops[-50:]))
            abrupt = ranges[-2:].max() > np.median(ranges) / 2
            return Fracture(following, False) if abrupt else None
    return None
