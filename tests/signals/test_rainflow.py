import collections
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitlab.errors import InputError
from fitlab.signals import rainflow as module
from fitlab.signals import rainflow_kernel
from fitlab.signals.rainflow import Counter, rainflow

EXAMPLE = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def turning_points(history):
    points = []
    for at, value in enumerate(history):
        if math.isnan(value) or (points and value == points[-1][1]):
            continue
        if len(points) > 1 and (value > points[-1][1]) == (points[-1][1] > points[-2][1]):
            points.pop()
        points.append((at, value))
    return points


def standard(history):
    """ASTM E1049, 5.4.4, step by step: (first point, second point, count)."""
    stack, found = [], []
    for point in turning_points(history):
        stack.append(point)
        while len(stack) >= 3:
            x, y = abs(stack[-1][1] - stack[-2][1]), abs(stack[-2][1] - stack[-3][1])
            if x < y:
                break
            if len(stack) == 3:
                found.append((stack[0], stack[1], 0.5))
                del stack[0]
            else:
                found.append((stack[-3], stack[-2], 1.0))
                del stack[-3:-1]
    return found + [(a, b, 0.5) for a, b in itertools.pairwise(stack)]


def tally(rows):
    counts = collections.Counter()
    for size, mean, count in rows:
        counts[float(size), float(mean)] += count
    return dict(counts)


def by_standard(history):
    return tally((abs(a - b), (a + b) / 2, count) for (_, a), (_, b), count in standard(history))


def by_reservoir(history):
    """Flood the history from its highest peak to the next, and drain the lowest trough first."""
    values = [value for value in history if not math.isnan(value)]
    top = values.index(max(values)) if values else 0
    floor = [value for _, value in turning_points(values[top:] + values[: top + 1])]
    water, drained = [max(floor, default=0)] * len(floor), []
    for trough in sorted(range(1, len(floor), 2), key=floor.__getitem__):
        drained.append((water[trough] - floor[trough], (water[trough] + floor[trough]) / 2, 1))
        for i in range(len(floor)):
            water[i] = min(water[i], max(floor[min(i, trough) : max(i, trough) + 1]))
    return tally(drained)


def rows(cycles):
    return sorted(zip(cycles.range.tolist(), cycles.mean.tolist(), cycles.count, strict=True))


def by_range(cycles):
    return {size: n for (size, _), n in tally((r, 0, n) for r, _, n in rows(cycles)).items()}


def in_pieces(history, cuts, positions=False):
    """Every other piece is fed, and the rest counted apart and joined."""
    whole = Counter(positions=positions)
    for index, piece in enumerate(np.split(np.array(history, dtype=float), sorted(cuts))):
        if index % 2:
            whole.feed(piece)
        else:
            part = Counter(positions=positions)
            part.feed(piece)
            whole.join(part)
    return whole


@pytest.mark.parametrize(
    ("history", "expected"),
    [
        (EXAMPLE, {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        ([0, 100, -100, 50, 0], {50: 0.5, 100: 0.5, 150: 0.5, 200: 0.5}),
        ([0, 5, 5, 0, 0, 5, 5, 0], {5: 2}),
        ([0, 1000, 0, 4, 0, 4, 0], {1000: 1, 4: 2}),
        ([3, 7], {4: 0.5}),
    ],
)
def test_known_counts(history, expected):
    assert by_range(rainflow(history)) == expected


@pytest.mark.parametrize("history", [[5, 5, 5], [5], [], [math.nan] * 3])
@pytest.mark.parametrize("residue", ["half", "repeat", "discard"])
def test_a_history_that_never_moves_has_no_cycles(history, residue):
    cycles = rainflow(history, residue=residue, positions=True)
    assert (cycles.to_dict()["cycles"], cycles.to_dict()["largest_range"]) == (0, 0)
    assert "No cycles" in repr(cycles)
    assert not cycles.charts()


def test_residue_rules():
    assert by_range(rainflow(EXAMPLE, residue="repeat")) == {3: 1, 4: 1, 7: 1, 9: 1}
    assert by_range(rainflow(EXAMPLE, residue="discard")) == {4: 1}


def test_a_cycle_that_spans_two_pieces_is_whole():
    assert by_range(in_pieces([0, 100, 20, 20, 80, 0], [3]).cycles()) == {60: 1, 100: 1}


@pytest.mark.parametrize(
    "history",
    [
        [0, 100, math.nan, -100, 50, 0],
        [0, 100, None, -100, 50, 0],
        [0, 100, math.inf, -100, 50, 0],
        np.ma.masked_equal([0, 100, -1000000, -100, 50, 0], -1000000),
    ],
)
def test_a_gap_is_stepped_over_and_reported(history):
    cycles = rainflow(history)
    assert (cycles.largest_range, cycles.missing) == (200, 1)
    assert [notice.code for notice in cycles.warnings] == ["gap"]


TIES = st.lists(st.one_of(st.integers(-3, 3), st.integers(-40, 40), st.just(math.nan)), max_size=90)
CUTS = st.lists(st.integers(0, 90), max_size=6)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(TIES, CUTS, st.sampled_from([5, 16, 1000]), st.sampled_from([1e-9, 0.3, 2]))
def test_any_pieces_equal_the_standard(history, cuts, block, least_yield):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_BLOCK", block)
        patch.setattr(module, "_FEW", 0)
        patch.setattr(rainflow_kernel, "_LEAST_YIELD", least_yield)
        plain, placed = in_pieces(history, cuts), in_pieces(history, cuts, positions=True)
        assert tally(rows(plain.cycles())) == by_standard(history)
        assert tally(rows(plain.cycles(method="reservoir"))) == by_reservoir(history)
        counts = {
            residue: (plain.cycles(residue=residue), placed.cycles(residue=residue))
            for residue in ("half", "repeat", "discard")
        }
    for residue, (without, with_positions) in counts.items():
        whole = rainflow(history, residue=residue, positions=True)
        assert rows(without) == rows(with_positions) == rows(whole)
        assert with_positions.start.tolist() == whole.start.tolist()
        assert with_positions.end.tolist() == whole.end.tolist()
        values = np.array(history)
        assert np.array_equal(np.abs(values[whole.start] - values[whole.end]), whole.range)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(-500, 500), max_size=60, unique=True))
def test_positions_are_those_of_the_standard(history):
    cycles = rainflow(history, positions=True)
    expected = sorted((a, b, count) for (a, _), (b, _), count in standard(history))
    assert list(zip(cycles.start, cycles.end, cycles.count, strict=True)) == expected


def test_threads_over_blocks_equal_the_standard(monkeypatch):
    monkeypatch.setattr(module, "_BLOCK", 2048)
    monkeypatch.setattr(module, "_FEW", 64)
    history = np.random.default_rng(1).normal(size=60_000).cumsum().round()
    assert tally(rows(rainflow(history))) == by_standard(history.tolist())


@pytest.mark.parametrize("shape", ["down-up", "down", "constant"])
@pytest.mark.parametrize("positions", [False, True])
def test_work_is_linear_where_loops_are_nested(monkeypatch, shape, positions):
    looked_at = []
    for name, function in (
        ("_closing", rainflow_kernel._closing),
        ("_stack", rainflow_kernel._stack),
    ):

        def spy(points, *arguments, real=function, **keywords):
            looked_at.append(len(getattr(points, "values", points)))
            return real(points, *arguments, **keywords)

        monkeypatch.setattr(rainflow_kernel, name, spy)
    monkeypatch.setattr(module, "_BLOCK", 256)
    steps = np.arange(20_000)
    sizes = {"down-up": abs(steps - 10_000) + 1, "down": 20_000 - steps, "constant": 1}[shape]
    history = sizes * (-1.0) ** steps
    cycles = in_pieces(history, range(0, 20_000, 100), positions).cycles()
    assert tally(rows(cycles)) == by_standard(history.tolist())
    assert sum(looked_at) < 20 * len(history)


def test_a_gate_leaves_out_small_cycles_only():
    assert by_range(rainflow([0, 1000, 0, 4, 0, 5, 0], gate=5)) == {1000: 1, 5: 1}


def test_views_of_the_standards_example():
    cycles = rainflow(EXAMPLE, unit="MPa")
    edges, counts = cycles.histogram(5)
    assert (edges.tolist(), counts.tolist()) == ([0, 2, 4, 6, 8, 10], [0, 2, 0.5, 1, 0.5])
    _, mean_edges, matrix = cycles.matrix(2)
    assert (mean_edges.tolist(), matrix.tolist()) == ([-1, 0, 1], [[1, 1], [0.5, 1.5]])
    assert cycles.equivalent_range(3) == pytest.approx((1094 / 4) ** (1 / 3))
    assert cycles.equivalent_range(3, 1) == pytest.approx(1094 ** (1 / 3))
    assert rows(cycles.scaled(-2, "x")) == rows(rainflow(-2 * np.array(EXAMPLE)))


def test_a_real_series(reference):
    cycles = rainflow(np.loadtxt(reference / "logs/strain_history/rfcnt_long_series.csv"))
    assert (cycles.total, cycles.largest_range) == (2363.5, 4950)
    assert cycles.count @ cycles.range**3 == 143_971_760_268.5


@pytest.mark.parametrize(
    ("history", "options", "cause"),
    [
        (["a", "b"], {}, "real numbers"),
        ([1j, 2], {}, "real numbers"),
        ([[1, 2], [3, 4]], {}, "one channel"),
        ([1e308, -1e308], {}, "no reading"),
        (EXAMPLE, {"residue": "whole"}, "--residue"),
        (EXAMPLE, {"gate": -1}, "--gate"),
        (EXAMPLE, {"method": "reservoir", "residue": "discard"}, "closes every cycle"),
    ],
)
def test_bad_input(history, options, cause):
    with pytest.raises(InputError, match=cause):
        rainflow(history, **options)
