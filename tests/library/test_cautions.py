"""A caution on a published entry is repeated wherever the entry is used. A note is not."""

import json
import warnings

import pytest
from fastapi.testclient import TestClient

import fitlab
from fitlab.library.document import document_text, new_document
from fitlab.server.app import create_app
from tests.projects import SN, add_series

STORED = [
    {"code": "poor-fit", "message": "The line explains little."},
    {"code": "runouts-inferred", "message": "Tied lives were read as runouts."},
    {"code": "extrapolation", "message": "The fit was asked for a life at 900 MPa."},
]
CURVE = "sppv235-smooth"


@pytest.fixture(scope="module")
def project(lab, tmp_path_factory):
    """The examples, each as if it had been published with the warnings above."""
    entries = json.loads((lab / "fitted/library.json").read_bytes())["entries"]
    entries = {k: {**v, "warnings": STORED, "simulated": False} for k, v in entries.items()}
    folder = tmp_path_factory.mktemp("cautioned")
    (folder / "library.json").write_text(document_text(new_document("lab", "7", entries)), "utf-8")
    return folder


def repeated(found):
    return [(w["code"], w["level"]) for w in found["warnings"] if "published with" in w["message"]]


def test_life_and_strength(project):
    curve = fitlab.load_library(project)[CURVE]
    for ask in (lambda: curve.life(amplitude=260), lambda: curve.strength(cycles=5e5)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            ask()
        (warning,) = caught
        assert "The line explains little. [poor-fit]" in str(warning.message)
        assert (warning.category, warning.filename) == (fitlab.FitlabWarning, __file__)


def test_an_assessment_repeats_those_of_every_entry_and_names_the_version(project, cli):
    words = ("--notch", "sppv235-notch", "--kt", 1.5, "--duty", "air-tank-duty", "--amplitude", 180)
    start = ("assess", "--library", project, "--curve", CURVE, *words)
    found = cli(*start, "--json").json
    assert repeated(found) == [("poor-fit", "caution")] * 3
    assert (found["library_name"], found["library_version"]) == ("lab", "7")
    assert "of library lab, version 7" in " ".join(cli(*start).out.split())


def test_an_assessment_repeats_those_of_a_fit(raw_data):
    fit = fitlab.fit_sn(raw_data / CURVE / "tests.csv", slope=3)
    cautions = {notice.code for notice in fit.warnings if notice.level == "caution"}
    assert "slope-disagrees" in cautions & {
        n.code for n in fitlab.assess(fit, amplitude=260).warnings
    }


def test_export(project, tmp_path, cli):
    words = ("library", "export", CURVE, "--library", project, "--survival", 0.9, "--json")
    for target in ("csv", "constants", "nastran", "pylife", "fatpack"):
        path = tmp_path / f"{target}.csv"
        more = ("--tensile-strength", 400) * (target == "nastran")
        found = cli(*words, "--format", target, "-o", path, *more).json
        assert repeated(found) == [("poor-fit", "caution")]
        assert target == "pylife" or "poor-fit" in path.read_text("utf-8")


def test_http(project):
    client, route = TestClient(create_app(project)), f"/v1/curves/{CURVE}"
    for answer in (
        client.get(f"{route}/life?amplitude=260"),
        client.get(f"{route}/strength?cycles=5e5"),
        client.post("/v1/assess", json={"curve": CURVE, "amplitude": 260}),
    ):
        assert repeated(answer.json()) == [("poor-fit", "caution")]
    assert [w["level"] for w in client.get(route).json()["warnings"]] == [
        "caution",
        "note",
        "caution",
    ]
    assert client.get("/v1/curves").json()["curves"][0]["cautions"] == ["poor-fit"]
    asked = client.get(f"{route}/life?amplitude=260&survival=0.1&constant_amplitude=true").json()
    assert [w["code"] for w in asked["warnings"]] == ["poor-fit", "low-survival", "option-ignored"]


def test_a_probability_of_failure_published_as_the_design_line(tmp_path):
    add_series(tmp_path, "a", recipe=f"{SN}[publish]\ndesign = [0.023]\n")
    assert [notice.code for notice in fitlab.build(tmp_path).warnings] == ["low-survival"]
    with pytest.warns(fitlab.FitlabWarning, match="low-survival"):
        fitlab.load_library(tmp_path)["a"].life(amplitude=250)
