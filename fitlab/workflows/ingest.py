"""`fitlab ingest`: show how a file is read, and store it as Parquet."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, TypeAlias, Unpack, cast, get_args

from fitlab.errors import InputError
from fitlab.files import PathLike, guarded, write_text
from fitlab.files import reading as reading_file
from fitlab.ingest.cells.grid import Grid, grids_of, read_grids
from fitlab.ingest.cells.limits import MAX_TABLE_BYTES
from fitlab.ingest.cells.raw_table import RawTable
from fitlab.ingest.logs.read import read_log, recognise
from fitlab.ingest.notation.addresses import CellRange
from fitlab.ingest.notation.roles import LIVES, OUTCOMES
from fitlab.ingest.reading import OF_TESTS, Reading, as_toml, checked_reading, in_order
from fitlab.ingest.specimens.detect.extent import find_table
from fitlab.ingest.specimens.detect.kinds import SURELY, likeness
from fitlab.options import Option, checked_options
from fitlab.summary import Notice, Result, Summary
from fitlab.summary.plain import as_text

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
    save_reading: Annotated[
        Path | None, Option("Write the whole reading, for --reading.", "FILE.toml")
    ] = None,
    **reading: Unpack[Reading],
) -> Result:
    """Show how a file of test results, a log or a tally is read, and store it as Parquet.

    Parameters
    ----------
    source : path
        The file.

    Returns
    -------
    Specimens, Log or Tally
        Printed, it shows each column with its role and unit.

    Examples
    --------
    >>> ingest("raw_data/sppv235-smooth/tests.csv").to_dict()["kind"]
    'specimens'
    """
    for option, path, suffix in (
        ("-o", output, ".parquet"),
        ("--save-reading", save_reading, ".toml"),
    ):
        if path is not None and Path(path).suffix.lower() != suffix:
            form = "stores Parquet" if suffix == ".parquet" else "writes TOML"
            raise InputError(f"{option} {form}, so the name must end in {suffix}.", file=str(path))
    options = checked_reading(reading)
    kind = kind or kind_of(source, options)
    with guarded(inputs=[source], outputs=[save_reading] if save_reading else []) as gate:
        result = _READERS[kind](source, options, output)
        if save_reading is not None:
            write_text(save_reading, as_toml(in_order(getattr(result, "reading", options))))
    kept = [("replaced-file", message) for message in gate.kept if output is None]
    return result._noting(kept) if kept else result


# Each imports its own reader: a log is streamed without pandas.
def _log(source: PathLike, options: Reading, output: Path | None) -> Result:
    from fitlab.ingest.logs.parquet import write_log

    log = read_log(source, **options)
    if output is not None:
        write_log(log, output)
    return log


def _tally(source: PathLike, options: Reading, output: Path | None) -> Result:
    from fitlab.ingest.tally.read import read_tally, write_tally

    tally = read_tally(source, **options)
    if output is not None:
        write_tally(tally, output)
    return tally


def _specimens(source: PathLike, options: Reading, output: Path | None) -> Result:
    from fitlab.ingest.specimens.parquet import write_specimens
    from fitlab.ingest.specimens.preview import preview_table

    seen = preview_table(source, **options)
    first_rows = seen.first_rows() if seen.columns else None
    if (specimens := seen.specimens) is None:
        assert seen.error is not None
        if first_rows:
            shown = as_text(Summary("", "", [first_rows])).strip()
            seen.error.args = (f"{seen.error}\n\n{shown}",)
        raise seen.error
    if output is not None:
        write_specimens(specimens, output)
    warnings = [*specimens.warnings, *specimens.open_questions()]
    if not any(column.role not in (None, "specimen", "order") for column in specimens.columns):
        warnings += [Notice("columns-unknown", q.text) for q in seen.questions if q.blocks]
    return replace(specimens, warnings=tuple(warnings), first_rows=first_rows)


_READERS = {"specimens": _specimens, "log": _log, "tally": _tally}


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
    if {*OF_TESTS, "runout_value", "runout_at", "measure"} & set(options) or {
        *LIVES,
        *OUTCOMES,
    } & set(named):
        return "specimens"
    try:
        grids = _sample(path, head, options)
    except InputError:
        # Large archives and binary files can only be logs, and that reader names its own faults.
        return "log"
    like = max(_likeness(grid, options) for grid in grids)
    if like < SURELY and size <= _LARGEST_TALLY:
        from fitlab.ingest.tally.read import looks_like_tally

        if any(map(looks_like_tally, grids)):
            return "tally"
    return "specimens" if like else "log"


def _sample(path: Path, head: bytes, options: Reading) -> list[Grid]:
    """The first rows of the file or of each sheet, less one that the head may have cut short."""
    keys = options.get("sheet"), options.get("encoding"), options.get("separator")
    cells = options.get("cells")
    if head.startswith(_PACKED):
        grids = read_grids(path, *keys, cells)
    else:
        try:
            grids = grids_of(head, path.name, *keys, cells)
        except InputError:
            # A stray quotation mark is for the right reader to report.
            grids = grids_of(head.replace(b'"', b"'"), path.name, *keys, cells)
    last = -1 if len(head) == _HEAD_BYTES else None
    rows = _SAMPLE_ROWS + CellRange.parse(cells or "A1").top
    return [replace(grid, rows=grid.rows[:rows][:last]) for grid in grids]


def _likeness(grid: Grid, options: Reading) -> int:
    try:
        return likeness(find_table([grid], options, strict=False))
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
