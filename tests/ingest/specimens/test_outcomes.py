import pytest

from fitlab.ingest.specimens.read import read_specimens

B = [(300, 40000), (300, 60000), (250, 100000), (250, 150000), (200, 300000), (200, 460000)]
LAST_TWO = [False] * 6 + [True] * 2


def series(header, failed, *last, separator=";"):
    """Six failures, each followed by `failed`, and then the rows `last`."""
    rows = [f"Stress amplitude (MPa);Cycles{header}", *(f"{s};{n}{failed}" for s, n in B), *last]
    return " / ".join(rows).replace(";", separator)


def codes(table):
    return [notice.code for notice in table.warnings]


def test_the_longest_life_is_not_a_runout(read):
    table = read(series("", ""))
    assert not table.runout.any()
    assert codes(table) == []


@pytest.mark.parametrize("lives", [("1e7", "10000000"), ("2000013", "2000170")])
def test_lives_tied_at_a_round_number_are_runouts_until_overruled(read, lives):
    text = series("", "", *(f"150;{life}" for life in lives))
    table = read(text)
    assert table.runout.tolist() == LAST_TWO
    assert "--runout-at" in table.warnings[0].message
    assert not read(text, runout_at=1e15).runout.any()


def test_one_round_life_is_a_failure_and_is_pointed_out(read):
    table = read(series("", "", "150;1e7"))
    assert not table.runout.any()
    assert codes(table) == ["possible-runout"]
    assert read(series("", "", "150;1e7"), runout_at=1e7).runout.sum() == 1


@pytest.mark.parametrize(
    "life",
    [">1e7", "10,000,000+", ">10.000.000", "1e7 (runout)", "1.0×10^7 →", "≥ 10⁷", "＞10000000",
     "1,0E+07 DL", "10 000 000 (kein Bruch)", "1e7 미파단", ">10M", ">1000万", "1e7 ->", "RO 1e7",
     "1e7*"],
)  # fmt: skip
def test_a_life_typed_as_a_runout(read, life):
    table = read(series("", "", f"150;{life}"))
    assert table.values("cycles")[-1] == 1e7
    assert table.runout.tolist() == LAST_TWO[:-1]


@pytest.mark.parametrize(
    "life", ["<1e7", "123456*", "ca. 5000", "1e5-2e5", "12abc", "0", "-5", "1e999"]
)
def test_any_other_life_is_refused_by_row_and_column(refusal, life):
    assert 'tests.csv, row 8, column "Cycles"' in refusal(series("", "", f"150;{life}"))


@pytest.mark.parametrize(
    "word",
    ["runout", "Run-out", "RUN OUT.", "RO", "r/o", "DNF", "survived", "censored", "Suspended",
     "Right", "Durchläufer", "DURCHLÄUFER", "Durchlaeufer", "DL", "kein Bruch", "미파단",
     "未破断", "未断裂", "破断せず", "no failure", "did not fail", "Not broken", "파단 안됨",
     "Runout, no crack found", "ＲＯ"],
)  # fmt: skip
@pytest.mark.parametrize(
    ("header", "failed"), [(";Result", ";Failure"), (";Remarks", ";"), (";", ";")]
)
def test_words_for_a_runout(read, word, header, failed):
    if word == "Right" and failed == ";":
        header = ";Event"
    table = read(series(header, failed, f"150;2100000;{word}", f"150;2345678;{word}"))
    assert table.runout.tolist() == LAST_TWO


@pytest.mark.parametrize("header", [";Outcome", ";Comment"])
def test_an_unknown_word_is_refused_by_its_row(read, refusal, header):
    text = series(header, ";Failed", "150;2e6;runout", "150;2e6;paused")
    message = refusal(text)
    assert "row 9" in message
    assert "paused" in message
    assert "--runout-value" in message
    assert read(text, runout_value="Paused").runout.tolist() == LAST_TWO


def test_an_unknown_word_among_remarks_that_are_outcomes_is_refused(refusal):
    assert "row 8" in refusal(series(";Comment", ";Failure", "150;2345678;paused"))


def test_outcomes_in_an_unknown_language_are_not_taken_for_failures(read, refusal):
    text = series(";Status", ";eltört", "150;2345678;túlélte")
    assert "row 2" in refusal(text)
    half_known = series(";Status", ";failure", "150;2345678;túlélte")
    assert "--runout-value túlélte" in refusal(half_known).replace("'", "").replace('"', "")
    assert not read(text, column={"outcome": ""}).runout.any()
    assert "eltört, túlélte" in refusal(text, runout_value="intact")


def test_a_cross_under_one_of_two_headers(read, refusal):
    rows = "150;2e6;;x", "150;3e6;;X"
    assert read(series(";Bruch;Durchläufer", ";x;", *rows)).runout.tolist() == LAST_TWO
    assert "row 8" in refusal(series(";Failure;Runout", ";x;", "150;2e6;x;x"))


def test_lives_under_one_of_two_headers(read):
    table = read("Sa;Failure;Runout / 300;40000; / 250;100000; / 150;;2000000")
    assert table.values("cycles").tolist() == [4e4, 1e5, 2e6]
    assert table.runout.tolist() == [False, False, True]


@pytest.mark.parametrize("header", ["censor", "event", "status"])
@pytest.mark.parametrize(("failed", "runout"), ["01", "10", "21", ("TRUE", "FALSE"), "xo"])
def test_a_code_is_settled_from_the_lives_and_said_so(read, header, failed, runout):
    table = read(series(f";{header}", f";{failed}", *[f"150;2e6;{runout}"] * 2))
    assert table.runout.tolist() == LAST_TWO
    assert f"{runout} was read as a runout" in table.warnings[0].message


@pytest.mark.parametrize("life", [1000, 120000])
def test_a_code_that_the_lives_do_not_settle_is_asked_for(read, refusal, life):
    text = series(";censor", ";0", *[f"300;{life};1"] * 2)
    assert "--runout-value" in refusal(text)
    assert read(text, runout_value="1").runout.tolist() == LAST_TWO


@pytest.mark.parametrize(
    ("header", "failed", "runout"),
    [("runout", 0, 1), ("Runout?", "no", "YES"), ("Runout", "", "x"), ("Failed", "Y", "N"),
     ("Bruch", "ja", "nein"), ("fracture", "True", "False"), ("Censored", "", 1),
     ("Result", "F", "S")],
)  # fmt: skip
def test_a_header_that_asks_a_question_settles_the_code(read, header, failed, runout):
    table = read(series(f";{header}", f";{failed}", *[f"300;1000;{runout}"] * 2))
    assert table.runout.tolist() == LAST_TWO
    assert codes(table) == []


def test_a_missing_outcome_is_not_a_failure(refusal):
    assert "row 9" in refusal(series(";Result", ";failed", "150;2e6;runout", "150;1234567;"))
    assert "row 8" in refusal(series(";runout", ";0", "150;1234567;", "150;2e6;1"))


def test_a_mark_that_contradicts_the_outcome_is_refused(refusal):
    assert "row 8" in refusal(series(";Result", ";failed", "150;>1e7;failed"))


def test_a_runout_without_a_life_needs_the_limit(read, refusal):
    text = series("", "", "150;runout")
    assert "--runout-at" in refusal(text)
    assert read(text, runout_at=5e6).values("cycles")[-1] == 5e6


def test_a_runout_is_not_confused_with_the_side_of_a_crack(read):
    assert not read(series(";Side", ";left", "150;654321;Right")).runout.any()


def test_a_staircase_has_no_lives(read):
    levels = (300, 290, 300, 290, 280, 290)
    for failed, runout in ("xo", "10", "01", ("Bruch", "DL")):
        marks = (failed, runout, failed, failed, runout, failed)
        table = read(" / ".join(["Stress;Result", *map("{};{}".format, levels, marks)]))
        assert table.runout.tolist() == [False, True, False, False, True, False]


def test_counts_of_identical_tests_are_never_one_test_each(read, refusal):
    table = read("Stress;Cycles;Result;Count / 300;40000;failed;1 / 150;1e7;runout;3")
    assert table.runout.tolist() == [False, True, True, True]
    assert table.rows.tolist() == [2, 3, 3, 3]
    assert codes(table) == ["counts-expanded"]
    assert len(read("Level (MPa);Failures;Runouts / 300;3;0 / 290;2;2 / 280;;2")) == 9
    assert "row 3" in refusal("Stress;Cycles;Count / 300;40000;1 / 150;1e5;2.5")


@pytest.mark.parametrize(
    ("header", "failed", "runout"),
    [("Status (0 = failure)", 0, 1), ("Code (1=failed, 2=runout)", 1, 2),
     ("Event (runout=0)", 1, 0), ("Result (A: broken / B: no failure)", "A", "B"),
     ("Not broken", "N", "Y"), ("Failure (Y/N)", "Y", "N"), ("No fracture", "", "x")],
)  # fmt: skip
def test_a_header_with_its_own_key(saved, header, failed, runout):
    rows = [["Sa", "N", header], *([s, n, failed] for s, n in B), *[[300, 1000, runout]] * 2]
    text = "\n".join(";".join(map(str, row)) for row in rows)
    assert read_specimens(saved(text.encode())).runout.tolist() == LAST_TWO


def test_a_header_that_the_lives_contradict_is_overruled_with_a_caution(read):
    table = read(series(";Censored", ";1", *["150;1e7;0"] * 2))
    assert (table.runout.tolist(), codes(table)) == (LAST_TWO, ["outcome-reversed"])


def test_letters_under_any_header_are_outcomes_if_the_lives_agree(read):
    assert read(series(";Type", ";F", "150;2345678;S", "150;3456789;S")).runout.tolist() == LAST_TWO
    assert not read(series(";Type", ";F", "300;50000;S")).runout.any()


@pytest.mark.parametrize(
    ("header", "failed", "last"),
    [(";c", ";1", "0"), (";", ";", "*"), (";Notes", ";", "not failed at end of shift")],
)
def test_a_mark_that_was_not_understood_is_pointed_out(read, header, failed, last):
    table = read(series(header, failed, f"150;2345678;{last}"))
    assert (codes(table), table.runout.any()) == (["possible-runout"], False)


def test_a_retested_runout_is_not_taken_for_a_runout(refusal):
    assert "row 8" in refusal(series(";Bemerkung", ";", "300;50000;Durchläufer, hochgesetzt"))
