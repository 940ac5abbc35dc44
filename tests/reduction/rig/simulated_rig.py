"""Simulated rig logs whose life and half-life loop are known, in the habits of real rigs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

COUNTERS = ("cycles", "from zero", "segments", "unnamed segments", "label", "fraction", "none")
RECORDINGS = ("all", "chosen", "bursts")


@dataclass
class Simulated:
    """`load_range` is that of a cycle, in kN, as a function of its number."""

    log: pd.DataFrame
    job: str
    life: int
    failed: bool
    load_range: np.ndarray
    habits: dict


def simulate(seed):
    random = np.random.default_rng(seed)

    def choose(*choices):
        return choices[random.integers(len(choices))]

    habits = {
        "control": choose("strain", "force"),
        "ratio": choose(-1, -1, 0.1, 10),
        "counter": choose(*COUNTERS),
        "recording": choose(*RECORDINGS),
        "wave": choose("sine", "triangle", "dwell"),
        "start": choose(0.0, 0.25, 0.75),
        "early": choose(0, 0, 0.3, -0.2),  # softening or hardening
        "ramp": choose(False, True),
        "ending": choose("crack", "crack", "fracture", "runout", "taper"),
        "noise": choose(0, 0.002, 0.01),
        "clock": choose(True, True, False),
    }
    habits["clock"] |= habits["counter"] == "none" and habits["recording"] != "all"
    life = int(random.integers(150, 500 if habits["recording"] == "all" else 30_000))
    by_strain, ending = habits["control"] == "strain", habits["ending"]
    drop = 0.25 if by_strain else 0.1
    last = (
        int(life * choose(1.02, 1.05)) if ending == "crack" else life + 2 * (ending == "fracture")
    )

    # The stiffness and the amplitude of every cycle.
    every = np.arange(last + 2.0)
    stiffness = 1 + habits["early"] * np.exp(-every / (0.015 * life))
    if ending == "crack":
        stiffness *= 1 - drop * np.maximum((every / life - 0.8) / 0.2, 0) ** 2
    amplitude = np.minimum(every / max(0.02 * life, 4), 1) if habits["ramp"] else every * 0 + 1
    if ending == "taper":
        amplitude *= np.clip((last + 1 - every) / 8, 0, 1)

    cycles = _recorded(habits["recording"], last, random)
    samples = int(random.integers(24, 50))
    if habits["recording"] == "all" and habits["wave"] == "sine":
        samples += random.random()  # the logger's clock is not the rig's
        turns = np.arange(int(last * samples)) / samples
    else:
        turns = (cycles[:, None] - 1 + np.arange(samples) / samples).ravel()
    cycle = np.floor(turns + 1e-9).astype(int) + 1
    lag = 0.04 if by_strain else 0.005
    lead, follow = (_wave(habits["wave"], turns + habits["start"] + by) for by in (lag, 0))
    mean = {-1: 0, 0.1: 11 / 9, 10: -11 / 9}[habits["ratio"]]
    load, moved = mean + amplitude[cycle] * lead, mean + amplitude[cycle] * follow
    if by_strain:
        load *= stiffness[cycle]
    else:
        moved = moved / stiffness[cycle] + 0.5 * mean * (turns / life) ** 0.5  # with creep
    if ending == "fracture":
        broken = turns >= life - 0.6
        load[broken] = 0
        if not by_strain:
            moved[broken] += (-1 if mean < 0 else 1) * 20 * (turns[broken] - life + 0.6)
    load, moved = (x + random.normal(0, habits["noise"], len(x)) for x in (load, moved))

    log = {"Time (s)": 0.4 * turns} if habits["clock"] else {}
    halves = np.floor(2 * turns + 1e-9)
    log |= {
        "cycles": {"Cycle": cycle},
        "from zero": {"Cycles": cycle - 1},
        "segments": {"Axial Count (segments)": halves},
        "unnamed segments": {"Cycle": halves + 1},
        "label": {"Cycle label": [f"Cycle {number:,}" for number in cycle]},
        "fraction": {"Total cycles": turns + 1},
        "none": {},
    }[habits["counter"]]
    log |= {"Force (kN)": 10 * load, "Strain (%)" if by_strain else "Stroke (mm)": 0.4 * moved}
    ranges = 20 * amplitude * (stiffness if by_strain else 1)
    job = "reduce_loops" if by_strain else "reduce_stiffness"
    return Simulated(pd.DataFrame(log), job, life, ending in ("crack", "fracture"), ranges, habits)


def _recorded(how, last, random):
    if how == "all":
        return np.arange(1, last + 1)
    if how == "chosen":  # 1, 2, 5, 10 ..., then at even steps, and the buffer at the stop
        first = np.outer(10 ** np.arange(5), [1, 2, 5]).ravel()
        cycles = [*first, *range(0, last, last // 50), *range(last - 9, last + 1)]
    else:
        steps = np.arange(0, last, last // 40)[:, None] + np.arange(random.integers(2, 5))
        cycles = [*range(1, 60), *steps.ravel(), *range(last - 30, last + 1)]
    cycles = np.unique(cycles)
    return cycles[(cycles >= 1) & (cycles <= last)]


def _wave(shape, turns):
    if shape == "sine":
        return np.sin(2 * np.pi * turns)
    corners = [0.25, 0.75] if shape == "triangle" else [0.15, 0.25, 0.45, 0.7, 0.8]
    levels = [1, -1] if shape == "triangle" else [1, 1, 1, -1, -1]
    triangle = np.interp(turns, corners, levels, period=1)
    return np.clip(1.2 * triangle, -1, 1) if shape == "triangle" else triangle
