"""Writing a result to a file, in the format that the file's suffix names."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from fitlab.curves.base import Entry
from fitlab.errors import InputError
from fitlab.files import PathLike, digest_of, guarded, write_bytes
from fitlab.reporting.details import Details, details_from
from fitlab.reporting.outline import Outline, outline
from fitlab.summary import Notice, Result

# Each module has `render(Outline) -> (bytes, warnings)`, and is imported only when it is used.
_FORMATS = {
    ".html": "html",
    ".pdf": "pdf",
    ".svg": "figure.svg",
    ".png": "figure.png",
    ".xlsx": "xlsx",
}


def check_format(path: PathLike) -> None:
    """Refuse a path that no report can be written to, before any work is done for it."""
    target = Path(path)
    if target.suffix.lower() not in _FORMATS:
        raise InputError(
            f"the name of a report must end in one of {', '.join(_FORMATS)}.", file=str(path)
        )


def write_report(
    result: Result | Entry,
    path: PathLike,
    *,
    details: Details | None = None,
    about: Mapping[str, Any] | None = None,
    display_unit: str | Sequence[str] | None = None,
) -> tuple[Notice, ...]:
    """Write a result as a report (.html, .pdf), a figure (.svg, .png) or tables (.xlsx).

    Parameters
    ----------
    result : Result or Entry
        A fit, a count, an assessment, or an entry of a library.
    path : str or Path
        Its suffix chooses the format. A figure is the main one, unless the file is named after
        another: `weld.residuals.png`.
    details : Details, optional
        The heading and the provenance, all in one.
    about : mapping, optional
        What the report says of itself: title, material, operator, conditions, notes, laboratory,
        address, logo (a PNG or JPEG file), customer, report_number, revision, tested, issued,
        paper ("a4" or "letter"). These overrule `details` and a case file's own.
    display_unit : str or sequence of str, optional
        Units in which to show the values, such as "ksi", "in", "kN" or "%".

    Returns
    -------
    tuple of Notice
        The warnings about the file itself, such as a missing font.

    Examples
    --------
    >>> import fitlab, tempfile
    >>> fit = fitlab.fit_sn("raw_data/sppv235-smooth/tests.csv")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     about = {"report_number": "24-117"}
    ...     fitlab.write_report(fit, f"{folder}/smooth.xlsx", about=about, display_unit="ksi")
    ()
    """
    check_format(path)
    target = Path(path)
    given = details_from(about, display_unit, "about").over(details or Details())
    contents = outline(result, given, Path(target.stem).suffix[1:])
    data, warnings = rendered(contents, target.suffix)
    # A result knows its files by their hashes, wherever they lie.
    made_from = {source.sha256 for source in contents.summary.sources if source.file == target.name}
    is_input = made_from and target.is_file() and digest_of(target) in made_from
    with guarded(inputs=[target] if is_input else []) as gate:
        write_bytes(target, data)
    return (*warnings, *(Notice("replaced-file", message) for message in gate.kept))


def rendered(report: Outline, suffix: str) -> tuple[bytes, tuple[Notice, ...]]:
    """The content of a file in that format, and the warnings about it."""
    data, warnings = import_module(f"fitlab.reporting.{_FORMATS[suffix.lower()]}").render(report)
    return data, tuple(warnings)
