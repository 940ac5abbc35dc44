"""Structural stress: membrane and bending stress from top and bottom gauges, at the weld toe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Annotated, Any, Unpack

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError, some_of
from fitlab.files import PathLike
from fitlab.ingest.reading import Reading
from fitlab.mechanics import welds
from fitlab.options import Option, checked_options
from fitlab.reduction.conversion import (
    BridgeType,
    Conversion,
    GaugeFactor,
    Modulus,
    Poisson,
    Zero,
    given_options,
)
from fitlab.reduction.history import ReducedLog, reduce_history
from fitlab.reduction.positions import Position, distances, positions_given
from fitlab.reduction.sources import check_output
from fitlab.reduction.table import Field, Output, Reduced
from fitlab.reduction.weld.readings import (
    Cases,
    NamedPositions,
    Thickness,
    WeldHistory,
    WeldRequest,
    read_weld,
)
from fitlab.reduction.weld.result import (
    MOST_DRAWN,
    Column,
    Drawn,
    measured,
    toe_chart,
    weld_table,
)
from fitlab.summary import Notice, Summary, amount, joined, rounded, say, span, unit_name
from fitlab.summary.chart import Chart
from fitlab.units import Quantity, quantity

_HINT = "--top 15mm=A --bottom 15mm=B --top 25mm=C --bottom 25mm=D"
_MOST_SECTIONS = 30
_WIDE_SPREAD = 0.1
_EQUIVALENT = "Equivalent structural stress"
_WORDS = Summary(
    "Structural stress",
    "",
    method=(
        "At each section, membrane and bending stress come from the gauges on the face of the toe "
        "(top) and opposite it (bottom). Each is extrapolated to the toe along its straight line, "
        "by least squares if there are more than two sections. The spread is that of the results "
        "from every pair of sections.\n\n"
        "The equivalent range is that of the master S-N curve (ASME VIII-2, from a secondary "
        "source), for elastic stress, with the thickness held within " + span(16, 150, "mm") + "."
    ),
    equations=[
        "membrane = (top + bottom) / 2, bending = (top - bottom) / 2",
        "structural stress = membrane + bending, at the toe",
        "equivalent range = range / ((1 - nu^2) t^((2 - m) / (2 m)) I^(1/m) f_M), m = 3.6, t in mm",
        "I^(1/m) = (1.23 - 0.364 r - 0.17 r^2) / (1.007 - 0.306 r - 0.178 r^2), r = bending ratio",
    ],
)


@checked_options
def reduce_structural(
    source: Any = None,
    *,
    top: Annotated[
        Mapping[str, str] | None,
        Option("A distance on the toe's face and its column, or its reading.", "15mm=NAME"),
    ] = None,
    bottom: Annotated[
        Mapping[str, str] | None, Option("The same on the opposite face.", "15mm=NAME")
    ] = None,
    thickness: Thickness = None,
    equivalent: Annotated[
        bool, Option("Make the master curve's equivalent range the result, for -o and for fits.")
    ] = False,
    yield_strength: Annotated[
        float | str | None, Option("Apply the master curve's mean stress factor.", "STRESS")
    ] = None,
    modulus: Modulus = None,
    poisson: Poisson = 0.3,
    gauge_factor: GaugeFactor = None,
    bridge: BridgeType = None,
    zero: Zero = None,
    output: Output = None,
    **reading: Unpack[Reading],
) -> Reduced | ReducedLog:
    """Membrane, bending and structural stress at a weld toe, from pairs of top and bottom gauges:
    for readings typed in, a table of specimens, a path or a history. Headers such as "Top 15 mm"
    need no options. With a thickness, also the equivalent structural stress range.

    Membrane stress is (top + bottom) / 2 and bending stress (top - bottom) / 2. Each is taken to
    the toe along its straight line, and their sum there is the structural stress. The equivalent
    range is that of the master S-N curve (ASME VIII-2), for elastic stress, with the thickness held
    within 16 to 150 mm.

    Parameters
    ----------
    source : path, DataFrame or Log, optional
        Left out when `top` and `bottom` give the readings, in MPa unless they name a unit.

    Returns
    -------
    Reduced or ReducedLog
        With the columns `structural_stress`, `membrane_stress` and `bending_stress`, in MPa.

    Examples
    --------
    >>> import fitlab
    >>> toe = fitlab.reduce_structural(
    ...     top={"10mm": "140", "20mm": "130"}, bottom={"10mm": "60", "20mm": "70"}
    ... )
    >>> [round(toe.to_dict()[f"{part}_stress"]) for part in ("membrane", "bending", "structural")]
    [100, 50, 150]
    """
    conversion = Conversion.of(
        modulus=modulus, poisson=poisson, gauge_factor=gauge_factor, bridge=bridge
    )
    check_output(output, [source])
    given = [*positions_given(top, "--top", "top"), *positions_given(bottom, "--bottom", "bottom")]
    found = read_weld(
        source, WeldRequest(given, _faced, _HINT, thickness, conversion, zero, reading)
    )
    options = given_options(
        conversion,
        thickness=thickness,
        equivalent=equivalent,
        yield_strength=yield_strength,
        zero=zero,
    )
    words = replace(_WORDS, options=options)
    plates = [found.thickness] if isinstance(found, WeldHistory) else found.thickness
    if equivalent and (None in plates or found.unit is None):
        need = "--thickness" if found.unit else "readings with a unit: --unit gauges=MPa"
        raise InputError(f"The equivalent structural stress range needs {need}.")
    if isinstance(found, WeldHistory):
        if yield_strength is not None:
            raise InputError("--yield-strength is for a table of specimens with a stress ratio.")
        return _of_history(found, poisson, equivalent, words, output)
    return _of_cases(found, poisson, equivalent, yield_strength, words).written(output)


def _faced(points: NamedPositions) -> NamedPositions:
    """The gauges that have a partner on the other face."""
    places = {position for position, _ in points if position.face}
    return [
        (position, name)
        for position, name in points
        if {replace(position, face="top"), replace(position, face="bottom")} <= places
        and position.face
    ]


@dataclass(frozen=True)
class _Sections:
    """The rows of the `top` and `bottom` readings at each distance `x`."""

    x: Floats
    relative: bool
    top: list[int]
    bottom: list[int]

    @classmethod
    def of(cls, positions: Sequence[Position], thickness: float | None) -> "_Sections":
        x, relative = distances(positions, thickness)
        faces: dict[Any, dict[float, int]] = {"top": {}, "bottom": {}}
        for row, position in enumerate(positions):
            faces[position.face][round(float(x[row]), 9)] = row
        if lone := faces["top"].keys() ^ faces["bottom"].keys():
            raise InputError(
                f"The gauge at {min(lone):g} has no partner on the other face: {_HINT}."
            )
        at = sorted(faces["top"])
        if len(at) > _MOST_SECTIONS:
            raise InputError(
                f"There are {len(at)} sections. Keep those clear of the notch, with --where."
            )
        if len(at) < 2 and at != [0]:
            raise InputError(f"Two sections are needed, or one at the toe itself (0 mm): {_HINT}.")
        return cls(np.array(at), relative, *([faces[f][d] for d in at] for f in ("top", "bottom")))

    def parts(self, stress: Floats) -> tuple[Floats, Floats]:
        """Membrane and bending stress at the toe."""
        weights = welds.line_weights(self.x) if len(self.x) > 1 else np.ones(1)
        return welds.membrane_and_bending(weights @ stress[self.top], weights @ stress[self.bottom])

    def complete(self, readings: Floats) -> "_Sections | None":
        """Without the sections at which a reading is missing."""
        held = np.flatnonzero(~np.isnan(readings[self.top] + readings[self.bottom]))
        if len(held) < min(2, len(self.x)):
            return None
        top, bottom = ([rows[i] for i in held] for rows in (self.top, self.bottom))
        return _Sections(self.x[held], self.relative, top, bottom)

    def spread(self, readings: Floats) -> float:
        """How far the results from pairs of sections lie apart."""
        if len(self.x) < 3:
            return np.nan
        pairs = combinations(zip(self.x, readings[self.top], strict=True), 2)
        return float(np.ptp([(s1 * x2 - s2 * x1) / (x2 - x1) for (x1, s1), (x2, s2) in pairs]))

    def text(self) -> str:
        unit = None if self.relative else "mm"
        listed = joined(", ", (amount(x, unit, bare=True) for x in self.x[:6]))
        more = f" and {len(self.x) - 6} more" if len(self.x) > 6 else ""
        return say("Sections at {}{} {} from the toe.", listed, more, unit_name(unit or "t"))


def _of_history(
    found: WeldHistory, poisson: float, equivalent: bool, words: Summary, output: PathLike | None
) -> ReducedLog:
    sections = _Sections.of(found.positions, found.thickness)
    words = replace(words, answer=sections.text(), warnings=found.notices)
    if not equivalent:
        names = ("structural", "membrane", "bending")
        fields = [Field(f"{n}_stress", f"{n.capitalize()} stress", found.unit) for n in names]

        def stresses(readings: Floats) -> list[Floats]:
            membrane, bending = sections.parts(readings)
            return [membrane + bending, membrane, bending]

        return reduce_history(found.inputs, stresses, fields, words, output)
    ratio = _ratio_of_largest_range(found, sections)
    factor = welds.equivalent_structural_range(
        1 - ratio, ratio, found.thickness or 0, poisson=poisson
    )
    fields = [Field("equivalent_structural_stress", _EQUIVALENT, found.unit)]
    result = reduce_history(
        found.inputs, lambda s: [factor * np.add(*sections.parts(s))], fields, words, output
    )
    note = (
        f"Every cycle is given the bending ratio of the largest, {rounded(ratio, 3)}. From pure "
        "membrane to pure bending stress, the equivalent range changes by 8%."
    )
    return replace(result, note=note, extras={"bending_ratio": ratio})


def _ratio_of_largest_range(found: WeldHistory, sections: _Sections) -> float:
    ends = []
    for _, readings in found.inputs.blocks():
        parts = np.array(sections.parts(readings))
        if not np.isnan(total := parts.sum(axis=0)).all():
            ends += [parts[:, np.nanargmin(total)], parts[:, np.nanargmax(total)]]
    return float(welds.bending_ratio(*max(ends, key=sum) - min(ends, key=sum))) if ends else 0.0


def _of_cases(
    cases: Cases, poisson: float, equivalent: bool, yield_strength: Quantity | None, words: Summary
) -> Reduced:
    by_plate = {t: _Sections.of(cases.positions, t) for t in dict.fromkeys(cases.thickness)}
    membrane, bending, spread = np.full((3, len(cases.thickness)), np.nan)
    names = cases.names or [""]
    drawn: dict[str, tuple[_Sections, Floats]] = {}
    thinned: list[str] = []
    for case, (readings, thickness) in enumerate(zip(cases.stress.T, cases.thickness, strict=True)):
        if (sections := by_plate[thickness].complete(readings)) is None:
            continue
        (membrane[case], bending[case]), spread[case] = (
            sections.parts(readings),
            sections.spread(readings),
        )
        thinned += [names[case]] * (len(sections.x) < len(by_plate[thickness].x) and not cases.path)
        if len(drawn) < MOST_DRAWN:
            drawn[names[case]] = (sections, readings)
    total, unit = membrane + bending, cases.unit
    columns: list[Column] = [
        (
            Field("structural_stress", measured("Structural stress", cases.measure), unit),
            "Structural",
            total,
        ),
        (Field("membrane_stress", "Membrane stress", unit), "Membrane", membrane),
        (Field("bending_stress", "Bending stress", unit), "Bending", bending),
        (Field("spread", "Spread over pairs", unit), "Spread", spread),
    ]
    notices = _notices(names, spread > _WIDE_SPREAD * np.abs(total), thinned)
    if unit and any(cases.thickness):
        ranges = _equivalent(cases, membrane, bending, poisson, yield_strength, equivalent, notices)
        column = (Field("equivalent_range", f"{_EQUIVALENT} range", unit), "Equiv. range", ranges)
        columns.insert(0 if equivalent else len(columns), column)
    words = replace(words, answer=next(iter(by_plate.values())).text(), warnings=notices)
    measure = "range" if equivalent else cases.measure
    return weld_table(cases, columns, measure, words, _chart(drawn, unit))


def _equivalent(
    cases: Cases,
    membrane: Floats,
    bending: Floats,
    poisson: float,
    yield_strength: Quantity | None,
    needed: bool,
    notices: list[Notice],
) -> Floats:
    """The readings are first made ranges."""
    rest = cases.rest
    known = rest is not None and rest.has("stress_ratio")
    ratio = rest.values("stress_ratio") if rest is not None and known else np.full(1, np.nan)
    if not known and (yield_strength is not None or (needed and cases.measure == "maximum")):
        raise InputError("The equivalent range of these readings needs a column of stress ratios.")
    if cases.measure is None:
        if needed and rest is not None:
            raise InputError("Say what the readings are, with --measure range or amplitude.")
        message = (
            "The equivalent range takes the readings for ranges. If they are not, give --measure."
        )
        notices.append(Notice("measure-assumed", message))
    to_range = {"amplitude": 2.0, "maximum": 1 - ratio}.get(cases.measure or "", 1.0)
    membrane, bending = membrane * to_range, bending * to_range
    factor = np.ones(1)
    if yield_strength is not None:
        strength = quantity(yield_strength, "stress", "--yield-strength", positive=True)
        factor = welds.master_mean_stress_factor(np.abs(membrane + bending), ratio, strength)
    plates = np.array(cases.thickness, dtype=np.float64)
    return welds.equivalent_structural_range(
        membrane, bending, plates, poisson=poisson, mean_stress_factor=factor
    )


def _notices(names: Sequence[str], wide: Any, thinned: Sequence[str]) -> list[Notice]:
    notices = []
    if wide.any():
        which = some_of(name for name, flagged in zip(names, wide, strict=True) if flagged)
        message = (
            f"Pairs of sections differ by more than {_WIDE_SPREAD:.0%}{which and f' for {which}'}, "
            "so the stress is not linear there. Check for a faulty gauge, or one in the notch."
        )
        notices.append(Notice("sections-disagree", message))
    if thinned:
        message = f"A reading is missing for {some_of(thinned)}, so its other sections were used."
        notices.append(Notice("section-left-out", message))
    return notices


def _chart(drawn: Mapping[str, tuple[_Sections, Floats]], unit: str | None) -> Chart:
    lines: dict[str, Drawn] = {}
    for name, (sections, readings) in drawn.items():
        x = np.linspace(0, sections.x.max(), 41)
        faces = {"Top": sections.top, "Bottom": sections.bottom} if len(drawn) == 1 else {}
        for label, rows in (faces or {name: sections.top}).items():
            line = np.polyfit(sections.x, readings[rows], 1) if len(rows) > 1 else readings[rows]
            lines[label] = (sections.x, readings[rows], x, np.polyval(line, x))
    relative = any(sections.relative for sections, _ in drawn.values())
    return toe_chart("Membrane plus bending stress, to the weld toe", unit, relative, lines)
