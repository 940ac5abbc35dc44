"""The SWT line with a threshold, which is Stromeyer's curve in other constants."""

import numpy as np

from fitlab.curves.swt import Swt
from fitlab.fitting.sn.models.estimate import Estimate
from fitlab.stats.intervals import delta_error, from_log, t_interval
from fitlab.summary import Parameter


def from_stromeyer(estimate: Estimate) -> tuple[Swt, dict[str, Parameter]]:
    """log10 N = intercept + slope log10(P - limit), as P = C (2N)^gamma + threshold."""
    own = estimate.parameters
    names = ("intercept", "slope", "scatter", "fatigue_limit")
    intercept, slope, scatter, limit = (own[name].value or 0.0 for name in names)
    log = Parameter(value := -(intercept + float(np.log10(2))) / slope)
    if estimate.covariance:
        gradient = np.array([-1.0, -value, 0.0, 0.0]) / slope
        log = t_interval(value, delta_error(gradient, estimate.covariance.matrix), np.inf)
    lower, upper = (1 / end if end else None for end in (own["slope"].upper, own["slope"].lower))
    error = own["slope"].std_error
    return Swt(10.0**value, 1 / slope, limit, scatter or None), {
        "coefficient": from_log(log),
        "exponent": Parameter(1 / slope, error and error / slope**2, lower, upper),
        "threshold": own["fatigue_limit"],
        "scatter": own["scatter"],
    }
