import shutil

import pytest
from pytest import approx

import fitlab
from fitlab.workflows.case_file import load_case

CURVE = ("--curve", "bs7608/E", "--miner", "elementary")
CASE = 'curve = "bs7608/E"\nminer = "elementary"\n'


def damage(*ranges):
    return sum(size**3 for size in ranges) / 1.04e12


def close(expected):
    return approx(expected, rel=1e-9, abs=0)


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return write


@pytest.mark.parametrize(
    "text",
    [
        "stress_range,count\n100,2\n40,1\n",
        "stress_amplitude,count\n50,2\n20,1\n",
        "Stress range (GPa);Count\n0,1;2\n0,04;1\n",
    ],
)
def test_a_spectrum_file(cli, write, text):
    result = cli("assess", *CURVE, "--spectrum", write("s.csv", text), "--json").json
    assert result["damage"] == close(damage(100, 100, 40))
    assert result["repeats_to_failure"] == close(1 / damage(100, 100, 40))
    assert result["life_years"] is None
    assert [w["code"] for w in result["warnings"]] == ([] if "GPa" in text else ["unit-assumed"])


def test_the_means_of_a_spectrum_file_reach_the_rule(cli, write):
    file = write("s.csv", "stress_amplitude,stress_mean,count\n50,150,1\n")
    result = cli("assess", *CURVE, "--spectrum", file, "--mean-stress", "swt", "--json").json
    assert result["damage"] == close(damage(200))


def test_logs_join_and_force_becomes_stress(cli, write):
    first = write("a.csv", "Time,Force\ns,kN\n0,0\n1,20\n2,4\n")
    second = write("b.csv", "Time,Force\ns,kN\n3,4\n4,16\n5,0\n")
    logs = ("--log", first, "--log", second, "--channel", "Force")
    result = cli("assess", *CURVE, *logs, "--area", "50mm2", "--json").json
    assert result["damage"] == close(damage(400, 240))
    assert result["life_years"] == close(6 / damage(400, 240) / (365 * 86400))
    refused = cli("assess", *CURVE, *logs)
    assert refused.status == 2
    assert "--area" in refused.err


def test_paths_start_at_the_case_file(write):
    write("job/day1.csv", "Time (s),Stress (MPa)\n0,0\n1,100\n2,0\n")
    file = write("job/case.toml", CASE + 'log = "day*.csv"\n')
    assert [path.name for path in load_case(file).files] == ["day1.csv"]
    assert load_case(file).entries == ("bs7608/E",)
    assert fitlab.assess_case(file).damage == close(damage(100))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), 10 * damage(100)),
        (("--repeats", 3), 3 * damage(100)),
        (("--maximum", 70), 10 * damage(50)),
        (("--range", 30), 10 * damage(30)),
        (("--history", 0, "--history", -60), 10 * damage(60)),
        (("--spectrum", "s.csv"), 10 * damage(40)),
        (("--rate", "1/d", "--design-life", "1y"), 365 * damage(100)),
    ],
)
def test_flags_overrule_the_case(cli, write, flags, expected):
    write("s.csv", "stress_range,count\n40,1\n")
    file = write("case.toml", CASE + "maximum = 120\nminimum = 20\nrepeats = 10\n")
    assert cli("assess", file, *flags, "--json").json["damage"] == close(expected)


def test_formulas_feed_a_case(write):
    text = """
kt = { formula = "butt-weld", thickness = 10, offset = 1 }
[load.pressure]
formula = "hoop"
pressure = [0, "20 bar"]
diameter = 1000
thickness = 10
[load.bending]
stress = [0, 20]
[calculate.shell]
formula = "class-thickness"
pressure = 2
diameter = 1000
allowable_stress = 101.2
joint_efficiency = 1
"""
    result = fitlab.assess_case(write("case.toml", CASE + text))
    assert result.damage == close(damage(1.3 * 120))
    assert result.to_dict()["calculations"]["shell"]["values"] == approx({"least_thickness": 11})
    assert "least thickness" in repr(result)


def test_several_cases_share_what_stands_above_them(cli, write):
    text = 'range = 50\n[[case]]\nname = "plain"\n[[case]]\nname = "<b>A</b>"\nkt = 2\n'
    result = cli("assess", write("case.toml", CASE + text), "--json", "--report", "r.html").json
    assert [case["damage"] for case in result["cases"]] == close([damage(50), damage(100)])
    assert (result["governing"], result["damage"]) == ("<b>A</b>", close(damage(100)))


def test_what_cases_share_is_reported_once(lab):
    summary = fitlab.assess_case(lab / "raw_data/grooved-vessel/assessment.toml").summary()
    titles = [listing.title for listing in summary.diagnostics]
    assert titles.count("Curve") == 1
    assert sum(title.startswith("Autofrettage") for title in titles) == 3


def test_cases_share_a_warning_that_differs_only_in_its_figures(write):
    text = "range = 50\n[[case]]\nmean = 90\n[[case]]\nmean = 120.5\n[[case]]\n"
    (notice,) = fitlab.assess_case(write("case.toml", CASE + text)).warnings
    assert notice.message.startswith("case 1: The mean stress of 90 MPa")
    assert notice.message.endswith("Likewise: case 2.")


def test_a_case_uses_the_library_of_its_own_project(cli, lab, write, monkeypatch, tmp_path):
    result = cli("assess", lab / "raw_data/air-tank/assessment.toml", "--json").json
    assert result["library_hash"] == fitlab.load_library(lab).hash
    named = ("assess", "--curve", "sppv235-smooth", "--amplitude", 300, "--json")
    assert cli(*named).status == 2
    given = cli(*named, "--library", lab / "fitted").json
    assert "simulated" in [notice["code"] for notice in given["warnings"]]
    monkeypatch.chdir(lab)
    assert cli(*named).json == given
    shutil.copytree(lab / "raw_data/air-tank", tmp_path / "raw_data/air-tank")
    assert "fitlab build" in cli("assess", tmp_path / "raw_data/air-tank/assessment.toml").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("range = 9\nsurvivl = 0.9", 'Did you mean "survival"'),
        ("range = 9\nkt = 'two'", "kt must be a finite number, not 'two'"),
        ("range = 9\nformat = 2", "upgrade fitlab"),
        ("kind = 'sn'", "not an assessment"),
        ("range = 9\nchannel = 'a'", "--channel would have no effect"),
        ("range = 9\nsheet = 'a'", "--sheet would have no effect"),
        ("history = [0, 9]\nspectrum = 's.csv'", "one kind of load"),
        ("history = [0, nan, 9]", "missing or infinite"),
        ("history = 'log.csv'", "not a number"),
        ("spectrum = 'absent.csv'", "no such file"),
        ("range = 9\nduty = 'iiw/90'", "a duty is needed"),
        ("range = 9\n[case]\nkt = 2", "double brackets"),
        ("range = 9\n[[case]]\nname = 'a'\n[[case]]\nname = 'a'", "a name of its own"),
        ("[[case]]\nname = 'a'\nrange = -1", 'case "a": The range cannot be negative'),
        ("[load]\nstress = 5", "[load.first]"),
        ("[load.a]\nstress = [1, 2, 3]", "two ends"),
        ("[load.a]\nstress = [1, 2]\nKt = 2", 'Did you mean "kt"'),
        ("[load.a]\nformula = 'butt-weld'\nthickness = 9\noffset = 1", "does not give a stress"),
    ],
)
def test_a_bad_case_is_refused_with_its_place(cli, write, text, message):
    run = cli("assess", write("case.toml", CASE + text))
    assert run.status == 2
    assert "case.toml" in run.err
    assert message in " ".join(run.err.split())


def log(write, header):
    return write("log.csv", f"Time (s),{header}\n0,0\n1,10\n2,0\n")


@pytest.mark.parametrize("header", ["Stress", "SG1"])
def test_a_channel_with_no_unit_is_read_in_mpa_and_says_so(cli, write, header):
    result = cli("assess", *CURVE, "--log", log(write, header), "--json").json
    assert result["damage"] == close(damage(10))
    assert [w["code"] for w in result["warnings"]] == ["unit-assumed"]


@pytest.mark.parametrize("out", ["c.parquet", "c.csv", "c.xlsx"])
def test_counted_cycles_keep_their_unit_as_a_spectrum(cli, write, out):
    cli("count", log(write, "S (GPa)"), "-o", out)
    assert cli("assess", *CURVE, "--spectrum", out, "--json").json["damage"] == close(damage(1e4))
    for header in ("SG (µm/m)", "F (kN)"):
        cli("count", log(write, header), "-o", out)
        assert cli("assess", *CURVE, "--spectrum", out).status == 2


def test_stored_cycles_are_assessed_as_their_log_is(cli, write, tmp_path):
    file = log(write, "S (MPa)")
    fitlab.count(file, output="c.parquet")
    stored = cli("assess", *CURVE, "--spectrum", "c.parquet", "--json").json
    assert stored == cli("assess", *CURVE, "--log", file, "--json").json
    fitlab.count(file, output="c.parquet", residue="discard")
    assert "residue-discarded" in cli("assess", *CURVE, "--spectrum", "c.parquet").out
    (tmp_path / "cut.parquet").write_bytes((tmp_path / "c.parquet").read_bytes()[:-20])
    assert "cut short" in cli("assess", *CURVE, "--spectrum", "cut.parquet").err


def test_cycles_of_pressure_are_not_taken_for_stress(cli, write):
    cycles = fitlab.count(log(write, "Pressure (MPa)"), output="c.parquet")
    with pytest.raises(fitlab.InputError, match="--scale"):
        fitlab.assess(fitlab.Library()["iiw/90"], cycles)
    assert "--scale" in cli("assess", *CURVE, "--spectrum", "c.parquet").err
