"""Declared options as Typer parameters, and the parsed values back as keywords."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from fitlab.errors import InputError, some_of
from fitlab.files import is_pattern, matches
from fitlab.options import WRITTEN, Declared, flag, typed_number


def arguments_of(function: Callable[..., Any], metavars: str) -> list[inspect.Parameter]:
    """A job's positional parameters: paths or names, and several for a plural or FILE...."""
    given = inspect.signature(function).parameters.values()
    positional = [item for item in given if item.kind is item.POSITIONAL_OR_KEYWORD]
    arguments = []
    for item, metavar in zip(positional, metavars.split(), strict=True):
        kind: Any = str if metavar == "NAME" else Path
        if item.name in ("sources", "names") or metavar.endswith("..."):
            kind, metavar = list[kind], f"{metavar.rstrip('.')}..."
        annotation = Annotated[kind, typer.Argument(metavar=metavar, show_default=False)]
        arguments.append(item.replace(annotation=annotation, kind=item.KEYWORD_ONLY))
    return arguments


def parameter_for(item: Declared) -> inspect.Parameter:
    """An option that is None unless typed, so that the function's own default applies."""
    kind, text = item.given_as, item.option.help
    names = [flag(item.name)]
    if item.name == "output":
        names.append("-o")
    if kind is bool and item.default is True:
        names = [f"{flag(item.name)}/{flag('no_' + item.name)}"]
    metavar = item.option.metavar
    if get_origin(kind) in (Sequence, Mapping):
        if get_origin(get_args(kind)[0]) is Literal:
            metavar = f"<{'|'.join(get_args(get_args(kind)[0]))}>"
        element = str if get_origin(kind) is Mapping else _scalar(get_args(kind)[0])
        kind = list[element]  # type: ignore[valid-type]
        text += "" if "repeat" in text.lower() else " Repeatable."
    else:
        kind = _scalar(kind)
    if not item.required and type(item.default) in (str, int, float):
        text += f" [default: {item.default}]"
    metavar = metavar or ("NUMBER" if kind in (float, list[float]) else None)
    parser = partial(_number, item.name) if kind in (float, list[float]) else None
    option = typer.Option(
        *names,
        help=text,
        metavar=metavar,
        show_default=False,
        parser=parser,
        rich_help_panel=item.option.subject,
    )
    return inspect.Parameter(
        item.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if item.required else None,
        annotation=Annotated[kind | None, option],
    )


def keywords_from(values: Mapping[str, Any], declared: Iterable[Declared]) -> dict[str, Any]:
    """The options that were typed, in the types that the function declares."""
    keywords = {}
    for item in declared:
        value = values[item.name]
        if value is None or value == []:
            continue
        if get_origin(item.given_as) is Mapping:
            value = _pairs(value, item)
        if item.name in (*WRITTEN, "report"):
            value = list(dict.fromkeys(map(_home, value))) if type(value) is list else _home(value)
        else:
            value = files_meant(value)
        keywords[item.name] = list(map(_plain, value)) if type(value) is list else _plain(value)
    return keywords


def files_meant(value: Any) -> Any:
    """Paths with their wildcards and ~ expanded, which the shells of Windows leave to a program."""
    if type(value) is list:
        return [path for item in value for path in _matching(item)]
    first, *others = _matching(value)
    if others:
        names = some_of(path.name for path in (first, *others))
        raise InputError(f"it matches {names}, but one file is needed here.", file=str(value))
    return first


def _matching(value: Any) -> list[Any]:
    if not isinstance(value, Path):
        return [value]
    path = _home(value)
    return (is_pattern(path) and matches(path)) or [path]


def _home(path: Path) -> Path:
    return path if os.path.lexists(path) else Path(os.path.expanduser(path))  # noqa: PTH111


def _scalar(kind: Any) -> Any:
    if get_origin(kind) is Literal:
        return StrEnum("Choice", {choice: choice for choice in map(str, get_args(kind))})
    if Path in get_args(kind):
        return Path
    return kind if kind in (bool, int, float, Path) else str


def _number(name: str, text: str) -> float:
    try:
        return typed_number(name, text)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, StrEnum) else value


def _pairs(texts: Iterable[str], item: Declared) -> dict[str, Any]:
    pairs: dict[str, Any] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            form = item.option.metavar or "NAME=VALUE"
            raise InputError(f'{flag(item.name)} takes {form}, not "{text}".')
        if pairs.get(key, value) != value:
            raise InputError(f'{flag(item.name)} is given twice for "{key}".')
        pairs[key] = value
    return pairs
