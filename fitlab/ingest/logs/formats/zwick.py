"""ZwickRoell testXpert exports: lines of key, value and unit run straight into the names."""

from dataclasses import replace

from fitlab.ingest.logs.recording import Recording
from fitlab.ingest.logs.text import delimited
from fitlab.ingest.logs.text.lines import LogText
from fitlab.ingest.reading import Reading

NAME = "zwick"


def matches(text: LogText) -> bool:
    return text.has(r"Standardkraft|Standard force|Force standard|Fuerza estándar") and text.has(
        r"Standardweg|Standard travel|Prüfzeit|Test time|Dehnung|Strain|Allongement"
    )


def read(text: LogText, reading: Reading) -> Recording:
    return replace(delimited.read(text, reading), format=NAME, title="ZwickRoell testXpert")
