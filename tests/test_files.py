"""No command loses a file, whatever its outputs are aimed at."""

import gzip
import json
import os
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import fitlab
from fitlab import InputError
from tests.projects import B, add_series, contents

RELEASED = Path(__file__).parent / "fixtures" / "reports_0.1.0"
ASSESS = ("assess", "--curve", "iiw/90", "--range", 80)
LOG = [("Time (s)", "Stress (MPa)"), *enumerate([0, 90, -20, 60, 10, 120, 0])]


def table(path, rows):
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """A built project with a release, and a laboratory's loose files beside it."""
    root = tmp_path_factory.mktemp("template")
    add_series(root, "a")
    fitlab.build(root)
    (root / "fitted/releases/1").mkdir(parents=True)
    for file in ("fitted/library.json", "reports/a.html"):
        shutil.copy(root / file, root / "fitted/releases/1")
    for name in ("sn.csv", "sn.xlsx"):
        table(root / name, [("Stress amplitude (MPa)", "Cycles"), *B])
    for name in ("logs/day1.xlsx", "logs/day2.csv", "days/day1.csv", "days/day2.csv"):
        table(root / name, [*LOG, (7, len(name) + int(name[8]))])
    table(root / "spec.xlsx", [("Stress range (MPa)", "Count"), (80, 1000), (60, 5000)])
    (root / "case.toml").write_text('curve = "iiw/90"\nspectrum = "spec.xlsx"\n')
    return root


@pytest.fixture
def bench(template, tmp_path, monkeypatch):
    shutil.copytree(template, tmp_path / "bench")
    monkeypatch.chdir(tmp_path / "bench")
    return Path()


def codes(run):
    return [warning["code"] for warning in run.json["warnings"]]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("assess case.toml --report spec.xlsx", "being read"),
        ("count logs --report logs/day1.xlsx", "being read"),
        ("count logs/day*.xlsx --report logs/day1.xlsx", "being read"),
        ("count days --jobs 2 -o days/day2.csv", "being read"),
        ("assess --curve iiw/90 --log logs --report logs/day1.xlsx", "being read"),
        ("assess --curve iiw/90 --log logs/*.xlsx --report logs/../logs/day1.xlsx", "being read"),
        ("library export bs7608/E --format fatpack -o fitted/library.json", "a library"),
        ("library export a -o fitted/releases/1/new/a.csv", "release 1"),
        ("fit sn sn.csv --report fitted/releases/1/a.html", "release 1"),
        ("init fitted/releases/1", "release 1"),
        ("count days -o both.xlsx --report both.xlsx", "two outputs"),
        ("library export bs7608/E --format fatpack -o logs", "a folder"),
    ],
)
def test_what_must_stay_is_refused_before_anything_is_written(bench, cli, command, cause):
    before = contents(bench)
    run = cli(*command.split())
    assert run.status == 2
    assert cause in run.err
    assert contents(bench) == before


def test_a_copy_of_a_release_is_as_frozen(bench, cli):
    shutil.copytree("fitted/releases/1", "issued")
    Path("issued/release.json").write_text("{}")
    assert "a release never changes" in cli(*ASSESS, "--report", "issued/a.html").err


def test_a_copy_of_a_library_is_known_by_its_content(bench, cli):
    shutil.copy("fitted/library.json", "approved.json")
    run = cli("library", "export", "bs7608/E", "--format", "fatpack", "-o", "approved.json")
    assert "a library" in run.err


def test_a_laboratory_workbook_is_kept_each_time(bench, cli):
    original = Path("sn.xlsx").read_bytes()
    run = cli("fit", "sn", "sn.csv", "--report", "sn.xlsx", "--json")
    (kept,) = [item for item in run.json["warnings"] if item["code"] == "replaced-file"]
    assert (kept["level"], "sn.kept.xlsx" in kept["message"]) == ("note", True)
    book = openpyxl.load_workbook("sn.xlsx")
    book["Summary"]["D1"] = "checked"
    book.save("sn.xlsx")
    assert cli("fit", "sn", "sn.csv", "--report", "sn.xlsx").out.count("sn.kept-2.xlsx") == 1
    assert Path("sn.kept.xlsx").read_bytes() == original
    assert openpyxl.load_workbook("sn.kept-2.xlsx")["Summary"]["D1"].value == "checked"


def test_the_first_log_outlives_a_forgotten_name(bench, cli):
    original = Path("days/day1.csv").read_bytes()
    run = cli("count", "-o", "days/day1.csv", "days/day2.csv", "--json")
    assert codes(run).count("replaced-file") == 1
    assert Path("days/day1.kept.csv").read_bytes() == original


@pytest.mark.parametrize("name", ["cycles.csv", "cycles.xlsx", "cycles.parquet"])
def test_its_own_table_and_an_empty_file_are_replaced(bench, name):
    Path(name).touch()
    for gate in (0, 60):
        assert not fitlab.count("days/day1.csv", gate=gate, output=name).warnings
    assert list(bench.glob("cycles*")) == [Path(name)]


@pytest.mark.parametrize("suffix", ["html", "pdf", "png", "svg", "xlsx"])
def test_a_report_of_the_first_release_is_replaced_unless_it_was_added_to(bench, suffix):
    released = gzip.decompress((RELEASED / f"report.{suffix}.gz").read_bytes())
    result = fitlab.assess(fitlab.load_library()["iiw/90"], range=70)
    path = Path(f"report.{suffix}")
    path.write_bytes(released)
    assert not fitlab.write_report(result, path)
    if suffix != "xlsx":
        signed = Path(f"signed.{suffix}")
        signed.write_bytes(released + b"\nsigned\n%%EOF\n")
        assert [n.code for n in fitlab.write_report(result, signed)] == ["replaced-file"]


def test_an_edit_that_leaves_the_marks_is_noticed(bench, cli):
    cli(*ASSESS, "--report", "a.html")
    Path("a.html").write_bytes(Path("a.html").read_bytes().replace(b"<main>", b"<main>Seen."))
    assert "replaced-file" in codes(cli(*ASSESS, "--report", "a.html", "--json"))


def test_python_passes_the_same_gate(bench):
    before = contents(bench)
    with pytest.raises(InputError, match="being read"):
        fitlab.count("days", output="days/day1.csv")
    with pytest.raises(InputError, match="being read"):
        fitlab.write_report(fitlab.fit_sn("sn.xlsx"), "sn.xlsx")
    with pytest.raises(InputError, match="being read"):
        fitlab.write_report(fitlab.assess_case("case.toml"), "spec.xlsx")
    assert contents(bench) == before
    for job in (fitlab.count, fitlab.reduce_gauges):
        Path("mine.csv").write_text(job.__name__)
        assert "replaced-file" in [n.code for n in job("days/day1.csv", output="mine.csv").warnings]


def test_a_kept_file_goes_back_if_its_successor_cannot_follow(bench, cli, monkeypatch):
    before = contents(bench)

    def full(self, target):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    assert "free space" in cli("count", "days", "-o", "sn.csv").err
    assert contents(bench) == before


def test_a_profile_that_cannot_be_written_costs_only_a_copy(bench, monkeypatch):
    for name in ("XDG_STATE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(Path("sn.csv").resolve()))
    found = [fitlab.count("days", gate=gate, output="c.csv").warnings for gate in (0, 0, 60)]
    assert ["replaced-file" in [n.code for n in each] for each in found] == [False, False, True]


# Each writing command, with {} for its outputs, and the suffixes that they take.
TABLES, REPORTS = (".csv", ".xlsx", ".parquet"), (".html", ".xlsx")
WRITERS = [
    ("ingest sn.csv -o {} --report {}", (".parquet",), REPORTS),
    ("ingest days/day1.csv -o {}", (".parquet",)),
    ("count logs -o {} --report {}", TABLES, REPORTS),
    ("count days/*.csv -o {}", TABLES),
    ("reduce gauges days/day1.csv -o {}", TABLES),
    ("assess case.toml --report {} --report {}", REPORTS, REPORTS),
    ("assess --curve iiw/90 --log logs --report {}", (".xlsx", ".pdf", ".svg")),
    ("fit sn sn.xlsx --report {}", (".xlsx",)),
    ("library export a -o {}", TABLES),
    ("library export bs7608/E --format fatpack -o {}", (".json", ".csv", ".toml")),
]
PLACES = ("sn", "spec", "case", "logs/day1", "days/day1", "raw_data/a/tests", "fitted/library",
          "fitted/releases/1/a", "fitted/releases/1/library", "reports/a", "loose")  # fmt: skip
KINDS = ("as it is", "foreign", "added to", "link", "hard link", "dead link")


@st.composite
def aimed(draw):
    command, *suffixes = draw(st.sampled_from(WRITERS))
    names = [draw(st.sampled_from(PLACES)) + draw(st.sampled_from(each)) for each in suffixes]
    return command, [(name, draw(st.sampled_from(KINDS))) for name in names]


def plant(path, kind):
    if kind in ("foreign", "added to"):
        start = path.read_bytes() if kind == "added to" and path.exists() else b""
        path.unlink(missing_ok=True)
        path.write_bytes(start + f"\nthe only copy of {path}".encode())
    elif kind != "as it is" and not os.path.lexists(path) and os.name == "posix":
        other = Path("absent" if kind == "dead link" else "sn.csv").resolve()
        (path.hardlink_to if kind == "hard link" else path.symlink_to)(other)


@settings(
    max_examples=60,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(aimed())
@example(("build --format xlsx", [("reports/a.xlsx", "foreign"), ("reports/a.html", "added to")]))
@example(("build", [("fitted/library.json", "added to"), ("reports/index.html", "foreign")]))
@example(("build", [("fitted/outputs.json", "foreign"), ("fitted/data/a.parquet", "added to")]))
@example(("build", [("fitted/cache/notes.json", "foreign"), ("reports/.a.partial", "foreign")]))
@example(("init", [("raw_data/README.md", "foreign"), (".gitignore", "dead link")]))
def test_every_original_byte_can_still_be_found(template, cli, case):
    command, targets = case
    # What a build made, and nobody has touched, can be made again.
    listed = json.loads((template / "fitted/outputs.json").read_bytes())["files"]
    made = {(template / file).read_bytes() for file in (*listed, "fitted/outputs.json")}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(template, folder, dirs_exist_ok=True)
        for name, kind in targets:
            plant(Path(name), kind)
        before = contents(Path())
        run = cli(*command.format(*(name for name, _ in targets)).split())
        after = contents(Path())
    assert run.status in (0, 1, 2)
    for name, data in before.items():
        if name.startswith("fitted/releases/"):
            assert after[name] == data
        elif data not in made and not (name.startswith("fitted/cache/") and b'"seal"' in data):
            assert data in after.values(), f"{name} is lost"
    assert not [name for name in after.keys() - before.keys() if name.startswith("fitted/releases")]
