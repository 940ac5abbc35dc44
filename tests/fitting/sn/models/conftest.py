import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fitlab


@pytest.fixture(scope="session")
def fitted():
    """`fit_sn` on a simulated series."""

    def fit(tests, model, **options):
        columns = {"stress_amplitude": tests.levels, "cycles": tests.cycles, "runout": tests.runout}
        return fitlab.fit_sn(pd.DataFrame(columns), model=model, **options)

    return fit


@pytest.fixture(scope="session")
def manual_root():
    """The manual's critical value for R90C90, by brute force.

    It is the root of the deviance at the exact tolerance bound of a linear model with three
    coefficients, at average leverage, plus 0.15 for the bend.
    """

    def root(failures):
        z, leverage, freedom = stats.norm.ppf(0.9), 3 / failures, failures - 3
        factor = stats.nct.ppf(0.9, freedom, z / leverage**0.5) * leverage**0.5
        bound = -factor * (failures / freedom) ** 0.5

        def deviance(sd):
            squares = failures + (bound + z * sd) ** 2 / leverage
            return 2 * failures * np.log(sd) + squares / sd**2 - failures

        return optimize.minimize_scalar(deviance, bounds=(0.1, 20)).fun ** 0.5 + 0.15

    return root
