"""`library export`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from fitlab.curves.curve import Curve
from fitlab.curves.line import Basis
from fitlab.curves.piecewise import Piecewise
from fitlab.curves.strain_life import StrainLife
from fitlab.errors import CurveError, InputError, some_of
from fitlab.library.browse import LibraryFolder
from fitlab.library.export.chosen import Chosen
from fitlab.library.library import Library, load_library
from fitlab.library.schema import Published
from fitlab.options import Option, checked_options
from fitlab.summary import Cell, Listing, Notice, Result, Summary, labelled
from fitlab.tables import check_suffix
from fitlab.units import Quantity, quantity

Format: TypeAlias = Literal[
    "csv", "xlsx", "parquet", "constants", "pylife", "fatpack", "nastran", "ansys"
]

_TABLE = ("table", "Interpolate between rows in log-log.")
# Each format's module, which has `convert` and `write`, and what the file's reader must know.
_TARGETS = {
    "csv": _TABLE,
    "xlsx": _TABLE,
    "parquet": _TABLE,
    "constants": (
        "constants",
        "Each row has its equation. Stress is in MPa, and strain a fraction.",
    ),
    "pylife": ("pylife", "Stress is an amplitude. Evaluate at the stored failure_probability."),
    "fatpack": ("fatpack", "Stress is a range. Make the class from Sc, then set its attributes."),
    "nastran": ("nastran", "Stress is a range in MPa; set CNVRT if the model uses another unit."),
    "ansys": ("ansys", "Stress is an amplitude in MPa. Choose log-log interpolation."),
}
_BLIND_TO_RATIO = ("ansys", "pylife", "fatpack")
_MOST_ID = 100_000_000


@checked_options
def export_entries(
    names: Sequence[str] | None = None,
    *,
    output: Annotated[Path, Option("The file to write.", "FILE")],
    format: Annotated[Format | None, Option("The target; else the file's suffix decides.")] = None,
    library: LibraryFolder = None,
    survival: Annotated[float | None, Option("Export this survival, not the design line.")] = None,
    confidence: Annotated[float | None, Option("The confidence of a stored design line.")] = None,
    constant_amplitude: Annotated[bool, Option("A standard's constant-amplitude curve.")] = False,
    tensile_strength: Annotated[Quantity | None, Option("Nastran needs it.", "STRESS")] = None,
    material_id: Annotated[
        Sequence[int],
        Option(
            "Nastran: the number of each curve's MAT1, or the first of a run (default: 1).", "N"
        ),
    ] = (),
) -> "Export":
    """Write the named curves, or all of the library's own, for another program.

    A line that the target cannot express is refused, never approximated.
    """
    target = format or check_suffix(output)[1:]
    if _TARGETS[target] is _TABLE and check_suffix(output) != f".{target}":
        raise InputError(
            f"--format {target} needs a name that ends in .{target}.", file=str(output)
        )
    if material_id and target != "nastran":
        raise InputError("--material-id would have no effect here: it belongs to --format nastran.")
    loaded = load_library(library)
    own = [name for name in loaded.published if isinstance(loaded[name], Curve)]
    strength = None if tensile_strength is None else quantity(tensile_strength, "stress", "")
    numbers = _material_ids(material_id, len(names or ()))
    module = import_module(f"{__package__}.{_TARGETS[target][0]}")
    curves: list[Chosen] = []
    converted, warnings = {}, []
    for name in dict.fromkeys(names or own):
        try:
            item = _chosen(loaded, name, target, survival, confidence, constant_amplitude)
            number = numbers[len(curves)] if numbers[1:] else numbers[0] + len(curves)
            item = replace(item, tensile_strength=strength, material_id=number)
            converted[name] = module.convert(item)
        except CurveError as error:
            if names:
                raise
            warnings.append(Notice("not-exported", str(error)))
            continue
        curves.append(item)
        warnings += item.curve.form_notices(constant_amplitude)
    if not curves:
        cause = warnings[0].message if warnings else "Name one, or give --library."
        raise InputError(f"There is no curve to export. {cause}")
    module.write(converted, Path(output))
    return Export(Path(output), target, tuple(curves), (*_gathered(curves), *warnings))


def _material_ids(given: Sequence[int], named: int) -> Sequence[int]:
    if len(given) > 1 and not len(given) == len(set(given)) == named:
        raise InputError("Give one --material-id, or a different one for each curve that is named.")
    if not all(0 < number < _MOST_ID for number in given):
        raise InputError(f"--material-id must be above 0 and below {_MOST_ID:,}.")
    return given or [1]


def _chosen(
    library: Library,
    name: str,
    target: str,
    survival: float | None,
    confidence: float | None,
    constant_amplitude: bool,
) -> Chosen:
    """The line that is meant, with all that the file's reader must be cautioned about."""
    curve, record = library.curve(name).stated(), library.record(name)
    if constant_amplitude and isinstance(curve.model, Piecewise):
        curve = replace(curve, model=curve.model.for_constant_amplitude())
    basis = curve.basis(survival, confidence)
    curve.line(basis.survival, basis.confidence)
    item = Chosen(name, record.title, curve, basis, modulus=_modulus(record))
    cautions = [*library.simulated(name), *curve.notices(basis)]
    if target == "constants" and item.is_bound and survival is None and confidence is None:
        item = replace(item, basis=Basis(0.5))
        text = (
            f'The constants of "{name}" are those of its median: its design line is a confidence '
            "bound, which has none. For a lower line give --survival, and for the design line "
            "--format csv."
        )
        cautions.append(Notice("median-used", text))
    if rule := curve.mean_stress:
        text = (
            f'"{name}" is written for a fully reversed load; its {rule.name} mean-stress '
            "rule is not. Set it in the other program."
        )
        cautions.append(Notice("mean-stress-not-exported", text))
    elif target in _BLIND_TO_RATIO and item.stress_ratio not in (None, -1):
        text = (
            f'"{name}" holds for R = {item.stress_ratio:g} alone. The other program does not read '
            "that from the file: use it for loads of that ratio, or set the ratio there."
        )
        cautions.append(Notice("stress-ratio", text))
    return replace(item, cautions=tuple(cautions))


def _gathered(curves: Sequence[Chosen]) -> Iterator[Notice]:
    """Cautions that differ only in the curve's name are said once."""
    alike: dict[str, list[tuple[str, Notice]]] = {}
    for item in curves:
        for notice in item.cautions:
            wording = notice.message.replace(f'"{item.name}"', "")
            alike.setdefault(wording, []).append((item.name, notice))
    for (_, first), *rest in alike.values():
        likewise = f" Likewise {some_of(name for name, _ in rest)}." if rest else ""
        yield Notice(first.code, first.message + likewise)


def _modulus(record: Published) -> float | None:
    if isinstance(model := getattr(record.entry, "model", None), StrainLife):
        return model.modulus
    given = record.options.get("modulus")
    return None if given is None else quantity(given, "stress", "modulus")


@dataclass(frozen=True, eq=False, repr=False)
class Export(Result):
    path: Path
    format: str
    curves: tuple[Chosen, ...]
    warnings: tuple[Notice, ...]

    def summary(self) -> Summary:
        rows: list[dict[str, Cell]] = [
            {
                "Name": item.name,
                "Line": str(item.basis),
                "Stress ratio": "not stated" if item.stress_ratio is None else item.stress_ratio,
                labelled("Modulus", "MPa"): item.modulus,
                "Material": item.material_id if self.format == "nastran" else None,
            }
            for item in self.curves
        ]
        columns = [key for key in rows[0] if any(row[key] is not None for row in rows)]
        listing = Listing(
            "Curves", columns, [[row[key] for key in columns] for row in rows], digits=6
        )
        answer = _TARGETS[self.format][1]
        return Summary(f"Wrote {self.path} ({self.format})", answer, [listing], self.warnings)

    def _json(self) -> Mapping[str, Any]:
        keys = ("name", "stress_ratio", "modulus", *["material_id"] * (self.format == "nastran"))
        curves = [{**{k: getattr(c, k) for k in keys}, **vars(c.basis)} for c in self.curves]
        return {"file": self.path, "format": self.format, "curves": curves}
