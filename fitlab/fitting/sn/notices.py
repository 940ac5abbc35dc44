"""What a user is told of an S-N fit's doubts and refusals, and which option helps."""

from collections.abc import Iterator
from dataclasses import replace

from fitlab.errors import FitError
from fitlab.fitting.misfit import NO_SCATTER, outlier_notices, scatter_notices
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.codes import CODES, CodeLine
from fitlab.fitting.sn.diagnostics import Diagnostics, p_text
from fitlab.fitting.sn.fitted import FittedSeries
from fitlab.fitting.sn.models.estimate import Estimate, NotFitted
from fitlab.fitting.sn.models.registry import MODELS
from fitlab.stats.influence import FALSE_ALARMS
from fitlab.summary import Notice, joined, rounded, say, span

_FEWEST_FAILURES = 6
_UNKNOWN_SCATTER = (
    " Its scatter is unknown; survival lines take that of the sloped line, T_S = T_N^(1/k). Test "
    "until two levels hold both outcomes."
)
# An estimate's findings: the code of the warning, and its words with a field for each level.
_FINDINGS = {
    "doubtful limit": (
        "limit-not-identified",
        "No limit is identified with confidence: the curve fits better than a straight line, but "
        "by a margin that chance can give. Do not rely on the limit; test at lower levels and to "
        "longer lives.",
    ),
    "nearly straight": (
        "limit-not-identified",
        "No limit is identified: a straight line fits about as well. Do not rely on the limit or "
        "the knee, nor on the median and survival lines beyond the tests. The design line allows "
        "for a line that runs on straight.",
    ),
    "sharp knee": (
        "knee-at-boundary",
        "The best hyperbola has a knee with no width, which is the edge of this model's range. "
        "The curve and its design line hold, but the standard errors take that width as given.",
    ),
    "open knee": (
        "knee-at-boundary",
        "The tests show the bend but not its ends, so the best hyperbola lies at the edge of this "
        "model's range. The curve and its design line hold over the tests, but the limit, the "
        "slope and the knee have no meaning by themselves.",
    ),
    "no mixed level": (
        "limit-bracketed",
        "No level holds both failures and telling runouts, so the limit is only bracketed, "
        "between {} and {}. The lower end is used." + _UNKNOWN_SCATTER,
    ),
    "one mixed level": (
        "limit-bracketed",
        "Only {} holds both failures and telling runouts, so the limit is only bracketed, near "
        "that level." + _UNKNOWN_SCATTER,
    ),
    "no scatter": (
        "scatters-not-separated",
        "All the scatter is put down to the limit, so the survival lines close up at high levels. "
        "Use the design line, which allows for scatter there, and not the survival line.",
    ),
    "no limit_scatter": (
        "scatters-not-separated",
        "The data show no scatter in the limit, so the curve is Stromeyer's. The design line "
        "allows for such scatter as the data cannot rule out.",
    ),
}
_BENT = "Try --model auto, or fit only the sloping part with --where."
# The options of `fit sn` that help, by the code of a warning or the reason of a refusal.
_OPTIONS = {
    "curvature": _BENT,
    "lack-of-fit": _BENT,
    "slope-disagrees": "Leave --slope out unless a code prescribes it.",
    "uncertain-slope": "Or fix the slope with --slope.",
    "one level": "Or fix the slope with --slope.",
    "life does not fall": "Separate mixed series with --by, or fix the slope with --slope.",
    "the slope cannot be fixed": "Leave out --slope, or use --model knee or basquin.",
    "the curve is a step": "Or use --model auto, or `fitlab fit staircase` for the limit alone.",
    "the line has no slope": "Or fix the slope with --slope, or use `fitlab fit staircase` for "
    "the limit alone.",
}
_OTHER_MODEL = "Or use --model basquin or auto."


def of_series(fit: FittedSeries) -> tuple[Notice, ...]:
    """The warnings of one series, apart from those of its file."""
    return (
        *fit.specimens.take(fit.sample.used).mixed_conditions(),
        *fit.sample.warnings,
        *(_with_options(notice, fit) for notice in of_checks(fit.diagnostics)),
        *_of_shape(fit),
        *fit.lines.warnings(fit.shown_levels, fit.at, fit.request.at_cycles),
        *_of_codes(fit),
        *(fit.comparison.warnings if fit.comparison else ()),
    )


def of_checks(checks: Diagnostics) -> tuple[Notice, ...]:
    """What the estimate and its checks show, in words that name no option of `fit sn`."""
    return (*of_estimate(checks.estimate, checks.sample), *_misfits(checks))


def of_estimate(estimate: Estimate, sample: Sample) -> Iterator[Notice]:
    """What the estimate alone shows."""
    for finding, levels in estimate.findings.items():
        code, words = _FINDINGS[finding]
        yield Notice(code, say(words, *map(sample.amount, levels)))
    if estimate.regression is None:
        yield from [NO_SCATTER] * (estimate.bounds is None)
        return
    slope = estimate.parameters["slope"]
    if slope.upper is not None and slope.upper >= 0:
        yield Notice(
            "uncertain-slope",
            "The data do not establish that life falls with the level: the slope may be anywhere "
            f"from {rounded(slope.lower, 3)} to {rounded(slope.upper, 3)}. Test at levels further "
            "apart.",
        )
    yield from scatter_notices(estimate.regression.scatter)


def with_options(error: FitError, model: str) -> FitError:
    """A refusal, followed by the options that get round it."""
    advice = _OPTIONS.get(error.reason) if isinstance(error, NotFitted) else None
    if advice is None and model not in ("basquin", "auto"):
        advice = _OTHER_MODEL
    return FitError(joined(" ", [str(error), advice]))


def _with_options(notice: Notice, fit: FittedSeries) -> Notice:
    advice = _OPTIONS.get(notice.code)
    if advice == _BENT and fit.estimate.ranking:
        advice = "No curve fits clearly better; the design line allows for a bend toward a limit."
    return replace(notice, message=joined(" ", [notice.message, advice]))


def _of_shape(fit: FittedSeries) -> Iterator[Notice]:
    found, curve, sentences = fit.shape_check, fit.curve, list[str]()
    if excess := found.excess:
        where = "at " + curve.amount(excess.level)
        if rounded(excess.lowest, 3) != rounded(excess.highest, 3):
            where = "from " + span(excess.lowest, excess.highest, curve.unit, 3)
        safer = rounded(excess.safer_cycles, 3) if excess.safer_cycles >= 1 else "none"
        sentences.append(
            say(
                "The tests do not rule out a bend, so the design line may be too high {}. At {} it "
                "gives {} cycles; one that allows for a bend and for growing scatter gives {}.",
                *(where, curve.amount(excess.level), rounded(excess.straight_cycles, 3), safer),
            )
        )
    if found.rival:
        name, lead = found.rival
        sentences.append(
            f"A {MODELS[name].shape} fits far better than the straight line (its AICc is lower by "
            f"at least {lead // 1:.0f})."
        )
    if sentences:
        yield Notice("curve-shape", joined(" ", [*sentences, "Use --model auto."]))


def _misfits(checks: Diagnostics) -> Iterator[Notice]:
    if (failures := int((~checks.sample.runout).sum())) < _FEWEST_FAILURES:
        yield Notice(
            "few-failures",
            f"The curve rests on {failures} failures, too few to check its shape or to notice a "
            "stray result. Test more specimens before designing to it.",
        )
    yield from outlier_notices(checks.outliers, checks.sample)
    free, chance = checks.free_slope or (None, 1.0)
    test = checks.lack_of_fit
    if checks.curvature is not None and checks.curvature < FALSE_ALARMS:
        yield Notice(
            "curvature",
            f"The data bend in log-log ({p_text(checks.curvature)}), so a straight line and its "
            "confidence are wrong over part of the range.",
        )
    elif test and test.f > test.limit and chance >= FALSE_ALARMS:
        yield Notice(
            "lack-of-fit",
            "The levels stray from the line more than their scatter explains (ASTM E739: "
            f"F = {rounded(test.f, 3)}, limit {rounded(test.limit, 3)}).",
        )
    if chance < FALSE_ALARMS:
        yield Notice(
            "slope-disagrees",
            f"The data give m = {rounded(free, 3)} and contradict the fixed slope of "
            f"{rounded(checks.slope, 3)} ({p_text(chance)}), so the line is unsafe at one end.",
        )


def _of_codes(fit: FittedSeries) -> Iterator[Notice]:
    for name, found in fit.codes.items():
        if isinstance(found, str):
            yield Notice("code-not-applicable", f"{CODES[name].title} gives no line. {found}")
    if isinstance(iiw := fit.codes.get("iiw"), CodeLine):
        lower, upper = fit.parameters["slope"].lower, fit.parameters["slope"].upper
        if lower is not None and upper is not None and not lower <= iiw.slope <= upper:
            yield Notice(
                "slope-disagrees",
                f"IIW's line has m = {-iiw.slope:g}, but the data give {rounded(-upper, 3)} to "
                f"{rounded(-lower, 3)}. That recipe is meant for welds. Its m is set by --slope.",
            )
    if fit.codes and fit.sample.runout.any():
        yield Notice(
            "runouts-dropped",
            "The codes' formulas leave out the runouts, so their stated confidence does not hold "
            "here. The design line counts them.",
        )
