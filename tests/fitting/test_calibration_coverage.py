"""A small seeded run of the study; the margins are three standard errors of its size."""

import pytest

from benchmarks.coverage_calibrations import coverage


@pytest.mark.parametrize(
    ("plan", "series"),
    [
        ("notch, table of 5", 300),
        ("notch, 4 x 8 tests", 200),
        ("Walker, 3 x 4 tests", 250),
        ("strain-life, 8 tests", 250),
    ],
)
def test_claims_hold_at_their_stated_rate(plan, series):
    shares, refused = coverage(plan, series)
    assert refused <= 0.01 * series
    for claim, share in shares.items():
        stated = 90 if claim.startswith("design") else 95
        margin = 3 * (stated * (100 - stated) / series) ** 0.5
        assert share > stated - margin, claim
        # Walker's one design line stands for all tested ratios, so it is cautious at some; and a
        # strain-life line allows for scatter in strain, so it is cautious at long life.
        cautious = claim.startswith(("design, R", "design, long"))
        assert share < stated + margin or cautious, claim


def test_a_strain_life_line_holds_at_long_life_when_the_scatter_is_in_strain():
    shares, _ = coverage("scatter in strain, 10 tests", 100)
    assert min(shares.values()) > 90 - 3 * 3


def test_a_staircase_in_small_steps_holds_or_cautions():
    shares, _ = coverage("staircase, 25 tests, step 0.3, scatter 6%", 60)
    assert shares["held or cautioned"] > 90
