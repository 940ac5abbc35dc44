import random

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fitlab.errors import InputError
from tests.ingest.logs.samples import FORCE, rows

NAN = np.nan


def warning(log, code):
    return next(notice.message for notice in log.warnings if notice.code == code)


def long_log(*late, header="Time (s),Force (kN)"):
    """Lines that first appear well after the part from which the layout is judged."""
    early = [f"{n},{n % 7}.5" for n in range(60)]
    return "\n".join([header, *early, *late, "60,1.5", "61,2.5", ""])


@pytest.mark.parametrize(
    ("content", "names", "units"),
    [
        ("t;eps;F\ns;%;kN\n0;0,1;20\n1;0,2;-20\n", ["t", "eps", "F"], ["s", "%", "kN"]),
        ("t,F\n0,20\n1,-20\n", ["t", "F"], [None, None]),
        ("Operator,Kim\nt,F\n0,20\n1,-20\n", ["t", "F"], [None, None]),
        ("0.0 20\n0.5   -20\n", ["column 1", "column 2"], [None, None]),
        ("# rig 3\n# t [s]  F [kN]\n 0  20\n 1 -20\n", ["t [s]", "F [kN]"], ["s", "kN"]),
        ('"t\n(s)","F\n(N/mm²)"\n0,20\n1,-20\n', ["t (s)", "F (N/mm²)"], ["s", "N/mm²"]),
        ("Zeit\t1001\n[s]\t[Ohm]\n0\t20\n1\t-20\n", ["Zeit", "1001"], ["s", "Ohm"]),
        ("t,F\n,kN\n0,20\n1,-20\n", ["t", "F"], [None, "kN"]),
        ("sep=;\nt;F(Left side);\n0;20;\n\n;;\n1;-20;\n", ["t", "F(Left side)"], [None, None]),
        ("2\n1000\nt,a,F\n0,1,20\n1,1,-20\n", ["t", "a", "F"], [None] * 3),
        ("시간(s)|하중(kN)\r0|20\r1|-20", ["시간(s)", "하중(kN)"], ["s", "kN"]),
        ("5 mm,15 mm\n1,20\n2,-20\n", ["5 mm", "15 mm"], [None, None]),
        ("e,F\nµm/m,kN\n1,20\n2,-20\n", ["e", "F"], ["µm/m", "kN"]),
        ("t    Axial Force\ns    kN\n0    20\n1   -20\n", ["t", "Axial Force"], ["s", "kN"]),
        ("t,Gauge\n,north\ns,ue\n0,20\n1,-20\n", ["t", "Gauge north"], ["s", "ue"]),
        ("s,kN\nTime,Force\n0,20\n1,-20\n", ["Time", "Force"], ["s", "kN"]),
        ("t,F\ns,kN\nGain,2.5\nOffset,0.1\n0,20\n1,-20\n", ["t", "F"], ["s", "kN"]),
        ("Force [kN]\n20\n-20\n", ["Force [kN]"], ["kN"]),
        ("20.0\n-20.0\n", ["value"], [None]),
    ],
)
def test_headers(content, names, units, opened):
    log = opened(content)
    assert [(c.name, c.unit) for c in log.channels] == list(zip(names, units, strict=True))
    assert log.values(names[-1]).tolist() == [20, -20]
    assert log.warnings == ()


@pytest.mark.parametrize("seed", range(60))
def test_a_random_ordinary_dialect_reads_back(seed, opened, small_pieces):
    pick = random.Random(seed).choice
    separator = pick([",", ";", "\t", "|", "   "])
    quote = pick(["", '"']) if separator.strip() else ""
    end = pick(["", separator])

    def line(*cells):
        return separator.join(f"{quote}{cell}{quote}" for cell in cells) + end

    header = pick([[line("Zeit[s]", "Kraft[kN]")], [line("Zeit", "Kraft"), line("s", "kN")]])
    preamble = pick([[], ["Prüfstand 3", ""], [line("Masse", "12"), line("Prüfer", "M")]])
    body = rows(line("{t}", "{f}"), comma=separator != "," and pick([True, False]))
    text = pick(["\n", "\r\n", "\r"]).join([*preamble, *header, *body, *pick([[], [""], ["", ""]])])
    log = opened(text.encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    assert_array_equal(log.values(), FORCE)
    assert (log.channel().unit, log.interval) == ("kN", 0.25)


@pytest.mark.parametrize(
    "marker", ["-1000000", "+++++++", "NAN", "-9999", "9.9E+37", "INF", "OVER"]
)
@pytest.mark.parametrize("place", [0, 3])
def test_a_marker_is_missing_counted_and_never_a_peak(marker, place, opened):
    values = ["0", "100", "-100", "50", "0"]
    values.insert(place, marker)
    log = opened("t,x\n" + "".join(f"{n},{value}\n" for n, value in enumerate(values)))
    column = log.to_dict()["columns"][1]
    assert (column["min"], column["max"], column["missing"]) == (-100, 100, 1)
    assert np.isnan(log.values()[place])
    assert "1 value" in warning(log, "missing-values" if marker == "NAN" else "over-range")


def test_a_round_reading_among_others_of_its_size_is_no_marker(opened):
    log = opened("Force (N)\n-400000\n-1000000\n-800000\n")
    assert log.values().min() == -1e6
    assert "kept as a reading" in warning(log, "suspected-marker")


@pytest.mark.parametrize("cell", ["-1.5 bar", "- 1.5", "1.5-", "(1.5)", "−1.5", "-1.5D+00"])
def test_spellings_of_a_number(cell, opened):
    log = opened(f"t,p\n0,{cell}\n1,{cell}\n")
    assert log.values().tolist() == [-1.5, -1.5]
    assert log.channel().unit == ("bar" if "bar" in cell else None)


def test_a_cell_in_another_unit_is_not_taken_as_it_stands(opened):
    log = opened("t,F\n0,1.5 kN\n1,900 N\n2,2.5 kN\n3,4 mm\n")
    assert_array_equal(log.values(), [1.5, 0.9, 2.5, NAN])
    assert "4 mm" in warning(log, "over-range")


@pytest.mark.parametrize("place", [0, 2])
def test_a_spoilt_row_is_not_taken_for_the_header(place, opened):
    lines = [f"{n},{n}.5,-{n}.5" for n in range(9)]
    lines[place] = "about 3,9.5,-9.5"
    log = opened("\n".join(["t,a,b", *lines, ""]))
    assert (log.rows, log.channel("a").name) == (8, "a")
    assert f"row {place + 2}" in warning(log, "skipped-lines")


def test_totals_under_labels_are_not_readings(opened):
    log = opened("Phase,F\nload,1.5\nhold,2.5\nload,3.5\n\nTotal,7.5\nMean,2.5\n")
    assert log.values().tolist() == [1.5, 2.5, 3.5]
    assert "2 lines without data, the first at row 6" in warning(log, "skipped-lines")
    assert opened("Peak,F\nMax,1.5\nMin,-2.5\nMax,3.5\nMin,-1.5\n").rows == 4


def test_seconds_since_1970(opened):
    log = opened("timestamp,p\n1711400000000,8\n1711400000500,9\n")
    assert log.elapsed().tolist() == [0, 0.5]


@pytest.mark.parametrize(
    "last", ["24", "24,", "24,1.5", "24,1.500,", "24,1.500,-", "24,1.500,12.3"]
)
def test_a_cut_off_row_is_left_out_and_never_padded(last, opened):
    log = opened("\n".join(["t,a,b", *(f"{n},1.{n:03},12.{n:03}" for n in range(24)), last]))
    assert log.rows == 24
    assert "Row 26" in warning(log, "cut-off")


def test_a_whole_last_row_needs_no_line_end(opened):
    log = opened("x\n0\n100\n-100\n50\n0")
    assert (log.rows, log.warnings) == (5, ())


@pytest.mark.parametrize(
    ("late", "code"),
    [
        (["Time (s),Force (kN)"], "repeated-header"),
        (["Test paused by operator"], "skipped-lines"),
        (["Maximum,99.5"], "skipped-lines"),
        (['"unclosed, quote'], "skipped-lines"),
        (["59.5,1.559.6,99.5"], "ragged-rows"),
        (["59.5"], "ragged-rows"),
    ],
)
def test_late_lines_that_are_not_data(late, code, opened, small_pieces):
    log = opened(long_log(*late))
    assert (log.rows, log.values().max()) == (62, 6.5)
    assert "row 62" in warning(log, code)


@pytest.mark.parametrize(
    ("header", "late"),
    [
        ("Time (s),Force (kN)", ["Force (kN),Time (s)"]),
        ("Time (s),Force (kN)", ["Time (s),Force (N)"]),
        ("Time,Force\ns,kN", ["Time,Force", "s,N"]),
    ],
)
def test_columns_that_change_are_refused(header, late, opened):
    with pytest.raises(InputError, match=r"row 6\d: the names or units of the columns change"):
        opened(long_log(*late, header=header)).values()


def test_decimals_that_first_appear_late(opened, small_pieces):
    log = opened("t;x\n" + "".join(f"{n};0\n" for n in range(60)) + "60;1,25\n")
    assert log.values()[-1] == 1.25


def test_a_channel_that_ends_early_leaves_the_others_whole(opened):
    log = opened("t,a,b\n" + "".join(f"{n},{n}{',5' * (n < 8)}\n" for n in range(12)))
    assert log.values("a").tolist() == list(range(12))
    assert_allclose(log.values("b"), [5] * 8 + [NAN] * 4)


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ("t;x\n0;950\n1;1.050\n", [950, 1.05], [950, 1050]),
        ("t\tx\n0\t1,200\n1\t2,400\n", [1200, 2400], [1.2, 2.4]),
        ("5,25\n3,75\n", [25, 75], [5.25, 3.75]),
    ],
)
def test_an_unsettled_decimal_mark_is_asked_for(content, point, comma, opened):
    with pytest.raises(InputError, match="--decimal"):
        opened(content)
    for decimal, expected in (("point", point), ("comma", comma)):
        log = opened(content, decimal=decimal)
        assert log.values(log.channels[-1]).tolist() == expected


def test_more_columns_than_names_is_reported(opened):
    assert "2 columns" in warning(opened("t,x\n0,1,2,5\n0,2,3,5\n0,3,1,5\n"), "header-mismatch")


@pytest.mark.parametrize(
    "content", ["", "\n\n", "t,x\n", "no numbers here\n", b"\x01\x02\x03" * 99]
)
def test_files_without_data_are_refused(content, opened):
    with pytest.raises(InputError, match="Messung"):
        opened(content).to_dict()


@pytest.mark.parametrize(
    "head",
    [
        '"TraceName","G1","G2"\n"VUnit","uSTR","V"\n"HResolution",1E-02,1E-02\n"HUnit","s","s"\n',
        "Name:,G1,G2\nEinheit:,µm/m,V\nx0:,0,0\ndx:,0.01,0.01\n",
    ],
)
def test_settings_for_each_channel_are_not_readings(opened, head):
    log = opened(head + "".join(f",{100 + n % 7}.5,0.{n}\n" for n in range(50)))
    assert (log.rows, log.interval, log.values("G1").min()) == (50, 0.01, 100.5)


def test_statistics_between_the_names_and_the_data(opened):
    log = opened(
        "t (s),G1 (µε)\nMax,6.5\nMin,0.5\n" + "".join(f"{n},{n % 7}.5\n" for n in range(50))
    )
    assert (log.rows, log.channel("G1").unit) == (50, "µε")


def test_a_clock_with_no_unit_is_in_seconds_only_if_it_steps_by_fractions(opened):
    text = "Time,G1\n" + "".join(f"{n / 100},{n % 7}\n" for n in range(50))
    assert opened(text).duration == pytest.approx(0.5)
    assert [notice.code for notice in opened(text).warnings] == ["unit-assumed"]
    stated = opened(text, unit={"time": "min"})
    assert (stated.duration, stated.warnings) == (pytest.approx(30), ())
    for first, step in ((0, 10), (45364, 0.01)):
        ticks = "".join(f"{first + n * step},{n % 7}\n" for n in range(50))
        assert not opened("Time,G1\n" + ticks).timed


def test_tags_that_take_turns_in_one_column(opened):
    lines = (f"{n},PT1,8.{n % 7}\n{n},TT1,21.{n % 3}\n" for n in range(30))
    text = "Time (s),Tag,Value\n" + "".join(lines)
    assert [notice.code for notice in opened(text).warnings] == ["mixed-signals"]
    assert opened(text, where=["Tag=PT1"]).warnings == ()
