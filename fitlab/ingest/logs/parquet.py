"""Logs in Parquet: values as recorded, with units, calibration and provenance as metadata."""

import json
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyarrow as pa

from fitlab.errors import InputError
from fitlab.files import PathLike, replacing
from fitlab.ingest.arrow import TYPES, from_arrow, to_arrow
from fitlab.ingest.cells.archives import LogFile
from fitlab.ingest.cells.limits import check_limit
from fitlab.ingest.logs.log import Log
from fitlab.ingest.logs.recording import (
    Block,
    Channel,
    Findings,
    Kind,
    Recording,
    block_rows,
    check_width,
    time_step,
)
from fitlab.ingest.logs.text.headings import unit_in
from fitlab.ingest.reading import Reading
from fitlab.summary import Notice, Source, jsonable
from fitlab.version import __version__

NAME = "parquet"
FORMAT = 1
_KEY = b"fitlab"
_CELLS_PER_BYTE = 1000
_GROUP_CELLS = 1 << 20
_MIN_GROUP_ROWS = 4096


def write_log(log: Log, path: PathLike) -> None:
    """Stream a log to Parquet. Reading, hashing and writing overlap."""
    import pyarrow.parquet as pq

    schema = pa.schema([(channel.name, TYPES[channel.kind]) for channel in log.channels])
    with (
        replacing(path) as partial,
        partial.open("wb") as sink,
        pq.ParquetWriter(
            sink,
            schema,
            compression="zstd",
            use_dictionary=[c.name for c in log.channels if c.kind == "text"],
            write_statistics=False,
            store_schema=False,
            write_page_checksum=True,
        ) as writer,
        ThreadPoolExecutor(1) as hashing,
        ThreadPoolExecutor(1) as writing,
    ):
        hashed = hashing.submit(lambda: log.source)
        pending: deque[Future[None]] = deque()
        for table in _row_groups(log, schema):
            pending.append(writing.submit(writer.write_table, table))
            if len(pending) > 1:
                pending.popleft().result()
        for job in pending:
            job.result()
        hashed.result()
        writer.add_key_value_metadata({_KEY: json.dumps(_description(log), sort_keys=True)})


def _row_groups(log: Log, schema: Any) -> Iterator[Any]:
    batches, rows = [], 0
    for block in log.blocks(log.channels):
        batches.append(pa.RecordBatch.from_arrays(list(map(to_arrow, block)), schema=schema))
        rows += len(block[0])
        if rows >= max(_GROUP_CELLS // len(block), _MIN_GROUP_ROWS):
            yield pa.Table.from_batches(batches)
            batches, rows = [], 0
    if batches:
        yield pa.Table.from_batches(batches)


def _description(log: Log) -> Any:
    """All that the values alone do not tell, with the findings that only the first reading has."""
    survey = log.survey(log.channels)
    return jsonable(
        {
            "format": FORMAT,
            "kind": "log",
            "fitlab": __version__,
            "instrument": log.format,
            "source": log.recording.origin or log.source,
            "interval": log.recording.interval,
            **({"duration": log.recording.duration} if log.recording.duration else {}),
            "header": list(log.metadata.items()),
            "channels": log.channels,
            "markers": [survey.markers(place) for place in range(len(log.channels))],
            "warnings": [*log.recording.notices, *survey.findings.notices],
        }
    )


def is_parquet(file: LogFile) -> bool:
    return file.head.startswith(b"PAR1")


def matches(file: LogFile) -> bool:
    """Whether fitlab stored a log in this file."""
    if not is_parquet(file):
        return False
    with _opened(file) as parquet:
        return _stored(parquet).get("kind") == "log"


def read(file: LogFile, reading: Reading) -> Recording:
    """A stored log, or any other Parquet table."""
    with _opened(file) as parquet:
        schema, stored = parquet.schema_arrow, _stored(parquet)
        check_width(len(schema), file.name)
        cells = parquet.metadata.num_rows * len(schema)
        limit = max(_CELLS_PER_BYTE * file.path.stat().st_size, 10**8)
        check_limit(cells, limit, "values packed into a file of this size", file.name)
        channels = [
            Channel(field.name, unit_in(field.name), kind=_kind(field.type)) for field in schema
        ]
        markers: list[Counter[str]] = [Counter() for _ in channels]

        def blocks(places: Sequence[int], findings: Findings) -> Iterator[Block]:
            findings.markers.update({place: markers[place] for place in places})
            return _blocks(file, [channels[place] for place in places], findings)

        recording = Recording(NAME, "Parquet", channels, blocks)
        if stored.get("kind") != "log":
            return recording
        if stored["format"] > FORMAT:
            raise InputError(
                f"it is a log of format {stored['format']}, and this fitlab reads up to format "
                f"{FORMAT}. Upgrade fitlab, or ingest the original file again.",
                file=file.name,
            )
        for counts, given in zip(markers, stored["markers"], strict=True):
            counts.update({spelling: int(count) for spelling, count in given.items()})
        return _restored(recording, stored)


def _restored(recording: Recording, stored: Mapping[str, Any]) -> Recording:
    channels = [
        replace(
            channel,
            unit=given["unit"] and str(given["unit"]),
            role=given["role"] and str(given["role"]),
            calibration={key: float(value) for key, value in given["calibration"].items()},
        )
        for channel, given in zip(recording.channels, stored["channels"], strict=True)
    ]
    origin = stored["source"]
    return replace(
        recording,
        title="fitlab log in Parquet",
        channels=channels,
        cleaned=True,
        settled=True,
        metadata={str(key): str(value) for key, value in stored["header"]},
        interval=time_step(float(stored["interval"] or 0)),
        duration=float(stored.get("duration") or 0) or None,
        details=[f"from {origin['file']}"],
        notices=[Notice(str(item["code"]), str(item["message"])) for item in stored["warnings"]],
        origin=Source(origin["file"], origin["sha256"], origin["sheet"], origin["options"]),
    )


def _blocks(file: LogFile, channels: Sequence[Channel], findings: Findings) -> Iterator[Block]:
    with _opened(file) as parquet:
        names = [channel.name for channel in channels]
        groups = parquet.num_row_groups
        for group in range(groups):
            findings.progress(group / groups)
            for batch in parquet.iter_batches(block_rows(len(names)), [group], names):
                yield [_column(batch.column(c.name), c.kind) for c in channels]


def _column(array: Any, kind: Kind) -> Any:
    if array.type != TYPES[kind]:
        array = array.cast(TYPES[kind], safe=False)
    array.validate(full=True)
    return from_arrow(array)


def _kind(stored: Any) -> Kind:
    types = pa.types
    if types.is_timestamp(stored) or types.is_date(stored):
        return "timestamp"
    numeric = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean)
    return "number" if any(test(stored) for test in numeric) else "text"


def _stored(parquet: Any) -> dict[str, Any]:
    return dict(json.loads((parquet.metadata.metadata or {}).get(_KEY, b"{}")))


@contextmanager
def _opened(file: LogFile) -> Iterator[Any]:
    import pyarrow.parquet as pq

    with file.seekable() as (source, _):
        try:
            yield pq.ParquetFile(source, page_checksum_verification=True)
        except (
            pa.ArrowException,
            OSError,
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
        ) as e:
            cause = str(e).partition("\n")[0][:120]
            raise InputError(
                f"the Parquet file is damaged ({cause}). Ingest the original file again.",
                file=file.name,
            ) from None
