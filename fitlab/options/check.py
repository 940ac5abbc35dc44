"""The one checker of options, whether they come from Python, a command, a recipe or HTTP."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from fitlab.errors import InputError, suggestion
from fitlab.options.declare import Declared, flag
from fitlab.options.sizes import SIZES, Doubt, sized


def checked_values(
    given: Mapping[str, Any],
    declared: Iterable[Declared],
    *,
    others: Iterable[str] = (),
    named: Callable[[str], str] = flag,
) -> dict[str, Any]:
    """`given` in the declared types. `others` pass as they are, and any further name is refused.

    `named` spells an option for a message.
    """
    options = {item.name: item for item in declared}
    known = [*options, *others]
    for name in given:
        if name not in known:
            raise InputError(f'There is no option "{name}". {suggestion(name, known)}')
    return {
        name: value
        if value is None or name not in options or options[name].option.entry
        else checked_value(value, options[name].type, named(name))
        for name, value in given.items()
    }


def doubts_about(given: Mapping[str, Any], named: Callable[[str], str] = flag) -> list[Doubt]:
    """Refuse quantities of an impossible size, and return the cautions for unlikely ones."""
    found: list[Doubt] = []
    for name in (name for name in given if name in SIZES):
        values = several(given[name])
        if name in ("survival", "confidence"):
            values = tuple(probability(value, named(name)) for value in values)
        # Of a long history, the extremes say all.
        numbers = sorted(value for value in values if not isinstance(value, str))
        texts = [value for value in values if isinstance(value, str)]
        each = (
            sized(value, SIZES[name], named(name))[1]
            for value in numbers[:1] + numbers[-1:] + texts
        )
        found += [doubt for doubts in each for doubt in doubts][:1]
    return found


def typed_number(name: str, text: str) -> float:
    """An option's number as it is typed in a command or a form. A share may be in percent."""
    share = name in ("survival", "confidence") and text.endswith("%")
    try:
        return float(f"{text[:-1].strip()}e-2" if share else text)
    except ValueError:
        raise InputError(f'"{text}" is not a number such as 0.9 or 2e6.') from None


def checked_value(value: Any, kind: Any, name: str) -> Any:
    """One value as its declared type. A repeatable option may be given one bare value."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Sequence:
        return [checked_value(item, inner[0], name) for item in several(value)]
    if origin is Mapping:
        if not isinstance(value, Mapping):
            raise InputError(f'{name} must be a mapping, such as {{"name": "value"}}.')
        return {
            str(key): "" if item is None else checked_value(item, inner[1], f"{name} {key}")
            for key, item in value.items()
        }
    value = _plain(value)
    if origin is Literal:
        one_of(value, kind, name)
    elif kind is bool:
        if value not in (True, False):
            raise InputError(f"{name} must be true or false, not {value!r}.")
        return bool(value)
    elif kind is float:
        return number(value, name)
    elif kind is int:
        if not number(value, name).is_integer():
            raise InputError(f"{name} must be a whole number, not {value!r}.")
        return int(value)
    elif kind is str:
        if isinstance(value, list | tuple | Mapping):
            raise InputError(f"{name} takes one text, not {value!r}.")
        return str(value)
    elif set(inner) == {float, str}:
        if isinstance(value, bool) or not isinstance(value, Real | str):
            raise InputError(f"{name} must be a number with an optional unit, not {value!r}.")
    elif Path in (kind, *inner) and not (isinstance(value, str) or hasattr(value, "__fspath__")):
        raise InputError(f"{name} must be a path, not {value!r}.")
    return value


def _plain(value: Any) -> Any:
    """A NumPy scalar as Python's own."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def several(values: Any) -> tuple[Any, ...]:
    """The values of a repeatable option."""
    if (values := _plain(values)) is None:
        return ()
    single = isinstance(values, str) or not isinstance(values, Iterable)
    return tuple(map(_plain, [values] if single else values))


def number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def probability(value: float, name: str) -> float:
    """A survival or a confidence, which is a share and never a percentage."""
    if not 0 < number(value, name) < 1:
        hint = f" For {value:g}% write {value / 100:g}." if 1 < value < 100 else ""
        raise InputError(f"{name} must lie between 0 and 1, not {value:g}.{hint}")
    return float(value)


def one_of(value: str, choices: Any, name: str) -> None:
    """Check a Python caller's value against a Literal, as commands and recipes do."""
    if value not in get_args(choices):
        raise InputError(f'{name} must be one of {", ".join(get_args(choices))}, not "{value}".')
