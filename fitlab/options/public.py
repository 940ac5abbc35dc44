"""A job as a Python caller meets it: its options checked, and listed by `help()`."""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar, cast, get_args, get_origin

from fitlab.files import guarded
from fitlab.options.check import checked_values, doubts_about
from fitlab.options.declare import WRITTEN, Declared, declared_options

P = ParamSpec("P")
R = TypeVar("R")

_BARE_UNITS = {"MPA": "MPa", "MM": "mm", "MM2": "mm2"}
_AFTER_PARAMETERS = re.compile(r"\n\n(?!Parameters\n)[A-Z][A-Za-z ]+\n-{3,}\n|\Z")


def checked_options_except(*names: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """As `checked_options`, for a job that checks these itself, since Python may give objects."""
    return lambda function: checked_options(function, names)


def checked_options(function: Callable[P, R], unchecked: Collection[str] = ()) -> Callable[P, R]:
    """Check the keywords before each call, and add the options to the docstring's Parameters.

    Cautions on their sizes join the result's warnings. A job that has a file to write runs inside
    a gate, which learns all that it reads.
    """
    declared = declared_options(function)
    signature = _signature(function, declared)
    names = [item.name for item in signature.parameters.values() if item.kind != item.VAR_KEYWORD]
    checked = {item.name: item for item in declared if item.name not in unchecked}

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> R:
        keywords = checked_values(keywords, checked.values(), others=names)
        doubts = doubts_about({k: v for k, v in keywords.items() if k in checked})
        result: Any
        if not (outputs := [keywords[key] for key in WRITTEN if keywords.get(key) is not None]):
            result = function(*arguments, **keywords)
        else:
            with guarded(inputs=_paths(arguments, keywords), outputs=outputs) as gate:
                result = function(*arguments, **keywords)
            doubts += [("replaced-file", message) for message in gate.kept]
        return cast(R, result._noting(doubts) if doubts else result)

    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__doc__ = _documented(inspect.getdoc(function) or "", declared)
    return call


def _paths(arguments: Sequence[Any], keywords: Mapping[str, Any]) -> list[Any]:
    """What a job is given to read. The gate passes over whatever is no path."""
    given = [*arguments, *(keywords[name] for name in ("source", "sources") if name in keywords)]
    return [item for value in given for item in (value if isinstance(value, list) else [value])]


def _signature(function: Callable[..., Any], declared: Sequence[Declared]) -> inspect.Signature:
    """Shared options by name, so that a notebook completes them. Types stand in the docstring."""
    own = inspect.signature(function)
    bare = [item.replace(annotation=item.empty) for item in own.parameters.values()]
    shared = [
        inspect.Parameter(item.name, inspect.Parameter.KEYWORD_ONLY, default=None)
        for item in declared
        if item.name not in own.parameters
    ]
    return own.replace(parameters=sorted([*bare, *shared], key=lambda item: item.kind))


def _documented(text: str, declared: Sequence[Declared]) -> str:
    end = _AFTER_PARAMETERS.search(text)
    assert end is not None
    head, tail = text[: end.start()], text[end.start() :]
    if declared and "\nParameters\n" not in head:
        head += "\n\nParameters\n----------"
    return "\n".join([head, *map(_entry, declared)]) + tail


def _entry(item: Declared) -> str:
    kind = _type_name(item.type)
    if not item.required:
        kind += ", optional" if item.default in (None, ()) else f", default {item.default!r}"
    unit = _BARE_UNITS.get(item.option.metavar or "")
    text = item.option.help + (f" In {unit}, unless given as text with a unit." if unit else "")
    text = re.sub(r"--([a-z][a-z-]*)", lambda flag: f"`{flag[1].replace('-', '_')}`", text)
    return f"{item.name} : {kind}\n" + textwrap.indent(textwrap.fill(text, 88), "    ")


def _type_name(kind: Any) -> str:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal:
        return "{" + ", ".join(map(repr, inner)) + "}"
    if origin is Sequence:
        return f"list of {_type_name(inner[0])}"
    if origin is Mapping:
        return "dict"
    if Path in (kind, *inner):
        return "path"
    return " or ".join(map(_type_name, inner)) if inner else getattr(kind, "__name__", str(kind))
