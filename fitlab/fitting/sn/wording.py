"""How an estimate's method, equations, constants and ranking are put in a report."""

from fitlab.curves.curve import Curve
from fitlab.fitting.sn.models.estimate import Candidate, Estimate
from fitlab.fitting.sn.models.registry import AS_GOOD, MODELS, out_of_running
from fitlab.summary import Cell, Listing, joined, labelled, say, unit_name
from fitlab.summary.record import Intercept, parameter_listing

_CENSORED = "a failure counts by its density, and a runout by its probability of lasting so long."
_LEAST_SQUARES = (
    "Least squares of log life on log level, with the intervals of ASTM E739 (withdrawn in 2024).",
    "The design line is the exact one-sided tolerance bound at each level, from the noncentral t "
    "distribution.",
)
_LIKELIHOOD = (
    f"Maximum likelihood with {{}} lives: {_CENSORED} The intervals of the parameters are widened "
    "for the number of failures.",
    "The design line is a likelihood-ratio bound whose critical value comes from a parametric "
    "bootstrap: the test plan is simulated from the fitted model with a fixed seed, stopped as "
    "the real tests were, and refitted.",
)
_PROFILE = (
    f"Maximum likelihood from several starts: {_CENSORED} The intervals of the parameters are "
    "profile-likelihood intervals.",
    "The design line is the lowest survival line among all parameters that a likelihood-ratio "
    "test accepts, with a critical value corrected for the size of the series.",
)
_CHOICE = (
    "The model is the simplest whose AICc is within 2 of the least; the hyperbola must lead by 10. "
    "The design line does not rest on that choice. It is the lowest of the posterior bounds of a "
    "straight line, a line with a knee, Stromeyer's curve, and a hyperbola whose lives scatter "
    "more toward its limit. A shape counts for less as the tests speak against it."
)
RANKING_NOTE = "The design line allows for every shape that the tests cannot reject."


def description(estimate: Estimate) -> str:
    """The model and the method, in paragraphs."""
    line, model = estimate.regression, MODELS[estimate.name]
    fitting, bounding = _PROFILE if line is None else _LEAST_SQUARES if line.exact else _LIKELIHOOD
    lives = "Weibull" if estimate.distribution == "weibull" else "lognormal"
    bounding = _CHOICE if estimate.ranking else model.bounding or bounding
    return joined("\n\n", [model.about, fitting.format(lives), bounding])


def equations(estimate: Estimate) -> list[str]:
    z = "standard normal"
    if estimate.distribution == "weibull":
        shape = ": the Weibull shape is 1 / (2.303 scatter)" * (estimate.regression is not None)
        z = f"smallest extreme value{shape}"
    return [*MODELS[estimate.name].equations, f"z is {z}"]


def parameters(estimate: Estimate, curve: Curve, fixed_slope: bool) -> Listing:
    """The constants, which follow the unit in which the level is shown."""
    labels = {"slope": "slope", "fatigue_limit": "fatigue limit", **MODELS[estimate.name].labels}
    labels["fatigue_limit"] = labelled(labels["fatigue_limit"], curve.unit)
    labels["slope"] += " (fixed)" * fixed_slope
    unit = unit_name(curve.unit) if curve.unit else "the file's unit"
    note = say("{}. S is the {}, in {}.", equations(estimate)[0], curve.level_name, unit)
    covariance, shared = estimate.covariance, None
    if covariance and covariance.names[:2] == ("intercept", "slope"):
        shared = covariance.matrix[0][1]
    intercept = Intercept(curve.unit, shared) if "intercept" in estimate.parameters else None
    return parameter_listing(estimate.parameters, labels, note, intercept=intercept)


def ranking(estimate: Estimate) -> list[dict[str, Cell]]:
    """The models that `auto` tried, the best first, each with what became of it."""
    keys = ("model", "free_parameters", "log_likelihood", "aicc")
    return [
        {key: getattr(item, key) for key in keys} | {"note": _verdict(item, estimate)}
        for item in estimate.ranking
    ]


def ranking_listing(estimate: Estimate) -> Listing:
    rows = [
        [f"{cell:.2f}" if isinstance(cell, float) else cell for cell in row.values()]
        for row in ranking(estimate)
    ]
    columns = ("Model", "Parameters", "Log-likelihood", "AICc", "Result")
    return Listing("Models by AICc", columns, rows, RANKING_NOTE)


def _verdict(item: Candidate, chosen: Estimate) -> str:
    if item.refusal:
        return f"not fitted: {item.refusal}"
    rivals = (other for other in chosen.ranking if not out_of_running(other.model, chosen.name))
    scores = {other.model: other.aicc for other in rivals if other.aicc is not None}
    least = min(scores.values(), default=0.0)
    if item.model == chosen.name:
        return "chosen" if item.aicc in (least, None) else "chosen: as good, and simpler"
    if item.aicc is None:
        return "too few tests to rank"
    close = item.aicc <= max(least + AS_GOOD, scores.get(chosen.name, least))
    return "not clearly better" if close else "fits worse"
