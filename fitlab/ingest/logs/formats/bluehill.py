"""Instron Bluehill raw data: lines of key, value and unit, then names and bracketed units."""

from dataclasses import replace

from fitlab.ingest.logs.recording import Recording
from fitlab.ingest.logs.text import delimited
from fitlab.ingest.logs.text.lines import LogText
from fitlab.ingest.reading import Reading

NAME = "instron-bluehill"


def matches(text: LogText) -> bool:
    names = r"^\W*(Time|Zeit|Temps|Tiempo)\W+.*(Extension|Displacement|Verfahrweg|Déplacement)"
    return text.has(names) and text.has(r"^\W*\((s|sec|min)\)\W+\(")


def read(text: LogText, reading: Reading) -> Recording:
    return replace(delimited.read(text, reading), format=NAME, title="Instron Bluehill")
