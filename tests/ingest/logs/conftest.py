import itertools

import pytest

from fitlab.ingest.logs.read import read_log
from fitlab.ingest.logs.text import lines


@pytest.fixture
def saved(tmp_path):
    """Save bytes or text under a name that says nothing of the format."""
    numbers = itertools.count(1)

    def save(content):
        path = tmp_path / f"Messung ü {next(numbers)}.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def opened(saved):
    return lambda content, **reading: read_log(saved(content), **reading)


@pytest.fixture
def small_pieces(monkeypatch):
    """Make a small file behave as a large one: a short head, and many pieces."""
    monkeypatch.setattr(lines, "PIECE_BYTES", 97)
    monkeypatch.setattr(lines, "HEAD_LINES", 30)
