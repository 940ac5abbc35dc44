"""--despike, --detrend and --low-pass, and the cautions that lead to them. All is simulated."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import fitlab
from fitlab.errors import InputError
from fitlab.ingest.logs import recording
from fitlab.signals import filters

RATE = 100
TIME = np.arange(12_000) / RATE
LOAD = 80 + 50 * np.sin(2 * np.pi * TIME)
NOISE = np.random.default_rng(3).normal(size=len(TIME))
ALL = {"despike": True, "detrend": "10s", "low_pass": "10Hz"}


def log(stress, time=TIME):
    return pd.DataFrame({"Time (s)": time[: len(stress)], "Stress (MPa)": stress})


def filtered(stress, **options):
    return fitlab.reduce_gauges(log(stress), **options).frame["Stress"].to_numpy()


def spiked(stress, spikes):
    stress = stress.copy()
    for at, heights in spikes.items():
        stress[at : at + len(heights)] += heights
    return stress


def codes(result):
    return {notice.code for notice in result.warnings}


FIELD = spiked(LOAD + NOISE + TIME, {700: [900], 5000: [-400, -500]})
FIELD[[40, 41, 9000]] = np.nan


def test_spikes_go_and_nothing_else_changes():
    spikes = {0: [300], 525: [30], 2000: [-200, 300], 4000: [90, 120, 80], 11_999: [-70]}
    after = filtered(spiked(LOAD + NOISE / 2, spikes), despike=True)
    changed = np.flatnonzero(after != LOAD + NOISE / 2)
    assert changed.tolist() == [0, 525, 2000, 2001, 4000, 4001, 4002, 11_999]
    assert_allclose(after, LOAD, atol=4)


def bump(width):
    return 100 * np.exp(-0.5 * ((np.arange(len(TIME)) - 900) / width) ** 2)


REAL = {
    "noise": NOISE,
    "narrow band": signal.sosfilt(signal.butter(2, (0.1, 0.12), "band", output="sos"), NOISE),
    "peaks and valleys": np.abs(NOISE) * (-1) ** np.arange(len(TIME)),
    "four samples a cycle": np.sin(2 * np.pi * 25 * TIME + 0.3),
    "triangle": signal.sawtooth(2 * np.pi * TIME, 0.5),
    "sawtooth": signal.sawtooth(2 * np.pi * TIME),
    "square": signal.square(2 * np.pi * TIME),
    "a lorry": bump(1.5) + NOISE / 10,
    "a blow": np.where(TIME < 9, 0, np.exp(-20 * np.abs(TIME - 9)) * np.cos(170 * (TIME - 9))),
    "a shock": spiked(NOISE / 20, {900: [2, 18, 19, 12, 3, -8, -8, -6, -2, -1]}),
    "the last digit": np.round(NOISE / 6),
    "one slow load": 100 * np.sin(np.pi * TIME / TIME[-1]) + NOISE,
    "a step of the mean": LOAD + 100 * (TIME > 70),
    "growing cycles": LOAD * (1 + TIME / 50),
    "a clean ramp": TIME,
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_load_is_no_spike_and_no_drift(name):
    assert fitlab.count(log(REAL[name])).warnings == ()
    assert_array_equal(filtered(REAL[name], despike=True), REAL[name])


def test_the_low_pass_filter_has_butterworths_gain_and_no_lag():
    for hertz in (1, 10, 20):
        wave = np.sin(2 * np.pi * hertz * TIME)
        gain = 1 / (1 + (np.tan(np.pi * hertz / RATE) / np.tan(np.pi * 10 / RATE)) ** 8)
        assert_allclose(filtered(wave, low_pass="10Hz")[200:-200], gain * wave[200:-200], atol=1e-8)


def test_detrending_keeps_the_cycles_and_the_mean_of_the_start():
    assert_allclose(filtered(LOAD + 3 * TIME, detrend="10s"), LOAD, atol=0.2)
    assert_allclose(filtered(LOAD + 3 * TIME, detrend="1h"), LOAD, atol=0.01)
    warming = 100 * (1 - np.exp(-TIME / 60))
    assert_allclose(filtered(LOAD + warming, detrend="5s"), LOAD, atol=1)


def test_a_flat_gains_no_cycles():
    assert fitlab.count(log(np.full(3000, 0.1)), **ALL).total == 0


def test_pieces_and_files_give_the_result_of_the_whole(monkeypatch, tmp_path):
    in_one_block = filtered(FIELD, **ALL)
    monkeypatch.setattr(filters, "_LEAST_BLOCK", 700)
    whole, counted = filtered(FIELD, **ALL), fitlab.count(log(FIELD), **ALL)
    assert_allclose(whole, in_one_block, atol=1e-7)
    assert np.flatnonzero(np.isnan(whole)).tolist() == [40, 41, 9000]
    monkeypatch.setattr(recording, "BLOCK_CELLS", 601)
    assert_array_equal(filtered(FIELD, **ALL), whole)
    for day, rows in enumerate(np.split(np.arange(len(TIME)), [700, 5001, 5004])):
        log(FIELD).iloc[rows].to_csv(tmp_path / f"day{day}.csv", index=False)
    for jobs in (1, 2):
        assert fitlab.count(tmp_path, jobs=jobs, **ALL).to_frame().equals(counted.to_frame())


def test_a_count_says_what_was_removed(cli, tmp_path):
    log(FIELD).to_csv(path := tmp_path / "field.csv", index=False)
    flags = ("--despike", "--detrend", "10s", "--low-pass", "10Hz")
    raw, found = cli("count", path, "--json").json, cli("count", path, *flags, "--json").json
    removed = found["filters"]
    assert "filters" not in raw
    assert found["largest_range"] == pytest.approx(100, abs=3)
    assert (removed["spikes"], removed["spike_samples"]) == (3, [700, 5000, 5001])
    assert (removed["largest_spike"], removed["drift"]) == pytest.approx((900, 120), rel=0.01)
    assert removed["noise_rms"] == pytest.approx(np.sqrt(0.78), abs=0.04)  # 78% of the band
    assert [removed["before"][key] for key in ("cycles", "largest_range")] == [
        raw["cycles"],
        raw["largest_range"],
    ]
    damage = [run["cycles"] * run["equivalent_range"] ** 3 for run in (found, raw)]
    assert removed["damage_kept"] == pytest.approx(damage[0] / damage[1])
    assert {(w["code"], w["level"]) for w in found["warnings"]} == {
        ("cleaned", "note"),
        ("gap", "caution"),
    }
    assert "Before" in cli("count", path, *flags).out
    assessed = cli("assess", "--curve", "en1993/71", "--log", path, *flags, "--json").json
    assert assessed["damage"] == pytest.approx(120 / 2e6 * (100 / 71) ** 3, rel=0.05)


def test_figures_show_before_and_after_and_results_can_be_pickled():
    cycles = fitlab.count(log(FIELD), **ALL)
    assessed = fitlab.assess(fitlab.load_library()["en1993/71"], cycles)
    for result in (cycles, fitlab.reduce_gauges(log(FIELD), **ALL), assessed):
        copy = pickle.loads(pickle.dumps(result))
        before, after = copy.charts()[-1].layers
        assert (max(before.y), max(after.y)) == pytest.approx((np.nanmax(FIELD), 131), abs=1.5)
        assert copy.to_dict() == result.to_dict()


def test_a_spike_or_a_drift_that_sets_the_largest_range_is_cautioned(tmp_path):
    for name, stress in (("a", LOAD), ("b", spiked(LOAD, {425: [200]}))):
        log(stress[:1000]).to_csv(tmp_path / f"{name}.csv", index=False)
    (spike,) = fitlab.count(tmp_path).warnings
    assert (spike.code, spike.level) == ("spike", "caution")
    assert "330 MPa at sample 426 of b.csv" in spike.message
    assert codes(fitlab.count(log(spiked(LOAD, {475: [60]})))) == set()
    (drift,) = fitlab.count(log(LOAD + NOISE - TIME / 2)).warnings
    assert (drift.code, "--detrend" in drift.message) == ("drift", True)
    assert codes(fitlab.count(log(LOAD + TIME / 20))) == set()
    static = log(NOISE + 2 * TIME).rename(columns={"Stress (MPa)": "Force (kN)"})
    assert codes(fitlab.count(static)) == set()
    days = TIME * 2000
    assert codes(fitlab.count(log(NOISE + 9 * np.sin(2 * np.pi * days / 86_400), days))) == {
        "drift"
    }


def test_filters_that_may_mislead_are_cautioned():
    assert "mostly-filtered" in codes(fitlab.count(log(LOAD), low_pass="0.5Hz"))
    slower = np.where(TIME < 60, TIME, 3 * TIME - 120)
    assert "uneven-clock" in codes(fitlab.count(log(LOAD, slower), low_pass="10Hz"))
    rounded = fitlab.count(log(LOAD + NOISE, np.floor(TIME * 10) / 10), low_pass="10Hz")
    assert (codes(rounded), rounded.largest_range) == ({"cleaned"}, pytest.approx(102, abs=1))


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"low_pass": "50Hz"}, "under 50 Hz"),
        ({"low_pass": 20}, "needs a unit"),
        ({"detrend": "20ms"}, "0.04 s or more"),
        ({"detrend": "1s", "low_pass": "0.5Hz"}, "leaves nothing"),
    ],
)
def test_filters_that_cannot_work_are_refused(options, problem):
    with pytest.raises(InputError, match=problem):
        fitlab.count(log(LOAD), **options)


def test_only_despiking_needs_no_clock():
    bare = pd.DataFrame({"Stress (MPa)": spiked(LOAD, {9: [500]})})
    assert fitlab.count(bare, despike=True).largest_range == pytest.approx(100)
    with pytest.raises(InputError, match="does not tell the time"):
        fitlab.count(bare, low_pass="5Hz")
