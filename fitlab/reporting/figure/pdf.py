"""A figure on a PDF page, as outlines and text that stay sharp at any size."""

from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable

from fitlab.reporting.figure.pdf_fonts import BODY, BOLD, Typesetter
from fitlab.reporting.figure.vector import DrawnPath, DrawnText, Picture

_TALLEST = 620.0
_NON_ZERO = 1


class PlacedPicture(Flowable):  # type: ignore[misc]
    """A picture in the flow of a page, made smaller only if it would not fit on one."""

    def __init__(self, drawn: Picture, fonts: Typesetter) -> None:
        super().__init__()
        self._drawn, self._fonts = drawn, fonts
        self._scale = min(1.0, _TALLEST / drawn.height)
        self.width, self.height = drawn.width * self._scale, drawn.height * self._scale

    def draw(self) -> None:
        canvas = self.canv
        canvas.scale(self._scale, self._scale)
        canvas.setLineJoin(1)
        for item in self._drawn.items:
            canvas.saveState()
            if isinstance(item, DrawnText):
                self._words(item)
            else:
                self._shape(item)
            canvas.restoreState()

    def _words(self, words: DrawnText) -> None:
        font = BOLD if words.bold else BODY
        self.canv.translate(words.x, words.y)
        self.canv.rotate(words.angle)
        self.canv.setFillColor(HexColor(words.colour))
        start = -words.align * self._fonts.width(words.text, words.size, font)
        write(self.canv, start, 0, self._fonts.runs(words.text, font), words.size)

    def _shape(self, shape: DrawnPath) -> None:
        canvas = self.canv
        if shape.clipped:
            frame = canvas.beginPath()
            frame.rect(*self._drawn.frame)
            canvas.clipPath(frame, stroke=0)
        if shape.fill:
            canvas.setFillColor(HexColor(shape.fill), alpha=shape.opacity)
        if shape.stroke:
            canvas.setStrokeColor(HexColor(shape.stroke))
            canvas.setLineWidth(shape.weight)
            canvas.setDash(shape.dashes)
        path = canvas.beginPath()
        steps = {"M": path.moveTo, "L": path.lineTo, "C": path.curveTo, "Z": path.close}
        for name, values in shape.commands:
            steps[name](*(round(value, 2) for value in values))
        paint = {"stroke": bool(shape.stroke), "fill": bool(shape.fill), "fillMode": _NON_ZERO}
        for x, y in shape.places or [[0, 0]]:
            canvas.saveState()
            canvas.translate(x, y)
            canvas.drawPath(path, **paint)
            canvas.restoreState()


def write(canvas: Any, x: float, y: float, runs: list[tuple[str, str]], size: float) -> None:
    """One line of text, in as many fonts as it takes."""
    line = canvas.beginText(x, y)
    for font, text in runs:
        line.setFont(font, size)
        line.textOut(text)
    canvas.drawText(line)
