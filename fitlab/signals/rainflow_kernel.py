"""The kernel of cycle counting: take every closed loop out of a stretch of history.

Of four successive reversals a, b, c, d, the pair b, c closes a loop if it lies within a and d.
Taking pairs out in any order gives the same loops, so a sweep takes all that it sees at once, and
stretches can be counted apart and their residues joined. Reversals are compared by value, never
by a rounded difference, which is what makes the count exact.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitlab.arrays import Bools, Floats, Ints

# A sweep costs about this share of the stack for each reversal, so it must remove as much.
_LEAST_YIELD = 1 / 64


class Reversals(NamedTuple):
    """Values of a history and, if they are wanted, their sample numbers."""

    values: Floats
    positions: Ints | None = None

    def take(self, index: Ints | slice) -> "Reversals":
        positions = None if self.positions is None else self.positions[index]
        return Reversals(self.values[index], positions)

    def shifted(self, samples: int) -> "Reversals":
        return Reversals(self.values, None if self.positions is None else self.positions + samples)


class ClosedPairs(NamedTuple):
    """The two reversals of each loop, the earlier first."""

    first: Reversals
    second: Reversals


def joined(parts: Sequence[Reversals]) -> Reversals:
    """One or more stretches, end to end."""
    positions = [part.positions for part in parts if part.positions is not None]
    values = np.concatenate([part.values for part in parts])
    return Reversals(values, np.concatenate(positions) if positions else None)


def reversals(points: Reversals) -> Reversals:
    """The peaks, the valleys and both ends. A plateau is represented by its first sample."""
    moved = np.ones(len(points.values), dtype=np.bool_)
    np.not_equal(points.values[1:], points.values[:-1], out=moved[1:])
    if not moved.all():
        points = points.take(moved.nonzero()[0])
    rising = points.values[1:] > points.values[:-1]
    turns = moved[: len(points.values)]
    turns[-1:] = True
    np.not_equal(rising[1:], rising[:-1], out=turns[1:-1])
    return points.take(turns.nonzero()[0])


def sweep(
    points: Reversals, loops: list[ClosedPairs], *, down_to: int = 0
) -> tuple[Reversals, bool]:
    """Move loops from reversals to `loops` while that pays. Also says if none is left."""
    while len(points.values) > max(down_to, 3):
        size = len(points.values)
        starts = _closing(points.values, ties=False)
        index = starts.nonzero()[0]
        if 2 * len(index) < _LEAST_YIELD * size and points.positions is None:
            starts = _closing(points.values, ties=True)
            index = starts.nonzero()[0]
        if not len(index):
            return points, True
        loops.append(ClosedPairs(points.take(index), points.take(slice(1, None)).take(index)))
        kept = ~starts
        kept[1:] &= ~starts[:-1]
        points = points.take(kept.nonzero()[0])
        if 2 * len(index) < _LEAST_YIELD * size:
            break
    return points, len(points.values) < 4


def close(points: Reversals, loops: list[ClosedPairs], *, final: bool = False) -> Reversals:
    """Move every closed loop of a stretch to `loops`, and return its residue.

    Which of several equal reversals belongs to a loop depends on what came before. So where
    positions are kept, loops that merely equal the range before them wait for the `final` call.
    """
    points, done = sweep(reversals(points), loops)
    if not done:
        points = _stack(points, loops, ties=points.positions is None)
    if final and points.positions is not None:
        points = _stack(points, loops, ties=True)
    return points


def _closing(values: Floats, *, ties: bool) -> Bools:
    """Where a closed pair starts. With `ties`, it may equal the range before it."""
    valleys = np.zeros(len(values) // 2, dtype="<u2")
    valleys += 0x0001 if values[0] < values[1] else 0x0100
    level = values[2:] == values[:-2]
    passes = values[2:] > values[:-2]
    passes ^= valleys.view(np.bool_)[: len(passes)]
    passes |= level  # the next reversal of the same kind goes at least as far
    starts = np.zeros(len(values), dtype=np.bool_)
    np.greater(passes[1:], passes[:-1], out=starts[1:-2])
    if ties:
        starts[1:-2] |= passes[1:] & level[:-1]
        # Neighbouring pairs share a reversal, so every other one gives way.
        starts[1:-1:2] &= ~(starts[:-2:2] | starts[2::2])
    return starts


def _stack(points: Reversals, loops: list[ClosedPairs], *, ties: bool) -> Reversals:
    """One pass, for nested loops such as a ring-down and ring-up, where a sweep takes one."""
    if len(points.values) < 4:
        return points
    outward = points.values.copy()
    outward[int(outward[0] > outward[1]) :: 2] *= -1
    reach = outward.tolist()
    stack: list[int] = []
    closed: list[int] = []
    for newest, far in enumerate(reach):
        while len(stack) > 2 and far >= reach[stack[-2]]:
            inner, outer = reach[stack[-1]], reach[stack[-3]]
            if inner > outer or (inner == outer and not ties):
                break
            closed += stack[-2:]
            del stack[-2:]
        stack.append(newest)
    pairs = np.array(closed, dtype=np.int64)
    loops.append(ClosedPairs(points.take(pairs[::2]), points.take(pairs[1::2])))
    return points.take(np.array(stack, dtype=np.int64))
