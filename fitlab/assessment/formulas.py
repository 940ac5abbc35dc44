"""`calculate`: the closed formulas by name, with units, checks and a table to show."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Any

import numpy as np

from fitlab.arrays import Floats, Numbers, as_floats, unwrap
from fitlab.assessment.catalogue import FORMULAS, UNITS, Formula
from fitlab.errors import InputError, suggestion
from fitlab.options import doubts_about
from fitlab.options.sizes import SIZES
from fitlab.summary import (
    Cell,
    Listing,
    Notice,
    Result,
    Summary,
    amount,
    joined,
    labelled,
    say,
    span,
)
from fitlab.summary.chart import Axis, Chart, Line
from fitlab.units import quantity

_MOST_COLUMNS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Calculation(Result):
    """What a formula gave.

    Attributes
    ----------
    value : float or ndarray
        The main result, which is the first of `values`.
    values, inputs : dict
        By name, in MPa and mm.
    shown : bool
        False for one that only feeds an assessment, and so stays off the terminal.
    """

    name: str
    formula: Formula
    inputs: Mapping[str, Numbers]
    values: Mapping[str, Numbers]
    warnings: tuple[Notice, ...] = ()
    shown: bool = True

    @property
    def value(self) -> Numbers:
        return next(iter(self.values.values()))

    @property
    def equations(self) -> Sequence[str]:
        return self.formula.equations

    def listing(self) -> Listing:
        """A row for each quantity, with a column for each place in the lists that were given."""
        lists = {name: value for name, value in self.inputs.items() if np.ndim(value)}
        single = {name: value for name, value in self.inputs.items() if name not in lists}
        fixed = joined(
            ", ",
            (say("{} {}", _words(k), amount(float(v), UNITS.get(k), 6)) for k, v in single.items()),
        )
        table = {
            _label(name): np.ravel(value).tolist()
            for name, value in {**lists, **self.values}.items()
        }
        named = self.name not in ("", self.formula.name)
        title = f"{self.formula.title}: {self.name}" if named else self.formula.title
        note, size = say("With {}.", fixed) if fixed else "", np.size(self.value)
        if size > _MOST_COLUMNS:
            return Listing(title, list(table), list(zip(*table.values(), strict=True)), note)
        rows: list[list[Cell]] = [[label, *values] for label, values in table.items()]
        heads = ["Value"] if size == 1 else [str(place + 1) for place in range(size)]
        if size == 2 and not self.shown:
            heads = ["Minimum", "Maximum"][:: 1 if np.diff(self.value)[0] >= 0 else -1]
        return Listing(title, ["Quantity", *heads], rows, note)

    def summary(self) -> Summary:
        names = list(self.values)[: self.formula.compared]
        values = np.ravel([np.ravel(self.values[name]) for name in names])
        low, high, unit = float(values.min()), float(values.max()), UNITS.get(names[0])
        found = (
            amount(low, unit) if amount(low, unit) == amount(high, unit) else span(low, high, unit)
        )
        what = _words(names[0]) if len(names) == 1 else self.formula.title.lower()
        text = say("The {} is {}.", what, found)
        listings = [self.listing()]
        return Summary(self.formula.title, text, listings, self.warnings, equations=self.equations)

    def charts(self) -> Sequence[Chart]:
        """The main results against the first input that is a list."""
        lists = [name for name, value in self.inputs.items() if np.size(value) > 2]
        if not lists:
            return ()
        x = np.asarray(self.inputs[lists[0]])
        order, names = np.argsort(x), list(self.values)[: self.formula.compared]
        lines = [
            Line(x[order], np.asarray(self.values[name])[order], _words(name), series=series)
            for series, name in enumerate(names)
        ]
        y = Axis(_label(names[0]) if len(names) == 1 else self.formula.title)
        return [Chart(self.formula.name, self.formula.title, Axis(_label(lists[0])), y, lines)]

    def _json(self) -> Mapping[str, Any]:
        return {"formula": self.formula.name, "inputs": self.inputs, "values": self.values}


def calculate(formula: str, /, **inputs: Any) -> Calculation:
    """Evaluate a formula for nominal stress, Kt or a correction factor.

    Parameters
    ----------
    formula : str
        One of those under Notes.
    **inputs : float, str or list
        Each a number in MPa or mm, text with a unit, or a list of those. Lists go together.

    Returns
    -------
    Calculation
        Its `value` is the main result, in MPa or mm.

    Notes
    -----
    The inputs of each formula, with the optional ones in brackets. The equations, their limits
    and their sources stand in `fitlab.mechanics`.

    hoop
        pressure, diameter, thickness
    lame
        pressure, inner_radius, outer_radius [radius, outer_pressure, modulus, poisson]
    shrink-fit
        inner_radius, interface_radius, outer_radius, radial_interference, modulus [radius,
        pressure]
    autofrettage
        inner_radius, outer_radius, overstrain, yield_strength [radius, groove_radius]
    class-thickness
        pressure, diameter, allowable_stress, joint_efficiency [allowance]
    butt-weld
        thickness, offset [other_thickness; peaking with span, stress and modulus]
    peterson
        kt, notch_radius, and peterson_length or tensile_strength
    notched-size
        part_ratio, specimen_ratio, size_exponent
    corrections
        kt, kf, damage_length, stress_gradient, gradient_exponent [surface_factor, size_factor]

    Examples
    --------
    >>> import fitlab
    >>> round(fitlab.calculate("hoop", pressure="20 bar", diameter=900, thickness=10).value, 6)
    90.0
    """
    if not isinstance(formula, str) or formula not in FORMULAS:
        raise InputError(f'There is no formula "{formula}". {suggestion(str(formula), FORMULAS)}')
    chosen = FORMULAS[formula]
    taken = signature(chosen.function).parameters
    for name in inputs.keys() - taken.keys():
        raise InputError(f'The {formula} formula has no input "{name}". {suggestion(name, taken)}')
    inputs = {name: value for name, value in inputs.items() if value is not None}
    values = {name: inputs.get(name, item.default) for name, item in taken.items()}
    if missing := [name for name, value in values.items() if value is Parameter.empty]:
        raise InputError(f"The {formula} formula needs {', '.join(missing)}.")
    checked = {name: _input(name, value) for name, value in values.items() if value is not None}
    if len({value.shape for value in checked.values() if value.ndim}) > 1:
        raise InputError(f"The lists given to the {formula} formula must have the same length.")
    doubts = [Notice(*doubt) for doubt in doubts_about(inputs, str)]
    arrays = dict(zip(checked, np.broadcast_arrays(*checked.values()), strict=True))
    with np.errstate(all="ignore"):
        found = chosen.function(**arrays)
        notices = (*doubts, *chosen.check(arrays | found))
    if not all(np.isfinite(value).all() for value in found.values()):
        raise InputError(f"The {formula} formula has no finite answer for these inputs.")
    return Calculation(
        "",
        chosen,
        {name: unwrap(value) for name, value in checked.items()},
        {name: unwrap(np.asarray(value)) for name, value in found.items()},
        notices,
    )


def _input(name: str, value: Any) -> Floats:
    kind = SIZES[name]

    def number(item: Any) -> Any:
        if isinstance(item, bool):
            raise InputError(f"{name} must be a number, not {item}.")
        if isinstance(item, str) and kind.dimension:
            return quantity(item, kind.dimension, name)
        return item

    listed = isinstance(value, list | tuple)
    values = as_floats([number(item) for item in value] if listed else number(value), name)
    if values.ndim > 1 or not values.size:
        raise InputError(f"{name} must be a number or a plain list of numbers.")
    return values


def _words(name: str) -> str:
    words = re.sub(r"(.+)_per_(.+)", r"d(\1)/d(\2)", name).replace("_", " ")
    return re.sub(r"\bk(t|f|m|d|ss)\b", r"K\1", words)


def _label(name: str) -> str:
    return labelled(_words(name), UNITS.get(name))
