"""A report as a PDF, written with no browser and no system library."""

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from itertools import pairwise
from typing import Any

from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Frame,
    HRFlowable,
    Image,
    KeepTogether,
    PageTemplate,
    Spacer,
    Table,
)

from fitlab.reporting import style
from fitlab.reporting.figure.draw import WIDTH, texts
from fitlab.reporting.figure.fonts import shortened
from fitlab.reporting.figure.pdf import PlacedPicture, write
from fitlab.reporting.figure.pdf_fonts import BODY, BOLD, MATHS, MONO, Typesetter, paragraph
from fitlab.reporting.figure.vector import Picture, picture
from fitlab.reporting.maths import equation_markup, sentence_markup, symbol_markup, with_signs
from fitlab.reporting.outline import (
    SIGNATORIES,
    SIMULATED,
    Block,
    Equation,
    Facts,
    NumberedChart,
    Outline,
    Section,
    legible,
    lines,
)
from fitlab.reporting.pdf_table import tables
from fitlab.summary import Listing, Notice
from fitlab.version import __version__

_TOP, _BOTTOM = 52.0, 58.0
_SHORT_TABLE, _LONG_TABLE = 15, 40
_MOST_SHORTER = 90.0
_FACT_LABEL = 58.0


def _style(size: float, colour: str = style.INK, **look: Any) -> Any:
    look = {"leading": 1.42 * size, "allowWidows": False} | look
    return ParagraphStyle("text", fontName=BODY, fontSize=size, textColor=colour, **look)


_TITLE = _style(15.5, leading=19)
_SUBTITLE = _style(10, style.MUTED, spaceBefore=3)
_ANSWER = _style(10.2)
_HEADING = _style(10.5, style.ACCENT, spaceBefore=14)
_TABLE_TITLE = _style(8.5, spaceBefore=5, spaceAfter=1)
_TEXT = _style(8.5, spaceAfter=5)
_FACT = _style(8.2)
_LABEL = _style(8.2, style.MUTED)
_LITERAL = _style(7.8, leading=11.6)
_NOTE = _style(7.6, style.MUTED, spaceAfter=4)
_EQUATION = _style(10.5, leftIndent=20, spaceAfter=3)


def render(report: Outline) -> tuple[bytes, tuple[Notice, ...]]:
    """The whole report, and a warning if it has signs that no font here can draw."""
    sections = report.sections()
    blocks: list[Block] = [report.title, report.subtitle, report.answer]
    blocks += [report.details.laboratory or "", report.details.address or ""]
    blocks += [Facts([*report.identification, *report.facts]), *(s.title for s in sections)]
    blocks += [block for section in sections for block in section.blocks]
    writer = _Writer(report, Typesetter(text for block in blocks for text in _texts(block)))
    sections = writer.with_first_page_filled(sections)
    story = [*writer.opening(), *(part for s in sections[:-1] for part in writer.section(s))]
    # Signatures on a page of their own could be put under any report.
    story.append(KeepTogether([*writer.parts(sections[-1]), *writer.signatures()]))
    buffer = BytesIO()
    frame = Frame(writer.left, _BOTTOM, WIDTH, writer.depth, 0, 0, 0, 0)
    BaseDocTemplate(
        buffer,
        pagesize=writer.paper,
        pageTemplates=[PageTemplate(frames=[frame], onPage=writer.margins)],
        title=legible(report.title),
        author=legible(report.details.laboratory or report.details.operator or ""),
        subject=legible(report.summary.title),
        creator=f"fitlab {__version__}",
        lang="en",
        initialFontName=BODY,
        invariant=True,
    ).build(story, canvasmaker=_CountingCanvas)
    return buffer.getvalue(), writer.fonts.lettering.warnings()


class _CountingCanvas(Canvas):  # type: ignore[misc]
    """Fills in the number of pages, which every footer refers to, once it is known."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm("pages", -5, -5, 60, 20)
        self.setFillColor(style.MUTED)
        write(self, 0, 0, [(BODY, str(pages))], 7)
        self.endForm()
        super().save()


class _Writer:
    def __init__(self, report: Outline, fonts: Typesetter) -> None:
        self.report, self.fonts = report, fonts
        self.paper = LETTER if report.details.paper == "letter" else A4
        self.depth = self.paper[1] - _TOP - _BOTTOM
        self._pictures: dict[tuple[int, float], Picture] = {}
        self.left = (self.paper[0] - WIDTH) / 2

    def text(self, text: str, look: Any, font: str = BODY, lead: str = "") -> Any:
        """A paragraph, after a `lead` in bold."""
        markup = symbol_markup(self.fonts.markup(text, font))
        return paragraph(f"{self.fonts.markup(lead, BOLD)} {markup}", look)

    def typed(self, text: str | None, look: Any, font: str = BODY) -> Any:
        """A user's text as it was typed, line by line."""
        markup = (self.fonts.markup(line, font) for line in lines(text or ""))
        return paragraph("<br/>".join(markup), look)

    def letterhead(self) -> Any:
        report, logo = self.report, self.report.logo
        sender = [
            self.typed(report.details.laboratory, _style(10, leading=13), BOLD),
            self.typed(report.details.address, _style(7.8, style.MUTED)),
        ]
        cells: list[Any] = [
            Image(BytesIO(logo.png), logo.width, logo.height) if logo else "",
            sender,
        ]
        widths = [logo.width + 12 if logo else 0.0, 0.0]
        if facts := report.identification:
            longest = max(self.fonts.width(legible(f.text), _FACT.fontSize, BOLD) for f in facts)
            widths.append(_FACT_LABEL + min(longest + 2, 130))
            cells.append(self.facts(Facts(facts), widths[2], BOLD))
        widths[1] = WIDTH - sum(widths)
        look = _everywhere(("VALIGN", "TOP"), *_padding(0, 0))
        look.append(("RIGHTPADDING", (1, 0), (1, 0), 10))
        return Table([cells], widths, style=look, splitInRow=60, spaceAfter=14)

    def opening(self) -> Iterator[Any]:
        report = self.report
        if report.has_letterhead:
            yield self.letterhead()
        yield self.typed(report.title, _TITLE, BOLD)
        if report.subtitle:
            yield self.text(report.subtitle, _SUBTITLE)
        yield _rule(1.4, style.ACCENT, before=7, after=8)
        if report.details.simulated:
            banner = self.text(SIMULATED, _FACT, lead="SIMULATED DATA.")
            yield _panel([banner], 5, ("BOX", 1.3, style.DESIGN))
        if report.facts:
            yield self.facts(Facts(report.facts))
        answer = [paragraph(sentence_markup(self.fonts.markup(report.answer)), _ANSWER)]
        if report.pointer:
            answer.append(self.text(report.pointer, _style(8, style.CAUTION, spaceBefore=3), BOLD))
        yield _panel(answer, 8, ("BACKGROUND", style.FAINT))

    def with_first_page_filled(self, sections: list[Section]) -> list[Section]:
        """Make the main figure shorter to fit; if it cannot, let the cautions take its place."""
        results, *others = sections
        figures = (at for at, b in enumerate(results.blocks) if isinstance(b, NumberedChart))
        if (at := next(figures, None)) is None:
            return sections
        before, (figure, *after) = results.blocks[:at], results.blocks[at:]
        if sum(len(block.rows) for block in before if isinstance(block, Listing)) > _LONG_TABLE:
            return sections
        parts = [*self.opening(), *self.parts(replace(results, blocks=[*before, figure]))]
        over = sum(map(_depth, parts)) - self.depth
        if over <= _MOST_SHORTER and isinstance(figure, NumberedChart):
            figure = replace(figure, shorter=max(over, 0.0))
            return [replace(results, blocks=[*before, figure, *after]), *others]
        ahead = [section for section in others if section.key in ("warnings", "exclusions")]
        if not (before and ahead):
            return sections
        rest = Section("figure", "Results, continued", [figure, *after])
        return [replace(results, blocks=before), *ahead, rest, *others[len(ahead) :]]

    def heading(self, section: Section) -> list[Any]:
        return [self.text(section.title, _HEADING, BOLD), _rule(0.5, style.RULE, 2, 5)]

    def parts(self, section: Section) -> list[Any]:
        return self.heading(section) + [part for b in section.blocks for part in self.block(b)]

    def section(self, section: Section) -> Iterator[Any]:
        """The section, free to break between blocks and within long tables."""
        heading = self.heading(section)
        for block, following in pairwise([*section.blocks, ""]):
            parts = [*heading, *self.block(block)]
            # Equations stay with the words that lead to them.
            heading = parts if isinstance(following, Equation) else []
            if heading:
                continue
            if isinstance(block, Listing) and len(block.rows) > _SHORT_TABLE:
                yield from (CondPageBreak(130), *parts)
            else:
                yield KeepTogether(parts)

    def block(self, block: Block) -> Iterator[Any]:
        match block:
            case Listing():
                if block.title:
                    yield self.text(block.title, _TABLE_TITLE, BOLD)
                yield from tables(block.trimmed(), self.fonts, WIDTH)
                if block.note:
                    yield self.text(block.note, _NOTE)
                yield Spacer(0, 5)
            case NumberedChart(number, chart, shorter):
                if (key := (number, shorter)) not in self._pictures:
                    self._pictures[key] = picture(chart, main=number == 1, shorter=shorter)
                yield PlacedPicture(self._pictures[key], self.fonts)
                lead = f"Figure {number}. {chart.title.rstrip('.')}."
                yield from (self.text(chart.caption, _NOTE, lead=lead), Spacer(0, 6))
            case Notice(_, message):
                parts = [self.text(message, _FACT)]
                edge = ("LINEBEFORE", 2, style.CAUTION, 0)
                yield _panel(parts, 5, ("BACKGROUND", style.CAUTION_TINT), edge)
            case Facts():
                yield self.facts(block)
            case Equation():
                escaped = self.fonts.markup(with_signs(block.text), MATHS)
                yield paragraph(equation_markup(escaped), _EQUATION)
            case str():
                yield self.text(block, _TEXT)

    def facts(self, facts: Facts, width: float = WIDTH, font: str = BODY) -> Any:
        rows = [
            [
                self.text(fact.label, _LABEL),
                self.typed(fact.text, *((_LITERAL, MONO) if fact.literal else (_FACT, font))),
            ]
            for fact in facts.items
        ]
        look = _everywhere(("VALIGN", "TOP"), *_padding(0, 1))
        widths = [_FACT_LABEL, width - _FACT_LABEL]
        return Table(rows, widths, style=look, splitInRow=60, spaceAfter=8)

    def signatures(self) -> list[Any]:
        gap = 18
        roles = [cell for role in SIGNATORIES for cell in (self.text(role, _FACT, BOLD), "")]
        asked = [self.text("Name, date and signature", _NOTE), ""] * len(SIGNATORIES)
        widths = [(WIDTH + gap) / len(SIGNATORIES) - gap, gap] * len(SIGNATORIES)
        look = _everywhere(("VALIGN", "TOP"), *_padding(0, 2))
        look += [("LINEABOVE", (i, 1), (i, 1), 0.5, style.INK) for i in range(0, len(roles), 2)]
        table = Table([roles[:-1], asked[:-1]], widths[:-1], [42, 14], style=look, splitByRow=0)
        return [Spacer(0, 16), table, Spacer(0, 8), self.text(self.report.closing, _NOTE)]

    def margins(self, canvas: Any, document: Any) -> None:
        canvas.saveState()
        canvas.setFillColor(style.MUTED)
        title = shortened(self.report.running_title, 7, WIDTH - 80)
        write(canvas, self.left, 34, self.fonts.runs(title), 7)
        right = self.left + WIDTH - 9
        canvas.setFont(BODY, 7)
        canvas.drawRightString(right, 34, f"Page {document.page} of ")
        if self.report.details.simulated:
            canvas.setFillColor(style.DESIGN)
            canvas.setFont(BOLD, 7.5)
            canvas.drawRightString(self.left + WIDTH, self.paper[1] - 36, "SIMULATED DATA")
        canvas.translate(right, 34)
        canvas.doForm("pages")
        canvas.restoreState()


def _texts(block: Block) -> list[str]:
    match block:
        case Listing():
            cells = [cell for row in block.rows for cell in row if isinstance(cell, str)]
            return [block.title, block.note, *block.columns, *cells]
        case NumberedChart(_, chart):
            return [chart.title, chart.caption, *texts(chart)]
        case Notice():
            return [block.message]
        case Facts():
            return [fact.text for fact in block.items]
        case Equation():
            return [block.text]
    return [block]


def _depth(part: Any) -> float:
    return float(part.wrap(WIDTH, 1e6)[1] + part.getSpaceBefore() + part.getSpaceAfter())


def _rule(weight: float, colour: str, before: float, after: float) -> Any:
    return HRFlowable("100%", weight, "butt", colour, spaceBefore=before, spaceAfter=after)


def _everywhere(*commands: tuple[Any, ...]) -> list[tuple[Any, ...]]:
    return [(name, (0, 0), (-1, -1), *rest) for name, *rest in (("FONT", BODY), *commands)]


def _padding(across: float, down: float) -> list[tuple[str, float]]:
    sides = {"LEFT": across, "RIGHT": across, "TOP": down, "BOTTOM": down}
    return [(f"{side}PADDING", length) for side, length in sides.items()]


def _panel(parts: list[Any], pad: float, *look: tuple[Any, ...]) -> Any:
    commands = _everywhere(*look, *_padding(9, pad))
    return Table([[parts]], [WIDTH], style=commands, splitInRow=60, spaceAfter=6)
