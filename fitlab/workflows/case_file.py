"""A case as it is typed or posted: checked, with its variants and the flags laid over it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypedDict

from fitlab.assessment.catalogue import FORMULAS
from fitlab.assessment.factors import KF_SOURCES
from fitlab.assessment.loads import LEVELS, is_inline
from fitlab.assessment.options import Settings
from fitlab.errors import InputError
from fitlab.files import PathLike, read_toml, sha256
from fitlab.ingest.reading import Reading
from fitlab.options import Declared, Option, declared_keys
from fitlab.reduction.cleaning import Despike, Detrend, LowPass
from fitlab.reduction.conversion import Area, BridgeType, GaugeFactor, Modulus, Scale, Zero
from fitlab.reduction.sources import expanded
from fitlab.reporting.details import About
from fitlab.signals.cycles import Residue
from fitlab.summary import Source
from fitlab.units import Quantity
from fitlab.workflows.settings import FORMAT_VERSION, about_in, checked, known_keys


class CurveAndLoad(TypedDict, total=False):
    """The curve, and a load that needs no file."""

    curve: Annotated[str | None, Option("The curve, such as en1993/71.", "NAME")]
    amplitude: Annotated[Quantity | None, Option("A constant stress amplitude.", "MPA")]
    range: Annotated[Quantity | None, Option("A constant stress range.", "MPA")]
    maximum: Annotated[Quantity | None, Option("The highest stress of the cycle.", "MPA")]
    minimum: Annotated[Quantity | None, Option("The lowest stress of the cycle.", "MPA")]
    mean: Annotated[Quantity | None, Option("The mean stress of the cycle.", "MPA")]
    history: Annotated[
        Sequence[Quantity] | None, Option("The next stress of a history that repeats.", "MPA")
    ]
    duty: Annotated[str | None, Option("A published duty, for the number of repeats.", "NAME")]
    notch: Annotated[str | None, Option("A published calibration, for Kf from Kt.", "NAME")]
    cyclic_curve: Annotated[
        str | None, Option("The strain-life curve that lends its stress-strain curve.", "NAME")
    ]


class Counting(TypedDict, total=False):
    """How logs become cycles of stress."""

    channel: Annotated[str | None, Option("The channel of the logs, of several.", "NAME")]
    residue: Annotated[
        Residue | None, Option("What becomes of open cycles (default: half; a history repeats).")
    ]
    gate: Annotated[float | None, Option("Leave out smaller ranges of the logs.", "MPA")]
    area: Area
    modulus: Modulus
    gauge_factor: GaugeFactor
    bridge: BridgeType
    scale: Scale
    zero: Zero
    despike: Despike
    detrend: Detrend
    low_pass: LowPass


class LoadFiles(TypedDict, total=False):
    """A load in files."""

    spectrum: Annotated[
        Path | None, Option("A table of stress_range or stress_amplitude, and count.", "FILE")
    ]
    log: Annotated[Sequence[Path] | None, Option("A log; several are one history.", "FILE")]


class CaseOptions(CurveAndLoad, LoadFiles, Settings, Counting, Reading, total=False):
    """The flags of `fitlab assess`, which are also the keys of a case file."""


ENTRY_KEYS = ("curve", "cyclic_curve", "notch", "duty")
LOAD_KEYS = ("spectrum", "log", "history", "load")
COUNTING_KEYS = tuple(Counting.__annotations__)
READING_KEYS = tuple(Reading.__annotations__)
FORMULA_KEYS = tuple(
    dict.fromkeys(f.gives for f in FORMULAS.values() if f.gives and f.gives != "stress")
)

# A later value of a key on the left takes the place of the earlier keys on the right.
_DISPLACES = (
    (("spectrum",), (*LOAD_KEYS, *LEVELS, *COUNTING_KEYS)),
    (("log",), (*LOAD_KEYS, *LEVELS)),
    (("history",), (*LOAD_KEYS, *LEVELS, *COUNTING_KEYS, *READING_KEYS)),
    (("load",), ("spectrum", "log", "history", *LEVELS, *COUNTING_KEYS, *READING_KEYS)),
    (("amplitude", "range", "maximum", "minimum"), (*LOAD_KEYS, *COUNTING_KEYS, *READING_KEYS)),
    (("amplitude", "range"), ("amplitude", "range")),
    (("repeats",), ("duty",)),
    (("duty",), ("repeats", "rate", "duration")),
    (("rate", "duration"), ("duty", "rate", "duration")),
    (KF_SOURCES, KF_SOURCES),
    (("kf", "notch"), ("peterson_length",)),
)


@dataclass(frozen=True)
class Case:
    """One or more assessments, each under its name, and formulas to show beside them."""

    variants: Mapping[str, Mapping[str, Any]]
    calculations: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    about: Mapping[str, Any] = field(default_factory=dict)
    source: Source | None = None

    @property
    def entries(self) -> tuple[str, ...]:
        """The library entries that it names."""
        names = (options.get(key) for options in self.variants.values() for key in ENTRY_KEYS)
        return tuple(dict.fromkeys(name for name in names if isinstance(name, str)))

    @property
    def files(self) -> tuple[Path, ...]:
        """The spectra, logs and saved readings that it reads."""
        found: list[Any] = []
        for options in self.variants.values():
            found += [
                options.get("spectrum"),
                options.get("reading"),
                *(expanded(options["log"]) if "log" in options else ()),
            ]
        return tuple(dict.fromkeys(file for file in found if isinstance(file, Path)))


@cache
def case_keys() -> dict[str, Declared]:
    """The options of a case, by name."""
    return {item.name: item for item in declared_keys(CaseOptions)}


def load_case(path: PathLike, flags: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file. `flags` overrule it."""
    file = Path(path)
    if file.suffix.lower() != ".toml" and file.is_file():
        raise InputError(
            "a case is a .toml file. Give a load with --spectrum FILE or --log FILE; for several "
            "logs, repeat --log or name their folder.",
            file=str(file),
        )
    case = parse_case(read_toml(file), str(file), file.parent, flags)
    return replace(case, source=Source(file.name, sha256(file)))


def parse_case(
    table: Mapping[str, Any], place: str, folder: Path, flags: Mapping[str, Any] | None = None
) -> Case:
    """`table` is a whole case file. Paths start from `folder`, and `flags` overrule the file."""
    special = ("format", "kind", *About.__annotations__, "calculate", "case")
    known_keys(table, (*case_keys(), "load", *special), place)
    _check_kind(table, place)
    about = about_in(table, place, folder)
    shared = _options({k: v for k, v in table.items() if k not in special}, place, folder)
    calculations = _tables(table.get("calculate", {}), f"{place}: calculate")
    listed = table.get("case", [])
    if not isinstance(listed, list) or not all(isinstance(item, Mapping) for item in listed):
        raise InputError(f"{place}: each case starts with [[case]], in double brackets.")
    variants = {"": shared} if not listed and (shared or flags or not calculations) else {}
    for number, item in enumerate(listed, 1):
        name = str(item.get("name", f"case {number}"))
        if not name or name in variants:
            raise InputError(f'{place}: each case needs a name of its own, unlike "{name}".')
        own = {key: value for key, value in item.items() if key != "name"}
        variants[name] = overlaid(shared, _options(own, f'{place}, case "{name}"', folder))
    return Case({k: overlaid(v, flags or {}) for k, v in variants.items()}, calculations, about)


def overlaid(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """`later` over `earlier`, without the earlier keys that say the same thing in another way."""
    gone = {key for causes, keys in _DISPLACES if later.keys() & causes for key in keys}
    if later.keys() & {"amplitude", "range"} and earlier.keys() >= {"maximum", "minimum"}:
        gone |= {"maximum", "minimum"}
    if later.keys() >= {"maximum", "minimum"}:
        gone |= set(LEVELS)
    timing = {"repeats", "design_life"}
    if later.keys() & timing and {**earlier, **later}.keys() & {"rate", "duration"}:
        gone |= timing
    if later.get("mean_stress", earlier.get("mean_stress")) != earlier.get("mean_stress"):
        gone |= {"walker_exponent", "fatigue_strength_coefficient"}
    return _merged({k: v for k, v in earlier.items() if k not in gone or k in later}, later)


def _merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**earlier, **later}
    for key in (earlier.keys() & later.keys()) - {"spectrum"}:
        old, new = earlier[key], later[key]
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            same = new.get("formula", old.get("formula")) == old.get("formula")
            merged[key] = _merged(old, new) if same else new
    return merged


def _check_kind(table: Mapping[str, Any], place: str) -> None:
    if (found := table.get("format", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"{place}: format = {found!r}, but this fitlab reads format {FORMAT_VERSION}. "
            "Correct it, or upgrade fitlab."
        )
    if (kind := table.get("kind", "assessment")) != "assessment":
        raise InputError(
            f'{place}: this is a recipe of kind "{kind}", not an assessment. Run `fitlab build`.'
        )


def _options(table: Mapping[str, Any], place: str, folder: Path) -> dict[str, Any]:
    """Tables and long lists are checked where they are used; the rest by their declarations."""
    known_keys(table, (*case_keys(), "load"), place)
    inline = {
        key: value
        for key, value in table.items()
        if key == "history"
        or (key == "spectrum" and is_inline(value))
        or (key in FORMULA_KEYS and isinstance(value, Mapping))
    }
    if "load" in table:
        inline["load"] = _tables(table["load"], f"{place}: load")
    plain = {key: value for key, value in table.items() if key not in inline}
    return checked(plain, case_keys().values(), place, folder) | inline


def _tables(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(v, Mapping) for v in value.values()):
        key = place.rpartition(" ")[2]
        raise InputError(f"{place} holds named tables, each under a heading like [{key}.first].")
    return dict(value)
