import numpy as np
import pytest

from fitlab.signals import counters, spool
from fitlab.signals.failure import find_drop
from fitlab.signals.loops import loop_shapes
from fitlab.signals.splitting import split_by_reversals

PHASE = np.arange(4000) / 200  # twenty cycles
WAVE = np.sin(2 * np.pi * PHASE)
NOISE = np.random.default_rng(3).normal(size=len(PHASE))


def split_by_counter(drive, counter):
    return counters.split_by_counter(drive, counter)[0]


def counted(drive, counter, time=None, **options):
    """The numbers of the cycles, and the counter's steps in each."""
    split, check = counters.split_by_counter(drive, counter, time, **options)
    return split.numbers.tolist(), check.steps


def test_an_ellipse_has_its_closed_form_width_and_area():
    strain, stress = 0.01 * WAVE, 50 + 300 * np.sin(2 * np.pi * PHASE + 0.4)
    split = split_by_counter(strain, PHASE + 1)
    width, area = loop_shapes(stress, strain, split.starts, split.stops)
    assert split.numbers.tolist() == list(range(1, 21))
    assert width == pytest.approx(2 * 0.01 * np.sin(0.4), rel=5e-4)
    assert area == pytest.approx(np.pi * 300 * 0.01 * np.sin(0.4), rel=5e-4)
    assert spool.extremes(stress, split.starts, split.stops)[0] == pytest.approx(350, rel=2e-4)


@pytest.mark.parametrize(
    ("drive", "cycles"),
    [
        (WAVE, 20),
        (WAVE + 0.03 * NOISE, 20),
        (WAVE + 0.1 * np.sin(22 * np.pi * PHASE), 20),  # serrations
        (WAVE + 0.3 * PHASE, 20),  # ratcheting
        (np.clip(3 * WAVE, -1, 1), 20),  # holds
        (WAVE * np.linspace(1, 0.6, len(WAVE)), 20),
        (-WAVE, 20),  # starts in compression
        (np.concatenate([0.01 * NOISE[:900], WAVE, 0.01 * NOISE[:900]]), 20),  # idle at both ends
        (np.append(WAVE, np.linspace(0, 30, 50)), 20),  # pulled apart
        (WAVE[:-120], 19),  # cut off
        (WAVE[:200], 1),
    ],
)
def test_cycles_are_found_without_a_counter(drive, cycles):
    split = split_by_reversals(drive, np.arange(len(drive)) / 10)
    assert split.numbers.tolist() == list(range(1, cycles + 1))
    assert np.median(split.stops - split.starts) == pytest.approx(200, abs=2)


@pytest.mark.parametrize("drive", [np.ones(50), np.arange(50.0), np.ones(1)])
def test_a_hold_or_a_ramp_has_no_cycle(drive):
    assert not len(split_by_reversals(drive).starts)
    assert not len(split_by_counter(drive, np.ones(len(drive))).starts)


def test_a_loop_across_a_step_of_the_counter_is_joined():
    kept = (PHASE < 2) | ((PHASE >= 9.25) & (PHASE < 10.25)) | (PHASE >= 19)
    split = split_by_counter(WAVE[kept], PHASE[kept] + 1)
    assert split.numbers.tolist() == [1, 2, 10, 20]
    assert (split.stops - split.starts).tolist() == [200] * 4
    uncounted = split_by_reversals(WAVE[kept], PHASE[kept])
    assert uncounted.stops - uncounted.starts == pytest.approx([200] * 4, abs=1)
    assert uncounted.breaks == 2


def test_a_counter_of_half_cycles_is_halved():
    assert counted(-np.cos(2 * np.pi * PHASE), 2 * PHASE + 1) == (list(range(1, 21)), 2)


def test_a_counter_of_half_cycles_that_steps_at_mid_level_is_halved():
    assert counted(WAVE, 2 * PHASE + 1) == (list(range(1, 21)), 2)


@pytest.mark.parametrize("samples", [4.5, 5.5, 6.4, 8, 10, 12])
def test_coarse_sampling_loses_no_cycle(samples):
    phase = np.arange(int(100 * samples)) / samples
    for shift in np.linspace(0, 2 * np.pi, 13):
        drive = np.sin(2 * np.pi * phase + shift) + 0.005 * NOISE[: len(phase)]
        assert split_by_reversals(drive, phase).numbers[-1] == pytest.approx(100, abs=2)
        numbers, steps = counted(drive, phase + 1)
        assert (len(numbers), steps) == (pytest.approx(100, abs=2), 1)


def test_a_block_of_small_cycles_does_not_halve_the_counter():
    phase = np.arange(4000) / 40
    drive = np.sin(2 * np.pi * phase) * np.where(phase < 50, 1, 0.2)
    assert counted(drive, phase + 1) == (list(range(1, 101)), 1)
    assert split_by_reversals(drive).numbers[-1] == 100


def test_half_a_cycle_at_the_end_is_left_out():
    split = split_by_counter(WAVE[:-100], PHASE[:-100] + 1)
    assert (split.numbers[-1], split.partial) == (19, 1)


def test_a_log_of_peaks_and_valleys_has_no_width():
    drive = np.tile([1.0, -1.0], 6)
    split = split_by_counter(drive, np.repeat([1.0, 2, 3, 10, 20, 30], 2))
    assert split.numbers.tolist() == [1, 2, 3, 10, 20, 30]
    assert np.isnan(loop_shapes(drive, drive, split.starts, split.stops)).all()


CYCLES = np.arange(1.0, 3001)
CRACKING = np.interp(CYCLES, [800, 1000, 1200], [400, 300, 0])  # 25% down at 1000


@pytest.mark.parametrize(
    "values",
    [
        CRACKING,  # and the rig runs on long after
        CRACKING[:1010],
        np.maximum(CRACKING, 250),  # a crack outside the extensometer
        np.where(CYCLES < 30, 100 + 10 * CYCLES, CRACKING),  # hardening
        np.where(CYCLES < 4, 1200 / CYCLES, CRACKING),  # softening
        np.where((CYCLES > 200) & (CYCLES < 220), 0, CRACKING),  # a pause
        np.where(CYCLES == 1500, 400, CRACKING),  # a spike
    ],
)
def test_the_drop_is_measured_from_the_stable_level(values):
    found = find_drop(CYCLES[: len(values)], values, 0.25, "half-life")
    assert (found.cycle, found.stable) == (1000, 400)


def test_a_drop_between_recorded_cycles_is_interpolated():
    cycles = np.arange(990.0, 30_000, 990)
    stiffness = np.interp(cycles, [19_800, 29_700], [200, 160])
    assert find_drop(cycles, stiffness, 0.1, "early")[:2] == (24_750, 200)


@pytest.mark.parametrize("values", [CRACKING[:900], 300 + 500 / CYCLES, np.zeros(5), np.ones(1)])
def test_a_drop_that_never_comes(values):
    assert find_drop(CYCLES[: len(values)], values, 0.25, "half-life").cycle is None
