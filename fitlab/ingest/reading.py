"""The reading options, shared by every command, recipe and function that reads a file."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, TypedDict, cast

from fitlab.options import Option, checked_values, declared_keys
from fitlab.units import Quantity, quantity


class Reading(TypedDict, total=False):
    """Each settles something that a file leaves open; none is needed for an ordinary file."""

    sheet: Annotated[str | None, Option("The sheet of a workbook.", "NAME")]
    encoding: Annotated[str | None, Option("The text encoding, such as cp949.", "NAME")]
    column: Annotated[Mapping[str, str] | None, Option("Which column plays a role.", "ROLE=HEADER")]
    unit: Annotated[
        Mapping[str, str] | None, Option("The unit of a role or a channel.", "ROLE=UNIT")
    ]
    where: Annotated[
        Sequence[str] | None, Option("Keep only these rows; also !=, < and >.", "HEADER=VALUE")
    ]
    measure: Annotated[
        Literal["amplitude", "range", "maximum"] | None,
        Option("Which measure to fit, or what an unstated one is."),
    ]
    runout_value: Annotated[
        str | None, Option("What the outcome column holds for a runout.", "TEXT")
    ]
    runout_at: Annotated[
        Quantity | None, Option("Lives of this many cycles or more are runouts.", "CYCLES")
    ]
    decimal: Annotated[Literal["point", "comma"] | None, Option("The decimal mark.")]
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Option("The order of day, month and year in dates.")
    ]


def checked_reading(reading: Reading) -> Reading:
    """The options that are set, as plain data. Python callers get the checks that commands do."""
    given = checked_values(reading, declared_keys(Reading))
    found = {name: value for name, value in given.items() if value not in (None, {}, [])}
    if "runout_at" in found:
        found["runout_at"] = quantity(found["runout_at"], "cycles", "--runout-at", positive=True)
    return cast(Reading, found)
