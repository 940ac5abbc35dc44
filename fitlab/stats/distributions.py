"""The distributions of scatter, in their standard forms on a logarithmic scale."""

from typing import Literal, TypeAlias

import numpy as np

Distribution: TypeAlias = Literal["lognormal", "weibull"]


def deviate(survival: float, distribution: Distribution = "lognormal") -> float:
    """z such that this share of lives outlasts location + z x scatter."""
    if distribution == "weibull":
        return float(np.log(-np.log(survival)))
    from statistics import NormalDist

    return -NormalDist().inv_cdf(survival)
