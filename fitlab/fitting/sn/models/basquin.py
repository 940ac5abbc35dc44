"""The straight line in log-log, with a fitted or a fixed slope."""

import numpy as np

from fitlab.curves.base import Covariance
from fitlab.curves.basquin import Basquin
from fitlab.errors import FitError
from fitlab.fitting.design import line_bounds
from fitlab.fitting.misfit import scatter_notices
from fitlab.fitting.sample import Sample
from fitlab.fitting.sn.models.registry import OPTIONS, Advice, Estimate
from fitlab.stats.distributions import Distribution
from fitlab.stats.regression import Regression, regress
from fitlab.summary import Notice, Parameter, rounded

_ONE_LEVEL = "All the failures are at one level, so the slope cannot be found."
_LEAST_SQUARES = (
    "Least squares of log life on log level, with the intervals of ASTM E739. The design line "
    "is the exact one-sided tolerance bound at each level, from the noncentral t distribution."
)
_LIKELIHOOD = (
    "Maximum likelihood with {distribution} lives: a failure counts by its density, and a runout "
    "by its probability of lasting so long. The design line is a likelihood-ratio bound whose "
    "critical value comes from a parametric bootstrap: the test plan is simulated from the fitted "
    "model with a fixed seed, stopped as the real tests were, and refitted. The intervals of the "
    "parameters are widened for the number of failures."
)


def line(
    sample: Sample, distribution: Distribution, slope: float | None, advice: Advice = OPTIONS
) -> Regression:
    """The regression alone, whichever way it slopes."""
    x = sample.log_levels
    return regress(
        np.column_stack([np.ones(len(x)), x]) if slope is None else np.ones((len(x), 1)),
        sample.log_cycles,
        sample.runout,
        offset=0.0 if slope is None else -slope * x,
        distribution=distribution,
        log_limit=sample.log_limit,
        unidentified=f"{_ONE_LEVEL} {advice.one_level}",
    )


def fit(
    sample: Sample, distribution: Distribution, slope: float | None, advice: Advice = OPTIONS
) -> Estimate:
    """log10 N = intercept + slope log10 S + scatter z."""
    found = line(sample, distribution, slope, advice)
    names = ("intercept", "slope") if slope is None else ("intercept",)
    fitted = found.parameters(names)
    gradient = float(found.coefficients[1]) if slope is None else -slope
    if gradient > -1e-9:
        raise FitError(
            f"Life does not fall as the level rises (the slope is {rounded(round(gradient, 8))}), "
            f"so this is no fatigue curve. {advice.rising}"
        )
    parameters = {
        "intercept": fitted["intercept"],
        "slope": fitted.get("slope", Parameter(gradient)),
        "scatter": fitted["scatter"],
    }
    if not found.scatter:
        parameters = {name: Parameter(parameters[name].value) for name in ("intercept", "slope")}
        parameters["scatter"] = Parameter(None)
    weibull = distribution == "weibull"
    likelihood = _LIKELIHOOD.format(distribution="Weibull" if weibull else "lognormal")
    return Estimate(
        name="basquin",
        model=Basquin(float(found.coefficients[0]), gradient, found.scatter or None, distribution),
        distribution=distribution,
        parameters=parameters,
        covariance=Covariance.of(
            (*names, "scatter"), found.covariance, found.freedom if found.exact else None
        ),
        log_likelihood=found.log_likelihood,
        free_parameters=len(names) + 1,
        method=found.method,
        bounds=line_bounds(found)
        if slope is None
        else line_bounds(found, [1.0], [0.0], offset_slope=-slope),
        residuals=found.residuals / (found.scatter or np.inf),
        description=_LEAST_SQUARES if found.exact else likelihood,
        equations=(
            "log10 N = intercept + slope log10 S + scatter z",
            "z is smallest extreme value: the Weibull shape is 1 / (2.303 scatter)"
            if weibull
            else "z is standard normal",
        ),
        labels={} if slope is None else {"slope": "slope (fixed)"},
        warnings=(*_slope_warning(parameters["slope"], advice), *scatter_notices(found.scatter)),
        regression=found,
    )


def _slope_warning(slope: Parameter, advice: Advice) -> tuple[Notice, ...]:
    if slope.upper is None or slope.upper < 0:
        return ()
    message = (
        f"The data do not establish that life falls with the level: the slope may be anywhere "
        f"from {rounded(slope.lower, 3)} to {rounded(slope.upper, 3)}. {advice.uncertain}"
    )
    return (Notice("uncertain-slope", message),)
