"""The page that lists a project's reports, and lays its curves over one another."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from markupsafe import Markup

from fitlab.files import PathLike, write_text
from fitlab.reporting.details import Details
from fitlab.reporting.figure.thumbnail import thumbnail
from fitlab.reporting.html import filled
from fitlab.reporting.outline import legible, outline
from fitlab.summary import Listing, Result, Summary
from fitlab.summary.chart import Chart

_MOST_VALUES = 4
# Cards come back from a cache on disk, so a thumbnail is trusted only if it is one of ours.
_SKETCH = re.compile(
    r'<svg viewBox="[\d ]+"( (aria-hidden|fill|stroke-line\w+)="\w+")*>'
    r'(<path d="[Mh\d -]+" stroke="#\w+" stroke-width="[\d.]+"/>)*</svg>'
)


def index_card(
    name: str, result: Result, href: str, details: Details | None = None, *, kind: str = ""
) -> dict[str, Any]:
    """What the index says of one report, as plain JSON data.

    `href` is the report's path from the index. Cards of one `kind` are listed under that
    heading, which is the title of the result unless given.
    """
    report = outline(result, details or Details())
    summary = report.summary
    # The index is the laboratory's own page, so these keep their advice.
    cautions = [notice for notice in summary.warnings if notice.level == "caution"]
    return {
        "name": legible(name),
        "href": href,
        "kind": legible(kind or summary.title),
        "title": legible(report.details.title or ""),
        "material": legible(report.details.material or ""),
        "simulated": report.details.simulated,
        "answer": legible(summary.answer),
        "values": _key_values(summary),
        "warnings": [{"code": w.code, "message": legible(w.message)} for w in cautions],
        "thumbnail": thumbnail(report.charts[0]) if report.charts else "",
    }


def write_index(
    path: PathLike,
    title: str,
    cards: Sequence[Mapping[str, Any]],
    overlays: Sequence[Chart] = (),
    failures: Mapping[str, str] | None = None,
) -> None:
    """Write the index. `failures` says, by name, why an entry has no report."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for card in cards:
        sketch = Markup(card["thumbnail"]) if _SKETCH.fullmatch(card["thumbnail"]) else ""
        link = quote(card["href"], errors="surrogateescape")
        groups.setdefault(card["kind"], []).append({**card, "thumbnail": sketch, "href": link})
    contents = {"groups": groups, "cards": cards, "overlays": overlays, "failures": failures or {}}
    write_text(path, filled("index.html", title=title, **contents))


def _key_values(summary: Summary) -> list[list[str]]:
    """The first parameters; or, of a result that has none, the start of its first table."""
    listing = next((x for x in (summary.parameters, *summary.values) if x and x.rows), None)
    if listing is None:
        return []
    rows = Listing("", listing.columns, listing.rows[:_MOST_VALUES], digits=listing.digits)
    texts = rows.text_rows()
    of_parameters = listing is summary.parameters
    if len(listing.columns) > 1 and not rows.numeric()[0] and (of_parameters or len(texts) > 1):
        pairs = [row[:2] for row in texts]
        if len(listing.columns) > 2 and not of_parameters:
            pairs[0][0] = f"{listing.columns[1]}: {pairs[0][0]}"
    else:
        pairs = [list(pair) for pair in zip(listing.columns, texts[0], strict=True)]
    return [list(map(legible, pair)) for pair in pairs[:_MOST_VALUES] if pair[1] != "-"]
