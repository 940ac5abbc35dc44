"""Notes around a table that say what its signs mean."""

import pytest


def codes(table):
    return [notice.code for notice in table.warnings]


@pytest.mark.parametrize(
    ("name", "life", "extra", "note"),
    [
        ("C", "3123456*", "", "* Specimen did not fail"),
        ("C", "3.123.456 *)", "", "*) Durchläufer"),
        ("C", "※3123456", "", "※：未破断"),
        ("C", "3123456 (1)", "", "(1) Test stopped without failure"),
        ("C*", "3123456", "", "* runout"),
        ("C", "3123456", "†", "†;runout"),
    ],
)
def test_a_footnote_marks_a_runout(read, name, life, extra, note):
    table = read(
        f"Specimen;Sa;N; / A;300;41200; / B;250;312400; / {name};200;{life};{extra} / {note}"
    )
    assert table.values("cycles").tolist() == [41200, 312400, 3123456]
    assert table.frame["runout"].tolist() == [False, False, True]
    assert codes(table) == ["footnote-read"]


def test_each_footnote_has_its_own_meaning(read):
    table = read("Sa;N / 300;41200* / 200;3123456** / * failed at the grip / ** runout")
    assert table.frame["runout"].tolist() == [False, True]


@pytest.mark.parametrize("note", ["* estimated", "* invalid, failed in the thread", "no note"])
def test_a_footnote_that_is_no_outcome_is_refused(refusal, note):
    assert "row 2" in refusal(f"Sa;N / 300;41200* / 200;312400 / {note}")


@pytest.mark.parametrize("note", ["O: 파단, X: 미파단", "注：O表示破坏，X表示越出", "X = runout"])
def test_a_key_overrules_the_usual_sense_of_a_cross(read, note):
    table = read(f"Sa;Result / 300;O / 290;X / 300;O / {note}")
    assert table.frame["runout"].tolist() == [False, True, False]


def test_a_key_finds_its_column(read):
    table = read("Sa;N;Code / 300;41200;2 / 200;312400;1 / Code: 1 = failure, 2 = runout")
    assert table.frame["runout"].tolist() == [True, False]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Sa;N / 300;41200 / 200;3123456 / The last one is a runout.", "possible-runout"),
        ("Sa;N;Failure mode / 300;412;edge / 250;977;edge / 200;31234;none", "possible-runout"),
        ("Sa;N / 300;41 / 200;312 / Note: cycles in thousands", "unit-assumed"),
        ("Sa;N / 300;41.2 / 200;312.4", "unit-assumed"),
    ],
)
def test_what_cannot_be_acted_on_is_pointed_out(read, text, code):
    assert codes(read(text)) == [code]
