"""The table of cycles against alternating stress that Ansys Engineering Data takes."""

from collections.abc import Mapping
from pathlib import Path

from fitlab.errors import InputError
from fitlab.files import write_text
from fitlab.library.export.chosen import Chosen


def write(tables: Mapping[str, str], path: Path) -> None:
    if len(tables) != 1:
        raise InputError("An Ansys table holds one curve. Name exactly one.")
    write_text(path, *tables.values())


def convert(item: Chosen) -> str:
    if item.curve.quantity != "stress" or item.curve.measure is None:
        raise item.refusal("Ansys", "it is not a stress-life curve")
    cycles, levels = item.table()
    amplitudes = levels * item.curve.factor(item.curve.measure, "amplitude")
    rows = (f"{life:.9g},{level:.9g}\n" for life, level in zip(cycles, amplitudes, strict=True))
    # Ansys takes a table as fully reversed, so any other ratio is said where it will be seen.
    ratio = "" if item.stress_ratio in (None, -1) else f" at R = {item.stress_ratio:g}"
    return f"Cycles,Alternating Stress (MPa){ratio}\n" + "".join(rows)
