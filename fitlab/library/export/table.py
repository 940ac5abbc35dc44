"""Curves as one long table, for a spreadsheet or a database."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from fitlab.library.export.chosen import Chosen
from fitlab.tables import write_table


def write(frames: Mapping[str, pd.DataFrame], path: Path) -> None:
    write_table(pd.concat(frames.values(), ignore_index=True), path)


def convert(item: Chosen) -> pd.DataFrame:
    curve, (cycles, levels) = item.curve, item.table()
    columns = {
        "name": item.name,
        "title": item.title,
        "origin": curve.origin,
        "quantity": curve.quantity,
        "measure": curve.measure,
        "unit": curve.unit,
        "stress_ratio": curve.stress_ratio,
        "survival": item.basis.survival,
        "confidence": item.basis.confidence,
        "cycles": cycles,
        "level": levels,
        "extrapolated": curve.outside(levels),
    }
    return pd.DataFrame(columns).astype({"stress_ratio": float, "confidence": float})
