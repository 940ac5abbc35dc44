import os
import shlex
import subprocess
import sys

import pytest

import fitlab
from fitlab.options import declared_options, flag
from fitlab.workflows.jobs import JOBS
from tests.projects import add_series


@pytest.mark.parametrize("name", JOBS)
def test_help_has_an_example_that_uses_real_options(cli, name):
    run = cli(*name.split(), "--help")
    assert run.status == 0
    assert f"fitlab {name} {JOBS[name].example}" in run.out
    options = run.out.partition("Example:")[0]
    for word in shlex.split(JOBS[name].example):
        assert not word.startswith("-") or word in options
    for item in declared_options(JOBS[name].load()):
        assert flag(item.name) in options


def test_every_public_name_exists():
    assert all(getattr(fitlab, name) is not None for name in fitlab.__all__)


def test_help_imports_nothing_heavy():
    code = "import sys, fitlab.cli; fitlab.cli.main(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "pydantic", "scipy"} & set(loaded)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", "sn", "absent.csv"], "no such file"),
        (["fit", "sn", "x.csv", "--survivl", "1"], "--survival"),
        (["fit", "sn", "x.csv", "--survival", "0,9"], "not a number such as 0.9"),
        (["fit", "sn", "x.csv", "--column", "cycles"], "ROLE=HEADER"),
        (["fit", "sn", "x.csv", "--report", "x.docx"], ".html"),
    ],
)
def test_bad_usage_exits_with_2(cli, words, message):
    run = cli(*words)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_a_report_never_overwrites_its_input(cli, tmp_path):
    path = tmp_path / "spectrum.xlsx"
    path.write_text("range,count")
    for words in (["fit", "sn"], ["assess", "--curve", "iiw/90", "--spectrum"]):
        assert "would overwrite" in cli(*words, path, "--report", path).err
    assert path.read_text() == "range,count"


def test_a_share_may_be_a_percentage(cli):
    words = ["assess", "--curve", "bs7608/E", "--range", 80, "--json", "--survival"]
    assert cli(*words, "99.9%").json == cli(*words, 0.999).json


@pytest.mark.parametrize("encoding", ["cp437", "ascii"])
def test_a_legacy_locale_prints_any_name(tmp_path, encoding):
    folder = add_series(tmp_path, "Prüfung 시험", header="응력진폭 σa (N/mm²),수명")
    legacy = {
        "PYTHONIOENCODING": encoding,
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    for words in (["ingest", folder / "tests.csv"], ["build", tmp_path]):
        command = [sys.executable, "-m", "fitlab", *words]
        done = subprocess.run(command, capture_output=True, env=os.environ | legacy)
        assert (done.returncode, done.stderr) == (0, b"")
    assert "Prüfung 시험" in fitlab.load_library(tmp_path).published


def test_a_long_help_is_grouped_by_subject(cli):
    own, _, rest = cli("fit", "sn", "--help").out.partition("\nReading:\n")
    reading, _, output = rest.partition("\nOutput:\n")
    assert "--slope M" in own
    assert "--sheet NAME" in reading
    assert "--json" in output
