"""Hot-spot stress: surface readings in front of a weld toe, extrapolated to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Unpack

import numpy as np

from fitlab.arrays import Floats
from fitlab.errors import InputError
from fitlab.ingest.reading import Reading
from fitlab.mechanics.welds import HOT_SPOT_RULES, HotSpotRule, path_weights, toe_weights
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
from fitlab.reduction.weld.result import MOST_DRAWN, Drawn, measured, toe_chart, weld_table
from fitlab.signals.gauges import biaxial_stress
from fitlab.summary import Notice, Summary, joined, rounded, say
from fitlab.summary.chart import Chart

_HINT = "--point 0.4t=A --point 1.0t=B, or with distances in mm"
_NEAR = 0.05  # of a distance: gauges are not placed more exactly


@checked_options
def reduce_hot_spot(
    source: Any = None,
    *,
    point: Annotated[
        Mapping[str, str] | None,
        Option("A distance from the toe and its column, or with no file its reading.", "0.4t=NAME"),
    ] = None,
    rule: Annotated[
        HotSpotRule | None,
        Option("Read the points at this rule's distances; else they are used as they lie."),
    ] = None,
    thickness: Thickness = None,
    modulus: Modulus = None,
    transverse_ratio: Annotated[
        float | None, Option("Transverse over measured strain: the biaxial correction.", "RATIO")
    ] = None,
    poisson: Poisson = 0.3,
    gauge_factor: GaugeFactor = None,
    bridge: BridgeType = None,
    zero: Zero = None,
    output: Output = None,
    **reading: Unpack[Reading],
) -> Reduced | ReducedLog:
    """Extrapolate gauges or finite-element points to a weld toe: for readings typed in, a table
    of specimens, a path or a history. Headers such as "SG 0.4t" or "Stress 5 mm" need no --point.

    The stress at the toe lies on the line through two points, or the parabola through three. At
    0.4 t and 1.0 t that is 1.67 s(0.4 t) - 0.67 s(1.0 t), as the IIW recommends.

    Parameters
    ----------
    source : path, DataFrame or Log, optional
        Left out when `point` gives the readings themselves, in MPa unless they name a unit.

    Returns
    -------
    Reduced or ReducedLog
        With the column `hot_spot_stress`, in MPa.

    Examples
    --------
    >>> import fitlab
    >>> toe = fitlab.reduce_hot_spot(point={"0.4t": "600ue", "1.0t": "500ue"}, modulus="200GPa")
    >>> round(toe.to_dict()["hot_spot_stress"], 1)
    133.3
    """
    conversion = Conversion.of(
        modulus=modulus, poisson=poisson, gauge_factor=gauge_factor, bridge=bridge
    )
    options = given_options(
        conversion, rule=rule, thickness=thickness, transverse_ratio=transverse_ratio, zero=zero
    )
    check_output(output, [source])
    given = positions_given(point, "--point")
    conversion = _biaxial(conversion, transverse_ratio)
    found = read_weld(
        source, WeldRequest(given, _surface, _HINT, thickness, conversion, zero, reading)
    )
    if isinstance(found, WeldHistory):
        extrapolation = _Extrapolation.of(found.positions, found.thickness, rule)
        words = _words([extrapolation], options)
        words = replace(words, warnings=[*found.notices, *words.warnings])
        fields = [Field("hot_spot_stress", "Hot-spot stress", found.unit)]
        result = reduce_history(
            found.inputs, lambda s: [extrapolation.apply(s)], fields, words, output
        )
        return replace(result, extras={"rule": extrapolation.rule})
    return _of_cases(found, rule, options).written(output)


def _biaxial(conversion: Conversion, ratio: float | None) -> Conversion:
    """The correction is a factor on the modulus."""
    if ratio is None:
        return conversion
    if conversion.modulus is None or not -1 <= ratio <= 3:
        raise InputError("--transverse-ratio is for strains: give --modulus, and from -1 to 3.")
    stiffer = biaxial_stress(np.ones(1), np.full(1, ratio), conversion.modulus, conversion.poisson)
    return replace(conversion, modulus=float(stiffer[0]))


def _surface(points: NamedPositions) -> NamedPositions:
    """Gauges that name no face, or else those on top."""
    plain = [point for point in points if point[0].face is None]
    return plain if len(plain) > 1 else [point for point in points if point[0].face == "top"]


@dataclass(frozen=True)
class _Extrapolation:
    """How readings at `x` go to the toe. `read_at` are the points that the line runs through."""

    positions: Sequence[Position]
    x: Floats
    relative: bool
    read_at: Floats
    weights: Floats
    rule: HotSpotRule | None
    judged: bool

    @classmethod
    def of(
        cls, positions: Sequence[Position], thickness: float | None, rule: HotSpotRule | None
    ) -> "_Extrapolation":
        x, relative = distances(positions, thickness)
        known = {
            name: np.array(read.distances) * (thickness or 1.0 if read.per_thickness else 1.0)
            for name, read in HOT_SPOT_RULES.items()
            if thickness is not None or read.per_thickness == relative
        }
        if rule is not None and rule not in known:
            raise InputError(f"--rule {rule} needs the plate's --thickness to place these points.")
        if rule is None and len(x) > 3:
            rules = (f"{name} ({_rule_text(name)})" for name in HOT_SPOT_RULES)
            raise InputError(f"There are {len(x)} points: choose a --rule, {', '.join(rules)}.")
        if rule is not None:
            return cls(
                positions, x, relative, known[rule], path_weights(x, known[rule]), rule, True
            )
        weights = toe_weights(x)
        alike = (
            name
            for name, at in known.items()
            if len(at) == len(x) and np.allclose(np.sort(x), at, rtol=_NEAR)
        )
        judged = relative or thickness is not None
        return cls(positions, x, relative, np.sort(x), weights, next(alike, None), judged)

    def apply(self, stress: Floats) -> Floats:
        """NamedPositions that the rule does not read may be missing."""
        used = self.weights != 0
        return np.asarray(self.weights[used] @ stress[used])

    def weighted_sum(self) -> str:
        """Such as 1.667 s(0.4 t) - 0.6667 s(1 t)."""
        pairs = zip(self.weights, self.positions, strict=True)
        terms = [(weight, position) for weight, position in pairs if abs(weight) > 1e-12]
        signs = ["- " if weight < 0 else "+ " * bool(n) for n, (weight, _) in enumerate(terms)]
        return joined(
            " ",
            (
                say("{}{} s({})", sign, rounded(abs(weight)), position.shown)
                for sign, (weight, position) in zip(signs, terms, strict=True)
            ),
        )


def _rule_text(rule: HotSpotRule) -> str:
    read = HOT_SPOT_RULES[rule]
    return f"{', '.join(f'{x:g}' for x in read.distances)} {'t' if read.per_thickness else 'mm'}"


def _of_cases(cases: Cases, rule: HotSpotRule | None, options: Mapping[str, Any]) -> Reduced:
    extrapolations: dict[Any, _Extrapolation] = {}
    drawn: dict[str, tuple[_Extrapolation, Floats]] = {}
    stress = np.full(len(cases.thickness), np.nan)
    for case, (readings, thickness) in enumerate(zip(cases.stress.T, cases.thickness, strict=True)):
        held = ~np.isnan(readings) | (not cases.path)
        key = (thickness, held.tobytes())
        if key not in extrapolations:
            extrapolations[key] = _Extrapolation.of(
                [cases.positions[i] for i in held.nonzero()[0]], thickness, rule
            )
        stress[case] = extrapolations[key].apply(readings[held])
        if len(drawn) < MOST_DRAWN and not np.isnan(stress[case]):
            drawn[cases.names[case] if cases.names else ""] = (extrapolations[key], readings[held])
    field = Field("hot_spot_stress", measured("Hot-spot stress", cases.measure), cases.unit)
    words = _words(list(extrapolations.values()), options)
    chart = _chart(drawn, cases.unit)
    result = weld_table(cases, [(field, "Hot-spot stress", stress)], cases.measure, words, chart)
    rules = {extrapolation.rule for extrapolation in extrapolations.values()}
    return replace(
        result, extras={**result.extras, "rule": rules.pop() if len(rules) == 1 else None}
    )


def _words(extrapolations: Sequence[_Extrapolation], options: Mapping[str, Any]) -> Summary:
    sums = list(dict.fromkeys(extrapolation.weighted_sum() for extrapolation in extrapolations))
    rules = {extrapolation.rule for extrapolation in extrapolations}
    rule = rules.pop() if len(rules) == 1 else None
    lead = f"By rule {rule} ({_rule_text(rule)})" if rule else "From the points as they lie"
    notices = []
    if any(extrapolation.rule is None for extrapolation in extrapolations):
        lie = (
            "do not lie"
            if all(extrapolation.judged for extrapolation in extrapolations)
            else "cannot, without the thickness, be shown to lie"
        )
        message = (
            f"The points {lie} at the distances of a rule, so hot-spot S-N curves may not apply "
            "to the result." + ("" if lie == "do not lie" else " Give it with --thickness.")
        )
        notices.append(Notice("non-standard-points", message))
    return Summary(
        "Hot-spot stress",
        say("{}: {}.", lead, sums[0]) if len(sums) == 1 else f"{lead}.",
        warnings=notices,
        method=(
            "The signed surface stress is extrapolated to the weld toe, along the line through two "
            "points or the parabola through three. Where a rule's distance falls between points, "
            "the stress there is interpolated linearly."
        ),
        equations=["hot-spot stress = " + text for text in sums[:6]],
        options=options,
    )


def _chart(drawn: Mapping[str, tuple[_Extrapolation, Floats]], unit: str | None) -> Chart:
    lines: dict[str, Drawn] = {}
    for name, (extrapolation, readings) in drawn.items():
        order = np.argsort(extrapolation.x)
        order = order[~np.isnan(readings[order])]
        at = np.interp(extrapolation.read_at, extrapolation.x[order], readings[order])
        x = np.linspace(0, extrapolation.read_at.max(), 41)
        lines[name] = (
            extrapolation.x,
            readings,
            x,
            np.polyval(np.polyfit(extrapolation.read_at, at, len(at) - 1), x),
        )
    relative = any(extrapolation.relative for extrapolation, _ in drawn.values())
    return toe_chart("Extrapolation to the weld toe", unit, relative, lines)
