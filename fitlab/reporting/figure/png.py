"""One figure as a PNG, fine enough to print."""

from io import BytesIO

from fitlab.reporting.figure.draw import compose, house_style, texts
from fitlab.reporting.figure.fonts import lettering_for
from fitlab.reporting.outline import Outline
from fitlab.summary import Notice


def render(report: Outline) -> tuple[bytes, tuple[Notice, ...]]:
    """The report's single chart at 300 dots to the inch."""
    chart = report.single_chart()
    lettering = lettering_for([*texts(chart), report.details.title or ""])
    buffer = BytesIO()
    with house_style():
        figure = compose(chart, lettering, details=report.details).figure
        figure.savefig(buffer, format="png", dpi=300, metadata={"Software": "fitlab"})
    return buffer.getvalue(), lettering.warnings()
