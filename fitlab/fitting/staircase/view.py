"""A staircase in words, tables and figures."""

from collections.abc import Iterator, Mapping
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from fitlab.curves.levels import axis_label, level_name
from fitlab.curves.line import Basis
from fitlab.errors import some_of
from fitlab.fitting.sample import Sample
from fitlab.fitting.staircase.dixon_mood import LEAST_SPREAD, DixonMood, Order
from fitlab.fitting.staircase.probit import Probit, widest_scatter
from fitlab.ingest.specimens.table import Level
from fitlab.stats.distributions import deviate
from fitlab.summary import Cell, Listing, Notice, Parameter, Summary, labelled, rounded, say
from fitlab.summary.chart import Axis, Chart, Layer, Line, Points
from fitlab.summary.digits import percent
from fitlab.summary.record import parameter_listing

_FEWEST_TO_TRUST = 25
_SLIPS = 2  # breaks of the up-and-down rule that still leave a staircase
_WIDE_SCATTER = 0.1  # of the mean: the fatigue strength of few metals scatters more
_METHOD = (
    "Each specimen has a strength, normally distributed, and fails if the level exceeds it. The "
    "probit fit maximises the likelihood of the outcomes, whatever the order and the steps. Its "
    "intervals and the lower limit are likelihood-ratio bounds, with a critical value corrected "
    "for the size of the series and for a staircase's tendency to understate the scatter.\n\n"
    "Dixon and Mood's formulas count the rarer outcome, and assume even steps and the "
    "up-and-down rule. D is the variance of that outcome's levels, in steps squared."
)
_EQUATIONS = (
    "P(failure) = Φ((S - mean) / scatter)",
    "Dixon-Mood mean = mean level of the failures - step / 2, or of the runouts + step / 2",
    "Dixon-Mood scatter = 1.62 step (D + 0.029) if D > 0.3; otherwise 0.53 step by custom",
)


class Staircase(Protocol):
    """The numbers that are shown."""

    @property
    def level(self) -> Level: ...
    @property
    def sample(self) -> Sample: ...
    @property
    def design(self) -> Basis: ...
    @property
    def parameters(self) -> Mapping[str, Parameter]: ...
    @property
    def probit(self) -> Probit: ...
    @property
    def dixon_mood(self) -> DixonMood | None: ...
    @property
    def order(self) -> Order: ...
    @property
    def cycles(self) -> float | None: ...
    @property
    def mean(self) -> float: ...
    @property
    def lower_limit(self) -> float | None: ...


def axis(fit: Staircase) -> str:
    return axis_label(level_name(fit.level.quantity, fit.level.measure), fit.level.unit)


def summary(fit: Staircase) -> Summary:
    tally = fit.probit.tally
    counts = zip(tally.levels.tolist(), tally.failures, tally.runouts, strict=True)
    rows: list[list[Cell]] = [[level, int(lost), int(left)] for level, lost, left in counts]
    note = f"Up-and-down order: {fit.order.rule}."
    labels = {name: labelled(name, fit.level.unit) for name in fit.parameters}
    return Summary(
        title="Staircase",
        answer=_answer(fit),
        values=[_estimates(fit)],
        parameters=parameter_listing(fit.parameters, labels, "The intervals are the probit's."),
        diagnostics=[Listing("Outcomes", (axis(fit), "Failures", "Runouts"), rows[::-1], note)],
        method=_METHOD,
        equations=_EQUATIONS,
    )


def _answer(fit: Staircase) -> str:
    show = fit.sample.amount
    start = say(
        "From {} tests, the mean fatigue limit{} is a {} of {}; its standard deviation is {}.",
        len(fit.sample),
        f" at {rounded(fit.cycles, 3)} cycles" if fit.cycles else "",
        level_name(fit.level.quantity, fit.level.measure),
        show(fit.mean),
        show(fit.probit.scatter, 3),
    )
    if fit.lower_limit is None or fit.design.confidence is None:
        return start + " The data give no lower limit."
    shares = percent(fit.design.confidence), percent(fit.design.survival)
    text = " With {} confidence, {} of parts withstand {}."
    return start + say(text, *shares, show(fit.lower_limit))


def _estimates(fit: Staircase) -> Listing:
    probit, hand, survival = fit.probit, fit.dixon_mood, fit.design.survival
    strength = probit.mean + probit.scatter * deviate(survival) if probit.scatter else None
    rows: list[list[Cell]] = [
        ["Probit", probit.mean, probit.scatter or "unknown", strength, fit.lower_limit]
    ]
    note = ""
    if hand:
        rows.append(["Dixon-Mood", hand.mean, hand.scatter or "unknown", None, None])
        text = "Dixon-Mood counts the {}, in steps of {}; D = {:.2f}."
        note = say(text, hand.counted, fit.sample.amount(hand.step), hand.spread)
    columns = ("Method", "Mean", "Scatter", f"{percent(survival)} survival", "Lower limit")
    return Listing(axis(fit), columns, rows, note)


def warnings(fit: Staircase) -> Iterator[Notice]:
    """What the plan and the outcomes leave in doubt."""
    yield from _order_warnings(fit.order)
    yield from _scatter_warnings(fit.probit, fit.dixon_mood)
    levels = fit.probit.tally.levels
    if not levels[0] <= fit.mean <= levels[-1]:
        message = "The mean lies outside the levels that were tested. Test at levels around it."
        yield Notice("extrapolation", message)
    if fit.lower_limit is None:
        message = (
            f"The tests are too few, or on too few levels, to set a lower limit at "
            f"{fit.design}. Test more specimens; a staircase needs about 15 for its mean "
            "and 30 for its scatter."
        )
        yield Notice("no-lower-limit", message)
    else:
        yield from _overstated(fit)


def _overstated(fit: Staircase) -> Iterator[Notice]:
    """The warning for a plan that may be too narrow for the true scatter.

    A limit is wrong when chance has hidden the scatter, and the outcomes then look like those of
    a well-chosen step. So the plan is held against a wide scatter, and not the estimate alone.
    """
    tests, hand = len(fit.sample), fit.dixon_mood
    stairs = fit.order.possible or 0 < len(fit.order.broken_at) <= _SLIPS
    widest = widest_scatter(fit.probit.tally, hand.step if hand and stairs else None)
    if widest < max(_WIDE_SCATTER * fit.mean, fit.probit.scatter or 0.0):
        remedy = "Unless other tests of this material show that, use larger steps or more tests"
    elif tests < _FEWEST_TO_TRUST:
        remedy = f"So few tests cannot show that. Test {_FEWEST_TO_TRUST} specimens or more"
    else:
        return
    text = (
        "With {} tests at these levels, the lower limit is as sure as stated only if the true "
        "standard deviation is under {} ({:.0%} of the mean). {} before designing to it."
    )
    limit = fit.sample.amount(widest, 2), widest / fit.mean
    yield Notice("confidence-overstated", say(text, tests, *limit, remedy))


def late_failures(names: list[str], cycles: float) -> Notice:
    message = (
        f"{some_of(names)} failed after more than the {rounded(cycles, 3)} cycles at which runouts "
        "were stopped, and count as failures. To judge all the tests at one life, give --runout-at."
    )
    return Notice("late-failure", message)


def _order_warnings(order: Order) -> Iterator[Notice]:
    if order.broken_at:
        doubt = (
            "If the rows are in the order of testing, check these tests."
            if order.possible
            else "Dixon and Mood's values assume the rule; use the probit's, which do not."
        )
        message = (
            f"The up-and-down rule is broken at {some_of(order.broken_at)}: a test goes "
            f"one level down after a failure, and one up after a runout. {doubt}"
        )
        yield Notice("staircase-order", message)
    elif not order.possible and order.rule != "followed":
        message = (
            "No order of these tests follows the up-and-down rule, which Dixon and Mood's values "
            "assume. Use the probit's, which do not."
        )
        yield Notice("staircase-order", message)


def _scatter_warnings(probit: Probit, hand: DixonMood | None) -> Iterator[Notice]:
    if hand is None:
        message = "The steps are not even, so Dixon and Mood's formulas do not apply."
        yield Notice("uneven-steps", f"{message} The probit fit needs no even steps.")
    elif hand.scatter and not hand.valid:
        message = (
            f"D = {hand.spread:.2f} is not above {LEAST_SPREAD}, so Dixon and Mood's formula "
            "for the scatter does not hold. The 0.53 steps shown are custom, not measured."
        )
        yield Notice("dixon-mood-invalid", message)
    if probit.scatter is None:
        message = (
            "No runout lies above a failure, so the scatter is unknown. "
            "Use smaller steps, until two levels hold both outcomes."
        )
        yield Notice("unknown-scatter", message)


def charts(fit: Staircase) -> list[Chart]:
    return [_stairs(fit), _shares(fit)]


def _stairs(fit: Staircase) -> Chart:
    sample, sequence = fit.sample, fit.order.sequence
    levels, runout, places = sample.levels, sample.runout, fit.order.places
    own, ends = places[sample.used], [0.5, places.max() + 0.5]
    layers: list[Layer] = [
        Points(own[~runout], levels[~runout], "Failure", names=sample.named(~runout)),
        Points(own[runout], levels[runout], "Runout", "open", names=sample.named(runout)),
        Line(ends, [fit.mean] * 2, "Mean, " + sample.amount(fit.mean)),
    ]
    if tests := sample.excluded:
        layers.append(
            Points(places[tests.used], tests.levels, "Excluded", "left-out", 0, tests.names)
        )
    if fit.order.rule != "not given":
        layers.insert(0, Line(own[sequence], levels[sequence], style="guide"))
    if fit.lower_limit:
        label = say("{}, {}", fit.design, sample.amount(fit.lower_limit))
        layers.append(Line(ends, [fit.lower_limit] * 2, label, "design"))
    across = "Test, in the file's order" if fit.order.rule == "not given" else "Test"
    return Chart("staircase", "Staircase", Axis(across), Axis(axis(fit)), layers)


def _shares(fit: Staircase) -> Chart:
    tally, scatter = fit.probit.tally, fit.probit.scatter
    shares = 100 * tally.failures / (tally.failures + tally.runouts)
    layers: list[Layer] = [Points(tally.levels, shares, "Tests")]
    if scatter:
        levels = np.linspace(tally.levels[0], tally.levels[-1], 101)
        layers.append(Line(levels, 100 * ndtr((levels - fit.mean) / scatter), "Probit"))
    failed = Axis("Failed (%)", limits=(-5, 105))
    return Chart("probit", "Failures at each level", Axis(axis(fit)), failed, layers)
