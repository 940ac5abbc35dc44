"""Every kind of report in a customer's units, and in a customer's words."""

import math
import re
import shlex

import pytest
from scipy.optimize import brentq

from fitlab.reporting.figure.draw import texts
from fitlab.reporting.figure.vector import DrawnText, Picture
from tests.reporting.reading import Page, customers_text

SMOOTH, LOGS = "raw_data/sppv235-smooth/tests.csv", "raw_data/low-cycle-logs/logs"
WELDS = "raw_data/gusset-welds/tests.csv"
OTHER_KINDS = [
    f"ingest {SMOOTH}",
    f"ingest {LOGS}/LC1.csv",
    f"fit sn {WELDS} --column 'stress_range=Nominal stress range (MPa)' --by Thickness --slope 3 "
    "--code iiw --against en1993/71",
    "fit staircase raw_data/staircase-example/tests.csv",
    f"plan sn {SMOOTH} --tests 1",
    "plan staircase raw_data/staircase-example/tests.csv",
    "fit notch raw_data/steel45-notch/notches.csv",
    "fit duty raw_data/compressor-log/pressure-simulated.csv --design-life 20y",
    f"reduce gauges {LOGS}/LC1.csv --area 50.27mm2",
    "reduce rosette --gauge 1000ue --gauge 350ue --gauge -300ue --layout rectangular --modulus 2e5",
    "reduce hot-spot --point 0.4t=150MPa --point 1.0t=120MPa",
    f"reduce structural {WELDS} --modulus 206GPa --equivalent",
    f"reduce loops {LOGS}/LC1.csv",
    f"reduce stiffness {LOGS}/LC1.csv",
    f"count {LOGS}/LC1.csv --channel Force --area 50.27mm2 --gate 5",
    "assess --curve dnv-air/D --log raw_data/compressor-log/pressure-simulated.csv --scale 100",
    "assess --curve sppv235-smooth --amplitude 120 --mean 60 --mean-stress goodman "
    "--tensile-strength 400 --repeats 1e5",
    "assess raw_data/air-tank/assessment.toml",
    "assess raw_data/grooved-vessel/assessment.toml",
    "library show knee-example",
    "library show a723",
    "library show staircase-example",
]
US = ["--display-unit", "ksi", "--display-unit", "in", "--display-unit", "kip"]
# One example quotes "r = 2 mm" in its notes, and a user's own words stay as they are.
METRIC = re.compile(r".{0,60}(?:[MG]Pa|(?<!r = )\d mm\b|\(mm\)|\d kN|\(kN\)).{0,20}")
FLAG = re.compile(r".{0,60}(?<![\w-])--[a-z].{0,20}")


def words_only(chart, **_):
    """A figure's words without its drawing, which would take most of the time."""
    names = [name for layer in chart.layers for name in getattr(layer, "names", ())]
    words = [DrawnText(text, 0, 0, 0.0, 0, 8, "#000", False) for text in (*texts(chart), *names)]
    return Picture(1, 1, (0, 0, 1, 1), words, [])


@pytest.fixture
def page_of(lab, cli, tmp_path, monkeypatch):
    """The report of a command in the examples, in US units. Each is checked for metric ones."""
    monkeypatch.chdir(lab)
    monkeypatch.setattr("fitlab.reporting.figure.vector.picture", words_only)

    def write(command):
        run = cli(*shlex.split(command), *US, "--report", page := tmp_path / "r.html")
        assert run.status == 0, run.err
        text = customers_text(page)
        if command.startswith("ingest"):  # it quotes the file's own header
            text = text.replace("Stress amplitude (MPa)", "", 1)
        assert METRIC.findall(text) + FLAG.findall(text) == []
        return page

    return write


def number(text):
    return float(text.replace(",", ""))


@pytest.mark.parametrize("command", OTHER_KINDS)
def test_no_metric_unit_and_no_flag_is_left_outside_the_provenance(page_of, command):
    assert "Results" in customers_text(page_of(command))


def basquin(value, level):
    return 10 ** (value("intercept") + value("slope") * math.log10(level))


def stromeyer(value, level):
    return basquin(value, level - value("fatigue limit"))


def swt(value, level):
    return (level / value("C,")) ** (1 / value("γ,")) / 2


def strain_life(value, percent):
    def excess(power):
        elastic = value("σf′,") / value("Modulus") * 10 ** (power * value("b,"))
        return elastic + value("εf′,") * 10 ** (power * value("c,")) - percent / 100

    return 10 ** brentq(excess, 0, 12) / 2


CURVES = {
    f"fit sn {SMOOTH} --at 25ksi --exclude 'S12=Broke in the grip'": basquin,
    "fit sn raw_data/astm-e739/tests.csv --at 0.2%": basquin,
    "fit sn raw_data/stromeyer-example/tests.csv --model stromeyer --at 35ksi": stromeyer,
    "fit mean-stress raw_data/walker-example/simulated.csv --at 40ksi": basquin,
    "fit swt raw_data/a723/simulated-swt.csv --modulus 200GPa --at 0.5ksi": swt,
    "fit strain-life raw_data/a723/simulated-life.csv --modulus 2e5 --at 0.4%": strain_life,
}


@pytest.mark.parametrize(("command", "equation"), CURVES.items())
def test_a_life_recomputed_from_the_page_is_the_printed_life(page_of, command, equation):
    rows = Page(page_of(command + " --display-unit %")).rows

    def value(label):
        return number(next(row[1] for row in rows if row[0].startswith(label)))

    heads, lives = rows[:2]
    assert re.search(r"\((ksi|%)\)", heads[0])
    # A life is printed to three figures, and the constants' own rounding may add 0.05%.
    printed = number(lives[heads.index("Median")])
    half_a_digit = 0.5 * 10 ** (math.floor(math.log10(printed)) - 2)
    assert equation(value, number(lives[0])) == pytest.approx(
        printed, abs=half_a_digit + 5e-4 * printed
    )


def test_a_standards_constant_follows_the_unit(page_of):
    rows = Page(page_of("library show en1993/71")).rows
    slope, constant = map(number, rows[[row[0] for row in rows].index("Slope m") + 1][:2])
    # The detail category is the range in MPa that lasts two million cycles.
    assert 10 ** (constant - slope * math.log10(71 / 6.894757)) == pytest.approx(2e6, rel=1e-4)


def test_a_constant_that_is_an_area_follows_the_length(page_of):
    text = customers_text(page_of("assess raw_data/steel45-notch/corrections.toml"))
    assert f"({88.3 / 25.4**2:.4f} G)" in text
