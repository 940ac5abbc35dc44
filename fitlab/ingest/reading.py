"""The Reading: plain data that says how a file is read, as flags, recipe keys and keywords."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, TypedDict, cast

from fitlab.errors import InputError, suggestion
from fitlab.files import read_toml
from fitlab.options import Option, checked_values, declared_keys, flag
from fitlab.units import Quantity, quantity

Arrangement: TypeAlias = Literal["rows", "columns", "levels", "chart"]
Loaded: TypeAlias = Literal[
    "stress", "strain", "plastic_strain", "shear_stress", "shear_strain", "force", "torque"
]
Measure: TypeAlias = Literal["amplitude", "range", "maximum"]

_TESTS = "Reading a table of tests"


class Reading(TypedDict, total=False):
    """Each key settles something about a file; none is needed for an ordinary file."""

    reading: Annotated[Path | None, Option("A saved reading; flags overrule it.", "FILE.toml")]
    sheet: Annotated[str | None, Option("The sheet of a workbook.", "NAME")]
    encoding: Annotated[str | None, Option("The text encoding, such as cp949.", "NAME")]
    separator: Annotated[
        str | None, Option("What parts the cells: tab, space or one sign.", "TEXT")
    ]
    decimal: Annotated[Literal["point", "comma"] | None, Option("The decimal mark.")]
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Option("The order of day, month and year in dates.")
    ]
    column: Annotated[Mapping[str, str] | None, Option("Which column plays a role.", "ROLE=HEADER")]
    unit: Annotated[
        Mapping[str, str] | None, Option("The unit of a role or a channel.", "ROLE=UNIT")
    ]
    where: Annotated[
        Sequence[str] | None,
        Option('Keep only these rows; also !=, <, > and "HEADER in A,B".', "HEADER=VALUE"),
    ]
    cells: Annotated[str | None, Option("Where the table is; C7:F runs to the end.", "C7:F20")]
    header_rows: Annotated[
        int | None, Option("How many of its rows are the header; 0 for none.", "N")
    ]
    arrangement: Annotated[
        Arrangement | None,
        Option(
            "Tests are rows, or columns; or a row holds the lives of one level; or a staircase "
            "is drawn as a chart.",
            subject=_TESTS,
        ),
    ]
    no_guess: Annotated[
        bool | None, Option("Only columns named with --column get a role.", subject=_TESTS)
    ]
    set: Annotated[
        Mapping[str, str] | None,
        Option(
            'A value for every test; "above" takes it from a title.', "ROLE=VALUE", subject=_TESTS
        ),
    ]
    fill_down: Annotated[
        Sequence[str] | None,
        Option("Empty cells of this column take the value above.", "HEADER", subject=_TESTS),
    ]
    quantity: Annotated[
        Loaded | None, Option("Which load to fit, if there are several.", "LOAD", subject=_TESTS)
    ]
    measure: Annotated[
        Measure | None, Option("Which measure to fit, or what an unstated one is.", subject=_TESTS)
    ]
    runout_value: Annotated[
        str | None, Option("What the outcome column holds for a runout.", "TEXT", subject=_TESTS)
    ]
    runout_at: Annotated[
        Quantity | None,
        Option("Lives of this many cycles or more are runouts.", "CYCLES", subject=_TESTS),
    ]
    runout_life: Annotated[
        Sequence[Quantity] | None,
        Option("Lives of just this many cycles are runouts.", "CYCLES", subject=_TESTS),
    ]
    exclude: Annotated[
        Mapping[str, str] | None,
        Option('Leave a specimen, or "row 12", out of the fit.', "NAME=REASON", subject=_TESTS),
    ]


OF_THE_FILE = ("sheet", "encoding", "separator", "decimal", "date_order")
"""The keys that lead from bytes to cells and numbers, whatever the cells hold."""
OF_THE_EXTENT = ("cells", "header_rows", "arrangement")
"""The keys that lead from cells to a table."""

_OF_SPECIMENS = ("runout_life", "exclude", "quantity")
OF_TESTS = ("arrangement", "no_guess", "set", "fill_down", *_OF_SPECIMENS)
# A job that reads a log may hand `measure` and `runout_at` on to the tests that it finds there.
_REFUSED = {"specimens": (), "spectrum": _OF_SPECIMENS, "log": OF_TESTS, "tally": OF_TESTS}


def checked_reading(reading: Reading, kind: str = "specimens") -> Reading:
    """The options that are set, as plain data, with those of a saved reading under them.

    An option that means nothing for this `kind` of file is refused.
    """
    found = with_saved(_set_keys(reading))
    for key in _REFUSED[kind]:
        if key in found:
            raise InputError(f"{flag(key)} is for a table of tests, and not for a {kind}.")
    if "runout_at" in found:
        found["runout_at"] = _cycles(found["runout_at"], "runout_at")
    if "runout_life" in found:
        found["runout_life"] = [_cycles(life, "runout_life") for life in found["runout_life"]]
    if found.get("header_rows", 0) < 0:
        raise InputError("--header-rows cannot be negative. Give 0 for a table with no header.")
    for name, reason in found.get("exclude", {}).items():
        if not reason.strip():
            raise InputError(f'--exclude needs a reason, as in --exclude "{name}=failed in grip".')
    return cast(Reading, found)


def with_saved(reading: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with the keys of the saved reading that they name in the place of its name."""
    found = dict(reading)
    return overruled(_saved(Path(found.pop("reading"))), found) if "reading" in found else found


def _set_keys(reading: Mapping[str, Any]) -> dict[str, Any]:
    given = checked_values(reading, declared_keys(Reading))
    return {key: v for key, v in given.items() if v is not False and v not in (None, {}, [])}


def _cycles(value: Quantity, key: str) -> float:
    return quantity(value, "cycles", flag(key), positive=True)


def _saved(path: Path) -> dict[str, Any]:
    table = read_toml(path)
    keys = table["read"] if isinstance(table.get("read"), dict) else table
    known = [key for key in Reading.__annotations__ if key != "reading"]
    try:
        for key in keys.keys() - set(known):
            raise InputError(f'a reading has no key "{key}". {suggestion(key, known)}')
        return _set_keys(keys)
    except InputError as error:
        raise InputError(str(error), file=str(path)) from None


def overruled(saved: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    """`saved` with `flags` on top, less what it says of any column that they give a new sense."""
    named, stated = flags.get("column", {}), {**flags.get("column", {}), **flags.get("set", {})}
    columns = saved.get("column", {})
    stale = {role for role, header in columns.items() if header and header in named.values()}
    stale = {role for role in stale | set(stated) if named.get(role, 0) != columns.get(role)}
    kept = dict(saved)
    for key in ("column", "set", "unit"):
        kept[key] = {role: v for role, v in saved.get(key, {}).items() if role not in stale}
    # --unit stress=ksi is said of stress_max too, and a header of the role that it has.
    restated = [
        *flags.get("unit", {}),
        *(r for r, h in columns.items() if h in flags.get("unit", {})),
    ]
    kept["unit"] = {r: u for r, u in kept["unit"].items() if not any(k in r for k in restated)}
    if "outcome" in stale:
        kept.pop("runout_value", None)
    if "runout_at" in flags:
        kept.pop("runout_life", None)
    if any(re.search("stress|strain|force|torque", role) for role in named):
        kept.pop("quantity", None)
    for key, value in flags.items():
        kept[key] = {**kept.get(key, {}), **value} if isinstance(value, Mapping) else value
    return {key: value for key, value in kept.items() if value != {}}


def in_order(reading: Mapping[str, Any]) -> Reading:
    """The keys that are set, in the order in which a file is read."""
    keys = (key for key in Reading.__annotations__ if reading.get(key) not in (None, {}, []))
    return cast(Reading, {key: reading[key] for key in keys})


def as_flags(reading: Mapping[str, Any]) -> Iterator[str]:
    """The words of a command line that give these options."""
    for key, value in reading.items():
        if isinstance(value, bool):
            yield from [flag(key)] * value
            continue
        if isinstance(value, Mapping):
            value = [f"{name}={item}" for name, item in value.items()]
        for item in value if isinstance(value, list) else [value]:
            yield from (flag(key), f"{item:.12g}" if isinstance(item, float) else str(item))


def as_toml(reading: Reading) -> str:
    """A saved reading. Its keys are dotted, so that it can be pasted under a recipe's [read]."""
    lines = []
    for key, value in cast(Mapping[str, Any], reading).items():
        pairs = value.items() if isinstance(value, Mapping) else [(None, value)]
        for name, item in pairs:
            inner = name if name is None or re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml(name)
            lines.append(f"{key}{f'.{inner}' if inner else ''} = {_toml(item)}\n")
    return "".join(lines)


def _toml(value: Any) -> str:
    """TOML writes text, numbers, truth and lists as JSON does, but for one control sign."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
