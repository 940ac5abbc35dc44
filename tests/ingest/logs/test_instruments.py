"""Readers against what their formats allow. All the files are simulated."""

import io
import logging
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from nptdms import ChannelObject, GroupObject, TdmsWriter
from numpy.testing import assert_allclose

import fitlab
from fitlab.errors import InputError
from fitlab.ingest.logs import recording
from fitlab.ingest.logs.parquet import write_log
from tests.ingest.logs import samples
from tests.ingest.logs.samples import FORCE, STRAIN, TIME

FAULTS = Path(__file__).parent / "fixtures" / "faults"
WAVE = np.array([1.0, -2, 3, -1, 2, -3])
START = np.datetime64("2024-07-01T10:00:00")


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.mark.parametrize(
    ("name", "channel", "unit", "rows", "largest", "duration", "warned"),
    [
        ("catman_export.xlsx", "Load", "kN", 600, 18, 30, set()),
        ("catman_export.xlsx", "SG1", "µm/m", 600, 800, 30, set()),
        ("scale_changes.tdms", None, "MPa", 400, 400, 4, {"scale-changes"}),
        ("scale_table.tdms", None, "MPa", 200, 200, 2, set()),
        ("rate_changes.tdms", None, "MPa", 1020, 200, 30, {"rate-changes"}),
        ("start_offset.tdms", "SG2", "MPa", 400, 200, 4, set()),
        ("default_increment.tdms", None, "N", 12, 10, 0.12, set()),
        ("units_in_names.tdms", None, "N", 12, 10, 0.12, set()),
        ("cut_in_header.tdms", None, "MPa", 400, 4, 4, {"cut-off", "reader-warning"}),
        ("zero_tail.tdms", None, "MPa", 600, 4, 6, {"cut-off"}),
        ("half_frames.rsp", None, "kN", 256, 20, 2.56, set()),
        ("samples_key.rsp", None, "kN", 200, 20, 2, set()),
        ("two_rates_no_x.lvm", "SG1", "Strain", 8, 6e-4, 8, set()),
        ("two_rates_no_x.lvm", "Load", "kN", 8, 6, 0.08, set()),
        ("special_block.lvm", "Load", "kN", 8, 6, 0.08, set()),
        ("escaped_names.lvm", "Load, left", "kN", 8, 6, 0.08, set()),
        ("time_history.uff", None, "MPa", 48, 10, 0.48, set()),
    ],
)
def test_files_that_are_easily_misread(name, channel, unit, rows, largest, duration, warned):
    cycles = fitlab.count(FAULTS / name, channel=channel)
    assert (cycles.unit, cycles.samples, codes(cycles)) == (unit, rows, warned)
    assert (cycles.largest_range, cycles.duration) == pytest.approx((largest, duration), rel=1e-3)


@pytest.mark.parametrize("name", ["gauge_factor.bin", "catman_export.xlsx"])
def test_catman_gauge_and_bridge_factors(name):
    found = fitlab.read_log(FAULTS / name).channel("SG1").calibration
    assert found == {"gauge_factor": 2.05, "bridge_factor": 1}


def test_catman_text_with_two_rates(saved):
    content = samples.text(
        *("HBM_CATMAN_DATAFILE_40", "CHANNELS: 2", "SEPARATOR: 59", "", "Force;Slow", "kN;kN"),
        *("dt =250 ms;dt =2 s", "", *(f"{f};{n if n < 3 else ''}" for n, f in enumerate(FORCE))),
    )
    fast, slow = (fitlab.count(saved(content), channel=name) for name in ("Force", "Slow"))
    assert (fast.samples, fast.duration, slow.samples, slow.duration) == (24, 6, 3, 6)


def tdms(*segments):
    """Each segment is a list of objects, or the properties of the channel "G/Load"."""
    buffer = io.BytesIO()
    with TdmsWriter(buffer) as writer:
        for segment in segments:
            own = isinstance(segment, dict)
            writer.write_segment([ChannelObject("G", "Load", WAVE, segment)] if own else segment)
    return buffer.getvalue()


def linear(slope):
    return {
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": float(slope),
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }


@pytest.mark.parametrize(
    ("segments", "factors"),
    [
        ([linear(2), linear(5), {}, linear(2)], [2, 5, 5, 2]),
        ([{}, linear(3)], [3, 3]),
        ([linear(2), {}, [ChannelObject("G", "Load", np.empty(0), linear(7))]], [7, 7]),
        ([[GroupObject("G", linear(2))], {}, [GroupObject("G", linear(4))], {}], [2, 4]),
        ([{**linear(2), "NI_Scaling_Status": "unscaled"}, {"NI_Scaling_Status": "scaled"}], [2, 1]),
        ([{"unit_string": "N"}, {"unit_string": "kN"}], [1, 1000]),
    ],
)
def test_tdms_scales_hold_from_their_own_segment_on(segments, factors, opened):
    assert_allclose(opened(tdms(*segments)).values(), np.outer(factors, WAVE).ravel())


def test_tdms_raw_numbers_never_get_a_unit(saved):
    with pytest.raises(InputError, match=r'"Stress".*raw.*PieceWisePolynomial'):
        fitlab.count(FAULTS / "scale_unknown.tdms")
    with pytest.raises(InputError, match="unit changes from N to mm"):
        fitlab.count(saved(tdms({"unit_string": "N"}, {"unit_string": "mm"})))
    lacking = {key: value for key, value in linear(2).items() if "Slope" not in key}
    path = saved(tdms([ChannelObject("G", "A", WAVE, lacking), ChannelObject("G", "B", WAVE)]))
    assert codes(fitlab.read_log(path)) == {"channel-left-out"}
    assert fitlab.count(path, channel="B").warnings == ()
    with pytest.raises(InputError, match="raw"):
        fitlab.count(path, channel="A")


def test_tdms_warnings_reach_the_result_whatever_the_level_of_logging(saved, capsys):
    from nptdms.log import log_manager

    content = bytearray(tdms({}))
    content[8:12] = (4999).to_bytes(4, "little")
    log_manager.set_level(logging.CRITICAL)
    try:
        (notice,) = fitlab.count(saved(bytes(content))).warnings
    finally:
        log_manager.set_level(logging.WARNING)
    assert (notice.level, capsys.readouterr().err) == ("caution", "")
    assert "version number: 4999" in notice.message


def test_tdms_gauges_are_lined_up_by_their_start(opened, monkeypatch):
    points = {"0.4t": "SG1", "1.0t": "SG2"}
    toe = fitlab.reduce_hot_spot(FAULTS / "start_offset.tdms", point=points)
    assert toe.frame["hot_spot_stress"].max() == pytest.approx(133.3, abs=0.05)
    monkeypatch.setattr(recording, "BLOCK_CELLS", 4)
    monkeypatch.setattr(recording, "LEAST_BLOCK_ROWS", 1)
    late = [
        ChannelObject("G", name, WAVE, {"wf_increment": 0.5, "wf_start_offset": offset})
        for name, offset in (("A", 1.5), ("B", 0.0))
    ]
    a, b = opened(tdms(late)).arrays("A", "B")
    assert_allclose([a, b], [[np.nan] * 3 + list(WAVE), list(WAVE) + [np.nan] * 3])


def test_tdms_channels_with_no_start_stay_beside_the_others(opened):
    starts = {"A": START, "B": np.datetime64("1904-01-01T00:00:00")}
    pace = {"wf_increment": 0.5, "wf_start_offset": 0.0}
    both = [ChannelObject("G", n, WAVE, {**pace, "wf_start_time": t}) for n, t in starts.items()]
    assert_allclose(opened(tdms(both)).arrays("A", "B"), [WAVE, WAVE])


def test_tdms_runs_made_in_turn_are_not_put_side_by_side(saved):
    def run(group, minutes):
        began = START + np.timedelta64(minutes, "m")
        return ChannelObject(
            group, "Load", WAVE * minutes, {"wf_increment": 0.5, "wf_start_time": began}
        )

    path = saved(tdms([run("One", 1), run("Two", 9)]))
    assert (fitlab.read_log(path).rows, codes(fitlab.read_log(path))) == (6, {"other-parts"})
    assert fitlab.count(path, channel="Two/Load").largest_range == 54


def test_tdms_time(opened, tmp_path):
    later = {"wf_start_time": START + np.timedelta64(60, "s")}
    bursts = opened(tdms({"wf_increment": 0.5, "wf_start_time": START}, {}, later))
    assert (bursts.elapsed()[12], bursts.duration, codes(bursts)) == (60, 9, {"time-gap"})
    assert codes(opened(tdms({"wf_increment": 1.0}))) == {"default-time-step"}
    clock = ChannelObject("G", "Time (s)", np.arange(6) / 4)
    assert (
        opened(tdms([clock, ChannelObject("G", "F", WAVE, {"wf_increment": 1.0})])).duration == 1.5
    )
    stamped = fitlab.read_log(FAULTS / "stamps.tdms")
    assert "stamps in UTC" in str(stamped)
    assert stamped.metadata["time zone"] == "UTC"
    write_log(fitlab.read_log(FAULTS / "rate_changes.tdms"), tmp_path / "stored.parquet")
    assert fitlab.read_log(tmp_path / "stored.parquet").duration == 30


def test_tdms_damage_before_further_data_is_refused(opened):
    content = tdms({}, {}, {})
    second = content.index(b"TDSm", 4)
    with pytest.raises(InputError, match="damaged"):
        opened(content[:second] + bytes(4) + content[second + 4 :])
    assert "cut-off" in codes(opened(content + b"TDSm"))


def test_a_channel_of_another_part_says_where_it_is():
    with pytest.raises(InputError, match='--sheet "1 Hz"'):
        fitlab.read_log(FAULTS / "two_rates_no_x.lvm").values("SG1")


def rpc(values, **header):
    records = {"CHANNELS": 1, "PTS_PER_GROUP": 32, "SCALE.CHAN_1": 1, **header}
    return samples.rpc3(**records)[:2048] + np.pad(values, (0, 32)).astype("<i2").tobytes()


LOADED = 100 + np.tile([5, -5, 3, -3], 4)


@pytest.mark.parametrize("frames", [2, 3])
def test_rpc3_half_frames_whether_or_not_the_header_counts_them(frames, opened):
    log = opened(rpc(np.pad(LOADED, 4), FRAMES=frames, HALF_FRAMES=1))
    assert (log.values().tolist(), codes(log)) == (LOADED.tolist(), set())


def test_rpc3_padding_that_is_in_doubt_is_cautioned(opened):
    assert codes(opened(rpc(LOADED, FRAMES=2, HALF_FRAMES=1))) == {"half-frames"}
    assert codes(opened(rpc(LOADED[:13], FRAMES=2))) == {"suspected-padding"}
    assert codes(opened(rpc(LOADED[:13] - 100, FRAMES=2))) == set()


def lvm(*lines, x="No"):
    top = ("LabVIEW Measurement\t", "Separator\tTab", f"X_Columns\t{x}", "***End_of_Header***\t")
    return samples.text(*top, *lines)


def test_lvm_special_blocks_anywhere(opened, small_pieces):
    block = ["***Start_Special***", "Limits", *["\t900\t900"] * 30, "***End_Special***"]
    head = ["Delta_X\t0.25\t0.25", "***End_of_Header***", "X_Value\tForce\tStrain\tComment"]
    data = samples.rows("\t{f}\t{e}")
    log = opened(lvm(*block[:3], block[-1], *head, *data[:12], *block, *data[12:], *block))
    assert_allclose(log.arrays("Force", "Strain"), [FORCE, STRAIN])


def test_lvm_channels_keep_their_own_times(saved, opened):
    head = ["Delta_X\t0.25\t\t2\t", "***End_of_Header***", "X_Value\tA\tX_Value\tB\tComment"]
    data = [
        f"{t}\t{f}" + (f"\t{8 * t}\t{t}" if t < 3 else "") for t, f in zip(TIME, FORCE, strict=True)
    ]
    path = saved(lvm(*head, *data, x="Multi"))
    assert [fitlab.count(path, channel=name).duration for name in "AB"] == [6, 24]
    head = ["Delta_X\t0.25\t0.25", "***End_of_Header***", "X_Value\tA\tB\tComment"]
    data = samples.rows("\t{f}\t{f}")
    a, b = opened(lvm("X0\t0\t0.5", *head, *data)).arrays("A", "B")
    assert_allclose(b[2:], a[:-2])
    assert "start-offset" in codes(opened(lvm("Time\t10:00:00.1\t10:00:01.1", *head, *data)))
    assert opened(lvm("X_Unit_Label\tms\tms", *head, *data)).interval == 0.00025


@pytest.mark.parametrize("sample", [samples.csv, samples.tdms, samples.mdf])
def test_a_log_can_be_pickled(sample, saved, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    shutil.copy(saved(sample()), "run")
    pickled = pickle.dumps(fitlab.read_log("run", where=["force>0"]))
    monkeypatch.chdir(FAULTS)
    assert_allclose(pickle.loads(pickled).values("force"), FORCE[FORCE > 0])
