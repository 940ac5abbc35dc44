import numpy as np
import pytest

from fitlab.ingest.notation.conditions import Condition


@pytest.mark.parametrize(
    ("text", "header", "cells", "kept"),
    [
        ("Series in A, c", "Series", ["a", "B", "C"], [0, 2]),
        ("Series not in (A,C)", "Series", ["A", "B", "C"], [1]),
        ('Lot in "A, old",B', "Lot", ["A, old", "A", "B"], [0, 2]),
        ("R in 0.1,-1", "R", ["0,10", 0.5, -1.0], [0, 2]),
        ("R in 0,1;0,5", "R", [0.0, 0.1, 0.5], [1, 2]),
        ("Series in R=0.1,R=-1", "Series", ["R=0.1", "R=0.5", "R=-1"], [0, 2]),
        ("Stress in MPa in 300,400", "Stress in MPa", [300.0, 350.0], [0]),
        ("Stress in MPa>300", "Stress in MPa", [300.0, 350.0], [1]),
        ("Stress in MPa=300,5", "Stress in MPa", [300.0, 300.5], [1]),
        ("Note=broke in grip", "Note", ["Broke in grip", None], [0]),
        ("Load>15kN", "Load", ["14000 N", "16 kN", "20 MPa"], [1]),
        ("Level=80", "Level", ["80%", "70%"], [0]),
        ("Lot=1d", "Lot", ["1D", "24h"], [0]),
    ],
)
def test_conditions_on_cells(text, header, cells, kept):
    condition = Condition.parse(text)
    assert condition.header == header
    assert np.flatnonzero(condition.on_cells(cells)).tolist() == kept


def test_a_list_of_quantities_is_compared_in_base_units():
    newtons = np.array([15e3, 16e3, 17e3])
    kept = Condition.parse("F in 15,17000N").on_values(newtons, "force", factor=1e3)
    assert kept.tolist() == [True, False, True]
