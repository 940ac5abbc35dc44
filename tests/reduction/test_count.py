import gzip

import numpy as np
import pandas as pd
import pytest

from fitlab.errors import InputError
from fitlab.reduction.count import count


@pytest.fixture
def write(tmp_path):
    def write(name, header, values):
        rows = [f"{second},{value}" for second, value in enumerate(values)]
        (tmp_path / name).write_text("\n".join([f"Time (s),{header}", *rows, ""]), "utf-8")
        return tmp_path / name

    return write


def by_range(cycles):
    return cycles.to_frame().groupby("range")["count"].sum().to_dict()


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.mark.parametrize("suffix", [".parquet", ".csv", ".xlsx"])
def test_the_command(cli, write, tmp_path, suffix):
    out = tmp_path / f"cycles{suffix}"
    found = cli("count", write("a.csv", "F (kN)", [0, 100, -100, 50, 0]), "-o", out, "--json").json
    assert (found["cycles"], found["largest_range"], found["unit"]) == (2, 200, "kN")
    assert (found["duration"], found["warnings"]) == (5, [])
    readers = {".parquet": pd.read_parquet, ".csv": pd.read_csv}
    table = readers[suffix](out) if suffix in readers else pd.read_excel(out, engine="calamine")
    unit = "" if suffix == ".parquet" else " (kN)"
    assert table.to_dict("list") == {
        f"range{unit}": [200, 150, 100, 50],
        f"mean{unit}": [0, -25, 50, 25],
        "count": [0.5] * 4,
    }


def test_files_count_as_one_history(write, tmp_path):
    write("day10.csv", "S (MPa)", [20, 80, 0])
    write("day9.csv", "S (MPa)", [0, 100, 20])
    for sources in (tmp_path, tmp_path / "day*.csv"):
        cycles = count(sources)
        assert (by_range(cycles), cycles.duration) == ({60: 1, 100: 1}, 6)
        assert [source.file for source in cycles.sources] == ["day9.csv", "day10.csv"]


def test_a_gate_spares_the_reversals_of_large_cycles(write):
    files = [write("a.csv", "S (MPa)", [0, 50, 48, 99, 97]), write("b.csv", "S (MPa)", [100, 0, 3])]
    assert by_range(count(files, gate=5)) == {100: 1}


def test_units_that_differ_are_converted_or_refused(write):
    first = write("a.csv", "F (kN)", [0, 100, 20])
    assert by_range(count([first, write("b.csv", "F (N)", [20e3, 80e3, 0])])) == {60: 1, 100: 1}
    for header in ("F (mm)", "F"):
        with pytest.raises(InputError, match=r"c\.csv.*in the first file it is kN"):
            count([first, write("c.csv", header, [20, 80, 0])])


def test_files_out_of_order_or_repeated_are_reported(tmp_path):
    for day in (1, 2):
        rows = [f"2024-03-0{day} 10:00:0{i},{i * day}" for i in range(4)]
        (tmp_path / f"{day}.csv").write_text("\n".join(["Time,S (MPa)", *rows, ""]))
    first, second = tmp_path / "1.csv", tmp_path / "2.csv"
    assert codes(count([first, second])) == []
    assert codes(count([second, first])) == ["file-order"]
    assert "duplicate-file" in codes(count([first, first]))


@pytest.mark.parametrize("marker", ["NaN", "NAN", "", "-1000000", "+++++++"])
def test_a_gap_or_an_overflow_is_never_a_peak(write, marker):
    cycles = count(write("a.csv", "S (MPa)", [0, 100, marker, -100, 50, 0]))
    assert (cycles.largest_range, cycles.missing) == (200, 1)
    assert "gap" in codes(cycles)


def test_a_log_cut_off_in_mid_row(tmp_path):
    (tmp_path / "a.csv").write_text("t (s),A (MPa),B (MPa)\n0,0,5\n1,100,6\n2,40,7\n3,-9")
    cycles = count(tmp_path / "a.csv", channel="A")
    assert (by_range(cycles), len(cycles.warnings)) == ({60: 0.5, 100: 0.5}, 1)


def test_force_over_area_with_a_units_row(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Zeit;Dehnung;Kraft\ns;%;kN\n0;0;0\n1;0,2;20\n2;0;0\n")
    found = cli("count", tmp_path / "a.csv", "--channel", "Kraft", "--area", "50mm2", "--json").json
    assert (found["largest_range"], found["unit"]) == (400, "MPa")


@pytest.mark.parametrize(
    ("header", "options", "stress"),
    [
        ("SG (µm/m)", {"modulus": "200GPa"}, 0.4),
        ("SG (mV/V)", {"modulus": 200e3, "gauge_factor": 2, "bridge": "quarter"}, 800),
        ("S (ksi)", {"to_stress": True}, 13.78951),
        ("p (bar)", {"scale": 3.2}, 6.4),
    ],
)
def test_a_channel_becomes_stress(write, header, options, stress):
    cycles = count(write("a.csv", header, [5, 7, 5]), zero="first", **options)
    assert cycles.unit == "MPa"
    assert (cycles.largest_range, cycles.mean[0]) == pytest.approx((stress, stress / 2), rel=1e-6)


@pytest.mark.parametrize(
    ("header", "options", "cause"),
    [
        ("F (kN)", {"to_stress": True}, "--area"),
        ("SG (µm/m)", {"area": 50}, "--modulus"),
        ("SG (mV/V)", {"modulus": 200e3}, "--gauge-factor and --bridge"),
        ("SG", {"modulus": 200e3}, "--unit"),
        ("Strain", {"to_stress": True}, "--unit"),
        ("Force", {"to_stress": True}, "--unit"),
        ("SG (µm/m)", {"modulus": 206}, "206GPa"),
        ("p (bar)", {"to_stress": True}, "not a stress"),
        ("S (MPa)", {"bins": 1}, "--bins"),
        ("S (MPa)", {"slope": 0}, "--slope"),
        ("S (MPa)", {"zero": "soon"}, "--zero"),
        ("S (MPa)", {"output": "cycles.txt"}, "must end in"),
    ],
)
def test_what_is_missing_is_named(write, header, options, cause):
    with pytest.raises(InputError, match=cause):
        count(write("a.csv", header, [5, 7, 5]), **options)


def test_the_raw_file_is_never_overwritten(write):
    log = write("a.csv", "S (MPa)", [5, 7, 5])
    with pytest.raises(InputError, match="overwrite"):
        count(log, output=log)


def test_a_table_in_memory():
    assert count(pd.DataFrame({"S (MPa)": [0, 9, 0]})).largest_range == 9
    with pytest.raises(InputError, match=r"fitlab\.rainflow"):
        count(np.arange(5))


def test_a_real_series(cli, reference, tmp_path):
    series = reference / "logs/strain_history/rfcnt_long_series.csv"
    found = cli("count", series, "-o", tmp_path / "c.parquet", "--json").json
    table = pd.read_parquet(tmp_path / "c.parquet")
    assert (found["cycles"], found["largest_range"]) == (2363.5, 4950)
    assert table["count"] @ table["range"] ** 3 == 143_971_760_268.5


@pytest.mark.parametrize("text", ["", "\n", "Time (s),SG1 (MPa)\n", "Time;SG 1\ns;MPa\n"])
def test_a_file_with_no_samples(write, tmp_path, text):
    blank = tmp_path / "blank.csv"
    blank.write_text(text, encoding="utf-8")
    assert (count(blank).total, codes(count(blank))) == (0, ["empty-file"])
    files = [write("a.csv", "S (MPa)", [0, 100, 20]), write("b.csv", "S (MPa)", [20, 80, 0])]
    joined = count([blank, files[0], blank, files[1]])
    assert (by_range(joined), codes(joined)) == (by_range(count(files)), ["empty-file"])
    with pytest.raises(InputError, match="no samples in blank"):
        count(blank, to_stress=True)


def test_files_whose_channels_differ_are_flagged(write):
    files = [write("a.csv", "SG1 (MPa)", [0, 100, 20]), write("b.csv", "SG2 (MPa)", [20, 80, 0])]
    assert codes(count(files)) == ["channels-differ"]


def test_the_unit_of_stress_reaches_the_counted_channel():
    table = pd.DataFrame({"A1": [0, 1, 0], "A2": [0, 10, 0]})
    cycles = count(table, channel="A2", unit={"stress": "ksi"}, to_stress=True)
    assert (cycles.largest_range, codes(cycles)) == (pytest.approx(68.94757), [])


def test_a_log_and_its_own_parquet_count_once(cli, tmp_path):
    for day, peak in (("day1", 30), ("day2", 50)):
        (tmp_path / f"{day}.csv").write_text(f"Time (s),Stress (MPa)\n0,0\n1,{peak}\n2,0\n")
    once = count(tmp_path).to_frame()
    for day, name in (("day1", "day1"), ("day2", "a copy"), ("day2", "day2")):
        cli("ingest", tmp_path / f"{day}.csv", "--kind", "log", "-o", tmp_path / f"{name}.parquet")
    assert count(tmp_path).to_frame().equals(once)
    assert codes(count(tmp_path)) == ["duplicate-file"]
    (tmp_path / "day2.csv").unlink()
    assert count(tmp_path).to_frame().equals(once)


def test_the_same_samples_in_another_file_are_flagged(tmp_path):
    text = b"Stress (MPa)\n0\n30\n-5\n"
    (tmp_path / "day1.csv").write_bytes(text)
    (tmp_path / "day1.csv.gz").write_bytes(gzip.compress(text))
    assert codes(count(tmp_path)) == ["duplicate-file"]
