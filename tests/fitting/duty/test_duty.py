"""Duty from tallies, event lists and traces. The tally's figures are those of Ahn (2005)."""

import csv
import pickle
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import fitlab
from fitlab.fitting.duty.rate import estimate_rate
from fitlab.ingest.tally.read import read_tally, write_tally

WATCHES = [f"{hour:02}00-{hour + 4:02}00" for hour in range(0, 24, 4)]


def codes(fit):
    return {notice.code for notice in fit.warnings}


def write(path, rows, separator=","):
    path.write_text("\n".join(separator.join(map(str, row)) for row in rows), encoding="utf-8")
    return path


@pytest.fixture
def printed(raw_data):
    with (raw_data / "air-tank-duty" / "starts-as-printed.csv").open() as file:
        return list(csv.reader(file))[1:]


def test_the_printed_tally_warns_of_17_june(cli, raw_data):
    path = raw_data / "air-tank-duty" / "starts-as-printed.csv"
    result = cli("fit", "duty", path, "--design-life", "20y", "--json").json
    assert (result["periods"], result["cycles"], result["design_cycles"]) == (129, 363, 127_802)
    assert result["mean_per_period"] == pytest.approx(2.813953, abs=1e-6)
    (warning,) = result["warnings"]
    assert warning["code"] == "total-mismatch"
    assert "17 June" in warning["message"]


def test_the_corrected_tally_returns_the_thesis(raw_data):
    fit = fitlab.fit_duty(raw_data / "air-tank-duty" / "starts.csv", design_life="20y")
    assert fit.design_cycles == fit.entry().design_cycles == 128_008
    assert fit.rate.scatter == pytest.approx(0.578922, abs=1e-6)
    assert fit.parameters["mean_per_period"].std_error == pytest.approx(0.050971, abs=1e-6)
    assert fit.rate.count_bound == pytest.approx(stats.chi2.ppf(0.975, 2 * 365) / 2 / 129)
    assert not fit.warnings


def layouts(rows):
    months, days, *body = rows
    yield "turned", list(zip(*rows, strict=True)), ","
    yield "blanks", [[cell.strip("-") for cell in row] for row in rows], ";"
    inline = [["May", *days[1:13], "June", *days[13:]]]
    yield "as-in-the-thesis", inline + body, "   "
    yield "month-column", inline + [[*row[:13], "", *row[13:]] for row in body], "\t"
    second = [[row[0], *row[13:]] for row in rows]
    yield "stacked", [*(row[:13] for row in rows), [""], *second], ","
    yield "side-by-side", [a[:13] + b for a, b in zip(rows, second, strict=True)], ","
    sums = [[*row, sum(int(c) for c in row[1:] if c != "-")] for row in body]
    yield "total-column", [months, [*days, "Total"], *sums], ","
    korean = [[row[0].replace("00-", ":00~")[:8] + ":00", *row[1:]] for row in body[:-1]]
    yield "korean", [months, days, *korean, ["합계", *body[-1][1:]]], ","


def test_every_layout_gives_the_same_duty(printed, tmp_path):
    for name, rows, separator in layouts(printed):
        fit = fitlab.fit_duty(write(tmp_path / f"{name}.txt", rows, separator), design_life="20y")
        assert fit.design_cycles == 127_802, name
        assert [n.code for n in fit.warnings if "17 June" in n.message] == ["total-mismatch"], name


def test_long_tallies_and_parquet(printed, tmp_path):
    _, days, *body, _ = printed
    rows = [[days[i], row[0], row[i]] for i in range(1, 24) for row in body]
    path = write(tmp_path / "long.csv", [["Day", "Watch", "Starts"], *rows, ["Total", "", 363]])
    assert fitlab.fit_duty(path, design_life="20y").design_cycles == 127_802
    write_tally(read_tally(path), tmp_path / "t.parquet")
    assert fitlab.fit_duty(tmp_path / "t.parquet", design_life="20y").design_cycles == 127_802
    assert fitlab.fit_duty(path, where=["Day=28"]).periods == 6

    bare = write(tmp_path / "bare.csv", [["count"], *([row[2]] for row in rows)])
    with pytest.raises(fitlab.InputError, match="--period"):
        fitlab.fit_duty(bare, design_life="20y")
    assert fitlab.fit_duty(bare, design_life="20y", period="4h").design_cycles == 127_802


def test_a_zero_is_observed_and_a_blank_is_not(tmp_path):
    rows = [["", 1, 2, 3], *([watch, 0, "", 4] for watch in WATCHES)]
    fit = fitlab.fit_duty(write(tmp_path / "t.csv", rows))
    assert (fit.periods, fit.mean_per_period, fit.design_cycles) == (12, 2, None)
    with pytest.raises(fitlab.InputError, match="design_life"):
        fit.entry()


def test_short_watches_count_by_their_length(tmp_path):
    watches = {"0000-0800": 8, "0800-1600": 8, "1600-1800": 2, "1800-2400": 6}
    rows = [["", 1, 2, 3], *([watch, *[hours] * 3] for watch, hours in watches.items())]
    assert fitlab.fit_duty(write(tmp_path / "t.csv", rows), design_life="1y").design_cycles == 8760


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("x", {}, 'row 2, column "2": "x" is not a count'),
        ("2.5", {}, "not a count"),
        ("-1", {}, "not a count"),
        (3, {"period": "8h"}, "watches last 4 h"),
        (3, {"design_life": 20}, "needs a unit"),
    ],
)
def test_bad_tallies(tmp_path, cell, options, message):
    rows = [["", 1, 2, 3], [WATCHES[0], 1, cell, 2], *([w, 2, 3, 1] for w in WATCHES[1:])]
    with pytest.raises(fitlab.InputError, match=message):
        fitlab.fit_duty(write(tmp_path / "t.csv", rows), **options)


def test_a_running_counter_is_not_a_tally():
    with pytest.raises(fitlab.InputError, match="running counter"):
        fitlab.fit_duty(pd.DataFrame({"starts": range(100, 200, 7)}), period="1d")


@pytest.mark.parametrize("kind", ["words", "columns", "states"])
def test_events(tmp_path, kind):
    starts = [datetime(2026, 1, 13) + timedelta(minutes=80 * n) for n in range(180)]
    stops = [start + timedelta(minutes=12) for start in starts]
    on, off = {"words": ("Start", "STOP"), "states": (1, 0)}.get(kind, (None, None))
    pairs = list(zip(starts, stops, strict=True))
    rows = [["Time", "Event"], *(row for a, b in pairs for row in ([a, on], [b, off]))]
    path = write(tmp_path / "e.csv", [["Start", "Stop"], *pairs] if on is None else rows)
    fit = fitlab.fit_duty(path, period="4h", design_life="1y")
    assert (fit.periods, fit.to_dict()["cycles"]) == (60, 180)
    assert fit.mean_per_period == pytest.approx(3, rel=0.005)
    assert not fit.warnings


def trace(noise=0.0, step=10.0, cycles=60):
    time = np.arange(0, cycles * 3000, step)
    pressure = np.interp(time % 3000, [0, 1200, 1500, 3000], [9.0, 8.0, 10.0, 9.0])
    return time, pressure + np.random.default_rng(1).normal(0, noise, len(time))


def duty_of(time, values, **options):
    frame = pd.DataFrame({"Time (s)": time, "Pressure (bar)": values})
    return fitlab.fit_duty(frame, period="1h", **options)


@pytest.mark.parametrize("noise", [0, 0.02, 0.1])
def test_noise_is_not_counted(noise):
    result = duty_of(*trace(noise)).to_dict()
    assert result["cycles"] == 60
    assert (result["cut_in"], result["cut_out"]) == pytest.approx((8, 10), abs=2.5 * noise + 1e-9)


def test_gaps_spikes_and_venting():
    time, pressure = trace(0.02)
    kept = (time < 30_000) | (time >= 90_000)
    assert duty_of(time[kept], pressure[kept]).mean_per_period == pytest.approx(1.2, rel=0.01)
    assert duty_of(time, np.where(kept, pressure, np.nan)).to_dict()["cycles"] == 40

    spiked = pressure.copy()
    spiked[50::700] = 0
    fit = duty_of(time, spiked)
    assert fit.to_dict()["cycles"] == 60
    assert "spikes-ignored" in codes(fit)

    fit = duty_of(time, np.where(kept, pressure, 0))
    assert fit.to_dict()["cycles"] == 41
    assert "deep-cycles" in codes(fit)


def test_on_off_signals_and_flat_noise():
    time, pressure = trace()
    loaded = (np.diff(pressure, append=0) > 0).astype(float)
    assert duty_of(time, loaded).to_dict()["cycles"] == 60
    assert duty_of(time[::30], loaded[::30]).to_dict()["cycles"] == 60
    noise = np.random.default_rng(2).normal(0, 0.3, len(time))
    assert duty_of(time, 24 * loaded + noise).to_dict()["cycles"] == 60
    for flat in (9 + noise / 30, np.full(len(time), 9.0), np.round(9 + noise / 100, 2)):
        with pytest.raises(fitlab.FitError, match="no load cycle"):
            duty_of(time, flat)


@pytest.mark.parametrize(
    "kind", ["coarse digit", "heavy tails", "filtered", "about zero", "drift", "dropouts"]
)
def test_no_kind_of_sensor_noise_is_a_load_cycle(kind):
    rng = np.random.default_rng(5)
    white = rng.normal(size=5000)
    filtered = signal.lfilter([0.01], [1, -0.97], white)
    values = {
        "coarse digit": 0.05 + 0.33 * np.round(0.8 * white),
        "heavy tails": 9 + 0.01 * rng.standard_t(3, 5000),
        "filtered": 9 + filtered,
        "about zero": filtered,
        "drift": 9 + np.linspace(0, 0.1, 5000) + 0.001 * white,
        "dropouts": np.where(np.arange(5000) % 700 == 350, 0, 9 + 0.01 * white),
    }[kind]
    with pytest.raises(fitlab.FitError, match="no load cycle"):
        duty_of(np.arange(5000.0), values)


def test_rises_with_no_setting_are_counted_with_a_caution():
    wander = 9 + signal.lfilter([0.1], [1, -0.97], np.random.default_rng(5).normal(size=5000))
    assert "irregular-cycles" in codes(duty_of(np.arange(5000.0), wander))
    assert "irregular-cycles" not in codes(duty_of(np.arange(5000.0), wander, gate=1))


def test_a_trace_too_long_to_hold_is_counted_alike():
    time, pressure = trace(0.02, step=1.0, cycles=400)
    kept = (time < 300_000) | (time >= 360_000)
    for way in (1, -1):
        fit = duty_of(time[kept][::way], pressure[kept][::way])
        assert (fit.to_dict()["cycles"], fit.mean_per_period) == (380, pytest.approx(1.2, rel=1e-4))
    assert len(pickle.dumps(fit)) < 500_000


def test_the_headline_reads_as_a_sentence_and_no_table_is_empty():
    summary = duty_of(*trace(cycles=1)).summary()
    assert summary.answer.startswith(
        "The record shows 1 load cycle in 49.8 min, a rate of 1.2 per hour. "
        "In a cycle the pressure rises from 8 to 10 bar."
    )
    for listing in (*summary.values, *summary.diagnostics, summary.records):
        assert not any(None in row for row in listing.rows)


def test_a_real_sensor_at_rest_shows_no_cycle(reference):
    with pytest.raises(fitlab.FitError, match="no load cycle"):
        fitlab.fit_duty(reference / "more_logs" / "skab_valve1.csv")


def test_the_real_compressor_shows_one_cycle(cli, reference):
    path = reference / "logs" / "compressor" / "metropt3_one_cycle.csv"
    result = cli("fit", "duty", path, "--channel", "TP3", "--json").json
    assert result["cycles"] == 1
    assert (result["cut_in"], result["cut_out"]) == pytest.approx((8.07, 10.10), abs=0.005)
    assert "short-record" in {warning["code"] for warning in result["warnings"]}
    assert cli("fit", "duty", path, "--channel", "COMP", "--json").json["cycles"] == 1


def test_the_bounds_hold_their_confidence():
    rng = np.random.default_rng(3)
    rates = [
        estimate_rate(rng.binomial(6, 0.47, 129) * 1.0, np.ones(129), 0.9) for _ in range(1000)
    ]
    assert np.mean([rate.t_bound >= 2.82 for rate in rates]) == pytest.approx(0.9, abs=0.025)
    bursty = estimate_rate(rng.negative_binomial(1, 0.2, 100) * 1.0, np.ones(100), 0.975)
    assert bursty.overdispersed
    assert bursty.count_bound > bursty.t_bound
