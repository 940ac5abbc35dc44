"""The same cells mean the same in a table, a spectrum, a tally and a log, however they come."""

import csv
import json

import pandas as pd
import pytest
import xlsxwriter

from fitlab import read_log, read_specimens
from fitlab.errors import InputError
from fitlab.ingest.spectrum import read_spectrum
from fitlab.ingest.tally.read import read_tally

LABELS = ["Mon 1", "Tue 2", "Wed 3", "Thu 4"]
COUNTS = [1200, 950, 30_000, 2500]


@pytest.fixture(params=["semicolons", "tabs", "workbook", "json", "frame"])
def source(request, tmp_path):
    """The rows, all as text, in each of the ways in which they can come."""

    def made(rows):
        path = tmp_path / "cells"
        if request.param == "frame":
            return pd.DataFrame(rows[1:], columns=rows[0])
        if request.param == "json":
            path.write_text(json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]))
        elif request.param == "workbook":
            with xlsxwriter.Workbook(path) as book:
                sheet = book.add_worksheet()
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        else:
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(
                    file, delimiter=";" if request.param == "semicolons" else "\t"
                ).writerows(rows)
        return path

    return made


def in_base_units(log, name):
    factors = {"MPa": 1, "GPa": 1000, "kilocycles": 1000, None: 1}
    return log.values(name) * factors[log.channel(name).unit]


STRESSES = {
    "table": lambda source, **reading: read_specimens(source, **reading).values("stress_mean"),
    "spectrum": lambda source, **reading: read_spectrum(source, **reading).mean,
    "log": lambda source, **reading: in_base_units(read_log(source, **reading), "3"),
}
CYCLES = {
    "table": lambda source, **reading: read_specimens(source, **reading).values("cycles"),
    "spectrum": lambda source, **reading: read_spectrum(source, **reading).count,
    "log": lambda source, **reading: in_base_units(read_log(source, **reading), "4"),
    "tally": lambda source, **reading: read_tally(source, **reading).counts,
}


def rows_of(means=("10",) * 4, counts=COUNTS, mean="Mean stress (MPa)", count="Cycles"):
    ranges = ["400", "410", "300", "380"]
    columns = (LABELS, ranges, means, map(str, counts))
    return [["Label", "Stress range (MPa)", mean, count], *map(list, zip(*columns, strict=True))]


def found(routes, source, **reading):
    return {name: read(source, **reading).tolist() for name, read in routes.items()}


def test_signs_marks_and_units_in_cells(source):
    rows = rows_of(["(12,5)", "1.200,5", "7,25-", "0,1 GPa"], ["1.200", "950", "3,0E+04", "2 500"])
    cells = source(rows)
    assert found(STRESSES, cells) == {name: [-12.5, 1200.5, -7.25, 100] for name in STRESSES}
    assert found(CYCLES, cells) == dict.fromkeys(CYCLES, COUNTS)


def test_a_mark_that_nothing_settles_is_asked_for(source):
    cells = source(rows_of(counts=["1,000", "950", "30,000", "2,000"]))
    for read in CYCLES.values():
        with pytest.raises(InputError, match="--decimal point"):
            read(cells)
    assert found(CYCLES, cells, decimal="point") == {n: [1000, 950, 30_000, 2000] for n in CYCLES}


def test_multipliers_totals_and_conditions(source):
    rows = rows_of(
        ["0.02", "0.05", "0.01", "0.3"],
        ["1.2", "0.95", "30", "2.5"],
        "Mean stress x1000 (MPa)",
        "Cycles (×10³)",
    )
    rows.insert(3, ["Subtotal", "810", "0.07", "2.15"])
    cells = source(rows)
    assert found(STRESSES, cells) == {name: [20, 50, 10, 300] for name in STRESSES}
    assert found(CYCLES, cells) == dict.fromkeys(CYCLES, COUNTS)
    for where in ("Stress range>0.39GPa", ["Label in mon 1, Tue 2"]):
        assert found(CYCLES, cells, where=where) == dict.fromkeys(CYCLES, COUNTS[:2])


def test_pointing_at_cells(tmp_path):
    rows = [["note", *row, "1", "2"] for row in rows_of()]
    lines = ["Rig 4,5,6,7", "1,2,3,4", *map(":".join, rows), "x:Next:1:2:3"]
    (path := tmp_path / "a.txt").write_text("\n".join(lines))
    pointed = found(CYCLES, path, separator=":", cells="B3:E7", header_rows=1)
    assert pointed == dict.fromkeys(CYCLES, COUNTS)
