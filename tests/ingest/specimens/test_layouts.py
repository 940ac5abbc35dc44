"""A seeded property: one known series, written into random ordinary layouts.

Pointing reads it exactly. Detection reads it or says what is open, and never misreads it in
silence. The saved reading gives the same table again.
"""

import csv
import io
import os
import random
import tomllib
from dataclasses import dataclass

import pandas as pd

import fitlab
from fitlab.ingest.notation.addresses import cell_name, column_letter
from fitlab.ingest.reading import as_toml

SCALE = int(os.environ.get("FITLAB_PROPERTY_SCALE", "1"))
STRESSES = ["Stress amplitude (MPa)", "Sa [MPa]", "σa / MPa", "Spannungsamplitude (N/mm²)"]
LIVES = ["Cycles to failure", "N", "Nf", "Fatigue life", "Lastwechsel"]
OUTCOMES = [
    ("Result", "failure", "runout"),
    ("Runout", "0", "1"),
    ("Remarks", "", "run-out"),
    ("Status", "F", "RO"),
    ("censor", "1", "0"),
]
BYSTANDERS = {
    "Specimen": lambda r, i: f"S{i + 1}",
    "No.": lambda r, i: i + 1,
    "Nb": lambda r, i: 5.1,
    "E_avg [GPa]": lambda r, i: round(r.uniform(200, 210), 1),
    "load length (mm)": lambda r, i: 80,
    "f (Hz)": lambda r, i: r.choice([10, 20]),
    "Max. strain": lambda r, i: round(r.uniform(0.2, 0.9), 2),
    "Hardness HV": lambda r, i: r.randint(280, 330),
    "Date": lambda r, i: f"2024-03-{i + 1:02}",
    "Operator": lambda r, i: r.choice(["Kim", "Berg"]),
    "Duration (h)": lambda r, i: round(r.uniform(1, 90), 1),
    "Batch": lambda r, i: r.choice([4711, 4712]),
}
BLOCKS = [
    [["Material", "S355"], ["Yield", 355], ["Tensile", 510]],
    [["Slope k", 5.2], ["Scatter", 0.21]],
    [["Property", "Value"], ["Rm", 510], ["Rp0.2", 355], ["A5", 22]],
    [["Tested in air at room temperature"]],
    [["C", "Mn", "N", "S"], [0.16, 1.4, 0.008, 0.01]],
    [["x", "y"], *([n, n * n] for n in range(1, 25))],
    [[1, 0.5, 7], [2, 0.25, 9], [3, 0.125, 4]],
    [["Smax (ksi)", "Life"], [71, 23100], [64, 88700], [55, 412300], [49, 1873400]],
]


@dataclass
class Sheet:
    cells: dict
    tests: list
    pointing: dict


def place(cells, block, top, left):
    cells.update({(top + r, left + c): x for r, row in enumerate(block) for c, x in enumerate(row)})


def random_sheet(r):
    levels = sorted((r.randint(200, 450) for _ in range(r.randint(6, 14))), reverse=True)
    tests = [(s, round(2e4 * (450 / s) ** 6 * 10 ** r.gauss(0, 0.15)), False) for s in levels]
    tests += [(190 - 5 * n, 10**7, True) for n in range(r.choice([0, 2, 3]))]
    if r.random() < 0.5:
        r.shuffle(tests)
    header, failed, stopped = r.choice(OUTCOMES)
    columns = {
        "stress_amplitude": [r.choice(STRESSES), *(test[0] for test in tests)],
        "cycles": [r.choice(LIVES), *(test[1] for test in tests)],
        "outcome": [header, *(stopped if test[2] else failed for test in tests)],
    }
    for name in r.sample(sorted(BYSTANDERS), r.randint(0, 4)):
        columns[name] = [name, *(BYSTANDERS[name](r, i) for i in range(len(tests)))]
    order, headed = r.sample(list(columns), len(columns)), r.random() < 0.7
    table = [list(row) for row in zip(*(columns[key] for key in order), strict=True)][not headed :]
    top, left, cells = r.choice([0, 0, 2, 6]), r.choice([0, 0, 1, 6]), {}
    place(cells, table, top, left)
    bottom, right = top + len(table) - 1, left + len(order) - 1
    if top and r.random() < 0.7:
        place(cells, r.choice(BLOCKS[:5]) if top > 4 else [["Fatigue tests, lot 4"]], 0, left)
    if r.random() < 0.5:
        place(cells, r.choice(BLOCKS), top + r.choice([0, 0, 1, 3]), right + r.choice([2, 3]))
    if left > 4 and r.random() < 0.7:
        place(cells, r.choice(BLOCKS), top + r.choice([0, 2]), 0)
    if r.random() < 0.5:
        place(cells, r.choice(BLOCKS), bottom + r.choice([2, 3, 4]), left)
    named = {role: column_letter(left + order.index(role)) for role in list(columns)[:3]}
    pointing = {
        "cells": f"{cell_name(top, left)}:{cell_name(bottom, right)}",
        "header_rows": int(headed),
        "no_guess": True,
        "column": {role: f"column {letter}" for role, letter in named.items()},
        "unit": {"stress": "MPa"},
        "runout_value": stopped,
    }
    if not headed and not any(columns["outcome"][1:]):
        del pointing["column"]["outcome"], pointing["runout_value"]
    return Sheet(cells, tests, pointing)


def as_text(cells, separator):
    height, width = (max(at[axis] for at in cells) + 1 for axis in (0, 1))
    text = io.StringIO()
    rows = ([cells.get((r, c), "") for c in range(width)] for r in range(height))
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode()


def found(table):
    columns = table.level().values, table.values("cycles"), table.runout
    return [
        test for test in zip(*(c.tolist() for c in columns), strict=True) if test[0] * test[1] > 0
    ]


def test_a_series_in_any_ordinary_layout(saved):
    seeds = range(60 * SCALE)
    right = 0
    for seed in seeds:
        r = random.Random(seed)
        sheet = random_sheet(r)
        path = saved(as_text(sheet.cells, r.choice(",;\t")))
        assert found(fitlab.read_specimens(path, **sheet.pointing)) == sheet.tests, seed
        try:
            table = fitlab.read_specimens(path)
            tests = found(table)
        except fitlab.InputError as refusal:
            assert "--" in str(refusal), seed
            continue
        right += tests == sheet.tests
        said = {notice.code for notice in (*table.warnings, *table.mixed_conditions())}
        assert tests == sheet.tests or said & {"other-table", "mixed-conditions"}, seed
        again = fitlab.read_specimens(path, **tomllib.loads(as_toml(table.reading)))
        pd.testing.assert_frame_equal(again.frame, table.frame)
        assert (again.columns, found(again)) == (table.columns, tests), seed
    assert right > 0.8 * len(seeds)
