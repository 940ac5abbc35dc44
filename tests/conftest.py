import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

# Many tests start fitlab anew, and each would compile it again. Workers have a core each.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).parent.parent
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's data, which the project may not hold."""
    folder = os.environ.get("FITLAB_REFERENCE_DATA")
    if not folder:
        pytest.skip("FITLAB_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def raw_data():
    return ROOT / "raw_data"


@pytest.fixture(scope="session", autouse=True)
def own_profile(tmp_path_factory):
    """The list of what fitlab wrote stays out of the developer's profile."""
    with pytest.MonkeyPatch.context() as patch:
        name = "LOCALAPPDATA" if os.name == "nt" else "XDG_STATE_HOME"
        patch.setenv(name, str(tmp_path_factory.mktemp("profile")))
        yield


@pytest.fixture(autouse=True)
def terminal_width(monkeypatch):
    """Text is wrapped to the terminal, which must not decide a test."""
    monkeypatch.setenv("COLUMNS", "101")


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Run the real command line in this process: cli("fit", "sn", path, "--json").json."""
    from fitlab.cli import main

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def lab(tmp_path_factory, worker_id):
    """The examples as a built project, shared by all tests: copy it before changing it."""
    import fitlab
    from fitlab.workflows.project import init

    base = tmp_path_factory.getbasetemp()
    # Parallel workers share one; the build's own lock makes the later ones wait.
    folder = (base if worker_id == "master" else base.parent) / "lab"
    init(folder, examples=True)
    result = fitlab.build(folder)
    assert not result.errors
    return folder


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (program := next(filter(None, found), None)):
        pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def site():
    """The address under which a page may make requests. With none, it can only open files."""
    return ""


@pytest.fixture
def page(browser, site):
    """A tab that fails its test on a console error, a dialog or an outside request."""
    page, faults = browser.new_page(offline=not site), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))

    def requested(request):
        opened = request.url.startswith("file:") and request.is_navigation_request()
        if not (opened or (site and request.url.startswith((site, "blob:")))):
            faults.append(request.url)

    page.on("request", requested)
    yield page
    page.close()
    assert faults == []
