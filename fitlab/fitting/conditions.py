"""Checks that the fits make of a specimen table."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import FitError, InputError
from fitlab.ingest.specimens.table import Level, Specimens
from fitlab.summary import Notice


@contextmanager
def fitting(specimens: Specimens) -> Iterator[None]:
    """Name the file in a refusal, and any runouts that were guessed and may have caused it."""
    try:
        yield
    except FitError as error:
        guessed = [item.message for item in specimens.warnings if item.code == "runouts-inferred"]
        raise FitError(" ".join([f"{specimens.source.file}: {error}", *guessed])) from None


def column(specimens: Specimens, role: str) -> Floats:
    """A role's values, or NaN throughout if the table lacks it."""
    if specimens.has(role) or role in specimens.undecided:
        return specimens.values(role)
    return np.full(len(specimens), np.nan)


def runout_limit(specimens: Specimens) -> float | None:
    """The --runout-at with which the table was read."""
    return specimens.source.options.get("runout_at")


def stated_measure(specimens: Specimens, *quantities: str) -> None:
    """Refuse a column that may be an amplitude or a range: the two differ by a factor of 2."""
    for name in quantities:
        if specimens.has(name) and not specimens.has(f"{name}_amplitude"):
            raise InputError(
                "it does not say whether it holds amplitudes or ranges. State it with --measure, "
                f"or with --column {name}_amplitude=HEADER or {name}_range=HEADER.",
                file=specimens.source.file,
                column=specimens.column(name).header,
            )


def unstated(level: Level) -> tuple[Notice, ...]:
    """What the file leaves open about its level. The fit stands, but cannot be published."""
    gaps = []
    if level.measure is None:
        gaps.append("whether it is an amplitude, a range or a maximum (--measure)")
    if level.unit is None:
        gaps.append(f"its unit (--unit {level.quantity}=UNIT)")
    message = (
        f"The file leaves this unstated about the {level.role.replace('_', ' ')}: "
        f"{' and '.join(gaps)}. The result cannot be published or used in an assessment without it."
    )
    return (Notice("unstated", message),) if gaps else ()


def unit_flaw(specimens: Specimens) -> str | None:
    """Why constants in MPa cannot be published, if the file gives its stresses no unit."""
    roles = (role for role in ("stress_amplitude", "stress_max") if specimens.has(role))
    if all(specimens.column(role).unit for role in roles):
        return None
    return (
        "The stresses have no unit, and are taken as MPa. State it with --unit stress=MPa "
        '(in a recipe: unit = { stress = "MPa" }, under [read]).'
    )


def unit_notices(specimens: Specimens) -> tuple[Notice, ...]:
    flaw = unit_flaw(specimens)
    return (Notice("unstated", flaw),) if flaw else ()


def table_notices(specimens: Specimens, used: Specimens, *expected: str) -> tuple[Notice, ...]:
    """The reader's warnings, and those of mixed conditions other than the `expected` roles."""
    return (*specimens.warnings, *used.mixed_conditions(expected, by=False))
