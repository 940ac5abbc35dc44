"""MTS TestSuite exports: the file's path, test and run, then names and units."""

from dataclasses import replace

from fitlab.ingest.logs.recording import Recording
from fitlab.ingest.logs.text import delimited
from fitlab.ingest.logs.text.lines import LogText
from fitlab.ingest.reading import Reading

NAME = "mts-testsuite"


def matches(text: LogText) -> bool:
    return text.has(r"^\W*(File Path|Dateipfad):", 3) and text.has(r"^\W*(Test Run|Testlauf):", 8)


def read(text: LogText, reading: Reading) -> Recording:
    return replace(delimited.read(text, reading), format=NAME, title="MTS TestSuite")
