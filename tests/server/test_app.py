"""The server, over a loopback socket that each test run opens for itself."""

import json
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager

import httpx
import jsonschema
import pytest
import uvicorn
from pytest import approx

import fitlab
from fitlab.server.app import MOST_BYTES, create_app

SPECTRUM = {"stress_amplitude": [320, 280], "stress_mean": [40, 0], "count": [100, 5000]}


@contextmanager
def serving(project):
    app = create_app(project, hosts=("127.0.0.1",))
    server = uvicorn.Server(uvicorn.Config(app, log_level="error"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="module")
def http(lab):
    with serving(lab) as client:
        yield client


def test_command_python_and_http_agree(http, cli, lab, tmp_path):
    headers = ["stress_amplitude (MPa)", "stress_mean (MPa)", "count"]
    rows = [headers, *zip(*SPECTRUM.values(), strict=True)]
    file = tmp_path / "spectrum.csv"
    file.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    options = {"mean_stress": "goodman", "tensile_strength": 900, "kf": 1.1, "rate": "1/d"}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    name = "sppv235-smooth"
    typed = cli("assess", "--curve", name, "--spectrum", file, "--library", lab, *flags, "--json")
    posted = http.post("/v1/assess", json={"curve": name, "spectrum": SPECTRUM, **options}).json()
    called = fitlab.assess(fitlab.load_library(lab)[name], SPECTRUM, **options)
    assert posted == typed.json
    assert posted["damage"] == called.damage > 0
    assert posted["life_years"] == called.life_years


def test_a_posted_history(http):
    case = {"curve": "bs7608/E", "history": [0, 100, 20, 80], "miner": "elementary", "kt": None}
    answer = http.post("/v1/assess", json=case).json()
    assert answer["repeats_to_failure"] == approx(1.04e12 / (100**3 + 60**3))


def test_a_posted_history_takes_a_residue_and_a_spectrum_may_be_rows(http):
    case = {"curve": "bs7608/E", "miner": "elementary"}
    rows = [{"stress_range": 100, "count": 0.5}, {"stress_range": 200, "count": 0.5}]
    for load in ({"history": [0, 100, -100], "residue": "half"}, {"spectrum": rows}):
        answer = http.post("/v1/assess", json={**case, **load}).json()
        assert answer["damage"] == approx((100**3 + 200**3) / 2 / 1.04e12, rel=1e-9)
    uneven = http.post("/v1/assess", json={**case, "spectrum": [rows[0], {"count": 1}]})
    assert uneven.status_code == 422


def test_a_simulated_curve_says_so(http):
    answer = http.get("/v1/curves/knee-example/life?amplitude=250").json()
    assert [notice["code"] for notice in answer["warnings"]] == ["simulated"]


def test_curves(http, lab):
    library = fitlab.load_library(lab)
    listed = http.get("/v1/curves").json()
    assert listed["library"]["hash"] == library.hash
    assert [line["name"] for line in listed["curves"]] == list(library)
    assert http.get("/v1/curves/en1993/71").json()["name"] == "en1993/71"


def test_life_and_strength(http):
    lives = http.get("/v1/curves/en1993/71/life?amplitude=35.5&amplitude=5").json()
    assert (lives["cycles"], lives["survival"]) == ([approx(2e6), "infinite"], 0.95)
    found = http.get("/v1/curves/en1993/71/strength?cycles=2e6&measure=amplitude").json()
    assert (found["strength"], found["unit"]) == ([approx(35.5)], "MPa")
    low = http.get("/v1/curves/sppv235-smooth/life?amplitude=20").json()
    assert "extrapolation" in [notice["code"] for notice in low["warnings"]]


@pytest.mark.parametrize(
    ("address", "status", "reason"),
    [
        ("/v1/curves/en1993/72", 404, "Did you mean"),
        ("/v1/curves/iiw/90/life", 422, "exactly one"),
        ("/v1/curves/iiw/90/life?range=abc", 422, "range"),
        ("/v1/curves/iiw/90/life?range=nan", 422, "finite"),
        ("/v1/curves/iiw/90/life?amplitude=1.7e308", 422, "infinite"),
        ("/v1/curves/iiw/90/life?range=9&survivl=0.9", 422, "survivl"),
        ("/v1/curves/iiw/90/life?range=9&survival=90", 422, "between 0 and 1"),
        ("/v1/curves/iiw/90/strength?cycles=0", 422, "positive"),
        ("/v1/curves/air-tank-duty/life?range=9", 422, "duty"),
        ("/reports/absent.html", 404, "no such report"),
        ("/reports/%2e%2e/fitted/library.json", 404, "no such report"),
    ],
)
def test_bad_questions(http, address, status, reason):
    answer = http.get(address)
    assert answer.status_code == status
    assert reason in answer.json()["detail"]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ({"spectrum": "spectrum.csv"}, "reads no files"),
        ({"log": ["day1.csv"]}, "reads no files"),
        ({"range": 9, "library": "fitted"}, "unknown key"),
        ({"range": 9, "jobs": 2}, "unknown key"),
        ({"range": True}, "range must be a number"),
        ({"range": 10**400}, "range"),
        ({"range": "\ud800"}, "range"),
        ({"history": [0, None, 9]}, "missing"),
        ({"history": [[0, 1], [2]]}, "list of numbers"),
        ({"spectrum": {"stress_range": [1, 2], "count": [1, 2, 3]}}, "same length"),
        ({"spectrum": {"stress_range": [1, 2], "count": [1, -2]}}, "negative"),
        ({"load": {"a": {"formula": ["hoop"]}}}, "no formula"),
        (b"{", "not valid JSON"),
        (b"[1]", "JSON object"),
    ],
)
def test_bad_bodies(http, body, reason):
    content = body if isinstance(body, bytes) else json.dumps({"curve": "iiw/90", **body})
    answer = http.post("/v1/assess", content=content)
    assert answer.status_code == 422
    assert reason in answer.json()["detail"]


def test_the_body_is_capped_whether_or_not_its_length_is_declared(http):
    body = b'{"curve": "iiw/90", "range": 90}'.ljust(MOST_BYTES)
    assert http.post("/v1/assess", content=body).status_code == 200
    for content in (body + b" ", iter([body, b" "])):
        assert http.post("/v1/assess", content=content).status_code == 413


def test_it_is_read_only_and_answers_to_its_own_name(http):
    assert http.delete("/v1/curves/iiw/90").status_code == 405
    assert http.get("/v1/curves", headers={"Host": "other.invalid"}).status_code == 400


def test_the_api_page_needs_no_network_and_its_examples_work(http):
    page = http.get("/", follow_redirects=True).text
    assert "thickness_exponent" in page
    assert "//" not in page
    assert "<script" not in page
    paths = http.get("/openapi.json").json()["paths"]
    schema = paths.pop("/v1/assess")["post"]["requestBody"]["content"]["application/json"]["schema"]
    jsonschema.validate(schema["examples"][0], schema)
    assert http.post("/v1/assess", json=schema["examples"][0]).status_code == 200
    assert [http.get(path["get"]["x-example"]).status_code for path in paths.values()] == [200] * 4


def test_reports(http, lab):
    assert http.get("/reports/").content == (lab / "reports/index.html").read_bytes()
    assert "air receiver" in http.get("/reports/air-tank.html").text


def test_a_new_build_is_served_without_a_restart(lab, tmp_path):
    with serving(tmp_path) as client:
        assert client.get("/v1/curves/a723").status_code == 404
        assert client.get("/reports/").status_code == 404
        shutil.copytree(lab / "fitted", tmp_path / "fitted")
        assert client.get("/v1/curves/a723").status_code == 200
        (tmp_path / "fitted/library.json").write_text("{", encoding="utf-8")
        assert client.get("/v1/curves").status_code == 503


def test_the_command_listens_on_loopback(tmp_path):
    command = [sys.executable, "-m", "fitlab", "serve", tmp_path, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = next(word for word in process.stdout.readline().split() if "://" in word)
            assert address.startswith("http://127.0.0.1:")
            assert httpx.get(f"{address}v1/curves", trust_env=False, timeout=60).status_code == 200
        finally:
            process.terminate()


def test_what_stops_the_start_is_named(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        run = cli("serve", tmp_path, "--port", busy.getsockname()[1])
    assert run.status == 2
    assert "--port" in run.err
    assert "no such folder" in cli("serve", tmp_path / "absent", "--port", 0).err
