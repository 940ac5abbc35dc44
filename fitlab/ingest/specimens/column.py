"""What describes a column of the specimen table, and the level that a fit takes from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from fitlab.arrays import Floats
from fitlab.ingest.notation.numbers import cell_text
from fitlab.ingest.reading import Loaded, Measure

FILE = "file"
"""The column that names each test's file, where there are several."""
SECTION = "section"
"""The column made of the titles, or the empty rows, that divide a table."""
BLOCK = "rows "
"""The start of the name of a section that has no title."""

SUFFIXES: dict[Measure, str] = {"amplitude": "_amplitude", "range": "_range", "maximum": "_max"}
QUANTITIES: tuple[Loaded, ...] = get_args(Loaded)
"""In the order in which an S-N fit prefers them."""


@dataclass(frozen=True)
class Column:
    """One column of the frame.

    `name` is its role if it has one, else its header. `unit` is that of the stored values, and
    None if the file left it unstated; they are the file's, in `given_unit`, times `factor`.
    `header` is None for a column that is `derived_from` others.
    """

    name: str
    header: str | None
    role: str | None = None
    unit: str | None = None
    given_unit: str | None = None
    factor: float = 1.0
    derived_from: tuple[str, ...] = ()


@dataclass(frozen=True)
class Level:
    """The load level of each test, as an S-N fit takes it. None means unstated."""

    values: Floats
    role: str
    quantity: Loaded
    measure: Measure | None
    unit: str | None


def label(value: object) -> str:
    """A value as it names a specimen or a series."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return cell_text(float(f"{value:.12g}") + 0.0) if isinstance(value, float) else str(value)


def tie_message(role: str, headers: Sequence[str]) -> str:
    """The refusal to choose between columns."""
    names = " or ".join(f'"{header}"' for header in headers[:6])
    return f'{role} could be {names}. Choose one, as in --column "{role}={headers[0]}".'
