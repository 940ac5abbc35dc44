"""Declared options as the fields of a form, and what is typed in them as values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from fitlab.errors import InputError
from fitlab.ingest.notation.roles import LIVES, LOADS, ROLES
from fitlab.ingest.reading import Reading
from fitlab.options import (
    Declared,
    checked_value,
    declared_keys,
    declared_options,
    several,
    typed_number,
)
from fitlab.reporting.details import About
from fitlab.units import symbols
from fitlab.workflows.jobs import JOBS
from fitlab.workflows.recipes import KINDS

KIND_NAMES = {
    "sn": "S-N curve",
    "staircase": "Fatigue limit (staircase)",
    "strain-life": "Strain-life",
    "swt": "SWT curve",
    "mean-stress": "Mean stress",
    "notch": "Notch calibration",
    "duty": "Duty",
    "count": "Cycle count",
}
STARTS = {"sn": {"model": "auto"}}
"""Where a form starts otherwise than its command does."""

_USUAL = {
    *("model", "survival", "confidence", "at", "at_cycles", "modulus", "rule", "channel", "area"),
    *("tensile_strength", "yield_strength", "design_life"),
    *("title", "material", "operator", "conditions", "simulated", "display_unit"),
    *("sheet", "cells", "header_rows"),
}
# These lead to other machines or files, or stand in for the file that is open.
_WITHHELD = ("jobs", "scheduler", "positions", "curves", "kt", "radius")
_LABELS = {
    "at": "Life at level",
    "at_cycles": "Strength at cycles",
    "by": "Series by column",
    "against": "Compare with",
    "code": "Design lines of codes",
    "where": "Filter",
    "set": "Constants",
    "column": "Roles",
    "unit": "Units",
    "exclude": "Exclusions",
    "display_unit": "Show values in",
    "simulated": "The data are simulated",
}
_EXAMPLES = {
    "at": "35 ksi",
    "at_cycles": "2e6",
    "modulus": "206 GPa",
    "design_life": "20 y",
    "area": "50 mm2",
    "display_unit": "ksi; in",
}


@dataclass(frozen=True)
class FormField:
    """One option. Whatever its control, the page sends it as text."""

    declared: Declared

    @property
    def name(self) -> str:
        return self.declared.name

    @property
    def label(self) -> str:
        return label_of(self.name)

    @property
    def group(self) -> str | None:
        """The heading under which it is folded away, or None if it is always shown."""
        return None if self.name in _USUAL else self.declared.option.subject or ""

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self._each) if get_origin(self._each) is Literal else ()

    @property
    def listed(self) -> str | None:
        """Which of the page's own lists has the choices."""
        if self.declared.option.entry:
            return "curves"
        return {"by": "headers", "channel": "channels", "sheet": "sheets"}.get(self.name)

    @property
    def control(self) -> str:
        origin = get_origin(self.declared.given_as)
        if self.choices or self.listed:
            return "boxes" if origin is Sequence else "select"
        # Headers and values hold commas, so each of these has a line.
        if origin is Mapping or self.name in ("where", "fill_down"):
            return "lines"
        return "box" if self._each is bool else "text"

    @property
    def default(self) -> str:
        return self.text(self.declared.default)

    @property
    def placeholder(self) -> str:
        if self.control == "lines":
            return f"{self.declared.option.metavar}, one to a line".lower()
        return self.default or (f"e.g. {_EXAMPLES[self.name]}" if self.name in _EXAMPLES else "")

    @property
    def _each(self) -> Any:
        kind = self.declared.given_as
        return get_args(kind)[-1] if get_origin(kind) in (Sequence, Mapping) else kind

    def text(self, value: Any) -> str:
        """A value as it would be typed."""
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        if isinstance(value, bool):
            return "yes" if value else "no"
        words = (f"{v:.12g}" if isinstance(v, float) else str(v) for v in several(value))
        return ("\n" if self.control == "lines" else "; ").join(words)

    def value(self, text: str) -> Any:
        """What was typed, as the option's type. None for an empty field."""
        if not (text := text.strip()):
            return None
        kind, found = self.declared.given_as, self._one
        if get_origin(kind) not in (Sequence, Mapping):
            return checked_value(found(text), kind, self.label)
        # A comma alone may be a decimal mark, or stand between thousands.
        parts = re.split(r"\n" if self.control == "lines" else r";|,\s", text)
        parts = [part.strip() for part in parts if part.strip()]
        values = dict(map(self._pair, parts)) if get_origin(kind) is Mapping else map(found, parts)
        return checked_value(values, kind, self.label)

    def sets(self, value: Any) -> bool:
        """Whether the value says more than leaving the option out."""
        default = self.declared.default
        return value not in (None, [], {}, default) and (value is not False or default is True)

    def _pair(self, text: str) -> tuple[str, str]:
        key, equals, value = text.partition("=")
        if not (key and equals):
            raise InputError(f'{self.label}: write {self.declared.option.metavar}, not "{text}".')
        return key.strip(), value.strip()

    def _one(self, text: str) -> Any:
        if float in (self._each, *get_args(self._each)):
            # Only these commas cannot be misread.
            text = re.sub(r"^0,(?=\d+$)", "0.", text)
            text = text.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3}){2,}", text) else text
        if self._each not in (int, float):
            return text == "yes" if self._each is bool else text
        try:
            return typed_number(self.name, text)
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None


def label_of(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def role_groups() -> dict[str, list[str]]:
    """Every role, under the heading that the page's list gives it."""
    usual = ["stress_amplitude", "stress_range", "stress_max", "strain_amplitude", "cycles"]
    groups = {"Usual": [*usual, "outcome", "stress_ratio", "specimen"]}
    for role in (role for role in ROLES if role not in groups["Usual"]):
        groups.setdefault(LOADS.get(role, "other").capitalize(), []).append(role)
    return groups


def role_units() -> dict[str, list[str]]:
    units = {role: symbols(dimension) for role, dimension in ROLES.items() if dimension}
    return units | {role: [*units[role], "log10"] for role in LIVES}


@cache
def form(name: str) -> dict[str, FormField]:
    """The fields of "reading", of "about", or of a kind of recipe."""
    declared: Iterable[Declared]
    if name in KINDS:
        own = declared_options(JOBS[KINDS[name]].load())
        declared = (item for item in own if item.name not in Reading.__annotations__)
    elif name in ("reading", "about"):
        declared = declared_keys(Reading if name == "reading" else About)
    else:
        raise InputError(f'There is no kind of fit "{name}".')
    return {
        item.name: FormField(item)
        for item in declared
        if item.name not in _WITHHELD and Path not in (item.type, *get_args(item.type))
    }


def offered_only(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """`given`, if the form has a field for each key. So no request can name a file to a job."""
    for key in given.keys() - form(name).keys():
        raise InputError(f'The workbench has no option "{key}".')
    return dict(given)


def values_of(name: str, typed: Mapping[str, str]) -> dict[str, Any]:
    """The options that a filled form sets."""
    fields, texts = form(name), offered_only(name, typed)
    found = {key: field.value(texts.get(key, "")) for key, field in fields.items()}
    return {key: value for key, value in found.items() if fields[key].sets(value)}


def texts_of(name: str, values: Mapping[str, Any]) -> dict[str, str]:
    """The form that sets these options, as far as it has fields for them."""
    return {key: field.text(values[key]) for key, field in form(name).items() if key in values}
