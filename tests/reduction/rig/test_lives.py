"""Life and half-life loop across the habits of rigs. Logs are simulated unless they say so."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitlab
from fitlab import reduce_loops, reduce_stiffness
from fitlab.signals import spool
from tests.reduction.rig.simulated_rig import simulate

FAULTS = Path(__file__).with_name("faults")


def codes(result):
    return {notice.code for notice in result.warnings}


def outcome(result):
    found = result.to_dict()
    return found["cycles"], found["runout"]


def history(cycles, load=1.0, moved=1.0, samples=20, **more):
    """The chosen cycles at 1 Hz, of 10 kN and 1 mm times `load` and `moved` for each."""
    cycles = np.asarray(cycles)
    turns = (cycles[:, None] - 1 + np.arange(samples) / samples).ravel()
    load, moved = (np.repeat(size * np.ones(len(cycles)), samples) for size in (load, moved))
    columns = {"Time (s)": turns, "Cycle": np.repeat(cycles, samples)}
    columns["Force (kN)"] = 10 * load * np.sin(2 * np.pi * turns)
    columns["Stroke (mm)"] = moved * np.sin(2 * np.pi * turns)
    return pd.DataFrame(columns | more)


def cracking(cycles, life=1000):
    """25% down at `life`."""
    return np.interp(cycles, [0.8 * life, 1.2 * life], [1, 0.5])


def table(cycles, **columns):
    names = {"stiffness": "Stiffness (kN/mm)", "high": "Max force (kN)", "low": "Min force (kN)"}
    return pd.DataFrame({"Cycle": cycles} | {names[key]: value for key, value in columns.items()})


EVERY = np.arange(1, 1101)
CHOSEN = np.array([1, 2, 5, 10, 20, *range(50, 1101, 50)])


@pytest.mark.parametrize(
    ("job", "name", "expected"),
    [
        (reduce_stiffness, "soften_then_break.csv", {"cycles": 4999, "runout": False}),
        (
            reduce_loops,
            "label_counter",
            {"cycles": 950, "half_life_cycle": 500, "stress_max": 300, "stress_min": -300},
        ),
        (reduce_stiffness, "ramp_in_halved.csv", {"cycles": 4010}),
        (reduce_stiffness, "mts_axial_count.dat", {"cycles": 500}),
        (reduce_loops, "growing_cycles.csv", {"cycles": 8}),
        (reduce_loops, "compression_peaks.csv", {"cycles": 88, "runout": False}),
    ],
)
def test_known_faults(job, name, expected):
    found = job(FAULTS / name).to_dict()
    assert {key: found[key] for key in expected} == expected


def test_real_logs(reference):
    folder = reference / "more_logs"
    for job in (reduce_stiffness, reduce_loops):
        broken = job([folder / "ccf_khalooei_04.csv", folder / "khalooei_21.csv"])
        assert broken.frame["cycles"].tolist() == pytest.approx([12_206, 188_445], abs=1)
        assert not broken.frame["runout"].any()
        assert not broken.warnings
    assert outcome(reduce_stiffness(folder / "mts_upc_type2.dat")) == (1000, True)
    wall = reduce_loops(folder / "hyst_wall.csv", column={"displacement": "1", "force": "2"})
    assert wall.to_dict()["cycles"] == 24
    for files in ("a617_*.csv", "a617_Cycles_3151.csv"):
        found = reduce_loops(folder / files).to_dict()
        assert found["stress_range"] / 2 == pytest.approx(153, abs=0.5)
        assert found["inelastic_strain_range"] == pytest.approx(0.00791, rel=0.02)  # the lab's
    # This specimen tore, and then snapped taut now and then.
    assert "drop-recovers" in codes(reduce_loops(reference / "logs" / "instron_wavematrix"))


@pytest.mark.parametrize("seed", range(40))
def test_a_simulated_test_is_recovered_or_cautioned(seed):
    test = simulate(seed)
    result = getattr(fitlab, test.job)(test.log)
    found = result.to_dict()
    by_clock = test.habits["counter"] == "none" and test.habits["recording"] != "all"
    assert found["runout"] != test.failed
    assert found["cycles"] == pytest.approx(test.life, rel=0.05 if by_clock else 0.02, abs=2)
    assert found["half_life_cycle"] == pytest.approx(test.life / 2, rel=0.1)
    assert found["force_range"] == pytest.approx(1e3 * test.load_range[test.life // 2], rel=0.03)
    assert ("cycles-uncounted" in codes(result)) == by_clock
    assert "counter-disagrees" not in codes(result)


@pytest.mark.parametrize("seed", range(60, 63))
def test_the_size_of_the_window_changes_nothing(seed, monkeypatch):
    test = simulate(seed)
    whole = getattr(fitlab, test.job)(test.log, per_cycle=True).frame
    monkeypatch.setattr(spool, "WINDOW", 1009)
    pd.testing.assert_frame_equal(getattr(fitlab, test.job)(test.log, per_cycle=True).frame, whole)


@pytest.mark.parametrize(
    ("stiffness", "life", "warned"),
    [
        (
            np.interp(EVERY, [0, 1100], [1, 0.8]),
            575,
            {"outlasted-drop"},
        ),  # 10% below that at cycle 29
        (np.interp(EVERY, [0, 60, 1080, 1100], [1.4, 1, 1, 0]), 1082, set()),
        (
            np.interp(EVERY, [0, 150, 170, 1080, 1100], [1.4, 1.4, 1, 1, 0]),
            1082,
            {"early-softening"},
        ),
        (np.interp(EVERY, [0, 300, 1080, 1100], [0.7, 1, 1, 0.8]), 1090, set()),
        (np.interp(EVERY, [500, 600, 1099, 1100], [1, 0.8, 0.8, 0]), 550, {"outlasted-drop"}),
        (np.append(EVERY[:-3] ** -0.15, [0, 0, 0]), 1098, {"early-softening"}),
        (np.interp(EVERY, [0, 400, 1080, 1100], [1.4, 1, 1, 0]), 1082, {"early-softening"}),
    ],
    ids=[
        "steady loss",
        "bedding-in",
        "early step",
        "stiffening",
        "late step",
        "never settles",
        "levels off",
    ],
)
def test_the_stiffness_is_measured_from_its_settled_level(stiffness, life, warned):
    result = reduce_stiffness(table(EVERY, stiffness=stiffness))
    assert (outcome(result), codes(result)) == ((pytest.approx(life, abs=3), False), warned)


def test_a_rig_that_runs_on_long_after_the_fracture():
    cycles = np.arange(10, 200_000, 10)
    noise = np.random.default_rng(1).normal(0, 0.003, len(cycles))
    high = np.interp(cycles, [800, 1000, 1100], [1, 0.75, 0]) + noise
    assert outcome(reduce_loops(table(cycles, high=high, low=-1))) == (
        pytest.approx(1000, abs=10),
        False,
    )


def test_a_rig_that_stops_itself_just_short_of_the_drop():
    result = reduce_loops(table(EVERY[:995], high=cracking(EVERY[:995]), low=-1))
    assert (outcome(result), codes(result)) == ((995, False), {"drop-nearly-reached"})
    assert "just short of" in result.summary().answer


def test_a_share_is_never_rounded_up_to_the_drop():
    result = reduce_stiffness(table([1, 500, 1000], stiffness=[1, 1, 0.9035]), stiffness_drop=0.1)
    assert "is 9.6% down" in result.warnings[0].message


def test_compression_that_is_written_by_magnitude():
    found = reduce_loops(table(EVERY, high=-10 * cracking(EVERY), low=-1)).to_dict()
    assert (found["cycles"], found["force_max"], found["force_min"]) == (1000, -1000, -10_000)


@pytest.mark.parametrize("job", [reduce_loops, reduce_stiffness])
def test_a_lower_block_is_no_failure(job):
    size = np.where(EVERY[:300] > 200, 0.5, 1)
    result = job(history(EVERY[:300], size, size))
    assert (outcome(result), codes(result)) == ((300, True), {"no-failure", "amplitude-varies"})


def test_a_ramp_down_with_no_deformation_to_judge_by_is_cautioned():
    size = np.minimum((1101 - EVERY) / 8, 1)
    assert codes(reduce_loops(table(EVERY, high=5 + 4 * size, low=5 - 4 * size))) == {"sudden-drop"}
    judged = reduce_loops(history(EVERY[-300:], size[-300:], size[-300:]), load_drop=0.05)
    assert outcome(judged) == (1100, True)


def test_a_stray_last_reading_does_not_hide_the_failure():
    stiffness = np.append(cracking(EVERY[:-1]), 1.2)
    assert outcome(reduce_stiffness(table(EVERY, stiffness=stiffness))) == (880, False)


def test_a_runout_that_is_pulled_apart_afterwards_is_a_runout():
    log = history(CHOSEN)
    pull = {"Force (kN)": [*range(25), 0, 0, 0], "Stroke (mm)": np.arange(28) / 10, "Cycle": 1101}
    found = reduce_loops(pd.concat([log, pd.DataFrame(pull)]))
    assert outcome(found) == (pytest.approx(1100, abs=1), True)


def test_a_gauge_that_comes_off_does_not_end_the_test():
    log = history(EVERY[:300], load=EVERY[:300] < 290)
    log.loc[log["Cycle"] > 200, "Stroke (mm)"] = np.nan
    for job in (reduce_loops, reduce_stiffness):
        assert outcome(job(log)) == (290, False)


def test_the_cracked_loop_is_not_taken_for_half_life():
    cycles = [1, 2, 10, 900]
    result = reduce_loops(history(cycles, cracking(cycles)), end="failure")
    assert (result.to_dict()["force_max"], codes(result)) == (10_000, {"far-from-half-life"})


def test_a_stray_loop_at_half_life_is_passed_over():
    load = np.where(EVERY[:200] == 100, 0.6, 1)
    assert reduce_loops(history(EVERY[:200], load)).to_dict()["force_max"] == 10_000


@pytest.mark.parametrize("cycles", [EVERY, CHOSEN])
@pytest.mark.parametrize("counter", ["Cycle", "Axial Count (segments)"])
def test_logs_of_peaks_and_valleys(cycles, counter):
    load = np.column_stack([cracking(cycles), -np.ones(len(cycles))]).ravel()
    counts = (
        np.repeat(cycles, 2) if counter == "Cycle" else np.add.outer(2 * cycles, [-2, -1]).ravel()
    )
    result = reduce_loops(pd.DataFrame({counter: counts, "Force (kN)": load}))
    assert (outcome(result), result.to_dict()["force_range"]) == ((1000, False), 2000)


def test_a_counter_of_ramps_and_dwells():
    turns = np.arange(100 * 40) / 40
    wave = np.interp(turns % 1, [0, 0.25, 0.5, 0.75, 1], [-1, 1, 1, -1, -1])
    log = pd.DataFrame({"Segments": np.floor(4 * turns + 1e-9), "Force (kN)": wave})
    assert reduce_loops(log).to_dict()["cycles"] == 100


def test_a_counter_that_is_read_only_now_and_then():
    log = history(EVERY, cracking(EVERY)).drop(columns="Time (s)")
    log["Cycle"] = (log["Cycle"] - 1) // 25 * 25 + 1
    assert reduce_loops(log).to_dict()["cycles"] == pytest.approx(1000, abs=1)


def test_a_counter_of_blocks_gives_way_to_the_signal():
    log = history(EVERY, cracking(EVERY))
    log["Cycle"] = (log["Cycle"] - 1) // 100 + 1
    result = reduce_loops(log)
    assert (outcome(result), codes(result)) == ((1000, False), {"counter-disagrees"})


def test_a_counter_that_the_clock_contradicts_is_cautioned_and_can_be_overruled():
    log = history(CHOSEN, cracking(CHOSEN))
    log["Cycle"] = 2 * log["Cycle"] - 1
    assert "2 by the clock" in reduce_loops(log).warnings[0].message
    told = reduce_loops(log, counter="half-cycles")
    assert (outcome(told), codes(told)) == ((1000, False), set())
    log["Cycle"] = log["Cycle"].rank(method="dense")  # the number of the stored loop
    assert "counter-disagrees" in codes(reduce_loops(log))


def test_the_counter_can_be_said_to_count_cycles(cli):
    found = cli(
        "reduce", "stiffness", FAULTS / "mts_axial_count.dat", "--counter", "cycles", "--json"
    )
    assert (found.json["cycles"], found.json["force_range"]) == (pytest.approx(999, abs=1), 8000)
    peaks = table(2 * EVERY, high=cracking(EVERY), low=-1)
    assert reduce_loops(peaks, counter="half-cycles").to_dict()["cycles"] == 1000


def test_pauses_in_a_full_recording_are_no_disagreement():
    log = history(EVERY, cracking(EVERY))
    log["Time (s)"] += 5000 * (log["Cycle"] // 300)
    assert (outcome(result := reduce_loops(log)), codes(result)) == ((1000, False), set())
    assert outcome(reduce_loops(log.drop(columns="Cycle"))) == (1000, False)


def test_cycles_that_are_repeated_after_a_stop():
    cycles = np.concatenate([EVERY[:700], EVERY[690:]])
    result = reduce_loops(history(cycles, cracking(cycles)).drop(columns="Time (s)"))
    assert (outcome(result), codes(result)) == ((1000, False), {"counter-steps-back"})


def test_labels_in_any_order_and_with_no_number():
    log = history(CHOSEN, cracking(CHOSEN))
    log["Cycle"] = [f"Cycle {number:,}" for number in log["Cycle"]]
    middle = log["Cycle"] == "Cycle 500"
    moved = reduce_loops(pd.concat([log[~middle], log[middle]]))
    assert (outcome(moved), moved.to_dict()["half_life_cycle"]) == ((1000, False), 500)
    log.loc[middle, "Cycle"] = "50% Nf"
    found = reduce_loops(log)
    assert (found.to_dict()["half_life_cycle"], codes(found)) == (500, {"cycles-unlabelled"})


def test_a_dead_counter_gives_way_to_a_live_one():
    log = history(CHOSEN, cracking(CHOSEN))
    log.insert(0, "Total cycles", 0)
    assert outcome(reduce_loops(log)) == (1000, False)


@pytest.fixture
def saved(tmp_path):
    def save(name, life=1000, kind="loops", cycles=CHOSEN, **more):
        cycles = np.unique(np.ceil(cycles * life / 1000))
        load = cracking(cycles, life)
        log = (
            history(cycles, load, **more)
            if kind == "loops"
            else table(cycles, high=10 * load, low=-10 * load).assign(**more)
        )
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        log.to_csv(tmp_path / name, index=False)

    return save


def lives(result):
    return dict(zip(result.frame["specimen"], result.frame["cycles"], strict=True))


@pytest.mark.parametrize(
    ("loops", "peaks"),
    [
        ("{}_loops.csv", "{}_peaks.csv"),
        ("Cycles_{}.csv", "PeakStress_{}.csv"),
        ("{}/specimen.csv", "{}/max_min.csv"),
        ("hysteresis/{}.csv", "peaks/{}.csv"),
        ("2024/{0}/{0}.steps.tracking.csv", "2024/{0}/{0}.steps.trends.csv"),
    ],
)
def test_a_folder_is_read_with_its_subfolders(tmp_path, saved, loops, peaks):
    for name, life in (("A2", 1000), ("A10", 2000)):
        saved(loops.format(name), life, cycles=CHOSEN[CHOSEN <= 500])
        saved(peaks.format(name), life, "peaks", EVERY)
    result = reduce_loops(tmp_path)
    assert list(lives(result).items()) == [("A2", 1000), ("A10", 2000)]
    assert not result.warnings


def test_names_that_repeat_are_told_apart(tmp_path, saved):
    saved("steel/1.csv", 1000, Specimen="Default")
    saved("brass/1.csv", 2000, Specimen="Default")
    saved("brass/2.csv", 3000, Specimen="Default")
    assert lives(reduce_loops(tmp_path)) == {"brass/1": 2000, "2": 3000, "steel/1": 1000}


def test_a_log_in_parts_is_one_specimen_and_a_copy_is_pointed_out(tmp_path, saved):
    saved("A_part1.csv", cycles=CHOSEN[CHOSEN <= 600])
    saved("A_part2.csv", cycles=CHOSEN[CHOSEN > 600])
    assert lives(reduce_loops([tmp_path, tmp_path / "A_part1.csv"])) == {"A": 1000}
    saved("B.csv")
    saved("B.txt")
    assert "duplicate-specimens" in codes(reduce_loops(tmp_path))


def test_a_bad_or_incomplete_specimen_is_named_and_the_rest_go_on(tmp_path, saved, cli):
    saved("A.csv")
    saved("B.csv", 2000)
    saved("C_peaks.csv", 3000, "peaks")
    (tmp_path / "D.csv").write_text("", "utf-8")
    (tmp_path / "notes.txt").write_text("Rig 2 was recalibrated on Monday.\n", "utf-8")
    pd.DataFrame({"Cycle": EVERY, "Max stress (MPa)": 300}).to_csv(tmp_path / "E.csv", index=False)
    found = cli("reduce", "loops", tmp_path, "--json").json
    assert [(row["specimen"], row["cycles"]) for row in found["table"]] == [
        ("A", 1000),
        ("B", 2000),
        ("C", 3000),
    ]
    assert sorted(item["name"] for item in found["skipped"]) == ["D.csv", "E", "notes.txt"]
    assert [log["warnings"] for log in found["logs"]] == [[], [], ["incomplete-specimen"]]
    assert "empty" in next(w["message"] for w in found["warnings"] if "D.csv" in w["message"])
    with pytest.raises(fitlab.InputError, match=r"Z\.csv"):
        reduce_loops([tmp_path / "A.csv", tmp_path / "Z.csv"])
    with pytest.raises(fitlab.InputError, match="None of the 2"):
        reduce_loops([tmp_path / "D.csv", tmp_path / "notes.txt"])


def test_a_history_is_checked_against_its_table_of_peaks(tmp_path, saved):
    saved("A_peaks.csv", kind="peaks", cycles=EVERY)
    history(CHOSEN, 0.9 * cracking(CHOSEN)).to_csv(tmp_path / "A_loops.csv", index=False)
    assert codes(reduce_loops(tmp_path)) == {"logs-disagree"}
    history([1, 2, 5], 0.7).to_csv(tmp_path / "A_loops.csv", index=False)
    early = reduce_loops(tmp_path)
    assert (early.to_dict()["force_max"], codes(early)) == (10_000, {"far-from-half-life"})


def test_every_history_of_a_folder_is_drawn_with_its_marks(tmp_path, saved):
    for number in range(1, 12):
        saved(f"S{number}.csv", 1000 * number)
    result = reduce_loops(tmp_path)
    strips = [chart for chart in result.charts() if chart.name.startswith("histories")]
    marked = {
        name for chart in strips for layer in chart.layers for name in getattr(layer, "names", ())
    }
    assert marked == {f"S{n}, cycle {share * n:,}" for n in range(1, 12) for share in (500, 1000)}
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
