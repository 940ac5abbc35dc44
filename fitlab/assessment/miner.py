"""Miner's variants: what becomes of a line below its knee."""

from functools import partial

import numpy as np

from fitlab.arrays import Floats
from fitlab.assessment.method import Trail
from fitlab.assessment.options import Miner
from fitlab.curves.base import Knee
from fitlab.curves.basquin import Basquin
from fitlab.curves.curve import Curve
from fitlab.curves.line import CurveLine
from fitlab.curves.piecewise import Piecewise
from fitlab.errors import CurveError
from fitlab.summary import amount, rounded, say

_FOR_EVER = 1e25
_LONGEST_KNEE = 2e6  # cycles; a chord to a longer life would be mostly the flat of the curve


def with_tail(curve: Curve, line: CurveLine, miner: Miner, trail: Trail) -> CurveLine:
    """`line` above its knee; below it the same slope, no damage, or a slope of 2m - 1."""
    knee = curve.model.knee(line.basis.survival)
    if knee is None and isinstance(curve.model, Basquin | Piecewise):
        trail.add("miner", "Miner's rule", None, "elementary: the line has no knee")
        if miner != "elementary":
            trail.warn(
                "no-knee",
                f"{curve.label} has no knee for --miner {miner} to start from, so its slope runs "
                "on, as with elementary. That gives the highest damage of the three.",
            )
        return line
    if knee is None and miner == "original":
        trail.add("miner", "Miner's rule", None, "original: no damage below the fatigue limit")
        return line
    bent = knee is None or not (line.basis.confidence is None or isinstance(curve.model, Piecewise))
    if knee is None:
        knee = _chord(curve, line, miner, trail)
        limit = knee.level
    else:
        knee, limit = _bounded(line, knee) if bent else (knee, knee.level)
    tail = {"elementary": knee.slope, "haibach": 2 * knee.slope - 1}.get(miner)
    what = "no damage" if tail is None else f"slope {rounded(tail)}"
    start = knee.level if miner == "elementary" else limit
    note = say("{}: {} below {}", miner, what, amount(start, "MPa"))
    trail.add("miner", "Miner's rule", None, note)
    return CurveLine(line.basis, partial(_log_life, line, knee, limit, tail, bent))


def _log_life(
    line: CurveLine, knee: Knee, limit: float, tail: float | None, bent: bool, level: Floats
) -> Floats:
    straight = np.log10(knee.cycles) - knee.slope * np.log10(level / knee.level)
    own = line.log_life(level)
    # A confidence bound fans out, and can lie short of its own knee's straight extension.
    log = np.where(level > knee.level, own, np.minimum(straight, own) if bent else straight)
    if limit <= 0:
        return log
    below = np.inf if tail is None else log - (tail - knee.slope) * np.log10(level / limit)
    return np.where(level < limit, below, log)


def _chord(curve: Curve, line: CurveLine, miner: Miner, trail: Trail) -> Knee:
    """A knee for a curve that bends gradually. Its slope is the chord from the highest test."""
    highest, cycles = (curve.tested.levels[1], curve.tested.cycles[1]) if curve.tested else (0, 1)
    level = float(line.level(min(cycles, _LONGEST_KNEE))) * (1 + 1e-6)
    cycles, shortest = min(float(line.life(level)), cycles, _LONGEST_KNEE), line.life(highest)
    if not (0 < level < highest and 0 < shortest < cycles):
        raise CurveError(
            f"{curve.label} has no knee for --miner {miner} to start from, and its tests do not "
            f"place one at {line.basis}. Leave --miner out, or fit with --model knee."
        )
    slope = float(np.log(cycles / shortest) / np.log(highest / level))
    trail.warn(
        "knee-assumed",
        f"{curve.label} bends gradually, so --miner {miner} starts where it reaches "
        f"{rounded(cycles, 3)} cycles, with its mean slope up to there, m = {rounded(slope, 3)}. "
        "A fit with --model knee finds knee and slope from the tests, and can give more damage.",
    )
    return Knee(level, cycles, slope)


def _bounded(line: CurveLine, knee: Knee) -> tuple[Knee, float]:
    """A confidence bound bends gradually, so it has a knee and, lower down, a fatigue limit."""
    level = min(float(line.level(knee.cycles)), knee.level) * (1 + 1e-6)
    cycles = min(float(line.life(level)), knee.cycles)
    if not level > 0 < cycles:
        raise CurveError(f"The data do not bound the knee at {line.basis}. Leave --miner out.")
    return Knee(level, cycles, knee.slope), min(float(line.level(_FOR_EVER)), level)
