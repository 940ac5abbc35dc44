"""Instron WaveMatrix tracking and trends files: one row of names, as Load(Linear:Load) (N)."""

from dataclasses import replace

from fitlab.ingest.logs.recording import Recording
from fitlab.ingest.logs.text import delimited
from fitlab.ingest.logs.text.lines import LogText
from fitlab.ingest.reading import Reading

NAME = "instron-wavematrix"


def matches(text: LogText) -> bool:
    return text.has(r"\w\([^():]+:[^()]+\)(:\w+)? \([^()]+\)", 1) and text.has("c[yi]cl|zykl", 1)


def read(text: LogText, reading: Reading) -> Recording:
    return replace(delimited.read(text, reading), format=NAME, title="Instron WaveMatrix")
