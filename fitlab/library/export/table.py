"""Curves as one long table, for a spreadsheet or a database."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from fitlab.library.export.chosen import Chosen
from fitlab.tables import write_table


def write(frames: Mapping[str, pd.DataFrame], path: Path) -> None:
    # Built from rows, since an empty column of one curve must not decide the type for all.
    frame = pd.DataFrame([row for part in frames.values() for row in part.to_dict("records")])
    frame["cautions"] = frame.pop("cautions")
    write_table(
        frame.astype(dict.fromkeys(("stress_ratio", "survival", "confidence"), float)), path
    )


def convert(item: Chosen) -> pd.DataFrame:
    curve, (cycles, levels) = item.curve, item.table()
    columns = {
        **item.description(),
        "cycles": cycles,
        "level": levels,
        "extrapolated": curve.outside(levels),
        "cautions": item.caution_codes,
    }
    return pd.DataFrame(columns)
