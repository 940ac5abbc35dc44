"""A report as one HTML page that needs no other file, no script and no network."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from fitlab.reporting import style
from fitlab.reporting.maths import equation_markup, sentence_markup, symbol_markup, with_signs
from fitlab.reporting.outline import SIGNATORIES, SIMULATED, Outline, legible, lines, right_aligned
from fitlab.summary import Notice
from fitlab.summary.chart import Chart
from fitlab.version import __version__


def render(report: Outline) -> tuple[bytes, tuple[Notice, ...]]:
    """The whole report."""
    page = filled("report.html", report=report, simulated=SIMULATED, signatories=SIGNATORIES)
    return page.encode(), ()


def filled(template: str, **values: Any) -> str:
    """A template with `values` put in, every one of them escaped."""
    return templates().get_template(template).render(values)


def _figure(chart: Chart, number: int, main: bool) -> Markup:
    # Imported here, so that a page with no figure does not wait for matplotlib.
    from fitlab.reporting.figure.svg import inline
    from fitlab.reporting.figure.vector import picture

    return Markup(inline(picture(chart, main=main), chart.title, f"f{number}"))


def _sentence(text: str) -> Markup:
    return Markup(sentence_markup(_escaped(text)))


def _css_string(text: str) -> Markup:
    """A user's text as a string of a style sheet, which nothing in it can end."""
    signs = (s if s.isalnum() or s in " -.,·" else f"\\{ord(s):06x} " for s in legible(text))
    return Markup(f'"{"".join(signs)}"')


def _escaped(text: str) -> str:
    return str(escape(legible(text)))


@cache
def templates() -> Environment:
    """The templates of reports with their filters, on which other pages can build."""
    environment = Environment(
        loader=PackageLoader("fitlab.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else legible(value),
    )
    environment.globals |= {"version": __version__, "style": style, "figure": _figure}
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "right_aligned": right_aligned,
        "equation": lambda text: Markup(equation_markup(_escaped(with_signs(text)))),
        "sentence": _sentence,
        "symbols": lambda text: Markup(symbol_markup(_escaped(text))),
        "lines": lambda text: Markup("<br>").join(lines(text)),
        "css_string": _css_string,
    }
    return environment
