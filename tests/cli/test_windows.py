"""What differs on Windows, simulated: its shells expand nothing, and its files are held open."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import fitlab
from fitlab.cli import main
from fitlab.errors import command_line, missing_extra
from tests.projects import B, add_series

CLUTTER = ("desktop.ini", "Thumbs.db", "~$day1.csv")


@pytest.fixture
def logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Path("rig [2]")
    folder.mkdir()
    for day in (10, 2, 1):
        (folder / f"day{day}.csv").write_text(f"Stress (MPa)\n0\n{10 * day}\n-5\n")
    for name in CLUTTER:
        (folder / name).write_bytes(b"[.ShellClassInfo]\0\1\2")
    return folder


@pytest.mark.parametrize("word", ["rig [2]", "rig [2]/*", "rig [2]/day*.csv", "rig*/*.csv"])
def test_folders_and_wildcards_give_the_days_in_order_and_nothing_else(logs, cli, word):
    days = ["day1.csv", "day2.csv", "day10.csv"]
    assert [source.file for source in fitlab.count(word).sources] == days
    assert cli("count", word, "--json").json == fitlab.count([logs / d for d in days]).to_dict()


def test_clutter_that_a_shell_has_expanded_is_passed_over(logs):
    assert len(fitlab.count(sorted(logs.iterdir())).sources) == 3


def test_a_recipe_passes_over_clutter_and_takes_brackets_as_they_are(logs):
    Path("raw_data").mkdir()
    logs.rename(Path("raw_data") / logs)
    Path("raw_data/days.toml").write_text('kind = "count"\nfiles = "rig [2]/*"\n')
    assert not fitlab.build().errors
    assert len(list(Path("fitted/data/days").iterdir())) == 3


def test_a_star_that_is_no_path_stays_a_star(tmp_path, monkeypatch, capsys):
    rows = [(*row, "") for row in B] + [(150, 5000000, "*")]
    folder = add_series(tmp_path, "a", rows, header="Stress amplitude (MPa),Cycles,Outcome")
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "argv", ["fitlab", "ingest", "t*.csv", "--runout-value", "*"])
    assert main() == 0
    expected = capsys.readouterr().out

    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("typer", "click") and hasattr(module, "os"):
            monkeypatch.setattr(module, "os", Windows())
    assert main() == 0
    assert capsys.readouterr().out == expected
    assert "1 runout" in expected


def test_a_wildcard_for_one_file_must_match_one(logs, cli):
    assert "day1.csv, day2.csv, day10.csv, but one" in cli("ingest", logs / "day*").err


@pytest.mark.parametrize("held", ["its own", "a stranger's"])
def test_a_report_that_is_open_elsewhere_is_named(tmp_path, cli, monkeypatch, held):
    report = tmp_path / "a.xlsx"
    words = ("assess", "--curve", "iiw/90", "--report", report, "--range")
    cli(*words, 80) if held == "its own" else report.write_text(held)
    before = report.read_bytes()

    def denied(self, target):
        raise PermissionError(13, "Access is denied")

    for name in ("replace", "rename"):
        monkeypatch.setattr(Path, name, denied)
    run = cli(*words, 90)
    assert run.status == 2
    assert f"{report}: cannot be written: it is open in another program" in run.err
    assert (list(tmp_path.iterdir()), report.read_bytes()) == ([report], before)


def test_printed_commands_suit_cmd_exe(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = ["fitlab", r"D:\lab\a.csv", "my tests\\", "--where", "Stress>200", 'R="x"&y', "a,b", ""]
    expected = r'fitlab D:\lab\a.csv "my tests\\" --where "Stress>200" "R=""x""&y" "a,b" ""'
    assert command_line(words) == expected
    assert "'" not in missing_extra("Reading MDF4", "formats").partition("with: ")[2]


def test_a_reports_command_has_no_single_quotes(tmp_path, cli):
    tests = add_series(tmp_path, "heat 12") / "tests.csv"
    cli("fit", "sn", tests, "--where", "Cycles>100", "--report", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8").replace("&#34;", '"').replace("&gt;", ">")
    assert 'tests.csv" --where "Cycles>100"' in page


@pytest.mark.skipif(os.name != "posix", reason="needs sh")
def test_printed_commands_suit_sh_too():
    words = ["a b", "it's $HOME", "*", "x>1", "`id`", "back\\slash", "(MPa)", "Prüfung", "~"]
    shown = subprocess.check_output(command_line(["printf", "%s\\n", *words]), shell=True)
    assert shown.decode().splitlines() == words
