"""`library export`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

from fitlab.curves.curve import Curve
from fitlab.curves.piecewise import Piecewise
from fitlab.errors import CurveError, InputError
from fitlab.library.browse import LibraryFolder
from fitlab.library.export.chosen import Chosen
from fitlab.library.library import load_library
from fitlab.options import Option, checked_options, one_of
from fitlab.summary import Listing, Notice, Result, Summary
from fitlab.tables import check_suffix
from fitlab.units import Quantity, quantity

Format: TypeAlias = Literal["csv", "xlsx", "parquet", "pylife", "fatpack", "nastran", "ansys"]

_TABLE = ("table", "Interpolate between rows in log-log.")
# Each format's module, which has `convert` and `write`, and what the file's reader must know.
_TARGETS = {
    "csv": _TABLE,
    "xlsx": _TABLE,
    "parquet": _TABLE,
    "pylife": ("pylife", "Stress is an amplitude. Evaluate at the stored failure_probability."),
    "fatpack": ("fatpack", "Stress is a range. Make the class from Sc, then set its attributes."),
    "nastran": ("nastran", "Stress is a range in MPa; set CNVRT if the model uses another unit."),
    "ansys": ("ansys", "Stress is an amplitude in MPa. Choose log-log interpolation."),
}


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
) -> "Export":
    """Write the named curves, or all of the library's own, for another program.

    A line that the target cannot express is refused, never approximated.
    """
    target = format or check_suffix(output)[1:]
    one_of(target, Format, "--format")
    if _TARGETS[target] is _TABLE and check_suffix(output) != f".{target}":
        raise InputError(
            f"--format {target} needs a name that ends in .{target}.", file=str(output)
        )
    loaded = load_library(library)
    own = [name for name in loaded.published if isinstance(loaded[name], Curve)]
    strength = None
    if tensile_strength is not None:
        strength = quantity(tensile_strength, "stress", "--tensile-strength", positive=True)
    module = import_module(f"{__package__}.{_TARGETS[target][0]}")
    curves, converted, warnings = [], {}, []
    for name in names or own:
        try:
            curve = loaded.curve(name).stated()
            if constant_amplitude and isinstance(curve.model, Piecewise):
                curve = replace(curve, model=curve.model.for_constant_amplitude())
            basis = curve.basis(survival, confidence)
            curve.line(basis.survival, basis.confidence)
            item = Chosen(name, loaded.record(name).title, curve, basis, strength)
            converted[name] = module.convert(item)
        except CurveError as error:
            if names:
                raise
            warnings.append(Notice("not-exported", str(error)))
            continue
        curves.append(item)
        if rule := curve.mean_stress:
            text = (
                f'"{name}" is written for a fully reversed load; its {rule.name} mean-stress '
                "rule is not. Set it in the other program."
            )
            warnings.append(Notice("mean-stress-not-exported", text))
    if not curves:
        cause = warnings[0].message if warnings else "Name one, or give --library."
        raise InputError(f"There is no curve to export. {cause}")
    module.write(converted, Path(output))
    return Export(Path(output), target, tuple(curves), tuple(warnings))


@dataclass(frozen=True, eq=False, repr=False)
class Export(Result):
    path: Path
    format: str
    curves: tuple[Chosen, ...]
    warnings: tuple[Notice, ...]

    def summary(self) -> Summary:
        listing = Listing("Curves", ("Name", "Line"), [(c.name, str(c.basis)) for c in self.curves])
        answer = _TARGETS[self.format][1]
        return Summary(f"Wrote {self.path} ({self.format})", answer, [listing], self.warnings)

    def _json(self) -> Mapping[str, Any]:
        curves = [{"name": item.name, **vars(item.basis)} for item in self.curves]
        return {"file": self.path, "format": self.format, "curves": curves}
