"""A fitted series in sentences and tables."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fitlab.arrays import Floats
from fitlab.fitting.lines import levels_on, lives_on
from fitlab.fitting.sn import e739
from fitlab.fitting.sn.codes import RECIPES, CodeLine
from fitlab.summary import Cell, Listing, Notice, Summary, rounded
from fitlab.summary.digits import percent
from fitlab.summary.record import parameter_listing, record_listing

if TYPE_CHECKING:
    from fitlab.fitting.sn.result import SnFit

SHAPES = {
    "basquin": "straight line",
    "knee": "line with a knee",
    "stromeyer": "Stromeyer curve",
    "random-limit": "random-limit curve",
}
_CODES = (
    "The codes' lines are least-squares formulas on the failures alone: they have no place for a "
    "runout, and DIN 50100 also leaves out the levels at and below the highest runout. s is the "
    "scatter and h the leverage of the level. They follow secondary sources, so check them "
    "against the edition that you cite."
)


def summary(fit: "SnFit") -> Summary:
    estimate, compared = fit.estimate, fit.comparison
    values = fit.lines.listings(fit.shown_levels, fit.request.at_cycles)
    values += [*estimate.values, *_code_listings(fit), *(compared.listings() if compared else ())]
    methods = [
        estimate.description,
        _CODES if fit.codes else "",
        compared.method if compared else "",
    ]
    equations = [f"{RECIPES[name].title}: log10 N = {RECIPES[name].equation}" for name in fit.codes]
    level = f"S is the {fit.curve.level_name}, {_in_unit(fit)}."
    return Summary(
        title=f"S-N curve: {fit.sources[0].file}" + (f", {fit.name}" if fit.name else ""),
        answer=" ".join(
            filter(None, [_basis(fit), _answer(fit), compared.verdict if compared else ""])
        ),
        values=values,
        warnings=fit.warnings,
        parameters=parameter_listing(
            fit.parameters, estimate.labels, f"{estimate.equations[0]}. {level}"
        ),
        diagnostics=[*estimate.diagnostics, *fit.diagnostics.listings(), *_band_listing(fit)],
        records=record_listing(fit.records, {fit.sample.role: fit.curve.axis_label}),
        method="\n\n".join(filter(None, methods)),
        equations=[*estimate.equations, *equations],
        sources=fit.sources,
        options=fit.options,
    )


def round_life(log_cycles: Floats) -> float:
    """The life of the form 1, 2 or 5 x 10^k that lies nearest the middle of these."""
    middle = float(np.mean(log_cycles))
    choices = 10 ** np.floor(middle) * np.array([1.0, 2.0, 5.0, 10.0])
    return float(choices[np.argmin(np.abs(np.log10(choices) - middle))])


def _counted(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'s' * (number != 1)}"


def band(fit: "SnFit", levels: tuple[float, ...]) -> list[dict[str, float]]:
    """The limits of the 95% band of a straight median line."""
    regression = fit.estimate.regression
    if regression is None or not regression.scatter or not levels:
        return []
    lower, upper = e739.band(regression, fit.lines.median, levels)
    rows = zip(levels, lower.tolist(), upper.tolist(), strict=True)
    return [dict(zip(("level", "lower_cycles", "upper_cycles"), row, strict=True)) for row in rows]


def code_json(fit: "SnFit") -> list[dict[str, Any]]:
    return [
        {"code": name, **({"error": found} if isinstance(found, str) else _code(fit, found))}
        for name, found in fit.codes.items()
    ]


def code_warnings(fit: "SnFit") -> tuple[Notice, ...]:
    notices = [
        Notice("code-not-applicable", f"{RECIPES[name].title} gives no line. {found}")
        for name, found in fit.codes.items()
        if isinstance(found, str)
    ]
    iiw, slope = fit.codes.get("iiw"), fit.parameters.get("slope")
    if (
        isinstance(iiw, CodeLine)
        and slope is not None
        and slope.lower is not None
        and slope.upper is not None
        and not slope.lower <= iiw.slope <= slope.upper
    ):
        message = (
            f"IIW's line has m = {-iiw.slope:g}, but the data give {rounded(-slope.upper, 3)} to "
            f"{rounded(-slope.lower, 3)}. That recipe is meant for welds; --slope sets its m."
        )
        notices.append(Notice("slope-disagrees", message))
    if fit.codes and fit.sample.runout.any():
        message = (
            "The codes' formulas leave out the runouts, so their stated confidence does not hold "
            "here. The design line counts them."
        )
        notices.append(Notice("runouts-dropped", message))
    return tuple(notices)


def _in_unit(fit: "SnFit") -> str:
    if fit.curve.unit is None:
        return "in the file's unit"
    return f"in {fit.curve.unit}" if fit.curve.unit_suffix else "as a fraction"


def _basis(fit: "SnFit") -> str:
    runouts = int(fit.sample.runout.sum())
    tests = f"{_counted(len(fit.sample) - runouts, 'failure')} and {_counted(runouts, 'runout')}"
    scatter = ", with Weibull scatter" * (fit.estimate.distribution == "weibull")
    return f"A {SHAPES[fit.model]} through {tests}, by {fit.method}{scatter}."


def _headline_level(fit: "SnFit") -> float:
    return fit.at[0] if fit.at else fit.shown_levels[len(fit.shown_levels) // 2]


def _answer(fit: "SnFit") -> str:
    curve, asked = fit.curve, fit.request
    sure = f"with {percent(asked.confidence)} confidence, {percent(asked.survival)} of parts"
    if not fit.shown_levels:
        (found,) = fit.lines.strengths(asked.at_cycles[:1])
        start = f"At {rounded(found.cycles)} cycles the median {curve.level_name} is"
        median = f"{start} {rounded(found.median_level)}{curve.unit_suffix}"
        if found.design_level is None:
            return f"{median}; the data cannot bound a design strength."
        return f"{median}; {sure} withstand {rounded(found.design_level)}{curve.unit_suffix}."
    (life,) = fit.lines.lives([_headline_level(fit)])
    article = "an" if curve.level_name[0] in "aeiou" else "a"
    start = f"At {article} {curve.level_name} of {rounded(life.level)}{curve.unit_suffix}"
    cycles = " cycles" * bool(life.median_cycles and life.median_cycles < np.inf)
    median = f"{start} the median life is {rounded(life.median_cycles, 3)}{cycles}"
    if life.design_cycles is None:
        return f"{median}; the data cannot bound a design life."
    if life.design_cycles == np.inf:
        return f"{median}; {sure} never fail."
    return f"{median}; {sure} outlive {rounded(life.design_cycles, 3)} cycles."


def _band_listing(fit: "SnFit") -> list[Listing]:
    rows = [list(row.values()) for row in band(fit, fit.shown_levels)]
    columns = (fit.curve.axis_label, "Lower", "Upper")
    note = "The whole median line lies inside this band. It says nothing of single parts."
    title = "95% band of the median life (ASTM E739)"
    return [Listing(title, columns, rows, note, digits=(5, 3, 3))] if rows else []


def _code(fit: "SnFit", found: CodeLine) -> dict[str, Any]:
    cycles = fit.request.at_cycles or (fit.reference_cycles,)
    lives = zip(fit.at, lives_on(found.line, fit.at), strict=True)
    strengths = zip(cycles, levels_on(found.line, cycles), strict=True)
    return {
        **{key: getattr(found, key) for key in ("basis", "failures", "slope", "scatter", "factor")},
        **found.values,
        "at": [{"level": level, "design_cycles": life} for level, life in lives],
        "at_cycles": [{"cycles": life, "design_level": level} for life, level in strengths],
    }


def _code_listings(fit: "SnFit") -> list[Listing]:
    codes = {RECIPES[name].title: c for name, c in fit.codes.items() if isinstance(c, CodeLine)}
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
    columns += [f"Life at {rounded(level)}" for level in levels]
    columns.append(f"Level at {rounded(cycles[0])}")
    note = " ".join(code.remark for code in codes.values() if code.remark)
    digits = [3] * (len(columns) - 1) + [4]
    return [Listing("The codes side by side", columns, rows, note, digits)]
