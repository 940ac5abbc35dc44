"""Critical values of the signed root of the likelihood ratio, corrected for small series.

The large-sample value is a normal deviate. With few tests it gives bounds that hold far less
often than stated, chiefly because maximum likelihood underestimates the scatter. The values
here are those that would be exact if the model were linear in its coefficients, with complete
lognormal data, at a level of average leverage.
"""

import numpy as np
from scipy.special import fdtri, nctdtrit

from fitlab.errors import FitError
from fitlab.stats.distributions import deviate

_LEAST_ROOT = 0.1


def quantile_root(tests: float, coefficients: float, survival: float, confidence: float) -> float:
    """For a one-sided lower bound of a quantile, which is kept below the estimate."""
    if confidence < 0.5:
        raise FitError("A likelihood-ratio bound needs a confidence of 0.5 or more.")
    z, leverage, freedom = -deviate(survival), coefficients / tests, tests - coefficients
    factor = nctdtrit(freedom, z / np.sqrt(leverage), confidence) * np.sqrt(leverage)
    if not np.isfinite(factor):
        raise FitError("No bound can be computed so far into the tail. Ask for less.")
    # The tolerance bound lies `distance` estimated scatters below the mean. With the quantile
    # held there, the likelihood is greatest where 1 / scatter is the root of a quadratic.
    distance = factor * np.sqrt(tests / freedom)
    square, linear = tests + distance**2 / leverage, z * distance / leverage
    inverse = (linear + np.sqrt(linear**2 + 4 * square * tests)) / (2 * square)
    deviance = tests * (inverse**2 - 1 - 2 * np.log(inverse))
    deviance += (z - distance * inverse) ** 2 / leverage
    return float(np.sqrt(max(deviance if distance > z else 0.0, _LEAST_ROOT**2)))


def coefficient_root(
    tests: float, coefficients: float, tested: int = 1, level: float = 0.95
) -> float:
    """For the two-sided interval of one coefficient, or the joint one of `tested` of them."""
    freedom = tests - coefficients
    return float(np.sqrt(tests * np.log1p(tested * fdtri(tested, freedom, level) / freedom)))
