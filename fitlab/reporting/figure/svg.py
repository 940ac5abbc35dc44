"""A figure as SVG: small, with its text as text, and the specimen's name on each point."""

import re
from html import escape

from fitlab.reporting.figure.layers import Spot
from fitlab.reporting.figure.ticks import SUPERSCRIPTS
from fitlab.reporting.figure.vector import DrawnPath, DrawnText, Picture, picture
from fitlab.reporting.outline import Outline, legible
from fitlab.summary import Notice

_FONTS = "'Helvetica Neue',Helvetica,Arial,'Liberation Sans',sans-serif"
_NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
_ANCHORS = {0.0: "", 0.5: ' text-anchor="middle"', 1.0: ' text-anchor="end"'}
_POWER = re.compile(f"(?<=10)[{SUPERSCRIPTS}]+$")
_LOWERED = str.maketrans(SUPERSCRIPTS, "−0123456789")
_MOST_NAMES = 12


def render(report: Outline) -> tuple[bytes, tuple[Notice, ...]]:
    """The report's single chart as a file of its own."""
    chart = report.single_chart()
    drawn = picture(chart, details=report.details)
    size = f'width="{_short(drawn.width)}pt" height="{_short(drawn.height)}pt"'
    element = inline(drawn, chart.title, "f", f" {_NAMESPACES} {size}")
    # Older drawing and office programs know a link only by this name.
    element = element.replace("<use href=", "<use xlink:href=")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{element}\n'.encode(), ()


def inline(drawn: Picture, title: str, prefix: str, attributes: str = "") -> str:
    """An <svg> element. Its ids start with `prefix`, which no other on the page may share."""
    left, bottom, width, height = drawn.frame
    frame = _numbers(x=left, y=drawn.height - bottom - height, width=width, height=height)
    parts = [
        f'<svg{attributes} viewBox="0 0 {_short(drawn.width)} {_short(drawn.height)}" role="img" '
        f'aria-label="{escape(legible(title))}" font-family="{_FONTS}" stroke-linejoin="round">',
        f'<clipPath id="{prefix}-frame"><rect {frame}/></clipPath>',
    ]
    for index, item in enumerate(drawn.items):
        if isinstance(item, DrawnText):
            parts.append(_text(item, drawn.height))
        elif item.places is None:
            clip = f' clip-path="url(#{prefix}-frame)"' if item.clipped else ""
            parts.append(f"<path {_outline(item, drawn.height)}{clip}/>")
        else:
            name = f"{prefix}-{index}"
            places = (_numbers(x=x, y=drawn.height - y) for x, y in item.places)
            uses = "".join(f'<use href="#{name}" {place}/>' for place in dict.fromkeys(places))
            parts.append(f'<defs><path id="{name}" {_outline(item, 0)}/></defs>{uses}')
    if drawn.spots:
        spots = "".join(_spot(spot, drawn) for spot in drawn.spots)
        parts.append(f'<g class="spots" fill="none" pointer-events="all">{spots}</g>')
    return "\n".join([*parts, "</svg>"])


def _short(number: float, places: int = 1) -> str:
    return f"{round(number, places) + 0.0:g}"


def _numbers(**values: float) -> str:
    return " ".join(f'{name}="{_short(value)}"' for name, value in values.items())


def _outline(shape: DrawnPath, top: float) -> str:
    places = 1 if shape.places is None else 2
    steps = (
        name + " ".join(_short(top - v if i % 2 else v, places) for i, v in enumerate(values))
        for name, values in shape.commands
    )
    look = f'd="{"".join(steps)}" fill="{shape.fill or "none"}"'
    if shape.opacity < 1:
        look += f' fill-opacity="{_short(shape.opacity, 2)}"'
    if shape.stroke:
        look += f' stroke="{shape.stroke}" stroke-width="{_short(shape.weight, 2)}"'
    if shape.dashes:
        look += f' stroke-dasharray="{" ".join(map(_short, shape.dashes))}"'
    return look


def _text(words: DrawnText, top: float) -> str:
    x, y = words.x, top - words.y
    look = f'font-size="{_short(words.size)}" fill="{words.colour}"{_ANCHORS[words.align]}'
    if words.angle:
        look += f' transform="rotate({_short(-words.angle)} {_short(x)} {_short(y)})"'
    if words.bold:
        look += ' font-weight="bold"'
    # Few fonts have all the raised digits, and a mixture of fonts shows.
    raised = '<tspan dy="-3.6" font-size="75%">{}</tspan>'
    text = _POWER.sub(lambda power: raised.format(power[0].translate(_LOWERED)), escape(words.text))
    return f"<text {_numbers(x=x, y=y)} {look}>{text}</text>"


def _spot(spot: Spot, drawn: Picture) -> str:
    left, bottom, width, height = drawn.frame
    place = _numbers(cx=left + spot.x * width, cy=drawn.height - bottom - spot.y * height, r=4.5)
    names = [escape(legible(name)) for name in spot.names[:_MOST_NAMES]]
    if len(spot.names) > _MOST_NAMES:
        names.append(f"and {len(spot.names) - _MOST_NAMES} more")
    title = "\n".join(names)
    return f"<circle {place}><title>{title}</title></circle>"
