"""The manual is run as written: each page's commands and code, in a copy of the examples.

A block's fence may name a file, as in ```toml title="case.toml", which is then written first.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import fitlab
from fitlab.options import declared_options, flag
from fitlab.workflows.jobs import JOBS

ROOT = Path(__file__).parent.parent
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").glob("*.md")])
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def read(page):
    return page.read_text("utf-8")


def runnable(page):
    return [b for b in BLOCK.findall(read(page)) if b[1] or b[0] in ("console", "python")]


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_a_page_runs(page, lab, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(lab, tmp_path / "lab"))
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {}
    for language, file, text in runnable(page):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, namespace)
        else:
            for line in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.MULTILINE):
                program, *words = shlex.split(line, comments=True)
                if program == "cd":
                    monkeypatch.chdir(*words)
                    continue
                assert program == "fitlab"
                run = cli(*words)
                assert run.status == (1 if "# exits with 1" in line else 0), f"{line}\n{run.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(linked), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{target}#{anchor}"


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    readme = read(ROOT / "README.md")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    (command,) = (line for line in readme.splitlines() if ".venv/bin/pytest" in line)
    assert command in read(ROOT / ".ci" / "run").splitlines()


def test_the_manual_names_everything_that_is_supported():
    reference, manual = read(ROOT / "docs" / "reference.md"), "".join(map(read, PAGES))
    assert [name for name in fitlab.__all__ if f"`{name}" not in reference] == []
    assert [name for name in JOBS if f"`{name}" not in reference] == []
    options = {item.name for job in JOBS.values() for item in declared_options(job.load())}
    assert sorted(n for n in options if flag(n) not in manual and f"`{n}`" not in manual) == []
