"""Specimen tables in Parquet: typed columns, with units and provenance as metadata."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fitlab.errors import InputError
from fitlab.files import PathLike, replacing
from fitlab.ingest.cells import limits
from fitlab.ingest.cells.raw_table import RawTable
from fitlab.ingest.notation.roles import ESSENTIAL, ROLES
from fitlab.ingest.specimens.frames import table_of_frame
from fitlab.ingest.specimens.table import Column, Specimens
from fitlab.summary import Notice, Source, jsonable
from fitlab.version import __version__

FORMAT = 1
MAGIC = b"PAR1"
_KEY = b"fitlab"
_ROW = "source_row"
_DAMAGED = "the Parquet file is damaged or cut short. Make it again from the original file."


def write_specimens(table: Specimens, path: PathLike) -> None:
    """Store a table, so that reading it back gives the same one."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    row = _ROW
    while row in table.frame:
        row += "_"
    description = {
        "format": FORMAT,
        "kind": "specimens",
        "fitlab": __version__,
        "row": row,
        "columns": table.columns,
        "source": table.source,
        "warnings": table.warnings,
        "undecided": table.undecided,
        "faults": table.faults,
        "filtered_out": table.filtered_out,
        "reading": table.reading,
        "further_sources": table.further_sources,
    }
    arrays = {row: pa.array(table.rows)}
    for column in table.columns:
        series = table.frame[column.name]
        text = None if series.dtype.kind in "biuf" else pa.string()
        arrays[column.name] = pa.array(
            series.to_numpy(object if text else None), text, from_pandas=True
        )
    encoded = json.dumps(jsonable(description), sort_keys=True)
    metadata = {_KEY: encoded, _KEY + b".sha256": hashlib.sha256(encoded.encode()).hexdigest()}
    with replacing(path) as partial, partial.open("wb") as sink:
        stored = pa.table(arrays, metadata=metadata)
        pq.write_table(stored, sink, compression="zstd", write_page_checksum=True)


def stored_kind(path: PathLike) -> str | None:
    """What a Parquet file holds, if its footer tells: specimens, log or tally."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with Path(path).open("rb") as file:
            footer = pq.read_metadata(file)
        if footer.num_rows > limits.MAX_SPECIMEN_ROWS and _KEY not in (footer.metadata or {}):
            return "log"
        return str(json.loads(footer.metadata[_KEY])["kind"])
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError):
        return None


def read_parquet(data: bytes, file: str) -> Specimens | RawTable:
    """A stored specimen table, or else another program's table, yet to be understood."""
    import pyarrow as pa

    try:
        frame, description = _load(data, file)
        if description is not None:
            return _restored(frame, description)
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError, OverflowError):
        raise InputError(_DAMAGED, file=file) from None
    source = Source(file, hashlib.sha256(data).hexdigest())
    return table_of_frame(frame, source, "parquet", base_units=False)


def _load(data: bytes, file: str) -> tuple[pd.DataFrame, Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    footer = pq.read_metadata(pa.BufferReader(data))
    description = _description(footer.metadata or {}, file)
    groups = [footer.row_group(index) for index in range(footer.num_row_groups)]
    rows = max(footer.num_rows, sum(group.num_rows for group in groups))
    limits.check_limit(rows, limits.MAX_SPECIMEN_ROWS, "rows of tests", file)
    limits.check_extent(rows, footer.num_columns, file)
    unpacked = sum(group.total_byte_size for group in groups)
    limits.check_limit(unpacked, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", file)
    # Text is read as a dictionary, so that one long value on every row is held once.
    flat = [item.name for item in footer.schema.to_arrow_schema() if not item.type.num_fields]
    parquet = pq.ParquetFile(
        pa.BufferReader(data), read_dictionary=flat, page_checksum_verification=True
    )
    table = parquet.read(columns=flat, use_threads=False)
    table.validate(full=True)
    if table.num_rows != rows:
        raise ValueError
    return table.to_pandas(ignore_metadata=True, use_threads=False), description


def _description(metadata: dict[bytes, bytes], file: str) -> Any:
    digest = metadata.get(_KEY + b".sha256")
    if _KEY not in metadata and digest is None:
        return None
    description = json.loads(metadata[_KEY])
    if description["kind"] != "specimens":
        raise InputError(f"it holds a {description['kind']}, not specimens.", file=file)
    if description["format"] > FORMAT:
        raise InputError(
            f"it was written in format {description['format']} by a newer fitlab, and this one "
            f"reads format {FORMAT}. Upgrade fitlab, or ingest the original file again.",
            file=file,
        )
    if digest != hashlib.sha256(metadata[_KEY]).hexdigest().encode():
        raise ValueError
    return description


def _restored(frame: pd.DataFrame, description: Any) -> Specimens:
    columns = tuple(
        replace(column, derived_from=tuple(column.derived_from))
        for column in (Column(**item) for item in description["columns"])
    )
    frame = frame.set_index(description["row"]).rename_axis("row")
    frame = frame[[column.name for column in columns]]
    for column in columns:
        kind = frame[column.name].dtype.kind
        expected = "b" if column.name == "runout" else "f" if column.role in ESSENTIAL else kind
        if kind != expected or column.role not in (None, *ROLES) or frame.index.dtype.kind != "i":
            raise ValueError
        if kind not in "biuf":
            frame[column.name] = frame[column.name].astype("string")
    return Specimens(
        frame,
        columns,
        Source(**description["source"]),
        tuple(Notice(**item) for item in description["warnings"]),
        "parquet",
        undecided={role: tuple(tie) for role, tie in description["undecided"].items()},
        faults=description.get("faults", {}),
        filtered_out=description.get("filtered_out", 0),
        further_sources=tuple(Source(**item) for item in description.get("further_sources", ())),
        reading=description.get("reading", {}),
    )
