"""Options are declared once, as the annotated keywords of the function that does the job.

    @checked_options
    def fit(tests, *, slope: Annotated[float | None, Option("Fix m.")] = None,
            **reading: Unpack[Reading]) -> Fit

The command line builds `--slope` from that, and a recipe accepts the key `slope`. A keyword
without `Option` is for Python alone. An option's type is bool, int, float, str, Path, a
Literal, `float | str` (a quantity), a Sequence of one of those, or Mapping[str, str].
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, SimpleNamespace, UnionType
from typing import Annotated, Any, Union, Unpack, get_args, get_origin, get_type_hints

WRITTEN = ("output", "save_reading")
"""The options that name a file to write. Any other path is one to read."""


@dataclass(frozen=True)
class Option:
    """Help text for an option.

    With `entry`, Python passes library entries, and a command or recipe names them.
    `subject` is the heading under which a long `--help` lists it.
    """

    help: str
    metavar: str | None = None
    entry: bool = False
    subject: str | None = None


@dataclass(frozen=True)
class Declared:
    """One option as found in a signature. `type` has had `None` taken out."""

    name: str
    type: Any
    default: Any
    option: Option

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @property
    def given_as(self) -> Any:
        """The type on a command line or in a recipe, where a library entry is its name."""
        if not self.option.entry:
            return self.type
        return Sequence[str] if get_origin(self.type) is Sequence else str


def flag(name: str) -> str:
    """The command-line spelling of an option."""
    return "--" + name.replace("_", "-")


def declared_options(function: Callable[..., Any]) -> list[Declared]:
    """The options of `function`, with those of a `**keywords: Unpack[TypedDict]` last."""
    function = inspect.unwrap(function)
    parameters = inspect.signature(function).parameters
    # Only the keywords' hints are resolved: the others may name a library that is not imported.
    keywords = {n: p.annotation for n, p in parameters.items() if p.kind >= p.KEYWORD_ONLY}
    holder = SimpleNamespace(__annotations__=keywords)
    hints = get_type_hints(holder, function.__globals__, include_extras=True)
    found: list[Declared] = []
    for name, parameter in parameters.items():
        hint = hints.get(name)
        if get_origin(hint) is Unpack:
            found += declared_keys(get_args(hint)[0])
        elif parameter.kind is parameter.KEYWORD_ONLY:
            found += _declared(name, hint, parameter.default)
    return found


@cache
def declared_keys(group: type) -> tuple[Declared, ...]:
    """The options of a TypedDict that jobs share. Its name is their subject, if they state none."""
    subject = group.__name__.removesuffix("Options")
    return tuple(
        replace(item, option=replace(item.option, subject=item.option.subject or subject))
        for name, hint in get_type_hints(group, include_extras=True).items()
        for item in _declared(name, hint, None)
    )


def _declared(name: str, hint: Any, default: Any) -> list[Declared]:
    kind, *marks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    return [Declared(name, _without_none(kind), default, m) for m in marks if isinstance(m, Option)]


def _without_none(hint: Any) -> Any:
    if get_origin(hint) not in (Union, UnionType):
        return hint
    return Union[tuple(part for part in get_args(hint) if part is not NoneType)]  # noqa: UP007
