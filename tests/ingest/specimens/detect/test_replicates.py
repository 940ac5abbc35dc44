"""Tables that do not give a row to each test."""

import pytest


@pytest.mark.parametrize(
    "text",
    [
        "Sa;N1;N2;N3 / 300;41200;58900; / 200;903500;620400;>1e7",
        "Sa;N1;N2;N3;N50 / 300;41200;58900;-;49000 / 200;903500;620400;>1e7;1e6",
        "Sa;Cycles;; / ;Test 1;Test 2;Test 3 / 300;41200;58900; / 200;903500;620400;>1e7",
        "Sa;Nf (x1000);; / 300;41.2;58.9; / 200;903.5;620.4;>10000",
        "应力幅;疲劳寿命 / 300;41200、58900 / 200;903500、620400、>1e7",
    ],
)
def test_several_lives_on_a_row(read, text):
    table = read(text)
    assert table.values("stress_amplitude").tolist() == [300, 300, 200, 200, 200]
    assert table.values("cycles").tolist() == [41200, 58900, 903500, 620400, 1e7]
    assert table.frame["runout"].tolist() == [False] * 4 + [True]
    assert [notice.code for notice in table.warnings] == ["lives-stacked"]


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("Sa;N1;N2 / 300;100;410 / 200;900;1620", {"column": {"cycles": "N2"}}),
        ("Specimen;Sa;N1;N2 / A;300;100;410 / B;200;900;1620", {}),
        ("Sa;N1;N2 / 300;100;410 / 300;900;1620", {}),
        ("Sa;N; / 300;410;820 / 200;1620;3240", {}),
        ("Sa;N; / 300;410;2.61 / 200;1620;3.21", {}),
    ],
)
def test_stages_of_one_life_are_not_further_tests(read, text, reading):
    assert len(read(text, **reading)) == 2


def test_a_staircase_as_it_is_drawn(read):
    table = read("Sa (MPa);1;2;3;4;5;6 / 300;o;;;;o; / 290;;o;;x;;x / 280;;;x;;; / o = failure")
    assert table.values("stress_amplitude").tolist() == [300, 290, 280, 290, 300, 290]
    assert table.frame["runout"].tolist() == [False, False, True, True, False, True]
