import pytest

from fitlab.ingest.tally.read import read_tally


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("Day,Starts / Mon,3 / Tue,5 / Subtotal,8 / Wed,2 / Total,10", {}),
        ("Tag;Häufigkeit / Mo;3 / Di;5 / Zwischensumme;8 / Mi;2 / Mittelwert;3,3", {}),
        ("Date,By,Starts / 2024-01-01,Max,3 / 2024-01-02,Min,5 / 2024-01-02,Total,8 / ,Kim,2", {}),
        ("By,Date,Starts / Max,2024-01-01,3 / Kim,2024-01-02,5 / Min,2024-01-03,2", {}),
        ("Day,Unit,Starts / Mon,A,3 / Mon,B,9 / Tue,A,5 / Wed,A,2", {"where": "Unit=A"}),
        ("Mon,3 / Tue,5 / Wed,2", {"header_rows": 0}),
        ("7;3 / 8;5 / 9;2", {"header_rows": 0, "column": {"count": "B"}}),
    ],
)
def test_only_periods_are_counted(saved, text, reading):
    tally = read_tally(saved(text), **reading)
    assert (tally.counts.tolist(), tally.warnings) == ([3, 5, 2], ())


def test_a_subtotal_is_no_day(saved):
    text = "Watch,1,2,Subtotal,3,Total / 0000-1200,1,2,3,4,7 / 1200-2400,3,2,5,4,9"
    tally = read_tally(saved(text))
    assert (tally.counts.tolist(), tally.warnings) == ([1, 3, 2, 2, 4, 4], ())


def test_an_error_cell_is_named(saved):
    (notice,) = read_tally(saved("Day,Starts / Mon,3 / Tue,#REF! / Wed,2")).warnings
    assert "#REF! stands for a count in row 3" in notice.message
