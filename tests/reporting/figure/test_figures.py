from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fitlab.errors import FitlabWarning, InputError
from fitlab.library.library import Library
from fitlab.reporting.figure.draw import compose, plot
from fitlab.reporting.figure.fonts import Lettering
from fitlab.reporting.figure.scales import Scale, peaks
from fitlab.reporting.figure.ticks import labels, major_ticks
from fitlab.reporting.report import write_report
from fitlab.summary.chart import Axis, Band, Bars, Cells, Line, Points

LOG = Axis("log", log=True)
INF, NAN = np.inf, np.nan


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_plot_returns_axes_and_changes_no_setting(made_up):
    before = dict(matplotlib.rcParams)
    ax = plot(made_up())
    assert dict(matplotlib.rcParams) == before
    assert ax.figure.number in pyplot.get_fignums()
    assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "Cycles")
    assert legend_of(ax)[:3] == ["Failure", "Runout", "Median"]
    pyplot.close(ax.figure)


def test_two_results_share_the_users_axes(showing):
    ax, figures = Figure().subplots(), pyplot.get_fignums()
    for x in ([1, 2], [50, 60]):
        assert plot(showing(Points(x, [1, 2], "Failure")), ax) is ax
    assert legend_of(ax) == ["Failure", "Failure (2)"]
    FigureCanvasAgg(ax.figure).draw()
    assert 0 < ax.get_legend().get_window_extent().y0 < ax.xaxis.label.get_window_extent().y0
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    assert ax.get_xlim()[0] < 1 and ax.get_xlim()[1] > 60
    assert pyplot.get_fignums() == figures


def test_amplitude_and_range_on_one_axis_are_warned_of(showing):
    ax = plot(showing(Points([1], [1], "a"), y=Axis("Amplitude")), Figure().subplots())
    with pytest.warns(FitlabWarning, match='"Amplitude" and "Range" now share an axis'):
        plot(showing(Points([1], [2], "b"), y=Axis("Range")), ax)


def test_a_figure_is_chosen_by_name(made_up):
    assert plot(made_up(), Figure().subplots(), figure="residuals").get_ylabel() == "Residual"
    with pytest.raises(InputError, match='Did you mean "residuals"'):
        plot(made_up(), figure="residual")
    with pytest.raises(InputError, match="figure=NAME"):
        plot(made_up(), "residuals")


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (170, 430, "200 250 300 350 400"),
        (90, 620, "90 100 150 200 250 300 400 500 600"),
        (298, 305, "298 299 300 301 302 303 304 305"),
        (0.0015, 0.012, "0.0015 0.002 0.0025 0.003 0.004 0.005 0.006 0.007 0.008 0.009 0.01"),
        (3e3, 2e7, "10⁴ 10⁵ 10⁶ 10⁷"),
        (2.5e4, 1.2e6, "5×10⁴ 10⁵ 2×10⁵ 5×10⁵ 10⁶"),
        (1, 1e20, "10⁰ 10² 10⁴ 10⁶ 10⁸ 10¹⁰ 10¹² 10¹⁴ 10¹⁶ 10¹⁸ 10²⁰"),
    ],
)
def test_log_ticks_are_round_numbers(low, high, expected):
    assert labels(major_ticks(Scale(low, high, log=True), 236, upright=True)) == expected.split()


def test_even_ticks_share_one_notation():
    assert labels([0, 5e-5, 1e-4]) == ["0", "0.00005", "0.0001"]
    assert labels([-5e4, 0, 5e4, 1e5]) == ["−50,000", "0", "50,000", "100,000"]
    assert labels([0, 2e6, 4e6]) == ["0", "2×10⁶", "4×10⁶"]


def test_any_axis_has_some_ticks_and_no_two_alike():
    random = np.random.default_rng(3)
    for _ in range(300):
        low = 10 ** random.uniform(-7, 9)
        scale = Scale(low, low * 10 ** (10 ** random.uniform(-3, 1.5)), random.random() < 0.7)
        texts = labels(
            major_ticks(scale, *((168, True) if random.random() < 0.5 else (420, False)))
        )
        assert 2 <= len(texts) == len(set(texts)) <= 13, scale


def test_runouts_are_counted_where_they_coincide(showing):
    runouts = Points([1e7, 1e7, 1.001e7, 1e7, 2e6], [100, 100, 100, 150, 100], style="runout")
    ax = plot(showing(Points([1e4], [300]), runouts, x=LOG, y=LOG), Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["×3"]
    assert ax.texts[0].get_position() == pytest.approx((1.001e7, 100))


def test_runouts_whose_arrows_would_cross_share_one(showing):
    runouts = Points([1e7, 1.1e7, 1.2e7, 1e7], [100, 101, 100, 150], style="runout")
    ax = plot(showing(Points([1e4], [300]), runouts, x=LOG, y=LOG), Figure().subplots())
    _, markers, arrows = ax.lines
    assert len(markers.get_xdata()) == 4
    assert arrows.get_xydata() == pytest.approx(np.array([[1.2e7, 100], [1e7, 150]]))
    assert [text.get_text() for text in ax.texts] == ["×3"]


def test_the_counts_of_a_crowd_of_runouts_stay_apart_and_add_up(showing):
    crowd = Points([1e7] * 40, np.linspace(100, 119, 40), style="runout")
    drawing = compose(showing(Points([1e4], [300]), crowd, x=LOG).charts()[0], Lettering())
    FigureCanvasAgg(drawing.figure).draw()
    counts = drawing.painter.ax.texts
    assert sum(int(count.get_text()[1:]) for count in counts) == 40
    boxes = [count.get_window_extent() for count in counts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_unlabelled_runouts_get_a_key(showing):
    layers = Points([1], [2], "series"), Points([2], [1], style="runout")
    assert legend_of(plot(showing(*layers), Figure().subplots())) == ["series", "Runout"]


def test_extrapolation_is_dashed_and_meets_the_solid_line(showing):
    line = Line([1, 2, 3, 4], [8, 7, 6, 5], "Median", extrapolated=[False, False, True, True])
    ax = plot(showing(line), Figure().subplots())
    solid, dashed = ax.lines
    assert (solid.is_dashed(), dashed.is_dashed()) == (False, True)
    np.testing.assert_equal(solid.get_ydata(), [8, 7, NAN, NAN])
    np.testing.assert_equal(dashed.get_ydata(), [NAN, 7, 6, 5])
    assert legend_of(ax) == ["Median", "Extrapolated"]


def test_a_figure_with_nothing_in_it_says_so(showing):
    ax = plot(showing(Points([INF], [1], "p"), Bars([0, 1], [0], "b")), Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["No values to draw"]
    assert ax.get_legend() is None


def test_thinning_keeps_peaks_and_gaps():
    y = np.random.default_rng(0).normal(size=1_000_003)
    y[[123_457, 123_458, 999_999]] = 50, -60, 40
    y[500_000:520_000] = NAN
    kept = peaks(np.arange(len(y), dtype=float), y, 900)
    assert len(kept) < 2000
    assert {0, 123_457, 123_458, 999_999, len(y) - 1} <= set(kept)
    assert np.isnan(y[kept]).any()


NAMES = [f"a rather long category name {n}" for n in range(12)]
EDGES = np.arange(4.0)
AWKWARD = {
    "nothing finite": ([Points([INF, NAN, 0, -1], [1, 2, 3, 4], "p"), Line([], [], "l")], LOG, LOG),
    "one point": ([Points([5], [0], "p", "flagged", y_interval=([-INF], [INF]))], LOG, None),
    "vast": ([Line([1e-300, 1e-40, 1e60, 1e300], [1, 2, 3, 4], "l")], LOG, LOG),
    "endless band": ([Band(([1, 9], [2, 1]), ([3, INF], [2, 1]), "b")], LOG, LOG),
    "bars": ([Bars(EDGES, [0, 0.5, 1e6], "b"), Bars([0], [], "none")], None, LOG),
    "cells": ([Cells(EDGES, EDGES, [[0, 0.5, 2], [1e7, 0, 0], [9, 9, NAN]], "Cycles")], None, None),
    "empty cells": ([Cells(EDGES, EDGES, np.zeros((3, 3)))], None, None),
    "categories": ([Points(range(12), range(12))], *[Axis("$c_$", categories=NAMES)] * 2),
    "long labels": ([Line([1, 2], [1e9, 2e9], "label " * 50)], *[Axis("axis " * 40)] * 2),
    "dozens": ([Line([1, 2], [n, n + 1], f"series {n}", series=n) for n in range(70)], None, None),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("case", AWKWARD)
def test_no_text_is_clipped_or_lies_on_other_text_or_the_data(showing, tmp_path, case):
    layers, x, y = AWKWARD[case]
    result = showing(*layers, x=x, y=y)
    drawing = compose(result.charts()[0], Lettering())
    figure, ax = drawing.figure, drawing.painter.ax
    figure.set_dpi(200)
    FigureCanvasAgg(figure).draw()
    texts = [ax.xaxis.label, ax.yaxis.label, *ax.get_yticklabels()]
    texts += ax.get_legend().get_texts() if ax.get_legend() else []
    ticks = ax.get_xticklabels()
    boxes = [text.get_window_extent() for text in texts + ticks]
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    upright = boxes[: len(texts)] if ticks[0].get_rotation() else boxes
    assert not [pair for pair in combinations([ax.bbox, *upright], 2) if pair[0].overlaps(pair[1])]

    write_report(result, tmp_path / "r.svg")
    assert "nan" not in (tmp_path / "r.svg").read_text(encoding="utf-8")
    write_report(result, tmp_path / "r.pdf")


def test_a_library_curve_can_be_drawn():
    curve = Library()["en1993/71"]
    ax = plot(curve, Figure().add_subplot())
    assert ax.get_ylabel() == "Stress range (MPa)"
    cycles, ranges = ax.lines[0].get_data()
    assert ranges == pytest.approx(curve.strength(cycles=cycles))
