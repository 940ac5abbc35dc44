import subprocess
import sys
import zipfile

import pandas as pd
import pytest
import xlsxwriter

from fitlab.ingest.cells import limits

CAPPED_READER = """
import resource, sys
from fitlab.errors import InputError
from fitlab.ingest.specimens.read import read_specimens
resource.setrlimit(resource.RLIMIT_DATA, (1_000_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        print("read", len(read_specimens(path)))
    except InputError as error:
        print(error)
"""


def corner(path, row, column):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "Stress")
        sheet.write(row, column, 1)


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as member,
    ):
        for _ in range(limits.MAX_UNPACKED_BYTES // 10**7 + 1):
            member.write(bytes(10**7))


def hollow(path):
    with path.open("wb") as file:
        file.truncate(limits.MAX_TABLE_BYTES + 1)


def text(content):
    return lambda path: path.write_text(content, "ascii")


CASES = {
    "columns": text("1," * 3000),
    "characters in one line": text("Sa,N\n" + "1" * 200_000),
    "rows of tests": text("Sa,N\n" + "1,2\n" * 100_001),
    "lines": text("Sa,N" + "\n" * 2_000_000 + "1,2"),
    "cells": text(("1," * 1000 + "\n") * 6000),
    "bytes, and": hollow,
    "bytes when unpacked": bomb,
    "CW60001 lies far": lambda path: corner(path, 60_000, 100),
    "XFD1048576 lies far": lambda path: corner(path, 1_048_575, 16_383),
    "rows of tests, and": lambda path: pd.DataFrame({"N": [1] * 200_000}).to_parquet(path),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")
def test_files_past_a_limit_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    paths = [tmp_path / f"{number}.dat" for number in range(len(CASES))]
    for path, make in zip(paths, CASES.values(), strict=True):
        make(path)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED_READER, *paths], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    for words, message in zip(CASES, done.stdout.splitlines(), strict=True):
        assert words in message
