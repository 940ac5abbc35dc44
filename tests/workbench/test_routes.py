"""Editing a reading and saving it, as the page asks for them."""

import pytest

import fitlab

TABLE = b"ID,Sa (MPa),Cycles\nA,400,52000\nB,360,98000\nC,320,240000\nD,290,450000\nE,260,1100000\n"


@pytest.fixture
def post(client):
    source = client.post("drop?name=a.csv", content=TABLE).json()["source"]
    return lambda route, **more: client.post(route, json={"source": source, **more}).json()


@pytest.mark.parametrize(
    ("reading", "change", "expected"),
    [
        (
            {"column": {"stress_range": "Sa (MPa)"}, "where": ["Cycles>60000"]},
            {"cells": "A2:C6", "header_rows": 0},
            {"column": {"stress_range": "B"}, "where": ["C>60000"]},
        ),
        (
            {"unit": {"stress_amplitude": "ksi"}},
            {"column": {"stress_max": "Sa (MPa)"}},
            {"unit": {"stress_max": "ksi"}},
        ),
        ({"exclude": {"B": "bent"}}, {"column": {"specimen": ""}}, {"exclude": {"row 3": "bent"}}),
        ({"exclude": {"B": "bent", "E": "hot"}}, {"cells": "A1:C5"}, {"exclude": {"B": "bent"}}),
    ],
)
def test_what_was_said_follows_its_column_or_row(post, reading, change, expected):
    assert post("edit", reading=reading, change=change)["reading"] == {**change, **expected}


@pytest.mark.parametrize(
    "reading", [{"cells": "A50:C60"}, {"encoding": "foo"}, {"exclude": {"Z9": "bent"}}]
)
def test_a_wrong_option_is_a_question_beside_the_sheet(post, reading):
    sheet = post("read", reading=reading)["sheet"]
    assert (sheet["height"], sheet["read"], sheet["questions"][0]["blocks"]) == (6, False, True)


def test_a_filter_must_keep_something(post):
    assert "at least one" in post("edit", column="A", keep=[])["error"]


def test_a_recipe_that_cannot_be_built_is_taken_back(bench, post):
    refusal = post("save", name="one-test", reading={"where": ["ID=A"]})["error"]
    assert "Nothing was saved" in refusal
    assert not (bench.project / "raw_data/one-test").exists()


def test_a_report_of_the_users_own_keeps_its_name(bench, post):
    (bench.project / "reports/mine.pdf").write_bytes(b"signed")
    assert "is taken" in post("save", name="mine")["error"]


def test_a_copy_publishes_the_lines_of_its_origin(bench, client):
    (folder := bench.project / "raw_data/origin").mkdir()
    (folder / "a.csv").write_bytes(TABLE)
    recipe = 'kind = "sn"\nfile = "a.csv"\n[publish]\ndesign = [[0.9, 0.9], [0.95, 0.75]]\n'
    (folder / "recipe.toml").write_text(recipe)
    settings = client.post("open", json={"source": "raw_data/origin/a.csv"}).json()
    client.post("save", json={**settings, "name": "copy"})
    library = fitlab.load_library(bench.project / "fitted")
    assert library.curve("copy").design_lines == library.curve("origin").design_lines
