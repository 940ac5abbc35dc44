"""What a report says about a result that the result does not know, and in which units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, TypedDict

from fitlab.errors import InputError, suggestion
from fitlab.options import Option, checked_value, declared_keys
from fitlab.summary import Source
from fitlab.summary.display import DisplayUnits

Paper: TypeAlias = Literal["a4", "letter"]


class About(TypedDict, total=False):
    """The keys that `--about`, a recipe, a case file and library.toml share."""

    title: Annotated[str, Option("The heading of the report.")]
    material: Annotated[str, Option("What was tested.")]
    operator: Annotated[str, Option("Who tested it.")]
    conditions: Annotated[str, Option("How it was tested, and to which standard.")]
    notes: Annotated[str, Option("Anything else that a reader should know.")]
    laboratory: Annotated[str, Option("The laboratory that issues the report.")]
    address: Annotated[str, Option("Its address.")]
    logo: Annotated[Path, Option("Its logo: a PNG or JPEG file.")]
    customer: Annotated[str, Option("The customer's name and address.")]
    report_number: Annotated[str, Option("The number that stands on every page.")]
    revision: Annotated[str, Option("The revision of the report.")]
    tested: Annotated[str, Option("When the tests were run.")]
    issued: Annotated[str, Option("When the report is issued.")]
    paper: Annotated[Paper, Option("The size of the pages.")]
    simulated: Annotated[bool, Option("Whether the data are simulated.")]
    display_unit: Annotated[Sequence[str], Option("The units to show.")]


@dataclass(frozen=True)
class Details:
    """The heading, provenance and units of a report. Whatever is not given is left out.

    Attributes
    ----------
    title, material, operator, conditions, notes, simulated
        What was tested, by whom and how.
    source : str
        The literature that the data come from.
    command : str
        The command that repeats the work.
    files : tuple of Source
        Stand in for the result's own sources, where it was made from a reduction of them.
    laboratory, address, logo, customer, report_number, revision, tested, issued, paper
        What an issued report bears. Dates are text, and are printed as given.
    display_unit : sequence of str
        The units to show, such as "ksi" and "in".
    """

    title: str | None = None
    material: str | None = None
    operator: str | None = None
    conditions: str | None = None
    notes: str | None = None
    simulated: bool = False
    source: str | None = None
    command: str | None = None
    files: tuple[Source, ...] = ()
    laboratory: str | None = None
    address: str | None = None
    logo: Path | None = None
    customer: str | None = None
    report_number: str | None = None
    revision: str | None = None
    tested: str | None = None
    issued: str | None = None
    paper: Paper | None = None
    display_unit: Sequence[str] = ()

    @property
    def units(self) -> DisplayUnits:
        """The units in which quantities are shown."""
        return DisplayUnits.of(self.display_unit)

    def over(self, defaults: "Details") -> "Details":
        """These details, with `defaults` for those not given. A unit displaces only its kind."""
        given = {name: value for name, value in vars(self).items() if value or value == ""}
        units = {**defaults.units.chosen, **self.units.chosen}
        given["display_unit"] = tuple(unit.symbol for unit in units.values())
        return replace(defaults, **given)


def details_from(
    about: Mapping[str, Any] | None,
    display_unit: str | Sequence[str] | None = None,
    place: str = "--about",
) -> Details:
    """Check what a user gave, and the logo that it names. `place` is for the messages."""
    if not isinstance(about, Mapping | None):
        raise InputError('about must be a mapping, such as {"customer": "Acme"}.')
    kinds = {item.name: item.type for item in declared_keys(About)}
    given: dict[str, Any] = {}
    for typed, value in (about or {}).items():
        if (key := str(typed).replace("-", "_")) not in kinds:
            raise InputError(f'{place}: unknown key "{typed}". {suggestion(key, kinds)}')
        if isinstance(value, str) and key in ("paper", "simulated"):
            value = {"true": True, "false": False}.get(value.lower(), value.lower())
        if value is not None:
            given[key] = checked_value(value, kinds[key], f"{place}: {key}")
    if given.get("logo"):
        from fitlab.reporting.logo import read_logo

        given["logo"] = Path(given["logo"])
        read_logo(given["logo"])
    units = checked_value(display_unit, kinds["display_unit"], "--display-unit")
    return Details(display_unit=units).over(Details(**given))


def details_of(result: object) -> Details:
    """What a result's case file says of its report."""
    return Details(**getattr(result, "about", {}))
