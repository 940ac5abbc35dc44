"""MDF, UFF, Dewesoft and MATLAB files, and the formats that are refused by name."""

import json
import sys
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fitlab
from fitlab.errors import InputError
from fitlab.ingest.logs import formats
from tests.ingest.logs import samples
from tests.ingest.logs.samples import FORCE, STEP, STRAIN, TIME, uff_set


def codes(result):
    return {notice.code for notice in result.warnings}


def test_each_listed_format_is_whole():
    names = (*formats.FROM_BYTES, *formats.FROM_TEXT)
    modules = [import_module(f"{formats.__name__}.{name}") for name in names]
    assert len({module.NAME for module in modules}) == len(modules)
    assert all(callable(module.matches) and callable(module.read) for module in modules)


def test_mdf_conversions_invalid_samples_and_groups(saved):
    from asammdf import Signal

    counts, flags = np.array([1, 2, 255, 4], "u1"), np.array([0, 1, 0, 0], bool)
    scaled = {"val_0": 255, "text_0": b"not available", "default_addr": {"a": 2.5, "b": 1.0}}
    slow = [
        Signal(counts, TIME[:4] * 8, "kN", "Hook", conversion=scaled),
        Signal(FORCE[:4], TIME[:4] * 8, "kN", "Rope", invalidation_bits=flags),
    ]
    path = saved(samples.mdf(groups=[[Signal(FORCE, TIME, "kN", "Force")], slow]))
    assert codes(fitlab.read_log(path)) == {"other-parts"}
    hook, rope = fitlab.read_log(path, sheet="2").arrays("Hook", "Rope")
    assert_allclose([hook, rope], [[3.5, 6, np.nan, 11], np.where(flags, np.nan, FORCE[:4])])
    cycles = fitlab.count(path, channel="Hook")
    assert (cycles.largest_range, cycles.duration) == (7.5, 8)


def test_mdf_of_version_3_and_under_any_name(tmp_path):
    for name, version in (("run.dat", "3.30"), ("run.zip", "4.10"), ("run.bz2", "4.10")):
        (path := tmp_path / name).write_bytes(samples.mdf(version))
        assert_allclose(fitlab.read_log(path).arrays("force", "strain"), [FORCE, STRAIN])
        assert path.exists()


def test_uff_histories_among_other_datasets(opened):
    padded = uff_set("Padded", "kN", [5, 6, 7, 0], points=3)
    assert opened(padded).values().tolist() == [5, 6, 7]
    uneven = opened(uff_set("Uneven", "kN", FORCE, times=TIME**2))
    assert_allclose([uneven.elapsed(), uneven.values()], [TIME**2, FORCE], rtol=1e-5)
    late = opened(uff_set("A", "kN", FORCE) + uff_set("B", "kN", FORCE, start=2 * STEP))
    assert_allclose(late.values("B")[2:], FORCE)
    spectrum = uff_set("FRF", "g", STRAIN, function=4)
    mixed = opened(spectrum + uff_set("Force", "NONE", FORCE) + padded[:-30])
    assert (mixed.channel().unit, codes(mixed)) == (None, {"channel-left-out", "cut-off"})
    for content, problem in (
        (spectrum, "not a time history"),
        (b"    -1\n   151\nmodel\n    -1\n", "only datasets 151"),
        (uff_set("Short", "kN", FORCE, points=99), "24 of 99 values"),
    ):
        with pytest.raises(InputError, match=problem):
            opened(content).values()


def test_a_column_of_whole_numbers_is_no_universal_file(opened):
    assert opened("    -1\n    58\n    12\n    -1\n").values().tolist() == [-1, 58, 12, -1]


def test_matlab_layouts(opened):
    header = {"SignalName": "Hook", "Unit": "kN", "dt": STEP}
    hook = opened(samples.matlab({"Channel_1_Data": FORCE, "Channel_1_Header": header}))
    assert (hook.channel().name, hook.channel().unit, hook.interval) == ("Hook", "kN", STEP)
    for matrix in (np.c_[FORCE, STRAIN], np.c_[FORCE, STRAIN].T):
        log = opened(samples.matlab({"m": matrix}))
        assert_allclose(log.arrays("m 1", "m 2"), [FORCE, STRAIN])
        assert (log.channel("m 1").unit, log.timed) == (None, False)
    old = opened(samples.matlab({"t": TIME, "Force_kN": FORCE}, format="4"))
    assert (old.channel().unit, old.duration, codes(old)) == ("kN", 6, {"unit-assumed"})
    with pytest.raises(InputError, match="no vector of real numbers"):
        opened(samples.matlab({"z": FORCE * 1j, "note": "text"}))


@pytest.fixture
def dewesoft(monkeypatch):
    """A stand-in for dwdatareader, as no free library writes Dewesoft's files."""

    def channel(name, unit, times, values, kind=0):
        def scaled(start=0.0, count=None):
            if values is None:
                raise RuntimeError("not supported on CAN channel")
            part = slice(first := int(start / STEP), count and first + count)
            return times[part], values[part]

        return name, SimpleNamespace(
            unique_key=name,
            unit=unit,
            channel_type=kind,
            array_size=1,
            data_type=7,
            number_of_samples=len(times),
            sample_rate=1 / STEP,
            scaled=scaled,
        )

    class DWFile(dict):
        storing_type, header = 0, {"Bridge": "Simulated"}
        info = SimpleNamespace(start_store_time=np.datetime64("2024-03-05T10:00").item())

        def __init__(self, path):
            slow = channel("Rope", "kN", TIME[:4] * 8, FORCE[:4], 1)
            bus = channel("Speed", "km/h", TIME, None, 1)
            super().__init__([channel("Force", "kN", TIME, FORCE), slow, bus])

        def __enter__(self):
            return self

        def __exit__(self, *error):
            pass

    monkeypatch.setitem(sys.modules, "dwdatareader", SimpleNamespace(DWFile=DWFile))
    monkeypatch.setattr("fitlab.ingest.logs.formats.dewesoft.BLOCK_CELLS", 7)
    monkeypatch.setattr("fitlab.ingest.logs.formats.dewesoft.try_apart", lambda *given: None)
    return DWFile


DEWESOFT = b"MULTI_STREAM_FILE_VER0200" + bytes(range(100))


def test_dewesoft_channels_by_their_time_base(dewesoft, saved):
    log = fitlab.read_log(path := saved(DEWESOFT))
    assert_allclose([log.elapsed(), log.values()], [TIME, FORCE])
    assert (log.metadata["Bridge"], codes(log)) == (
        "Simulated",
        {"other-parts", "channel-left-out"},
    )
    assert fitlab.count(path, channel="Rope").duration == 8
    with pytest.raises(InputError, match="CAN channel"):
        fitlab.count(path, channel="Speed")
    dewesoft.storing_type = 1
    with pytest.raises(InputError, match="only statistics"):
        fitlab.read_log(path)


def test_damage_that_crashes_native_code_is_refused(opened):
    content = samples.matlab({"x": FORCE}, do_compression=False)
    with pytest.raises(InputError, match="damaged"):
        opened(content.replace(b"\x09\0\0\0\xc0\0", b"\x0e\0\0\0\xc0\0"))


def test_reference_dewesoft_file_that_is_cut_off_is_refused(reference, opened):
    with pytest.raises(InputError, match="Dewesoft file is damaged"):
        opened((reference / "more_logs" / "dewesoft.d7d").read_bytes()[:700_000])


@pytest.mark.parametrize(
    ("library", "content", "named"),
    [
        ("asammdf", b"MDF     4.10    " + bytes(60), "MDF"),
        ("pyuff", samples.uff(), "Universal"),
        ("dwdatareader", DEWESOFT, "Dewesoft"),
    ],
    ids=["mdf", "uff", "dewesoft"],
)
def test_a_missing_extra_is_named(library, content, named, saved, monkeypatch, cli):
    monkeypatch.setitem(sys.modules, library, None)
    run = cli("ingest", saved(content))
    assert run.status and named in run.err and "[formats]" in run.err


ROWS = samples.csv()
FLOATS = np.random.default_rng(1).normal(size=400)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "MATLAB 7.3"),
        (b"|CF,2,1,1;|CK,1,3,1,1;\n" + ROWS, "FAMOS"),
        (b'"TOB1","Pier 4"\r\n' + ROWS, "Campbell TOB"),
        (b"CDF\x01" + bytes(99), "netCDF"),
        (b"RIFF\0\0\0\0WAVEfmt ", "WAV"),
        (ROWS * 12 + FLOATS.tobytes(), "binary data"),
        (ROWS * 12 + FLOATS.astype(">f4").tobytes(), "binary data"),
        ((FLOATS * 20 + 50).astype("<i2").tobytes(), "binary data|not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_refused_by_name(content, named, saved):
    for job in (fitlab.count, fitlab.reduce_gauges):
        with pytest.raises(InputError, match=named):
            job(saved(content))


def test_reference_logs_of_further_formats(reference):
    refused = {"imc_sampleA.raw": "FAMOS", "qats_flexout.h5": "HDF5"}
    for entry in json.loads((reference / "more_logs.json").read_text("utf-8")):
        path = reference / "more_logs" / entry["name"]
        if entry["name"] in refused:
            with pytest.raises(InputError, match=refused[entry["name"]]):
                fitlab.read_log(path)
        elif "expected" in entry:
            log = fitlab.read_log(path)
            assert log.rows == entry["expected"]["rows"], entry["name"]
            for name, ends in zip(entry["channels"], entry["expected"]["extremes"], strict=True):
                # The list numbers unnamed columns from 0, and calls a lone channel y.
                values = log.values(
                    str(int(name) + 1) if name.isdigit() else {"y": None}.get(name, name)
                )
                assert_allclose([np.nanmin(values), np.nanmax(values)], ends, rtol=1e-9)
