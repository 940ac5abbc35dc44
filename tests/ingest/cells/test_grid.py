import json

import pytest

from fitlab.errors import InputError
from fitlab.ingest.cells.grid import grids_of
from fitlab.ingest.notation.addresses import CellRange

RECORDS = [{"stress": 420, "cycles": 31200}, {"stress": 390, "cycles": None, "runout": True}]


def rows(text, **options):
    (grid,) = grids_of(text.encode(), "a.txt", **options)
    return grid.rows


@pytest.mark.parametrize(
    ("text", "area", "spelled"),
    [
        ("C7:F20", (6, 2, 19, 5), "C7:F20"),
        ("$c$7:f", (6, 2, None, 5), "C7:F"),
        ("AA10", (9, 26, None, None), "AA10"),
        ("B:XFD", (0, 1, None, 16383), "B1:XFD"),
        ("7:20", (6, 0, 19, None), "A7:20"),
    ],
)
def test_cells_are_named_as_excel_names_them(text, area, spelled):
    assert CellRange.parse(text) == CellRange(*area) == CellRange.parse(spelled)
    assert str(CellRange.parse(text)) == spelled


@pytest.mark.parametrize("text", ["F20:C7", "C0", "7C", ":F", "C7-F20"])
def test_other_names_of_cells_are_refused(text):
    with pytest.raises(InputError, match="--cells"):
        CellRange.parse(text)


def test_cells_keep_their_places_and_choose_the_separator():
    text = "1,2,3\n4,5,6\n7,8,9\n1,2,3\nx;a;b;y\nx;1,5;2;y\nend"
    assert rows(text, cells="B5:C6") == [[], [], [], [], [None, "a", "b"], [None, "1,5", "2"]]
    with pytest.raises(InputError, match="H20 are empty"):
        rows(text, cells="H20")


@pytest.mark.parametrize(("sign", "given"), [("\t", "tab"), (" ", "space"), (":", ":"), ("¦", "¦")])
def test_a_separator_that_is_given_is_used(sign, given):
    text = f"a;b{sign}c\n1;2{sign}3\n"
    assert rows(text, separator=given) == [["a;b", "c"], ["1;2", "3"]]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=1),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"material": "S355", "tests": RECORDS}),
        json.dumps({"stress": [420, 390], "cycles": [31200, None], "runout": [None, True]}),
    ],
)
def test_json_records_are_rows(text):
    assert rows(text) == [["stress", "cycles", "runout"], [420, 31200, None], [390, None, "TRUE"]]


@pytest.mark.parametrize("text", ['{"a": {"b": 1}}', "[1, 2,\n3, 4]", "[]", '[{"a": 1}, {"a"'])
def test_other_json_is_refused_by_name(text):
    with pytest.raises(InputError, match="JSON"):
        rows(text)


@pytest.mark.parametrize("heading", ["[Data]", '{"rig": 4}'])
def test_a_table_under_a_heading_is_not_json(heading):
    assert rows(f"{heading}\n1;2\n3;4\n5;6")[1] == ["1", "2"]


def test_an_export_with_empty_cells_keeps_its_columns():
    found = rows("N\t\tS\n629031\t\t250\n70412\t\t300\n0.16\t1.4\t\n")
    assert [row[2:] for row in found] == [["S"], ["250"], ["300"], []]
