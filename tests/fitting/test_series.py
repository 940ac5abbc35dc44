"""Strain-life and SWT fits by a column."""

import pickle

import pandas as pd
import pytest
from pytest import approx

import fitlab


def two_temperatures(raw_data, name):
    """The simulated series, again with half the lives, and two tests too few to fit."""
    cold = pd.read_csv(raw_data / "a723" / f"simulated-{name}.csv")
    hot = cold.assign(
        **{cold.columns[-1]: cold.iloc[:, -1] / 2, cold.columns[0]: "H" + cold.iloc[:, 0]}
    )
    parts = {20: cold, 300: hot, 500: hot.head(2).assign(**{cold.columns[0]: ["X", "Y"]})}
    return pd.concat([part.assign(Temperature=value) for value, part in parts.items()])


@pytest.mark.parametrize(
    ("job", "name", "at"), [(fitlab.fit_strain_life, "life", "0.6%"), (fitlab.fit_swt, "swt", 3)]
)
def test_each_series_is_fitted_as_if_alone(raw_data, job, name, at):
    tests, options = two_temperatures(raw_data, name), {"modulus": "200GPa", "at": [at]}
    result = job(tests, by="Temperature", **options)
    assert (
        result.series["300"].parameters
        == job(tests, where=["Temperature=300"], **options).parameters
    )
    cold, hot, few = pickle.loads(pickle.dumps(result)).to_dict()["series"]
    assert (cold["name"], hot["name"], few["name"]) == ("20", "300", "500")
    assert hot["at"][0]["design_cycles"] == approx(cold["at"][0]["design_cycles"] / 2, rel=1e-3)
    assert few["error"] == result.failures["500"]
    assert "mixed-conditions" not in {notice.code for notice in result.warnings}
    assert [chart.name for chart in result.charts()] == ["overlay", "series-1", "series-2"]


def test_a_recipe_publishes_each_series_with_its_exclusions(raw_data, tmp_path):
    folder = tmp_path / "raw_data" / "lcf"
    folder.mkdir(parents=True)
    two_temperatures(raw_data, "life").to_csv(folder / "tests.csv", index=False)
    (folder / "recipe.toml").write_text(
        'kind = "strain-life"\nfile = "tests.csv"\n[read]\nexclude = { HS05 = "buckled" }\n'
        '[fit]\nmodulus = "200GPa"\nby = "Temperature"\n',
        encoding="utf-8",
    )
    assert not fitlab.build(tmp_path).errors
    library = fitlab.load_library(tmp_path)
    lives = [library[f"lcf/{name}"].life(amplitude=0.006, survival=0.5) for name in (20, 300)]
    assert lives[0] == approx(2 * lives[1], rel=0.03)
    hot = library.published["lcf/300"]
    assert [(s.name, s.note) for s in hot.specimens if s.status == "left-out"] == [
        ("HS05", "buckled")
    ]
    assert "excluded" in {notice.code for notice in hot.warnings}


def test_a_series_with_no_elastic_line_stands_beside_the_others(reference):
    file = reference / "strain_life" / "alloy617_summary.xlsx"
    result = fitlab.fit_strain_life(file, by="Temperature")
    assert {item["name"]: item["publishable"] for item in result.to_dict()["series"]} == {
        "850": True,
        "950": False,
    }
    assert "unknown" in repr(result)
    assert len(result.charts()) == 3
