"""An SWT fit in words, tables and figures."""

from fitlab.fitting import view
from fitlab.fitting.fit import LifeFit
from fitlab.fitting.power_law import Direction
from fitlab.fitting.swt.comparison import RuleComparison
from fitlab.summary import Cell, Listing, Notice, Summary, amount, joined, labelled, rounded, say
from fitlab.summary.chart import Axis, Chart
from fitlab.summary.digits import percent
from fitlab.summary.record import parameter_listing

COLUMNS = {
    "swt": labelled("SWT product", "MPa"),
    "strain_amplitude": labelled("Strain amplitude", "mm/mm"),
    "stress_max": labelled("Maximum stress", "MPa"),
    "stress_mean": labelled("Mean stress", "MPa"),
}
NO_MEAN = Notice(
    "fully-reversed-assumed",
    "The table gives no maximum or mean stress, so the maximum is taken to equal the stress "
    "amplitude. If the tests had a mean stress, name its column with --column stress_mean=HEADER.",
)

_RULES = {"none": "No correction", "morrow": "Morrow", "swt": "SWT"}
_LABELS = {
    "coefficient": labelled("C, coefficient", "MPa"),
    "exponent": "γ, exponent",
    "threshold": labelled("threshold", "MPa"),
    "scatter": view.SCATTER,
}
_PRODUCT = "Maximum stress × strain amplitude"


def summary(fit: LifeFit, comparison: RuleComparison, regress: Direction, method: str) -> Summary:
    values = {name: item.value for name, item in fit.parameters.items()}
    added = " + " + amount(values["threshold"], "MPa", 5) if "threshold" in values else ""
    law = amount(values["coefficient"], "MPa", 5), rounded(values["exponent"], 5), added
    answer = say("{} = {} (2N)^{}{}, from {}.", _PRODUCT, *law, view.counts(fit.sample))
    note = f"With {regress} as the dependent variable. For reversals, and strain as a fraction."
    morrow = "Morrow: strain amplitude = ((σf′ - mean stress) / E) (2N)^b + εf′ (2N)^c"
    return Summary(
        "Smith-Watson-Topper line",
        joined(" ", [answer, view.design_sentence(fit)]),
        [*view.design_listings(fit), _scores(comparison)],
        parameters=parameter_listing(fit.parameters, _LABELS, note, digits=5),
        method=method,
        equations=[
            f"{_PRODUCT.lower()} = C (2N)^γ" + " + threshold" * bool(added),
            *[morrow] * ("morrow" in comparison.predicted),
        ],
    )


def constants(fit: LifeFit) -> dict[str, Cell]:
    heads = {"coefficient": labelled("C", "MPa"), "exponent": "γ", "scatter": "Scatter"}
    return {(_LABELS | heads)[name]: item.value for name, item in fit.parameters.items()}


def charts(fit: LifeFit, comparison: RuleComparison) -> list[Chart]:
    line = Chart(
        "swt",
        "SWT product against life",
        view.REVERSALS,
        Axis(labelled(_PRODUCT, "MPa"), log=True),
        [*view.points_by_mean(fit.sample, per_cycle=2.0), *view.curve_lines(fit, per_cycle=2.0)],
        "If SWT accounts for the mean stress, all the groups lie on the one line.",
    )
    predicted = {_RULES[rule]: lives for rule, lives in comparison.predicted.items()}
    return [line, view.prediction_chart(predicted, fit.sample, comparison.keep)]


def morrow_skipped(stiff: bool) -> Notice:
    """`stiff` says whether the modulus is known."""
    reason = (
        "these tests give no strain-life constants to which it applies. `fit strain-life` says why."
        if stiff
        else "it needs the modulus. Give it, such as --modulus 200GPa."
    )
    return Notice("rule-skipped", f"Morrow's rule is not compared: {reason}")


def _scores(comparison: RuleComparison) -> Listing:
    rows: list[list[Cell]] = [
        [_RULES[item.rule], percent(item.within_factor_of_2), item.bias, item.rms_log_error]
        for item in comparison.scores
    ]
    note = "No correction is a straight line of strain amplitude through the same tests."
    if tests := comparison.tests:
        basis = f"the {tests} fully reversed" if comparison.reversed_only else f"all {tests}"
        note = (
            f"The first two use the strain-life constants of {basis} tests; SWT is the fitted line."
        )
    return Listing(
        f"Predictions of the same {comparison.scores[0].failures} failures",
        ("Rule", "Within a factor of 2", "Predicted / observed", "RMS error, log10 N"),
        rows,
        note if len(rows) > 1 else "",
        digits=3,
    )
