import json
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from fitlab.errors import InputError
from fitlab.ingest.specimens import parquet
from fitlab.ingest.specimens.read import read_specimens

TEXT = (
    "시편;Smax (ksi);R;Nf;Result;T (°C);source_row;Note / 007;50;0.1;40000;Failed;RT;1;=1+1 / "
    "008;40;0.1;;Failed;850;2; / 009;30;-inf;1e7;Runout;850;3;é"
)


@pytest.fixture
def stored(read, tmp_path):
    parquet.write_specimens(read(TEXT, measure="range"), tmp_path / "a.parquet")
    return tmp_path / "a.parquet"


def test_a_table_reads_back_whole(read, stored):
    table, back = read(TEXT, measure="range"), read_specimens(stored)
    pd.testing.assert_frame_equal(back.frame, table.frame)
    assert (back.columns, back.source, back.warnings) == (table.columns, table.source, ())
    assert (back.level().role, back.names) == ("stress_range", ["007", "008", "009"])


def test_other_programs_get_plain_types_and_the_units(stored):
    schema = pq.read_schema(stored)
    types = [str(schema.field(name).type) for name in ("specimen", "cycles", "runout")]
    assert types == ["string", "double", "bool"]
    about = json.loads(schema.metadata[b"fitlab"])
    assert [about["columns"][1][key] for key in ("unit", "given_unit")] == ["MPa", "ksi"]
    assert (about["format"], about["source"]["file"]) == (1, "tests.csv")


@pytest.mark.parametrize(
    "options",
    [
        {"where": ["Smax>35"]},
        {"where": ["Result=runout"]},
        {"where": ["T=850"], "measure": "maximum"},
        {"unit": {"stress": "psi"}},
        {"column": {"cycles": "source_row"}},
        {"runout_at": 3e4},
    ],
)
def test_options_mean_for_the_stored_table_what_they_do_for_its_file(read, stored, options):
    direct, later = read(TEXT, **{"measure": "range", **options}), read_specimens(stored, **options)
    assert later.rows.tolist() == direct.rows.tolist()
    assert later.runout.tolist() == direct.runout.tolist()
    assert later.level().values == pytest.approx(direct.level().values, nan_ok=True)
    assert later.values("cycles") == pytest.approx(direct.values("cycles"), nan_ok=True)


def test_a_file_of_format_1_stays_readable():
    table = read_specimens(Path(__file__).parent / "fixtures" / "specimens-format-1.parquet")
    assert table.level().values == pytest.approx([344.737865, 275.790292, 206.842719])
    assert table.values("cycles").tolist() == [40000, 150000, 1e7]
    assert (table.runout.tolist(), table.rows.tolist()) == ([False, False, True], [3, 4, 5])
    assert table.source.file == "simulated.csv"


def test_a_newer_format_is_refused(read, tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(parquet, "FORMAT", 2)
        parquet.write_specimens(read(TEXT), tmp_path / "new.parquet")
    with pytest.raises(InputError, match="newer fitlab"):
        read_specimens(tmp_path / "new.parquet")


def test_foreign_parquet_goes_through_the_vocabulary(tmp_path):
    frame = pd.DataFrame({"Δσ [ksi]": [10.0, 20.0], "kilocycles": [5, 2], "Bruch": [False, True]})
    frame.assign(tags=[[1], [2]], day=pd.Timestamp("2024-01-05")).to_parquet(tmp_path / "b.parquet")
    table = read_specimens(tmp_path / "b.parquet")
    assert table.level().values == pytest.approx([68.94757, 137.89515])
    assert (table.values("cycles").tolist(), table.runout.tolist()) == ([5000, 2000], [True, False])
