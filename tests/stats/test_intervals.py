import numpy as np
import pytest
from scipy import stats

from fitlab.stats import intervals


def test_t_interval_is_that_of_a_mean():
    x = np.array([4.1, 5.3, 4.8, 6.0, 5.1])
    found = intervals.t_interval(x.mean(), stats.sem(x), 4)
    assert (found.lower, found.upper) == pytest.approx(
        stats.ttest_1samp(x, 0).confidence_interval()
    )


def test_the_ends_of_fiellers_interval_are_just_rejected():
    estimates, covariance = np.array([3.0, 2.0]), np.array([[0.2, 0.05], [0.05, 0.1]])
    found = intervals.fieller(estimates, covariance, (1, 0), (0, 1), 2.0)
    assert found.lower < found.value == 1.5 < found.upper
    for end in (found.lower, found.upper):
        assert (3 - 2 * end) ** 2 / (0.2 - 0.1 * end + 0.1 * end**2) == pytest.approx(4)
    assert intervals.fieller(estimates, 20 * covariance, (1, 0), (0, 1), 2.0).upper is None


def test_relative_errors_of_a_product_add_in_squares():
    errors = intervals.delta_errors(
        lambda x: np.array([x[0] * x[1]]), np.array([2.0, 5.0]), np.diag([0.06, 0.2]) ** 2, 1e-6
    )
    assert errors == pytest.approx([10 * 0.05])


def test_satterthwaite_gives_welchs_degrees_of_freedom():
    a, b = np.array([1.0, 2.5, 2.0, 4.0]), np.array([3.0, 9.0, 4.0, 7.0, 1.0, 5.0])
    found = intervals.satterthwaite([stats.sem(a) ** 2, stats.sem(b) ** 2], [3, 5])
    assert found == pytest.approx(stats.ttest_ind(a, b, equal_var=False).df)
