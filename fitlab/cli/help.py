"""A command's `--help`, with its options under their subjects."""

from typing import Any

from typer.core import TyperArgument, TyperCommand

_LONG = 12
OUTPUT = "Output"


class GroupedCommand(TyperCommand):
    """Typer groups options only through Rich, which is slow to load and draws boxes."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for item in parameters:
            subject = getattr(item, "rich_help_panel", None)
            if item.name in ("output", "help"):
                subject = OUTPUT
            if isinstance(item, TyperArgument):
                subject = "Arguments"
            elif not subject or len(parameters) <= _LONG:
                subject = "Options"
            if record := item.get_help_record(ctx):
                sections.setdefault(subject, []).append(record)
        for subject in sorted(filter(sections.get, sections), key=lambda name: name == OUTPUT):
            with formatter.section(subject):
                formatter.write_dl(sections[subject])
