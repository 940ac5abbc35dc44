"""TOML files that people type: read forgivingly, and checked against declared options."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fitlab.errors import InputError, suggestion
from fitlab.files import read_toml as read_toml
from fitlab.options import Declared, checked_value, declared_keys
from fitlab.reporting.details import About
from fitlab.summary.display import DisplayUnits

FORMAT_VERSION = 1
"""Of recipes and of cases."""


def known_keys(table: Mapping[str, Any], known: Iterable[str], place: str) -> None:
    """Refuse a misspelt key, which would otherwise be an option silently left at its default."""
    names = list(known)
    for key in table:
        if key not in names:
            raise InputError(f'{place}: unknown key "{key}". {suggestion(key, names)}')


def checked(
    table: Any, declared: Iterable[Declared], place: str, folder: Path = Path()
) -> dict[str, Any]:
    """`table` as keyword arguments. Paths start from `folder`; entries stay as their names."""
    if not isinstance(table, Mapping):
        raise InputError(f"{place} must be a table of keys and values.")
    options = {item.name: item for item in declared}
    known_keys(table, options, place)
    for name, item in options.items():
        if item.required and name not in table:
            raise InputError(f'{place}: the key "{name}" is missing. {item.option.help}')
    return {
        key: _value(value, options[key].given_as, f"{place}: {key}", folder)
        for key, value in table.items()
    }


def about_in(table: Mapping[str, Any], place: str, folder: Path) -> dict[str, Any]:
    """The keys of `table` that are for its report. A logo's path starts from `folder`."""
    given = {key: table[key] for key in About.__annotations__ if key in table}
    if isinstance(given.get("paper"), str):
        given["paper"] = given["paper"].lower()
    about = checked(given, declared_keys(About), place, folder)
    try:
        DisplayUnits.of(about.get("display_unit"))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    # An empty name takes the default logo away.
    return about | {"logo": ""} if given.get("logo") == "" else about


def _value(value: Any, kind: Any, place: str, folder: Path) -> Any:
    found = checked_value(value, kind, place)
    if kind == Sequence[Path]:
        return [folder / item for item in found]
    return folder / found if kind is Path else found
