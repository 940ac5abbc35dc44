"""Seeded properties: any ordinary dialect reads back the same, and no damage escapes as a crash."""

import csv
import io
import json
import os
import random
import zipfile
from contextlib import suppress

import pytest

from fitlab.errors import FitlabError
from fitlab.ingest.specimens.parquet import write_specimens
from fitlab.ingest.specimens.read import read_specimens
from fitlab.ingest.spectrum import read_spectrum

SCALE = int(os.environ.get("FITLAB_PROPERTY_SCALE", "1"))
LANGUAGES = {
    "cp1252": (
        "Probe",
        "Spannungsamplitude",
        "Schwingspielzahl",
        "Ergebnis",
        "Bruch",
        "Durchläufer",
    ),
    "cp949": ("시편", "응력진폭", "파단수명", "결과", "파단", "미파단"),
    "cp932": ("試験片", "応力振幅", "繰返し数", "結果", "破断", "未破断"),
    "gbk": ("试样", "应力幅", "循环次数", "结果", "断裂", "未断裂"),
    "utf-8": ("Specimen", "σa", "Cycles to failure", "Outcome", "Failed", "Run-out"),
}
ROWS = [
    ["Fatigue tests"],
    ["Specimen", "Smax (MPa)", "R", "Strain amplitude (%)", "Cycles", "Result", "Count"],
    *([f"A{n}", 400.5 - 20 * n, 0.1, 0.5, 12345 * n**3, "Failure", 1] for n in range(1, 6)),
    ["A6", 250, -1, 0.2, ">1e7", "Runout", 2],
]


def in_a_random_dialect(random_, stresses, lives, runouts):
    pick = random_.choice
    code_page = pick(list(LANGUAGES))
    name, stress, life, outcome, failed, runout = LANGUAGES[code_page]
    separator, decimal = pick(",;\t|"), pick(".,")
    thousands = pick(["", " ", "," if decimal == "." else "."])

    def spelled(number):
        return f"{number:,}".translate({ord(","): thousands, ord("."): decimal})

    in_life = random_.random() < 0.3
    unit_row = random_.random() < 0.3
    header = [
        name,
        stress + ("" if unit_row else pick([" (MPa)", " [N/mm2]", "/MPa"])),
        life,
        outcome,
    ]
    rows = [header, *([["", pick(["MPa", "(MPa)"]), pick(["", "-"]), ""]] if unit_row else [])]
    for index, (level, cycles, stopped) in enumerate(zip(stresses, lives, runouts, strict=True)):
        typed = ">" * (in_life and stopped) + spelled(cycles)
        rows += [[f"S-{index}", spelled(level), typed, runout if stopped else failed]]
        rows += [[""] * 4] * (random_.random() < 0.05)
    order = random_.sample(range(4 - in_life), 4 - in_life)
    left, right = [""] * pick([0, 0, 1]), [""] * pick([0, 0, 2])
    above = pick([[], [["Report 12"], []], [["Operator:", "Kim"], ["Rig", "3"], []], [["# 20 Hz"]]])
    below = pick([[], [[], ["Tested in air"]]])
    text = io.StringIO()
    quoting, ending = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(["\n", "\r\n", "\r"])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows([*above, *([*left, *(row[i] for i in order), *right] for row in rows), *below])
    return text.getvalue().encode(pick([code_page, "utf-8", "utf-8-sig", "utf-16"]))


def test_a_table_in_any_ordinary_dialect_reads_back_the_same(saved):
    for seed in range(100 * SCALE):
        random_ = random.Random(seed)
        count = random_.randint(2, 12)
        stresses = [random_.randint(500, 15000) / 10 for _ in range(count)] + [49.5]
        lives = [round(10 ** random_.uniform(2, 6.9)) for _ in range(count)] + [10**7]
        runouts = [False] * count + [True]
        table = read_specimens(saved(in_a_random_dialect(random_, stresses, lives, runouts)))
        level = table.level()
        assert (level.values.tolist(), level.unit, level.measure) == (stresses, "MPa", "amplitude")
        assert (table.values("cycles").tolist(), table.runout.tolist()) == (lives, runouts), seed


def damaged(data, random_):
    data = bytearray(data)
    if random_.random() < 0.15:
        return bytes(data[: random_.randrange(len(data))])
    for _ in range(random_.choice([1, 1, 2, 8])):
        at = random_.randrange(len(data))
        patch = random_.choice(
            [random_.randbytes(1), b"\xff\xff\xff\x7f", *(bytes([c]) for c in b'\0\n",;9-e(')]
        )
        data[at : at + len(patch)] = patch
    return bytes(data)


def damaged_inside(data, random_):
    """Damage one member of a zip and keep its checksum right, so that the parser meets it."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            hit = name.endswith(("sheet1.xml", "content.xml"))
            new.writestr(name, damaged(old.read(name), random_) if hit else old.read(name))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("suffix", "count"), [("csv", 150), ("parquet", 100), ("xlsx", 12), ("xls", 12), ("ods", 12)]
)
def test_a_damaged_file_gives_a_result_or_a_message(saved, tmp_path, suffix, count):
    sample = saved(" / ".join(",".join(map(str, row)) for row in ROWS))
    whole = read_specimens(sample)
    if suffix == "parquet":
        write_specimens(whole, sample := tmp_path / "sample.parquet")
    elif suffix != "csv":
        sample = saved(ROWS, f"sample.{suffix}")
    assert read_specimens(sample).frame.equals(whole.frame)
    data = sample.read_bytes()
    for seed in range(count * SCALE):
        damage = damaged_inside if data.startswith(b"PK") and seed % 3 else damaged
        sample.write_bytes(damage(data, random.Random(seed)))
        with suppress(FitlabError):
            table = read_specimens(sample)
            assert json.dumps(table.to_dict(), allow_nan=False) and repr(table)
            table.mixed_conditions()
            table.level()


HEADERS = "Sa|Δσ (ksi)|Smax|Smin|Stress|R|εa (%)|Strain|Fmax (kN)|Area|d (mm)|"
HEADERS += "N|2Nf|Runout|Failed|Status|Note|Count|Kt|T|ID|"
CELLS = "300|0|1|1|-1|0.004|125.000|1,5|1e7|>1e7|1e300|"
CELLS += "x|o||-|runout|failed|inf|Mean|5 kN|MPa|²|R = 0.1"
OPTIONS = [
    {"measure": "range"}, {"measure": "maximum"}, {"runout_at": 1e6}, {"runout_value": "1"},
    {"decimal": "comma"}, {"where": ["N>1"]}, {"where": ["runout=no"]},
    {"where": ["stress_ratio<1"]},
    {"unit": {"stress": "psi"}}, {"unit": {"cycles": "1000"}}, {"column": {"cycles": "B"}},
    {"column": {"outcome": "A"}}, {"column": {"count": "C"}}, {},
]  # fmt: skip


def test_any_jumble_of_headers_cells_and_options_gives_a_result_or_a_message(saved, tmp_path):
    for seed in range(250 * SCALE):
        random_ = random.Random(seed)
        headers = random_.choices(HEADERS.split("|"), k=random_.randint(1, 5))
        pools = [random_.choices(CELLS.split("|")[: random_.choice([6, 99])], k=2) for _ in headers]
        rows = [[random_.choice(pool) for pool in pools] for _ in range(random_.randint(1, 6))]
        path = saved("\n".join(";".join(row) for row in [headers, *rows]))
        with suppress(FitlabError):
            read_spectrum(path)
        with suppress(FitlabError):
            table = read_specimens(path, **random_.choice(OPTIONS))
            assert json.dumps(table.to_dict(), allow_nan=False) and repr(table)
            table.mixed_conditions()
            if seed % 4 == 0:
                write_specimens(table, tmp_path / "stored.parquet")
                assert not fails(read_specimens, tmp_path / "stored.parquet"), seed
            read_specimens(table, **random_.choice(OPTIONS)).level()


def fails(function, argument):
    with suppress(FitlabError):
        function(argument)
        return False
    return True
