"""The workbench's templates, which build on those of the reports."""

import re
from functools import cache
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader
from markupsafe import Markup

from fitlab.reporting.html import templates
from fitlab.workbench.forms import label_of

_FLAG = re.compile(r"(?<![\w;-])--([a-z][a-z-]*[a-z])")


def filled(template: str, **values: Any) -> str:
    """A template with `values` put in, every one of them escaped."""
    return _environment().get_template(template).render(values)


def sentence(text: str) -> Markup:
    """A message as HTML, in which each flag is a button that leads to its field."""
    escaped = templates().filters["sentence"](text)
    return Markup(_FLAG.sub(_button, escaped))


def _button(flag: re.Match[str]) -> str:
    name = flag[1].replace("-", "_")
    return f'<button type="button" class="option" data-option="{name}">{label_of(name)}</button>'


@cache
def _environment() -> Environment:
    loaders = [PackageLoader("fitlab.workbench"), PackageLoader("fitlab.reporting")]
    environment = templates().overlay(loader=ChoiceLoader(loaders))
    environment.filters = {**environment.filters, "linked": sentence}
    return environment
