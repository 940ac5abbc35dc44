import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest

from fitlab.workflows.project import init


@dataclass
class Running:
    project: Path
    address: str


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    """The real command, on a new project that the tests share. Each saves under its own name."""
    project = tmp_path_factory.mktemp("bench") / "lab"
    init(project)
    command = [sys.executable, "-m", "fitlab", "open", project, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Running(project, process.stdout.readline().strip())
        finally:
            process.terminate()


@pytest.fixture
def client(bench):
    with httpx.Client(base_url=bench.address, trust_env=False, timeout=120) as client:
        yield client
