import inspect

import numpy as np
import pandas as pd
import pytest

import fitlab

TESTS = pd.DataFrame(
    {"Stress amplitude (MPa)": [400, 350, 300, 250], "Cycles": [1e4, 4e4, 9e4, 5e5]}
)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidnce": 0.9}, 'Did you mean "confidence"'),
        ({"shet": "A"}, 'Did you mean "sheet"'),
        ({"model": "straight"}, "--model must be one of basquin"),
        ({"survival": "high"}, "--survival must be a finite number"),
        ({"survival": 90}, "For 90% write 0.9"),
        ({"column": "cycles"}, "--column must be a mapping"),
        ({"at": [True]}, "--at must be a number with an optional unit"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(fitlab.InputError, match=message):
        fitlab.fit_sn(TESTS, **options)


@pytest.mark.parametrize("at", [300, np.int64(300), [300], np.array([300.0]), "0.3GPa"])
def test_a_repeatable_option_takes_one_value_or_many(at):
    assert [row["level"] for row in fitlab.fit_sn(TESTS, at=at).to_dict()["at"]] == [300]


def test_help_lists_the_shared_options_by_name():
    assert "sheet" in inspect.signature(fitlab.fit_sn).parameters
    assert "Annotated" not in str(inspect.signature(fitlab.fit_sn))
    assert "survival : float, default 0.9" in fitlab.fit_sn.__doc__
