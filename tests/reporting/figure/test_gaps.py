import numpy as np

from fitlab.reporting.figure.scales import peaks


def test_thinning_keeps_a_long_gap_that_one_sample_marks():
    x, y = np.arange(10_000.0), np.sin(np.arange(10_000.0))
    x[5001:] += 3000
    y[[2000, 5000]] = np.nan
    kept = peaks(x, y, 100)
    assert kept[np.isnan(y[kept])].tolist() == [5000]
