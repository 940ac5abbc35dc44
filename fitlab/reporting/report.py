"""Writing a result to a file, in the format that the file's suffix names."""

from importlib import import_module
from pathlib import Path

from fitlab.curves.base import Entry
from fitlab.errors import InputError
from fitlab.files import PathLike, replacing
from fitlab.reporting.details import Details
from fitlab.reporting.outline import outline
from fitlab.summary import Notice, Result

# Each module has `render(Outline) -> (bytes, warnings)`, and is imported only when it is used.
_FORMATS = {
    ".html": "page",
    ".pdf": "pdf",
    ".svg": "figure.svg",
    ".png": "figure.png",
    ".xlsx": "workbook",
}


def check_format(path: PathLike) -> None:
    """Refuse a path that no report can be written to, before any work is done for it."""
    target = Path(path)
    if target.suffix.lower() not in _FORMATS:
        raise InputError(
            f"the name of a report must end in one of {', '.join(_FORMATS)}.", file=str(path)
        )


def write_report(
    result: Result | Entry, path: PathLike, *, details: Details | None = None
) -> tuple[Notice, ...]:
    """Write `result` as a report (.html, .pdf), a figure (.svg, .png) or tables (.xlsx).

    A figure is the main one, unless the file is named after another: `weld.residuals.png`.
    Returns the warnings about the file itself, such as a missing font.
    """
    check_format(path)
    target = Path(path)
    contents = outline(result, details or Details(), Path(target.stem).suffix[1:])
    renderer = import_module(f"fitlab.reporting.{_FORMATS[target.suffix.lower()]}")
    data, warnings = renderer.render(contents)
    with replacing(target) as partial:
        partial.write_bytes(data)
    return tuple(warnings)
