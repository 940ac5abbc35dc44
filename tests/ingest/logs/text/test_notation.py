"""Separators, multipliers, totals, end markers and Excel's times in logs."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from fitlab import count, read_log


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize("force", [["20.5", "210.5", "19.5"], ["20", "210", "19"]])
def test_a_message_in_the_last_cell_keeps_its_semicolons(opened, force):
    rows = [f"{n},{value},4,RX;{n};205;41;0;7;!" for n, value in enumerate(force)]
    log = opened("\n".join(["Time (s),Force (N),Travel (mm),Frame", *rows, ""]))
    assert len(log.channels) == 4
    assert log.values("Force").tolist() == list(map(float, force))


@pytest.mark.parametrize(
    ("header", "options", "stress"),
    [
        ("Force x1000 (N)", {"area": 100}, 200),
        ("Force (×10³ N)", {"area": 100}, 200),
        ("Force [N x 100]", {"area": 100}, 20),
        ("Force\ns,1000 N", {"area": 100}, 200),
        ("Load (1000 lbf)", {"area": "1in2"}, 137.895),
        ("Force x1000 (N)", {"area": 100, "unit": {"force": "N"}}, 0.2),
        ("Strain (×10^-6)", {"modulus": "200GPa"}, 4),
        ("Strain x 1E6", {"modulus": "200GPa"}, 4),
        ("Strain ×10^-6 (µε)", {"modulus": "200GPa"}, 4),
        ("Gauge E2 (MPa)", {}, 20),
        ("Load cell 1000 (N)", {"area": 1}, 20),
        ("Plate 10x100 (MPa)", {}, 20),
    ],
)
def test_multipliers(saved, header, options, stress):
    cycles = count(saved(f"Time,{header}\n0,0\n1,10\n2,0\n3,20\n4,0\n"), **options)
    assert cycles.largest_range == pytest.approx(stress, rel=1e-5)


@pytest.mark.parametrize("label", ["Subtotal", "Total for day 1", "Zwischensumme", "小計"])
def test_totals_among_labelled_rows_are_left_out(opened, small_pieces, label):
    rows = [f"P{n},{10 + n % 5}" for n in range(60)]
    rows = [*rows[:40], f"{label},480", *rows[40:], f"{label},240", "Max,14", "Mean,12"]
    log = opened("\n".join(["Label,Stress (MPa)", *rows, ""]))
    assert log.values().tolist() == [10 + n % 5 for n in range(60)]
    assert "4 lines without data, the first at row 42" in log.warnings[0].message


def test_a_total_under_an_empty_clock_is_left_out(opened):
    log = opened("Time (s),Note,F (N)\n0,,5\n1,,7\n2,,4\n,Total,16\n3,,6\n")
    assert log.values("F").tolist() == [5, 7, 4, 6]


@pytest.mark.parametrize("labels", [("Max", "Min"), ("Left", "Right", "Total")])
def test_labels_that_take_turns_are_data(opened, labels):
    rows = [f"{label},{n}" for n, label in enumerate(labels * 4)]
    assert opened("\n".join(["Tag,F (N)", *rows, ""])).rows == len(rows)


@pytest.mark.parametrize(
    ("last", "rows"), [("0,0,0,1", 8), ("-1,-1,-1,-1", 8), ("9999,9999,9999,0", 8), ("9,0,0,0", 9)]
)
def test_an_end_marker_is_no_reading(opened, last, rows):
    lines = [f"{n},2.{n},{45 + n % 2},0" for n in range(1, 9)]
    log = opened("\n".join(["Point,Elongation,Force,Code", *lines, last, ""]))
    assert (log.rows, "skipped-lines" in codes(log)) == (rows, rows == 8)


@pytest.mark.parametrize(("step", "duration"), [(10 / 86400, 200), (1 / 24, 72_000), (0.01, None)])
def test_excel_days_are_known_by_their_steps(opened, step, duration):
    rows = [f"{45363.9986111111 + n * step:.10f},{n % 3}" for n in range(20)]
    log = opened("\n".join(["Time,Stress (MPa)", *rows, ""]))
    assert log.duration == (duration and pytest.approx(duration, rel=1e-5))
    assert codes(log) == ["unit-assumed"] * bool(duration)


@pytest.mark.parametrize("header", ["Strain (%)", "Strain"])
@pytest.mark.parametrize("options", [{}, {"unit": {"strain": "mm/mm"}}])
def test_strains_that_a_sheet_shows_in_percent(tmp_path, header, options):
    book = openpyxl.Workbook()
    book.active.append(["Time (s)", header])
    for n, strain in enumerate([0, 0.001, 0, -0.001] * 3):
        book.active.append([n, strain])
        book.active.cell(n + 2, 2).number_format = "0.000%"
    book.save(tmp_path / "a.xlsx")
    cycles = count(tmp_path / "a.xlsx", modulus="200GPa", **options)
    assert cycles.largest_range == pytest.approx(400)


def test_markers_are_counted_in_every_piece(opened, small_pieces):
    cells = [{3: "OVER", 5: "  -OVER", 8: "", 9: "---"}.get(n % 50, f"{n}.5") for n in range(400)]
    log = opened("".join(["t (s),F (N)\n", *(f"{n},{cell}\n" for n, cell in enumerate(cells))]))
    expected = [float(cell) if cell.endswith(".5") else np.nan for cell in cells]
    assert_array_equal(log.values(), expected)
    assert [notice.message[:9] for notice in log.warnings] == ["16 values"] * 2


def test_stamps_of_changing_length(opened):
    moments = [datetime(2024, 9, 29, 8) + timedelta(seconds=1234.5 * n) for n in range(900)]
    stamps = [
        f"{m.month}/{m.day}/{m.year} {m.hour % 12 or 12}:{m:%M:%S}"
        f"{'.5' * bool(m.microsecond)} {'AM' if m.hour < 12 else 'PM'}"
        for m in moments
    ]
    log = opened("".join(["Time,F (N)\n", *(f"{stamp},1\n" for stamp in stamps)]))
    assert log.frame()["Time"].tolist() == moments


def test_a_frame_of_text_has_a_clock_and_units():
    frame = pd.DataFrame(
        {"Time": ["23:59:59", "00:00:00", "00:00:01"], "p": ["8 bar", "OVER", "9 bar"]}
    )
    log = read_log(frame)
    assert (log.duration, log.channel().unit, codes(log)) == (3, "bar", ["over-range"])


@pytest.mark.parametrize(
    ("text", "reading", "names"),
    [
        ("101;102\n1;5\n2;7\n3;4\n", {"header_rows": 1}, ["101", "102"]),
        ("x\n1,5\n2,7\n3,4\n9,9\n", {"header_rows": 0, "cells": "2:4"}, ["column 1", "column 2"]),
        ("a¦b\n1¦5\n2¦7\n3¦4\n", {"separator": "¦"}, ["a", "b"]),
        ("sep=;\nx;a;b\n0;1;5\n0;2;7\n0;3;4", {"cells": "B1"}, ["a", "b"]),
    ],
)
def test_pointing(opened, text, reading, names):
    log = opened(text, **reading)
    assert [channel.name for channel in log.channels] == names
    assert log.values(names[1]).tolist() == [5, 7, 4]
