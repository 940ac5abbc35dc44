"""An assessment in words, tables and figures."""

import numpy as np

from fitlab.assessment.damage import DamageSum
from fitlab.summary import Cell, Listing, Summary, amount, labelled, rounded, say, span
from fitlab.summary.chart import Axis, Bars, Chart, Layer, Line, Points
from fitlab.units import DAY, YEAR

LOCAL_LABELS = {
    "strain_max": labelled("εmax", "mm/mm"),
    "strain_amplitude": labelled("εa", "mm/mm"),
    "stress_max": labelled("σmax", "MPa"),
    "stress_mean": labelled("σm", "MPa"),
}
LIFE_LABELS = {"morrow": "Morrow", "swt": "SWT", "swt_fitted": "SWT line"}

_STRESS_LIFE = (
    "Stress-life with Miner's sum. A mean-stress rule works on the "
    "nominal stress and gives the amplitude at the curve's stress ratio. The notch, surface, size "
    "and thickness factors then raise that amplitude, and leave a residual stress as it is."
)
_LOCAL_STRAIN = (
    "Local strain, to the start of a crack. The notch root follows the cyclic stress-strain curve "
    "to the larger extreme of the load, and unloads on the doubled curve (Masing). The mean stress "
    "does not relax."
)
_SAFETY = (
    "The utilisation is the damage as a share of the allowable damage, at which the life ends. The "
    "safety factor multiplies all loads, means included, until the utilisation is 1. A residual "
    "stress stays as it is. A year is 365 days."
)


def summary(result: DamageSum) -> Summary:
    values = [_results(result), _factors(result), *_local(result)]
    if len(result.damage_by_range) > 1:
        values.append(_by_range(result))
    diagnostics = [_curve(result), *_sensitivities(result)]
    diagnostics += [item.listing() for item in result.calculations]
    values += [item.listing() for item in result.calculations if item.shown]
    return Summary(
        result.title,
        answer(result),
        values,
        result.warnings,
        diagnostics=[listing for listing in diagnostics if listing not in values],
        method=f"{_LOCAL_STRAIN if result.evaluation.local else _STRESS_LIFE}\n\n{_SAFETY}",
        equations=list(
            dict.fromkeys(
                [line for item in result.calculations for line in item.equations]
                + result.trail.equations
            )
        ),
        sources=(*result.sources, *result.blocks.sources),
        options=result.options,
        before_figure=1,  # the verdict and the curve share page one
    )


def answer(result: DamageSum) -> str:
    """The verdict, the curve, the damage in the required life, and the life."""
    verdict = {True: "The part passes. ", False: "The part fails. ", None: ""}[result.passes]
    if _only_once(result):
        verdict = "The part passes a single repeat; no design life is given. "
    where = f"{verdict}On {_curve_name(result)} ({result.evaluation.line.basis})"
    if not result.damage:
        return f"{where} this load does no damage."
    single = result.cycles_per_repeat == 1
    unit = "cycle" if single else "repeat"
    applied = f"{rounded(result.repeats, 6)} {unit}s" if result.repeats != 1 else f"one {unit}"
    applied += "" if single else f" of {rounded(result.cycles_per_repeat, 6)} cycles"
    if (seconds := _design_life(result)) is not None:
        applied = f"the design life of {_time(seconds)} ({applied})"
    if result.passes is not None:
        applied += f", where {result.allowable_damage:g} is allowed"
    life = f"{rounded(result.repeats_to_failure, 3)} {unit}s"
    if result.life_years is not None:
        life += f", or {_time(result.life_years * YEAR)}"
    text = f"{where} the damage is {rounded(result.damage)} in {applied}. The life is {life}."
    return text + " The part is not expected to last." * (
        result.passes is False and result.damage > 1
    )


def verdict_word(result: DamageSum) -> str | None:
    words = {True: "passes once" if _only_once(result) else "passes", False: "FAILS", None: None}
    return words[result.passes]


def _only_once(result: DamageSum) -> bool:
    """A log, a history or a load with a duration is a sample of service, and not all of it."""
    sample = result.blocks.counted or result.service.duration is not None
    return bool(result.passes) and sample and result.service.repeats is None


def _curve_name(result: DamageSum) -> str:
    curve = result.curve
    if curve.library_version is not None:
        return f'"{curve.name}" of library {curve.library_name}, version {curve.library_version}'
    return f'"{curve.name}"' if curve.name else "the curve"


def _design_life(result: DamageSum) -> float | None:
    service = result.service
    return service.repeats * service.duration if service.repeats and service.duration else None


def _time(seconds: float) -> str:
    if seconds >= YEAR:
        return f"{rounded(seconds / YEAR, 3)} years"
    return (
        f"{rounded(seconds / DAY, 3)} days" if seconds >= DAY else f"{rounded(seconds / 3600, 3)} h"
    )


def _results(result: DamageSum) -> Listing:
    share = result.share_outside_tested
    highest = float(result.evaluation.levels.max(initial=0.0))
    cells: dict[str, Cell] = {
        "Verdict": verdict_word(result),
        "Damage": result.damage,
        "Utilisation": None if result.allowable_damage == 1 else result.utilisation,
        "Repeats to failure": result.repeats_to_failure,
        "Life (years)": result.life_years,
        "Safety factor": result.safety_factor,
        "Damage outside tests": None if share is None else f"{share:.0%}",
    }
    known = {label: cell for label, cell in cells.items() if cell is not None}
    note = say(
        "With all factors, the {} on the curve is {}{}.",
        result.curve.level_name,
        "" if result.blocks.constant else "up to ",
        result.curve.amount(highest),
    )
    return Listing("Result", list(known), [list(known.values())], note)


def _factors(result: DamageSum) -> Listing:
    blocks, rows = result.blocks, list[list[Cell]]()
    if blocks.constant and len(blocks.size) and blocks.mean is not None:
        low, high = (float(blocks.mean[0] + side * blocks.size[0]) for side in (-1, 1))
        note = "from " + span(low, high, "MPa", 5)
        rows.append([labelled("Nominal amplitude", "MPa"), float(blocks.size[0]), note])
    rows += [[factor.label, factor.value, factor.note] for factor in result.trail.factors]
    return Listing("Applied", ("Item", "Value", "Basis"), rows)


def _local(result: DamageSum) -> list[Listing]:
    found = result.evaluation
    if not found.local:
        return []
    columns = [*LOCAL_LABELS.values(), *(LIFE_LABELS[name] for name in found.median_lives)]
    row = [*(found.local[name] for name in LOCAL_LABELS), *found.median_lives.values()]
    return [Listing("At the notch root, with median cycles by each rule", columns, [row])]


def _range_label(result: DamageSum) -> str:
    return labelled(
        "Stress range" if result.blocks.measure == "amplitude" else "Maximum stress", "MPa"
    )


def _span(row: dict[str, float]) -> str:
    low, high = (amount(row[end], "MPa", bare=True) for end in ("from", "to"))
    return low if low == high else say("{} to {}", low, high)


def _by_range(result: DamageSum) -> Listing:
    rows: list[list[Cell]] = [
        [_span(row), row["cycles"], row["damage"], f"{row['share']:.1%}"]
        for row in result.damage_by_range
    ]
    columns = (_range_label(result), "Cycles", "Damage", "Share")
    return Listing("Damage by nominal stress", columns, rows)


def _curve(result: DamageSum) -> Listing:
    curve = result.curve
    facts: dict[str, Cell] = {
        "Name": curve.name,
        "Origin": curve.origin,
        "Reference": curve.reference,
        "Edition": curve.edition,
        "Level": curve.axis_label,
        "Stress ratio": curve.stress_ratio,
        "Line": str(result.evaluation.line.basis),
        "Library": result.library_name,
        "Library version": result.library_version,
        "Library hash": result.library_hash,
    }
    rows = [[name, fact] for name, fact in facts.items() if fact is not None]
    return Listing("Curve", ("Item", "Value"), rows)


def _sensitivities(result: DamageSum) -> list[Listing]:
    slopes = result.trail.sensitivities
    columns = ("dK/dKt", "dK/d(surface)", "dK/d(size)")
    return [Listing("Sensitivity of K", columns, [list(slopes.values())])] if slopes else []


def charts(result: DamageSum) -> list[Chart]:
    if not result.evaluation.levels.any():
        return []
    figures = [_against_curve(result)]
    if len(rows := result.damage_classes) > 1 and 0 < result.damage < np.inf:
        x = Axis(_range_label(result), categories=[_span(row) for row in rows])
        bars = Bars(np.arange(len(rows) + 1) - 0.5, [100 * row["share"] for row in rows])
        y = Axis("Share of the damage (%)")
        figures.append(Chart("damage", "Damage by nominal stress", x, y, [bars]))
    return figures


def _against_curve(result: DamageSum) -> Chart:
    found, curve = result.evaluation, result.curve
    order = np.argsort(-found.levels)[: np.count_nonzero(found.levels)]
    shown = np.unique(np.geomspace(1, len(order), 400).round().astype(np.int64)) - 1
    applied = result.repeats * np.cumsum(result.blocks.count[order])[shown]
    levels = found.levels[order[shown]]
    ends = [
        levels[0],
        max(levels[-1], levels[0] / 20),
        *(curve.tested.levels if curve.tested else ()),
    ]
    if curve.tested is None:
        usual = [1e2, 1e6] if found.local else [1e5, 1e7]
        ends += [level for level in found.line.level(usual) if level > 0]
    low, high = min(ends) / 1.3, max(ends) * 1.3
    grid = np.geomspace(low, high, 300)
    lives = found.line.life(grid)
    finite = lives[np.isfinite(lives) & (lives > 0)]
    if len(finite) and np.isinf(lives[0]):  # draw the fatigue limit as a level line
        limit = np.isinf(lives).sum()
        grid, lives = np.append(grid[limit], grid[limit:]), lives[limit - 1 :].copy()
        lives[0] = 10 * float(max(finite.max(), applied[-1]))
    layers: list[Layer] = [
        Line(lives, grid, f"Curve, {found.line.basis}", "design", 0, curve.outside(grid))
    ]
    if result.blocks.constant:
        layers.append(Points(applied[-1:], levels[:1], "Load", series=1))
    else:
        start = applied[0] / 10
        steps = np.append(start, applied), np.append(levels, levels[-1])
        layers.append(Line(*steps, "Load: cycles at this level or above", "steps", 1))
    x, y = Axis("Cycles", log=True), Axis(curve.axis_label, log=True, limits=(low, high))
    caption = "The load is shown with all factors applied."
    return Chart("load-and-curve", "Load against the curve", x, y, layers, caption)
