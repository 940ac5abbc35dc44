"""A fitted series in sentences, tables and JSON."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fitlab.errors import some_of
from fitlab.fitting.lines import levels_on, lives_on
from fitlab.fitting.sn import e739, wording
from fitlab.fitting.sn.codes import CODES, CodeLine
from fitlab.fitting.sn.diagnostics import Diagnostics, p_text
from fitlab.fitting.sn.fitted import FittedSeries
from fitlab.fitting.sn.models.registry import MODELS
from fitlab.stats.influence import FALSE_ALARMS
from fitlab.summary import Cell, Listing, Summary, joined, labelled, rounded, say
from fitlab.summary.digits import percent

_ROUND_LIVES = (1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 2e6, 1e7, 1e8, 1e9)
_CODES = (
    "The codes' lines are least-squares formulas on the failures alone: they have no place for a "
    "runout, and DIN 50100 also leaves out the levels at and below the highest runout. s is the "
    "scatter and h the leverage of the level. They follow secondary sources, so check them "
    "against the edition that you cite."
)


def summary(fit: FittedSeries) -> Summary:
    estimate, compared = fit.estimate, fit.comparison
    values = fit.lines.listings(fit.shown_levels, fit.at_cycles) + _designers_values(fit)
    values += [wording.ranking_listing(estimate)] if estimate.ranking else []
    values += [*_code_listings(fit), *(compared.listings() if compared else ())]
    methods = [
        wording.description(estimate),
        _CODES * bool(fit.codes),
        compared.method if compared else "",
    ]
    equations = [f"{CODES[name].title}: log10 N = {CODES[name].equation}" for name in fit.codes]
    return Summary(
        title="S-N curve",
        answer=joined(" ", [_basis(fit), _answer(fit), compared.verdict if compared else ""]),
        values=values,
        parameters=wording.parameters(estimate, fit.curve, fit.request.slope is not None),
        diagnostics=[*_check_listings(fit.diagnostics), *_band_listing(fit)],
        method=joined("\n\n", methods),
        equations=[*wording.equations(estimate), *equations],
    )


def json(fit: FittedSeries) -> dict[str, Any]:
    found: dict[str, Any] = {
        "model": fit.model,
        "distribution": fit.estimate.distribution,
        "method": fit.method,
        "log_likelihood": fit.log_likelihood if np.isfinite(fit.log_likelihood) else None,
        "at_cycles": fit.lines.strengths(fit.at_cycles),
        "diagnostics": {**fit.diagnostics.to_dict(), "band": _band(fit, fit.at)},
    }
    if fit.estimate.ranking:
        found |= {"ranking": wording.ranking(fit.estimate), "ranking_note": wording.RANKING_NOTE}
    if fit.codes:
        found["codes"] = [
            {"code": name, **({"error": line} if isinstance(line, str) else _code(fit, line))}
            for name, line in fit.codes.items()
        ]
    if fit.comparison:
        found["against"] = fit.comparison.to_dict()
    return found


def _designers_values(fit: FittedSeries) -> list[Listing]:
    """Strengths at round lives, and the curve in the terms of DIN 50100 where they apply."""
    shortest, longest = fit.sample.tested.cycles
    lives = [life for life in _ROUND_LIVES if shortest / 2 <= life <= 2 * longest][-5:]
    strengths = fit.lines.listings((), [life for life in lives if life not in fit.at_cycles])
    strengths = [replace(item, title=item.title + ", at round lives") for item in strengths]
    values = {name: value for name, value in _key_values(fit) if value is not None}
    note = "T_N and T_S are the ratios of life and of strength at 10% survival to those at 90%."
    keys = Listing("Key values", list(values), [list(values.values())], note * bool(fit.bounds))
    return [replace(item, report_only=True) for item in (keys, *strengths)]


def _key_values(fit: FittedSeries) -> Iterator[tuple[str, float | None]]:
    model, unit = fit.curve.model, fit.curve.unit
    # Where the tests do not reach an asymptote, its constants say nothing of the material.
    reached = not {"nearly straight", "open knee"} & set(fit.estimate.findings)
    if reached and MODELS[fit.model].straight_part:
        yield "Slope k", -(fit.parameters["slope"].value or 0.0)
    if reached and "knee_cycles" in fit.parameters:
        yield "Knee life N_D", fit.parameters["knee_cycles"].value
    yield labelled("Fatigue limit S_D", unit), model.limit(0.5) if reached else None
    if fit.lines.survival is None:
        return
    top = fit.sample.levels.max() * np.array([1.0, 2.0])
    widths = model.log_life(top, 0.1) - model.log_life(top, 0.9)
    yield "T_N", 10.0 ** widths[0] if abs(widths[0] - widths[1]) < 1e-9 else None
    weak, strong = model.limit(0.9), model.limit(0.1)
    if weak is None or strong is None:
        yield "T_S", float(model.level(np.zeros(1), 0.1)[0] / model.level(np.zeros(1), 0.9)[0])
    elif strong > weak and all(item.value is not None for item in fit.parameters.values()):
        yield "T_S", strong / weak


def _check_listings(checks: Diagnostics) -> list[Listing]:
    plan = f"{len(checks.sample)} tests on {_counted(checks.levels, 'level')}"
    names = some_of([checks.sample.names[index] for index in checks.outliers])
    rows: list[list[Cell]] = [
        ["Replication", f"{checks.replication:.0f}%", plan],
        ["Outliers", names or "none", "kept in the fit" if names else ""],
    ]
    if test := checks.lack_of_fit:
        result = f"F = {rounded(test.f, 3)}, limit {rounded(test.limit, 3)}"
        verdict = "the line is rejected" if test.f > test.limit else "the line is accepted"
        rows.append(["Lack of fit (ASTM E739, 5%)", result, verdict])
    if checks.curvature is not None:
        verdict = "curved" if checks.curvature < FALSE_ALARMS else "none shown"
        rows.append(["Curvature", p_text(checks.curvature), verdict])
    if checks.free_slope:
        free, chance = checks.free_slope
        rows.append(["Fixed slope", p_text(chance), f"the data give m = {rounded(free, 3)}"])
    found = [Listing("Checks of the model", ("Check", "Result", "Verdict"), rows)]
    if checks.influence:
        rows = [
            [item.specimen, item.slope, item.scatter, f"{item.life_change:+.0%}"]
            for item in checks.influence
        ]
        columns = ("Without specimen", "Slope", "Scatter", "Change in life")
        note = "The change is that of the survival line, at the tested level where it is most."
        found.append(Listing("Most influential specimens", columns, rows, note))
    return found


def _counted(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'s' * (number != 1)}"


def _band(fit: FittedSeries, levels: tuple[float, ...]) -> list[dict[str, float]]:
    """The limits of the 95% band of a straight median line."""
    regression = fit.estimate.regression
    if regression is None or not regression.scatter or not levels:
        return []
    lower, upper = e739.band(regression, fit.lines.median, levels)
    rows = zip(levels, lower.tolist(), upper.tolist(), strict=True)
    return [dict(zip(("level", "lower_cycles", "upper_cycles"), row, strict=True)) for row in rows]


def _basis(fit: FittedSeries) -> str:
    runouts = int(fit.sample.runout.sum())
    tests = f"{_counted(len(fit.sample) - runouts, 'failure')} and {_counted(runouts, 'runout')}"
    scatter = ", with Weibull scatter" * (fit.estimate.distribution == "weibull")
    return f"A {MODELS[fit.model].shape} through {tests}, by {fit.method}{scatter}."


def _headline_level(fit: FittedSeries) -> float:
    return fit.at[0] if fit.at else fit.shown_levels[len(fit.shown_levels) // 2]


def _answer(fit: FittedSeries) -> str:
    curve, asked = fit.curve, fit.request
    sure = f"with {percent(asked.confidence)} confidence, {percent(asked.survival)} of parts"
    if not fit.shown_levels:
        (found,) = fit.lines.strengths(asked.at_cycles[:1])
        start = f"At {rounded(found.cycles)} cycles the median {curve.level_name} is "
        median = start + curve.amount(found.median_level)
        if found.design_level is None:
            return median + "; the data cannot bound a design strength."
        return say("{}; {} withstand {}.", median, sure, curve.amount(found.design_level))
    (life,) = fit.lines.lives([_headline_level(fit)])
    article = "an" if curve.level_name[0] in "aeiou" else "a"
    start = f"At {article} {curve.level_name} of " + curve.amount(life.level)
    cycles = " cycles" * bool(life.median_cycles and life.median_cycles < np.inf)
    median = start + f" the median life is {rounded(life.median_cycles, 3)}{cycles}"
    if life.design_cycles is None:
        return median + "; the data cannot bound a design life."
    if life.design_cycles == np.inf:
        return median + f"; {sure} never fail."
    return median + f"; {sure} outlive {rounded(life.design_cycles, 3)} cycles."


def _band_listing(fit: FittedSeries) -> list[Listing]:
    rows = [list(row.values()) for row in _band(fit, fit.shown_levels)]
    columns = (fit.curve.axis_label, "Lower", "Upper")
    note = "The whole median line lies inside this band. It says nothing of single parts."
    title = "95% band of the median life (ASTM E739)"
    return [Listing(title, columns, rows, note, digits=(5, 3, 3))] if rows else []


def _code(fit: FittedSeries, found: CodeLine) -> dict[str, Any]:
    cycles = fit.request.at_cycles or (fit.reference_cycles,)
    lives = zip(fit.at, lives_on(found.line, fit.at), strict=True)
    strengths = zip(cycles, levels_on(found.line, cycles), strict=True)
    return {
        **{key: getattr(found, key) for key in ("basis", "failures", "slope", "scatter", "factor")},
        **found.values,
        "at": [{"level": level, "design_cycles": life} for level, life in lives],
        "at_cycles": [{"cycles": life, "design_level": level} for life, level in strengths],
    }


def _code_listings(fit: FittedSeries) -> list[Listing]:
    codes = {CODES[name].title: c for name, c in fit.codes.items() if isinstance(c, CodeLine)}
    if not codes:
        return []
    levels, cycles = [_headline_level(fit)] if fit.shown_levels else [], [fit.reference_cycles]
    slope, design = fit.parameters["slope"].value, fit.lines.design
    own: list[Cell] = ["Design line", str(fit.design), len(fit.sample), slope, None]
    rows = [[*own, *lives_on(design, levels), *levels_on(design, cycles)]]
    for title, code in codes.items():
        start: list[Cell] = [title, code.basis, code.failures, code.slope, code.factor]
        rows.append([*start, *lives_on(code.line, levels), *levels_on(code.line, cycles)])
    columns = ["Recipe", "Basis", "Tests", "Slope", "Factor"]
    columns += [*["Life"] * len(levels), labelled("Strength", fit.curve.unit)]
    places = ["life at " + fit.curve.amount(level) for level in levels]
    title = "The codes' " + joined(", and ", [*places, f"strength at {rounded(cycles[0])} cycles"])
    note = joined(" ", [code.remark for code in codes.values()])
    digits = [3] * (len(columns) - 1) + [4]
    return [Listing(title, columns, rows, note, digits)]
