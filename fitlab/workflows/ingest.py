"""`fitlab ingest`: show how a file is read, and store it as Parquet."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, TypeAlias, Unpack, cast, get_args

from fitlab.errors import InputError
from fitlab.files import PathLike
from fitlab.files import reading as reading_file
from fitlab.ingest.cells.grid import Grid, grids_of, read_grids
from fitlab.ingest.cells.limits import MAX_TABLE_BYTES
from fitlab.ingest.cells.raw_table import RawTable
from fitlab.ingest.logs.read import read_log, recognise
from fitlab.ingest.notation.roles import LIVES
from fitlab.ingest.reading import Reading, checked_reading
from fitlab.ingest.specimens.detect.kinds import SURELY, likeness
from fitlab.ingest.specimens.detect.layout import table_of
from fitlab.options import Option, checked_options, one_of
from fitlab.summary import Result

Kind: TypeAlias = Literal["specimens", "log", "tally"]

_HEAD_BYTES = 100_000
_SAMPLE_ROWS = 300
_LARGEST_TALLY = 2_000_000
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


@checked_options
def ingest(
    source: PathLike,
    *,
    kind: Annotated[Kind | None, Option("What the file holds, if not as it looks.")] = None,
    output: Annotated[Path | None, Option("Store it as Parquet.", "OUT.parquet")] = None,
    **reading: Unpack[Reading],
) -> Result:
    """Show how a file of test results, a log or a tally is read, and store it as Parquet."""
    options = checked_reading(reading)
    if kind is not None:
        one_of(kind, Kind, "--kind")
    if output is not None:
        _check_output(Path(output))
    kind = kind or kind_of(source, options)
    # Each branch imports its own reader: a log is streamed without pandas.
    if kind == "log":
        from fitlab.ingest.logs.parquet import write_log

        log = read_log(source, **options)
        if output is not None:
            write_log(log, output)
        return log
    if kind == "tally":
        from fitlab.ingest.tally.read import read_tally, write_tally

        tally = read_tally(source, **options)
        if output is not None:
            write_tally(tally, output)
        return tally
    from fitlab.ingest.specimens.parquet import write_specimens
    from fitlab.ingest.specimens.read import read_specimens

    specimens = read_specimens(source, **options)
    if output is not None:
        write_specimens(specimens, output)
    return replace(specimens, warnings=(*specimens.warnings, *specimens.open_questions()))


def kind_of(source: PathLike, options: Reading) -> Kind:
    """What a file holds, by its content and by the options given for it."""
    path = Path(source)
    with reading_file(source), path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        size = path.stat().st_size
    if size > MAX_TABLE_BYTES or recognise(path):
        return "log"
    if head.startswith(b"PAR1"):
        return _kind_of_parquet(path, options)
    named = options.get("column") or {}
    if {"runout_value", "runout_at", "measure"} & set(options) or {*LIVES, "outcome"} & set(named):
        return "specimens"
    try:
        grids = _sample(path, head, options)
    except InputError:
        # Large archives and binary files can only be logs, and that reader names its own faults.
        return "log"
    like = max(_likeness(grid, list(named.values())) for grid in grids)
    if like < SURELY and size <= _LARGEST_TALLY:
        from fitlab.ingest.tally.read import looks_like_tally

        if any(map(looks_like_tally, grids)):
            return "tally"
    return "specimens" if like else "log"


def _sample(path: Path, head: bytes, options: Reading) -> list[Grid]:
    """The first rows of the file or of each sheet, less one that the head may have cut short."""
    sheet, encoding = options.get("sheet"), options.get("encoding")
    if head.startswith(_PACKED):
        grids = read_grids(path, sheet, encoding)
    else:
        try:
            grids = grids_of(head, path.name, sheet, encoding)
        except InputError:
            # A stray quotation mark is for the right reader to report.
            grids = grids_of(head.replace(b'"', b"'"), path.name, sheet, encoding)
    last = -1 if len(head) == _HEAD_BYTES else None
    return [replace(grid, rows=grid.rows[:_SAMPLE_ROWS][:last]) for grid in grids]


def _likeness(grid: Grid, named: list[str]) -> int:
    try:
        return likeness(table_of([grid], named, strict=False))
    except InputError:
        return 0


def _kind_of_parquet(path: Path, options: Reading) -> Kind:
    from fitlab.ingest.specimens.parquet import stored_kind

    stored = stored_kind(path)
    if stored in get_args(Kind):
        return cast(Kind, stored)
    from fitlab.ingest.specimens.read import open_table

    with suppress(InputError):
        table = open_table(path, options)
        if not isinstance(table, RawTable) or likeness(table):
            return "specimens"
    return "log"


def _check_output(output: Path) -> None:
    if output.suffix.lower() != ".parquet":
        raise InputError("-o stores Parquet, so the name must end in .parquet.", file=str(output))
