"""Counted cycles in a file. The file keeps their unit, since it may later serve as a spectrum."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from fitlab.errors import InputError
from fitlab.files import PathLike, reading, replacing, sha256
from fitlab.signals.cycles import Cycles
from fitlab.summary import Notice, Source, jsonable
from fitlab.tables import check_suffix, write_table

FORMAT = 1
_KEY = b"fitlab.cycles"
_COLUMNS = ("range", "mean", "count")


def write_cycles(cycles: Cycles, path: PathLike) -> None:
    """Parquet holds the unit and the duration as metadata; a sheet has the unit in its headers.

    MPa has a column of its own, since programs know that sheet by its bare `range` and `mean`.
    """
    frame = cycles.to_frame()
    if check_suffix(path) != ".parquet":
        if cycles.pressure or cycles.unit not in (None, "MPa"):
            start, end = "pressure " * cycles.pressure, f" ({cycles.unit})" * bool(cycles.unit)
            frame = frame.rename(columns={name: start + name + end for name in ("range", "mean")})
        elif cycles.unit:
            frame["unit"] = cycles.unit
        write_table(frame, path)
        return
    import pyarrow as pa
    import pyarrow.parquet as pq

    about = {key: getattr(cycles, key) for key in ("unit", "pressure", "duration", "residue")}
    metadata = {
        _KEY: json.dumps(jsonable({**about, "format": FORMAT, "warnings": cycles.warnings}))
    }
    table = pa.table({name: frame[name].to_numpy() for name in frame}, metadata=metadata)
    with replacing(path) as partial, partial.open("wb") as sink:
        pq.write_table(table, sink, compression="zstd", write_page_checksum=True)


def read_cycles(path: PathLike) -> Cycles | None:
    """The cycles of a Parquet file that `write_cycles` wrote; None for any other file."""
    file = Path(path)
    with reading(file), file.open("rb") as stream:
        if stream.read(4) != b"PAR1":
            return None
        import pyarrow as pa
        import pyarrow.parquet as pq

        try:
            stored = pq.ParquetFile(stream, page_checksum_verification=True)
            if (about := (stored.metadata.metadata or {}).get(_KEY)) is None:
                return None
            return _restored(stored.read(columns=_COLUMNS), json.loads(about), file)
        except (pa.ArrowException, OSError, ValueError, LookupError, TypeError):
            problem = "the Parquet file is damaged or cut short. Make it again."
            raise InputError(problem, file=str(path)) from None


def _restored(table: Any, about: dict[str, Any], file: Path) -> Cycles:
    if about["format"] > FORMAT:
        raise InputError("it was written by a newer fitlab. Upgrade fitlab.", file=file.name)
    ranges, means, counts = (table[name].to_numpy().astype(np.float64) for name in _COLUMNS)
    if not (np.isfinite(ranges + means + counts) & (ranges >= 0) & (counts > 0)).all():
        raise ValueError
    return Cycles(
        ranges,
        means,
        counts,
        unit=about["unit"] and str(about["unit"]),
        pressure=bool(about["pressure"]),
        duration=about["duration"] and float(about["duration"]),
        residue=about["residue"],
        sources=(Source(file.name, sha256(file)),),
        warnings=tuple(Notice(**item) for item in about["warnings"]),
    )
