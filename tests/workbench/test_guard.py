"""What the workbench refuses, on a loopback server that the tests start themselves."""

import socket
from urllib.parse import urlsplit

import pytest

TABLE = b"Sa (MPa),Cycles\n400,52000\n360,98000\n320,240000\n290,450000\n260,1100000\n"


def test_it_listens_on_loopback_and_needs_its_token(bench, client):
    place = urlsplit(bench.address)
    assert place.hostname == "127.0.0.1"
    assert client.get("").status_code == 200
    for path in (
        "/",
        "/files",
        "/static/main.js",
        f"/{'0' * 32}/files",
        f"{place.path[:-2]}/files",
    ):
        assert client.get(f"http://{place.netloc}{path}").status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "elsewhere.example"},
        {"Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
    ],
)
def test_another_origin_or_host_is_refused(client, headers):
    assert client.get("files", headers=headers).status_code == 403
    assert client.post("drop?name=a.csv", content=TABLE, headers=headers).status_code == 403


def test_no_path_leads_out_of_the_project(bench, client):
    outside = bench.project.parent / "outside.csv"
    outside.write_bytes(TABLE)
    sources = ["../outside.csv", "raw_data/../../outside.csv", "raw_data/..\\..\\outside.csv"]
    sources += [str(outside), f"raw_data/{outside}", ".gitignore"]
    link = bench.project / "raw_data/link.csv"
    link.symlink_to(outside)
    try:
        for source in [*sources, "raw_data/link.csv"]:
            for route in ("open", "read", "original", "fit", "save"):
                assert client.post(route, json={"source": source, "name": "a"}).status_code == 403
        assert "raw_data/link.csv" not in client.get("files").json()["files"]
    finally:
        link.unlink()
    for path in ("reports/..%2F..%2Foutside.csv", "static/..%2Fapp.py"):
        assert client.get(path).status_code in (403, 404)


def test_no_option_names_a_file(bench, client):
    source = client.post("drop?name=a.csv", content=TABLE).json()["source"]
    for more in (
        {"reading": {"reading": "../saved.toml"}},
        {"typed": {"about": {"logo": "../logo.png"}}},
        {"kind": "count", "typed": {"count": {"output": "../cycles.csv"}}},
    ):
        assert "no option" in client.post("fit", json={"source": source, **more}).json()["error"]
    for name in ("../up", "a/b", "NUL", ""):
        refusal = client.post("save", json={"source": source, "name": name}).json()["error"]
        assert "Give a name" in refusal


@pytest.mark.parametrize(
    ("name", "stored"),
    [("../../up.csv", "up.csv"), ("C:\\x\\up.csv", "up.csv"), ("recipe.toml", "recipe.txt")],
)
def test_an_uploaded_name_is_no_path(bench, client, name, stored):
    source = client.post("drop", params={"name": name}, content=TABLE).json()["source"]
    path = (bench.project / source).resolve()
    assert path.is_relative_to(bench.project.resolve())
    assert (path.name, path.read_bytes()) == (stored, TABLE)


def test_the_size_limit_holds_before_a_byte_is_read(bench):
    place = urlsplit(bench.address)
    head = f"POST {place.path}drop?name=a.csv HTTP/1.1\r\nHost: {place.netloc}\r\n"
    for length, status in (("Content-Length: 90000000", 413), ("Transfer-Encoding: chunked", 411)):
        with socket.create_connection((place.hostname, place.port), timeout=60) as connection:
            connection.sendall(f"{head}{length}\r\n\r\n".encode())
            assert connection.recv(12) == f"HTTP/1.1 {status}".encode()
