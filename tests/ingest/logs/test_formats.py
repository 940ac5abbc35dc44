import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fitlab.errors import InputError
from fitlab.ingest.logs import recording
from fitlab.ingest.logs.read import read_log, recognise
from fitlab.units import find_unit
from tests.ingest.logs import samples
from tests.ingest.logs.samples import FORCE, ROWS, SAMPLES, STEP, STRAIN, TIME


def codes(log):
    return {notice.code for notice in log.warnings}


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.__name__)
@pytest.mark.parametrize("pieces", ["whole", "small"])
def test_every_format_gives_the_same_test(sample, pieces, saved, request):
    if pieces == "small":
        request.getfixturevalue("small_pieces")
    path = saved(sample())
    log = read_log(path, unit={"time": "s"} if sample is samples.hioki else None)
    assert log.format == SAMPLES[sample]
    assert recognise(path) == (None if log.format in ("csv", "xlsx") else log.format)
    assert_allclose(log.values("force"), FORCE, rtol=1e-12)
    assert_allclose(log.values("strain"), STRAIN, rtol=1e-12)
    assert_allclose(log.elapsed(), TIME)
    assert [find_unit(log.channel(role).unit).symbol for role in ("force", "strain")] == [
        "kN",
        "µε",
    ]
    assert (log.rows, log.interval, log.duration) == (ROWS, STEP, ROWS * STEP)
    assert codes(log) <= {"other-parts", "repeated-header", "encoding-guessed", "dead-channel"}


@pytest.mark.parametrize("sample", [samples.catman_ascii, samples.catman_bin, samples.catman_sheet])
def test_catman_keeps_the_gauge_factor(sample, opened):
    log = opened(sample())
    assert log.channel("strain").calibration == {"gauge_factor": 2.08}
    assert log.channel("force").calibration == {}


@pytest.mark.parametrize(
    ("sample", "key", "value"),
    [
        (samples.toa5, "station", "Pier 4"),
        (samples.lvm, "Operator", "Simulated"),
        (samples.suite, "Test Run", "Test Run 1"),
        (samples.zwick, "Probendicke a0", "2.5 mm"),
        (samples.catman_bin, "comment", "Simulated"),
    ],
)
def test_the_header_is_kept(sample, key, value, opened):
    assert opened(sample()).metadata[key] == value


@pytest.mark.parametrize(("storage", "error"), [(1, 1e-6), (2, 40 / 32767 / 2)])
def test_catman_packed_storage(storage, error, opened):
    assert_allclose(opened(samples.catman_bin(storage)).values("force"), FORCE, atol=error)


def test_catman_rates_are_never_mixed_and_overflow_is_missing(opened):
    channels = [("Slow", "N", 1000, [5e5, -1e6, -9e5]), ("Fast", "kN", 250, FORCE)]
    content = samples.catman_bin(channels=channels)
    fast, slow = opened(content), opened(content, sheet="1 Hz")
    assert [c.name for c in fast.channels] == ["Fast"]
    assert "--sheet" in fast.warnings[0].message
    assert_allclose(slow.values(), [5e5, np.nan, -9e5])
    assert (slow.interval, codes(slow)) == (1, {"over-range"})


@pytest.mark.parametrize("dtype", [">i2", "<f4", ">f4"])
def test_rpc3_types_and_byte_orders(dtype, opened):
    assert_allclose(opened(samples.rpc3(dtype)).values("strain"), STRAIN, rtol=1e-6)


@pytest.mark.parametrize("sample", [samples.rpc3, samples.tdms, samples.catman_bin])
def test_binary_blocks_join_across_groups_and_segments(sample, opened, monkeypatch):
    monkeypatch.setattr(recording, "BLOCK_CELLS", 7)
    monkeypatch.setattr(recording, "LEAST_BLOCK_ROWS", 1)
    chunks = [chunk for (chunk,) in opened(sample()).chunks("strain")]
    assert [len(chunk) for chunk in chunks] != [ROWS]
    assert_allclose(np.concatenate(chunks), STRAIN)


def test_cut_off_binary_files_give_what_is_whole(opened):
    rpc = opened(samples.rpc3()[:-22])
    assert_allclose(rpc.values("strain"), STRAIN[:21])
    catman = opened(samples.catman_bin()[:-8])
    assert [c.name for c in catman.channels] == ["Time", "Force"]
    content = samples.tdms()
    tdms = opened(content[: content.rindex(b"TDSm") - 20])
    assert_allclose(tdms.values("force"), FORCE[: tdms.rows])
    assert all("cut-off" in codes(log) for log in (rpc, catman, tdms))


def test_other_parts_are_chosen_with_sheet(opened):
    assert opened(samples.mts793(), sheet="2").values("force").tolist() == [9000, -9000]
    assert opened(samples.tdms(), sheet="slow").values().tolist() == [20.5, 21]
    archive = samples.zipped({"a.csv": samples.csv(), "b.csv": "x\n1\n2\n"})
    assert "other-parts" in codes(opened(archive))
    assert opened(archive, sheet="b.csv").rows == 2
    with pytest.raises(InputError, match=r'Did you mean "b\.csv"'):
        opened(archive, sheet="b.cs")


def test_reference_logs_give_their_rows_units_and_extremes(reference, cli):
    for entry in json.loads((reference / "logs.json").read_text("utf-8")):
        found = cli("ingest", reference / entry["file"], "--json").json
        assert (found["kind"], found["rows"]) == ("log", entry["rows"]), entry["file"]
        for column, expected in zip(found["columns"], entry["channels"], strict=True):
            ends = [None if expected[end] == -1e6 else expected[end] for end in ("min", "max")]
            assert column["unit"] == expected["unit"], (entry["file"], column)
            read = np.array([column["min"], column["max"]], float)
            assert_allclose(read, np.array(ends, float), rtol=1e-12, err_msg=str(column))


def test_reference_rig_log_has_units_as_last_words(reference):
    log = read_log(reference / "strain_life" / "alloy617_416-5_loops.csv")
    assert (log.channel("stress").unit, log.clock.unit) == ("Mpa", "Sec")
    assert (log.channel("cycle").name, log.channel("strain").name) == ("Cycle", "Strain")
