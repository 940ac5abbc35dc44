import numpy as np
import pandas as pd
import pytest

from fitlab import count
from fitlab.errors import InputError
from fitlab.ingest.spectrum import read_spectrum


@pytest.mark.parametrize(
    "text",
    [
        "stress_range,count / 100,1000.5 / 50,2000000",
        "Stress amplitude (MPa);Cycles / 50;1000,5 / 25;2.000.000 / Total;2.001.000,5",
        "Block;Δσ (GPa);n;N / 1;0.1;1000.5;5e5 / 2;0.05;2e6;4e6",
        "Range;Frequency;Cumulative count / 100;1000.5;1000.5 / 50;2e6;2001000.5",
        "Range [MPa];Cycles (x1000);Cycles to failure / 100;1.0005;50000 / 50;2000;1e7",
        "응력범위 (MPa);횟수 / 100;1000.5 / 50;2e6",
    ],
)
def test_ranges_and_counts(saved, text):
    spectrum = read_spectrum(saved(text))
    assert spectrum.range == pytest.approx([100, 50])
    assert spectrum.count == pytest.approx([1000.5, 2e6])
    assert spectrum.mean is None


def test_means_given_or_derived(saved):
    assert read_spectrum(saved("Smax;Smin;Count / 100;20;0")).mean.tolist() == [60]
    assert read_spectrum(saved("range,mean,count / 80,-60,0.5")).mean.tolist() == [-60]
    frame = pd.DataFrame({"stress_amplitude": [5] * 4, "stress_mean": 1, "count": [1, 2, 3, 4]})
    spectrum = read_spectrum(frame)
    assert (spectrum.range.sum(), spectrum.count.sum(), spectrum.warnings) == (40, 10, ())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Stress;Count / 100;5", "--measure range"),
        ("Range;Count / 100;5 / 50;", "row 3"),
        ("Range;Count / 100;-5", "negative"),
        ("Range;Count / -100;5", "negative"),
        ("Range;Cumulative cycles / 100;5", "cumulative"),
        ("Range;Cycles to failure / 100;5", "--column count="),
        ("Range;Count / 100;125.000", "--decimal"),
    ],
)
def test_nothing_that_would_change_the_damage_is_guessed(saved, text, words):
    with pytest.raises(InputError, match=words):
        read_spectrum(saved(text))


@pytest.mark.parametrize(
    "text", ["Range;Cycles exceeding / 100;5", "Range;Full cycles;Half cycles / 100;5;3"]
)
def test_counts_of_another_kind_are_refused(saved, text):
    with pytest.raises(InputError, match="Give the"):
        read_spectrum(saved(text))


def test_a_stored_spectrum_keeps_its_counts_apart_from_its_lives(saved, cli, tmp_path):
    path = saved("Range (MPa);n;N / 100;1200;715822 / 50;48000;5726576")
    cli("ingest", path, "-o", tmp_path / "stored.parquet")
    assert read_spectrum(tmp_path / "stored.parquet").count.tolist() == [1200, 48000]


def test_a_row_of_errors_is_named(saved):
    text = "Stress range (MPa),Count / 200,1000 / #REF!,#REF! / 60,10000"
    for content in (text, [line.split(",") for line in text.split(" / ")]):
        with pytest.raises(InputError, match="row 3"):
            read_spectrum(saved(content))


def counted(tmp_path, header, peaks, suffix=".csv"):
    """Cycles of 100, then of 99, 98 and so on, each from zero and back."""
    path = tmp_path / f"cycles{suffix}"
    history = np.ravel([np.zeros(peaks), np.linspace(100, 1, peaks)], "F")
    count(pd.DataFrame({header: [*history, 0]}), output=path)
    return path


@pytest.mark.parametrize(
    ("header", "factor", "peaks", "suffix"),
    [
        ("S (MPa)", 1, 100, ".csv"),
        ("S (MPa)", 1, 100, ".xlsx"),
        ("S (MPa)", 1, 120_000, ".csv"),
        ("S (ksi)", 6.894757, 100, ".csv"),
        ("S (ksi)", 6.894757, 9000, ".csv"),
        ("S", 1, 100, ".csv"),
        ("S", 1, 9000, ".csv"),
    ],
)
def test_counted_cycles_are_read_back_with_their_unit(tmp_path, header, factor, peaks, suffix):
    spectrum = read_spectrum(counted(tmp_path, header, peaks, suffix))
    assert spectrum.count.sum() == peaks
    assert spectrum.range @ spectrum.count == pytest.approx(50.5 * peaks * factor)
    assert spectrum.mean == pytest.approx(spectrum.range / 2)
    assert [notice.code for notice in spectrum.warnings] == ["unit-assumed"] * (header == "S")


@pytest.mark.parametrize(("header", "words"), [("Pressure (MPa)", "--scale"), ("F (kN)", "stress")])
def test_counted_cycles_of_something_else_are_refused(tmp_path, header, words):
    with pytest.raises(InputError, match=words):
        read_spectrum(counted(tmp_path, header, 10))
