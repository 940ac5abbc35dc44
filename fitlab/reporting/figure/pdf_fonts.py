"""Fonts for a PDF. All are embedded, so that the page looks the same wherever it is opened."""

import hashlib
from collections.abc import Iterable
from functools import cache
from io import BytesIO
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.path import Path
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from fitlab.reporting.figure.fonts import REGULAR, bundled, face, lettering_for

BODY, BOLD, MONO, MATHS = REGULAR, "DejaVuSans-Bold.ttf", "DejaVuSansMono.ttf", "STIXGeneral.ttf"
_EM = 1000


class Typesetter:
    """Sets text in a bundled font, and each sign that it lacks in a font that has it."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.lettering = lettering_for(texts)
        for font in (BODY, BOLD, MONO, MATHS):
            _register(font)
        borrowed = tuple(sorted(self.lettering.borrowed.items()))
        self._borrowed = _gathered_font(borrowed) if borrowed else BODY

    def runs(self, text: str, font: str = BODY) -> list[tuple[str, str]]:
        """`text` in pieces, each with the name of its font."""
        text = self.lettering(text)
        if text.isascii():
            return [(font, text)]

        def font_of(sign: str) -> str:
            if face(bundled(font)).get_char_index(ord(sign)):
                return font
            return self._borrowed if sign in self.lettering.borrowed else BODY

        return [(name, "".join(signs)) for name, signs in groupby(text, font_of)]

    def markup(self, text: str, font: str = BODY) -> str:
        """`text` for a paragraph, where nothing in it counts as a tag."""
        runs = self.runs(text, font)
        return "".join(f'<font name="{name}">{escape(run)}</font>' for name, run in runs)

    def width(self, text: str, size: float, font: str = BODY) -> float:
        """The width of `text` on one line."""
        return float(sum(pdfmetrics.stringWidth(t, f, size) for f, t in self.runs(text, font)))


def paragraph(markup: str, look: Any) -> Any:
    """A paragraph whose indices and exponents keep close to their line, unlike ReportLab's own."""
    for tag, rise in (("sub", 0.18), ("sup", 0.36)):
        size = f'rise="{rise * look.fontSize:.1f}" size="{0.75 * look.fontSize:.1f}"'
        markup = markup.replace(f"<{tag}>", f"<{tag} {size}>")
    return Paragraph(markup, look)


@cache
def _register(name: str) -> None:
    pdfmetrics.registerFont(TTFont(name, bundled(name)))


@cache
def _gathered_font(borrowed: tuple[tuple[str, str], ...]) -> str:
    """Register a TrueType font of just these signs, from these files, and return its name.

    ReportLab embeds only TrueType outlines, and the common CJK fonts have PostScript ones.
    """
    name = "Borrowed" + hashlib.sha256(repr(borrowed).encode()).hexdigest()[:12]
    sources = {file: FT2Font(file) for file in {file for _, file in borrowed}}
    glyphs = {".notdef": (TTGlyphPen(None).glyph(), _EM)}
    glyphs |= {f"u{ord(sign):05X}": _glyph(sources[file], sign) for sign, file in borrowed}
    builder = FontBuilder(_EM, isTTF=True)
    builder.updateHead(created=0, modified=0)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(sign): f"u{ord(sign):05X}" for sign, _ in borrowed})
    builder.setupGlyf({key: glyph for key, (glyph, _) in glyphs.items()})
    builder.setupHorizontalMetrics({key: (w, g.xMin) for key, (g, w) in glyphs.items()})
    builder.setupHorizontalHeader(ascent=760, descent=-240)
    builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    builder.setupOS2(sTypoAscender=760, sTypoDescender=-240, fsType=0)
    builder.setupPost()
    buffer = BytesIO()
    builder.save(buffer)
    pdfmetrics.registerFont(TTFont(name, BytesIO(buffer.getvalue())))
    return name


def _glyph(font: FT2Font, sign: str) -> tuple[Any, int]:
    """The outline of a sign in quadratic curves, and its advance."""
    font.set_size(_EM, 72)
    advance = font.load_char(ord(sign), LoadFlags.NO_HINTING).linearHoriAdvance / 65536
    glyph = TTGlyphPen(None)
    pen = Cu2QuPen(glyph, max_err=1)
    steps = {
        Path.MOVETO: pen.moveTo,
        Path.LINETO: pen.lineTo,
        Path.CURVE3: pen.qCurveTo,
        Path.CURVE4: pen.curveTo,
    }
    vertices, codes = font.get_path()
    for values, code in Path(vertices, codes).iter_segments(simplify=False) if len(codes) else ():
        if code == Path.CLOSEPOLY:
            pen.closePath()
        else:
            steps[code](*map(tuple, values.reshape(-1, 2).tolist()))
    return glyph.glyph(), round(advance)
