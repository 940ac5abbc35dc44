import gzip
import random
import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from fitlab.errors import FitlabError
from fitlab.ingest.logs.read import read_log, recognise
from tests.ingest.logs import samples

FIXTURE = Path(__file__).parent / "fixtures" / "simulated_log_format_1.parquet"
ODD = [
    b"\0",
    b"\n",
    b"\r",
    b'"',
    b",",
    b";",
    b"\t",
    b" ",
    b"\xff\xff\xff\x7f",
    b"1e999",
    b":",
    b"-",
]


def parquet():
    return FIXTURE.read_bytes()


def damaged(content, seed):
    chance = random.Random(seed)
    if seed % 4 == 0:
        return content[: chance.randrange(len(content))]
    data = bytearray(content)
    for _ in range(chance.choice([1, 2, 8])):
        at = chance.randrange(len(data) + 1)
        new = chance.choice([chance.choice(ODD), chance.randbytes(1), b"", data[at // 2 : at]])
        data[at : at + chance.choice([len(new), len(new), 0, 30])] = new
    return bytes(data)


def read_or_refuse(path):
    recognise(path)
    with suppress(FitlabError):
        log = read_log(path)
        assert log.to_dict()["rows"] == len(log.frame())
        assert repr(log)
        log.charts()


@pytest.mark.parametrize("sample", [*samples.SAMPLES, parquet], ids=lambda s: s.__name__)
def test_damage_gives_a_result_or_a_message(sample, saved):
    content = sample()
    for seed in range(4 if sample is samples.xlsx else 32):
        read_or_refuse(saved(damaged(content, seed)))


CAPPED = """
import resource, sys
import nptdms
from fitlab.errors import FitlabError
from fitlab.ingest.logs.read import read_log

resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        print("read", read_log(path).to_dict()["rows"])
    except FitlabError as error:
        print(ascii(str(error)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_absurd_files_are_refused_under_a_cap_on_memory_and_time(saved):
    ten_values = struct.pack("<IQ", 1, 10)
    cases = {
        samples.catman_bin(length=2**31 - 1): "cut off",
        samples.rpc3(CHANNELS=10**9): "limit is 2,000",
        samples.rpc3(NUM_HEADER_BLOCKS=10**9): "damaged",
        samples.rpc3(FRAMES=10**15): "read 32",
        samples.rpc3(PTS_PER_GROUP=10**15): "no rows",
        samples.tdms()[:32] + b"\xff\xff\xff\xff" + samples.tdms()[36:]: "damaged",
        samples.tdms().replace(ten_values, struct.pack("<IQ", 1, 10**15)): "damaged",
        gzip.compress(b"x\n" + b"1.000000\n" * 100_000) * 20_000: "times its size",
        samples.zipped({"a.csv": b"0\n" * 20_000_000}): "times its size",
        b"x\n" + b"1\n" * 600_000 + b"9" * 5_000_000: "longer than the limit",
        (b"1," * 3000 + b"1\n") * 2: "limit is 2,000",
    }
    command = [sys.executable, "-c", CAPPED, *map(saved, cases)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    for line, expected in zip(done.stdout.splitlines(), cases.values(), strict=True):
        assert expected in line
