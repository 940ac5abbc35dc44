import pytest

from fitlab.errors import InputError
from fitlab.units import find_unit, quantity


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("200GPa", "stress", 200_000),
        ("5 Mpa", "stress", 5),
        ("1 ksi", "stress", 6.894757),
        ("1 kgf/㎟", "stress", 9.80665),
        ("2 N/mm^2", "stress", 2),
        ("27.4barg", "stress", 2.74),
        ("500 ue", "strain", 5e-4),
        ("500 μm/m", "strain", 5e-4),
        ("500 µɛ", "strain", 5e-4),
        ("500 μϵ", "strain", 5e-4),
        ("500 micro-strain", "strain", 5e-4),
        ("3000 mN", "force", 3),
        ("3 MN", "force", 3e6),
        ("3 KN", "force", 3e3),
        ("21 N·m", "torque", 21),
        ("21 N-m", "torque", 21),
        ("21 m·N", "torque", 21),
        ("21 nm", "torque", 21),
        ("21 nm", "length", 21e-6),
        ("500 N mm", "torque", 0.5),
        ("500 mNm", "torque", 0.5),
        ("2 kN.m", "torque", 2000),
        ("1 lbf·in", "torque", 0.1129848),
        ("1 ft-lb", "torque", 1.355818),
        ("1 kip", "force", 4448.222),
        ("1 in²", "area", 645.16),
        ("20y", "time", 630_720_000),
        ("120 rpm", "rate", 2),
        (235, "stress", 235),
    ],
)
def test_quantities_in_base_units(text, dimension, value):
    assert quantity(text, dimension, "--x") == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "dimension", "words"),
    [
        ("5 kN", "stress", "not a unit of stress"),
        ("5 mn", "force", "not a unit of force"),
        ("20", "time", "needs a unit"),
        ("much", "stress", "not a number"),
        ("1e999", "stress", "finite"),
    ],
)
def test_a_bad_quantity_is_explained(text, dimension, words):
    with pytest.raises(InputError, match=words):
        quantity(text, dimension, "--x")


def test_lookalikes_are_not_units():
    assert [find_unit(text) for text in ("Mn", "C", "", None)] == [None] * 4
