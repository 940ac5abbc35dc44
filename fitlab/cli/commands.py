"""The Typer application, generated from the table of jobs."""

import inspect
import json
import shutil
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fitlab.cli.console import complain
from fitlab.cli.help import OUTPUT, GroupedCommand
from fitlab.cli.parameters import arguments_of, files_meant, keywords_from, parameter_for
from fitlab.errors import FitlabWarning, InputError, command_line
from fitlab.files import Gate, guarded
from fitlab.options import WRITTEN, Declared, Option, declared_options
from fitlab.version import __version__
from fitlab.workflows.jobs import GROUPS, JOBS, Job

if TYPE_CHECKING:
    from fitlab.cli.heading import ReportHeading
    from fitlab.reporting.details import Details
    from fitlab.summary import Notice, Result

_PURPOSE = """Fatigue test records and logs to design curves, reports and assessments.

\b
Examples:
  fitlab fit sn results.xlsx --report results.html
  fitlab init lab --examples
  fitlab build lab"""
_JSON = Declared(
    "json", bool, False, Option("Print the result as one JSON object.", subject=OUTPUT)
)
_REPORT = Declared(
    "report",
    Sequence[Path],
    None,
    Option("Write a .html, .pdf, .xlsx, .svg or .png.", "FILE", subject=OUTPUT),
)
_DISPLAY_UNIT = Declared(
    "display_unit",
    Sequence[str],
    None,
    Option(
        "Show values in this unit, such as ksi, in, kN or %. Repeatable. A bare number that you "
        "type is still in MPa or mm, and so is --json.",
        "UNIT",
        subject=OUTPUT,
    ),
)
_ABOUT = Declared(
    "about",
    Mapping[str, str],
    None,
    Option(
        "What the report says of itself: title, material, operator, conditions, notes, "
        "laboratory, address, logo, customer, report_number, revision, tested, issued, paper "
        "(a4 or letter).",
        "KEY=VALUE",
        subject=OUTPUT,
    ),
)
_LIBRARY = Declared(
    "library", Path, None, Option("The library that holds named curves (default: fitted).", "DIR")
)


def application(words: Sequence[str]) -> typer.Typer:
    """Only the command that `words` name is loaded; the others lend their line of help."""
    app = _group(_PURPOSE)
    app.callback()(_root)
    groups = {"": app}
    for name, job in JOBS.items():
        group, _, command = name.rpartition(" ")
        if group not in groups:
            groups[group] = _group(GROUPS[group])
            app.add_typer(groups[group], name=group)
        chosen = name.split() == list(words[: len(name.split())])
        groups[group].command(
            command,
            cls=GroupedCommand,
            short_help=job.purpose,
            epilog=f"\b\nExample:\n  fitlab {name} {job.example}",
        )(_command(job, words) if chosen else _misplaced)
    return app


def _group(purpose: str) -> typer.Typer:
    return typer.Typer(
        help=purpose,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fitlab {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    """Carries the options that come before a command."""


def _misplaced() -> None:
    raise InputError("Write the command first, and its files and options after it.")


def _command(job: Job, words: Sequence[str]) -> Callable[..., None]:
    function = job.load()
    arguments = arguments_of(function, job.arguments)
    declared = declared_options(function)
    common = [_REPORT, _ABOUT, _DISPLAY_UNIT, _JSON] if job.reports else [_JSON]
    if any(item.option.entry for item in declared):
        common.insert(0, _LIBRARY)
    if inspect.signature(function).return_annotation is None:
        common = []

    def run(**values: Any) -> None:
        from fitlab.cli.heading import ReportHeading

        positional = [files_meant(values.pop(argument.name)) for argument in arguments]
        keywords, extra = keywords_from(values, declared), keywords_from(values, common)
        with _gate(positional, keywords, extra) as gate:
            call = partial(_call, job, positional, keywords, extra)
            heading = ReportHeading.of(extra, positional, _repeating(words))
            raise typer.Exit(_present(call, extra, heading, gate.kept if gate else ()))

    options = [parameter_for(item) for item in (*declared, *common)]
    run.__signature__ = inspect.Signature([*arguments, *options])  # type: ignore[attr-defined]
    run.__annotations__ = {item.name: item.annotation for item in (*arguments, *options)}
    run.__doc__ = (inspect.getdoc(function) or job.purpose).split("\n\n")[0]
    return run


def _repeating(words: Sequence[str]) -> str:
    """The command without what only says where its result goes, or stands on its first page."""
    kept = [
        word
        for before, word in pairwise(["", *words])
        if before not in ("--report", "--about")
        and word.partition("=")[0] not in ("--report", "--about", "--json")
    ]
    return command_line(["fitlab", *kept])


def _gate(
    positional: list[Any], keywords: dict[str, Any], extra: dict[str, Any]
) -> AbstractContextManager[Gate | None]:
    """One gate for the job and its reports, so that neither overwrites what the other uses."""
    outputs = [*filter(None, map(keywords.get, WRITTEN)), *extra.get("report", ())]
    values = [*positional, *(value for key, value in keywords.items() if key not in WRITTEN)]
    given = [item for value in values for item in (value if isinstance(value, list) else [value])]
    inputs = [item for item in given if isinstance(item, Path)]
    return guarded(inputs=inputs, outputs=outputs) if outputs else nullcontext()


def _call(
    job: Job, positional: list[Any], keywords: dict[str, Any], extra: dict[str, Any]
) -> "Result | None":
    if job.entry_names(keywords):
        from fitlab.library.library import load_library

        keywords = job.resolved(keywords, load_library(extra.get("library")))
    result: Result | None = job.load()(*positional, **keywords)
    return result


def _present(
    call: Callable[[], "Result | None"],
    extra: dict[str, Any],
    heading: "ReportHeading",
    kept: Sequence[str],
) -> int:
    """Run the job, write its reports, and print it. `kept` grows as files are moved aside."""
    from fitlab.summary import Notice
    from fitlab.summary.plain import as_text, warning_text

    reports = extra.get("report", ())
    if reports:
        from fitlab.reporting.report import check_format

        for path in reports:
            check_format(path)
    with warnings.catch_warnings():
        # Results carry these as notices.
        warnings.simplefilter("ignore", FitlabWarning)
        if (result := call()) is None:
            return 0
        details = heading.of_result(result)
        notices = _write_reports(result, reports, details) if reports else []
        notices = list(dict.fromkeys([*notices, *(Notice("replaced-file", text) for text in kept)]))
        if extra.get("json"):
            data = result.to_dict()
            data["warnings"] += [n.to_dict() for n in notices if n not in result.warnings]
            print(json.dumps(data, allow_nan=False, indent=2))
        else:
            width = min(shutil.get_terminal_size((101, 0))[0] - 1, 100)
            print(as_text(details.units.summary(summary := result.summary()), width))
            for notice in (n for n in notices if n not in summary.warnings):
                print(warning_text(notice, width))
            for path in reports:
                print(f"Wrote {path}")
    for message in result.errors:
        complain(f"Error: {message}")
    return result.exit_status


def _write_reports(result: "Result", paths: Sequence[Path], details: "Details") -> list["Notice"]:
    from fitlab.reporting.report import write_report

    written = (write_report(result, path, details=details) for path in paths)
    return list(dict.fromkeys(notice for notices in written for notice in notices))
