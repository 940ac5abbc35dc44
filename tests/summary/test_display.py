import numpy as np
import pytest
import statsmodels.api as sm

from fitlab import InputError
from fitlab.summary import (
    Listing,
    Notice,
    Parameter,
    Summary,
    amount,
    labelled,
    log_constant,
    rounded,
    say,
    varying,
)
from fitlab.summary.chart import Axis, Band, Bars, Chart, Points
from fitlab.summary.display import DisplayUnits
from fitlab.summary.record import Intercept, parameter_listing

KSI = 6.894757293
US = DisplayUnits.of(["ksi", "in", "%", "kip"])


def test_a_number_takes_the_unit_of_its_column_or_else_its_row():
    columns = ("Quantity", "Value", labelled("Depth", "mm"))
    rows = [
        [labelled("Limit", "MPa"), 10 * KSI, 254],
        [labelled("Strain", "mm/mm"), rounded(0.004, 3, zeros=True), "25.4 to 50.8"],
        [labelled("Stiffness", "kN/mm"), 1.0, None],
        ["Life", 1000, amount(645.16, "mm2")],
    ]
    shown = US.listing(Listing("", columns, rows))
    assert shown.columns[2] == "Depth (in)"
    assert shown.text_rows() == [
        ["Limit (ksi)", "10", "10"],
        ["Strain (%)", "0.400", "1 to 2"],
        ["Stiffness (kip/in)", "5.71", "-"],
        ["Life", "1000", "1 in2"],
    ]


def test_a_title_gives_the_unit_of_all_but_the_first_column():
    listing = Listing(labelled("Strength", "MPa"), ("Cycles", "Median"), [[1000, KSI]])
    assert US.listing(listing).text_rows() == [["1000", "1"]]


def regression(levels, lives):
    found = sm.OLS(np.log10(lives), sm.add_constant(np.log10(levels))).fit()
    rows = zip(found.params, found.bse, *found.conf_int().T, strict=True)
    parameters = dict(zip(("intercept", "slope"), (Parameter(*row) for row in rows), strict=True))
    return parameters, found.cov_params()[0, 1]


@pytest.mark.parametrize(("unit", "size"), [("ksi", KSI), ("GPa", 1000), ("psi", KSI / 1000)])
def test_an_intercept_is_that_of_a_fit_made_in_the_unit_shown(unit, size):
    levels = np.array([420.0, 390, 360, 330, 300, 280])
    lives = [31e3, 72e3, 98e3, 310e3, 520e3, 1.7e6]
    parameters, covariance = regression(levels, lives)
    listing = parameter_listing(parameters, intercept=Intercept("MPa", covariance))
    printed = DisplayUnits.of(unit).listing(listing).text_rows()[0][1:]
    right = regression(levels / size, lives)[0]["intercept"]
    assert float(printed[0]) == pytest.approx(right.value, abs=1e-4)
    assert float(printed[1]) == pytest.approx(right.std_error, rel=0.05)
    assert [float(end) for end in printed[2:]] == pytest.approx([right.lower, right.upper], 5e-3)


def test_an_intercept_has_no_interval_in_another_unit_without_its_covariance():
    parameters = {"intercept": Parameter(12.0, 1, 10, 14), "slope": Parameter(-3.0, 0.4, -4, -2)}
    listing = parameter_listing(parameters, intercept=Intercept("MPa"))
    assert DisplayUnits.of("GPa").listing(listing).text_rows()[0][1:] == ["3", "-", "-", "-"]


def test_constants_that_do_not_simply_scale():
    text = say(
        "{} and {}", log_constant(12.0, -3.0, "MPa"), varying("MPa", lambda f: rounded(1e12 * f**3))
    )
    assert (text, DisplayUnits.of("GPa").text(text)) == ("12 and 1e12", "3 and 1000")


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("Tested from 68.95 to 137.9 MPa.", "Tested from 10 to 20 ksi."),
        ("At 68.95, 137.9 and 689.5 MPa, log10 N", "At 10, 20 and 100 ksi, log10 N"),
        ("R = 0.1 and 68.95 MPa; row 3 and 25.4 mm", "R = 0.1 and 10 ksi; row 3 and 1 in"),
        ("E is 206,843 MPa at R = -1, -68.95 MPa", "E is 30,000 ksi at R = -1, -10 ksi"),
        ('"Steel 500 MPa" is 90% of 2 mm/mm', '"Steel 500 MPa" is 90% of 2 mm/mm'),
    ],
)
def test_a_stored_warning_is_converted_from_its_words(stored, shown):
    summary = US.summary(Summary("", "", warnings=[Notice("poor-fit", stored)]))
    assert summary.warnings[0].message == shown


def test_layers_follow_their_axes():
    stress = Axis(labelled("Stress", "MPa"), limits=(KSI, 2 * KSI))
    layers = [
        Points([5], [KSI], say("At {}", amount(KSI, "MPa")), y_interval=([KSI], [3 * KSI])),
        Band(([5], [KSI]), ([6], [2 * KSI])),
    ]
    chart = US.chart(Chart("a", "A", Axis("Cycles"), stress, layers))
    points, band = chart.layers
    assert (chart.y.label, points.label, points.x) == ("Stress (ksi)", "At 1 ksi", [5])
    numbers = [*chart.y.limits, *points.y, *points.y_interval[1], *band.second[1]]
    assert numbers == pytest.approx([1, 2, 1, 3, 2])


def test_categories_are_renamed_and_stay_in_place():
    classes = Axis(labelled("Range", "MPa"), categories=["0 to 68.95"])
    chart = US.chart(Chart("a", "A", classes, Axis("Share (%)"), [Bars([-0.5, 0.5], [100])]))
    assert (chart.x.categories, chart.layers[0].edges) == (["0 to 10"], [-0.5, 0.5])


@pytest.mark.parametrize(
    ("units", "message"), [(["ksi", "psi"], "both measure stress"), (["h"], '"h" is not a unit')]
)
def test_units_that_cannot_be_shown_are_refused(units, message):
    with pytest.raises(InputError, match=message):
        DisplayUnits.of(units)
