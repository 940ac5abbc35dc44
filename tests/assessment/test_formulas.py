"""The closed formulas, against printed figures, equilibrium and compatibility."""

import numpy as np
import pytest
from pytest import approx

from fitlab import InputError, calculate

WALL = {"inner_radius": 85, "outer_radius": 142}
PLATE = {"damage_length": 2, "stress_gradient": 2.3, "gradient_exponent": 0.1}


def codes(result):
    return [notice.code for notice in result.warnings]


def test_hoop_stress_takes_lists_and_units():
    result = calculate("hoop", pressure=["24.5 bar", 2.74], diameter="0.902 m", thickness=14)
    assert result.value == approx([78.925, 88.267], abs=5e-4)
    assert not result.warnings
    assert "to 88.27 MPa" in repr(result)


def test_a_thick_wall_is_flagged():
    assert codes(calculate("hoop", pressure=100, diameter=170, thickness=57)) == ["thick-wall"]


def test_lame_answers_at_the_bore_unless_told():
    tank = calculate("lame", pressure=2.74, inner_radius=451, outer_radius=465)
    assert tank.value == approx(89.66, abs=5e-3)
    groove = calculate("lame", pressure=386, inner_radius=85, outer_radius=132, radius=132)
    assert groove.value == approx(546.9, abs=0.05)


def test_lame_meets_its_pressures_and_is_compatible():
    r = np.linspace(85, 142, 2001)
    found = calculate("lame", pressure=300, outer_pressure=40, radius=r, modulus="200GPa", **WALL)
    hoop, radial = found.value, found.values["radial_stress"]
    assert radial[[0, -1]] == approx([-300, -40])
    assert np.trapezoid(hoop, r) == approx(300 * 85 - 40 * 142, rel=1e-6)
    strain = np.gradient(found.values["displacement"], r, edge_order=2)
    assert strain == approx((radial - 0.3 * hoop) / 200e3, rel=1e-5)


def test_a_shrink_fit_takes_up_its_interference():
    fit = {"interface_radius": 110, "radial_interference": 0.1, "modulus": 200e3, **WALL}
    found = calculate("shrink-fit", radius=[85, 110 - 1e-9, 110, 142], **fit)
    contact = found.values["contact_pressure"][0]
    assert found.values["radial_stress"] == approx([0, -contact, -contact, 0], abs=1e-6)
    assert 110 * (found.value[2] - found.value[1]) / 200e3 == approx(0.1)
    working = calculate("shrink-fit", pressure=300, **fit).value
    assert working == approx(found.value[0] + calculate("lame", pressure=300, **WALL).value)


def test_autofrettage_at_the_groove():
    found = calculate(
        "autofrettage",
        overstrain=[1, 0.75, 0.5],
        yield_strength=1170,
        groove_radius=132,
        radius=132,
        **WALL,
    )
    assert found.value == approx([440.4, 368.0, 169.7], abs=0.05)


def test_autofrettage_stress_balances_itself():
    r = np.linspace(85, 142, 4001)
    found = calculate("autofrettage", overstrain=0.6, yield_strength=1170, radius=r, **WALL)
    radial = found.values["radial_stress"]
    assert radial[[0, -1]] == approx([0, 0], abs=1e-9)
    assert found.value == approx(np.gradient(r * radial, r, edge_order=2), abs=0.5)
    assert found.value[0] < 0 < found.value[-1]
    assert not found.warnings


def test_reverse_yield_starts_at_a_radius_ratio_of_2_22():
    full = {"overstrain": 1, "yield_strength": 1000, "inner_radius": 100}
    assert not calculate("autofrettage", outer_radius=221, **full).warnings
    assert codes(calculate("autofrettage", outer_radius=223, **full)) == ["reverse-yield"]


def test_class_rule_thickness():
    found = calculate(
        "class-thickness", pressure=3, diameter=902, allowable_stress=150, joint_efficiency=0.85
    )
    assert found.value == approx(2706 / (255 - 3.6) + 1)


def test_butt_weld_misalignment():
    weld = {"thickness": 14, "other_thickness": 16, "offset": 1}
    found = calculate("butt-weld", peaking=1, span=1000, stress=83.6, modulus=206e3, **weld)
    assert found.values == approx({"kt": 1.5315, "km": 0.3858, "kd": 0.1457}, abs=1e-4)
    assert calculate("butt-weld", thickness=10, offset=1).value == approx(1 + 3 * 1 / 10)
    slack = calculate("butt-weld", peaking=1, span=1000, stress=0, modulus=206e3, **weld)
    assert slack.values["kd"] == approx(3 / 14)


def test_peterson():
    found = calculate("peterson", kt=3.93, notch_radius=1.5, tensile_strength=1262)
    assert found.values == approx({"kf": 3.814, "peterson_length": 0.0618}, rel=5e-4)


def test_a_larger_part_is_weaker():
    found = calculate("notched-size", part_ratio=32, specimen_ratio=1, size_exponent=0.2)
    assert found.value == approx(0.5)


def test_sensitivities_are_the_derivatives():
    kt, kf, beta, eps = 2.28, 1.95, 0.8, 0.9
    found = calculate("corrections", kt=kt, kf=kf, surface_factor=beta, size_factor=eps, **PLATE)
    q, support = (kf - 1) / (kt - 1), 0.5 * (1 + (2 / (88.3 * 2.3)) ** -0.1)
    expected = {
        "product": kf / (eps * beta),
        "product_per_kt": q / (eps * beta),
        "product_per_surface": -kf / (eps * beta**2),
        "damped": (1 + (kf - 1) * beta) / (eps * beta),
        "damped_per_surface": -1 / (eps * beta**2),
        "additive": kf / eps + 1 / beta - 1,
        "additive_per_size": -kf / eps**2,
        "additive_kt_per_kt": 1 / eps,
        "gradient": kt / support + (1 / beta - 1) / eps,
        "gradient_per_kt": 1 / support,
        "gradient_per_size": -(1 / beta - 1) / eps**2,
    }
    assert {name: found.values[name] for name in expected} == approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("formula", "inputs", "message"),
    [
        ("hop", {}, 'Did you mean "hoop"'),
        ("hoop", {"pressure": 1, "diameter": 9}, "needs thickness"),
        ("hoop", {"presure": 1}, 'Did you mean "pressure"'),
        ("hoop", {"pressure": 1, "diameter": 9, "thickness": 0}, "thickness must be positive"),
        ("hoop", {"pressure": "1 kN", "diameter": 9, "thickness": 1}, "not a unit of stress"),
        ("hoop", {"pressure": [1, 2], "diameter": [1, 2, 3], "thickness": 1}, "same length"),
        ("hoop", {"pressure": 1e300, "diameter": 1e300, "thickness": 1}, "a size that can occur"),
        ("lame", {"pressure": 1, "radius": 150, **WALL}, "within the wall"),
        ("lame", {"pressure": 1, "inner_radius": 9, "outer_radius": 9}, "must be larger"),
        ("autofrettage", {"overstrain": 75, "yield_strength": 1170, **WALL}, "at most 1"),
        ("butt-weld", {"thickness": 16, "other_thickness": 14, "offset": 1}, "thinner plate"),
        ("butt-weld", {"thickness": 16, "offset": 1, "peaking": 1}, "needs all of"),
    ],
)
def test_bad_input_is_named(formula, inputs, message):
    with pytest.raises(InputError, match=message):
        calculate(formula, **inputs)
