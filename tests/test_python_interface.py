"""What every public name and every result offers to a Python caller."""

import doctest
import inspect
import pickle
import pydoc
import shutil

import pandas as pd
import pytest
from matplotlib.figure import Figure

import fitlab
from fitlab.errors import FitlabError
from fitlab.workflows.jobs import JOBS

PUBLIC = {name: getattr(fitlab, name) for name in fitlab.__all__ if name != "__version__"}
FUNCTIONS = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]
RESULTS = [n for n, item in PUBLIC.items() if fitlab.Result in getattr(item, "__mro__", ())]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_each_parameter_and_gives_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    entries = [line.partition(" : ")[0] for line in text.splitlines() if " : " in line]
    described = {word.strip("* ") for entry in entries for word in entry.split(",")}
    parameters = inspect.signature(PUBLIC[name]).parameters.values()
    assert {item.name for item in parameters if item.kind != item.VAR_KEYWORD} <= described
    assert "\nReturns\n" in text
    assert ">>> " in text
    assert "Annotated" not in pydoc.render_doc(PUBLIC[name])


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_lists_its_attributes(name):
    assert "Attributes\n" in PUBLIC[name].__doc__


@pytest.fixture(scope="module")
def project(lab, tmp_path_factory):
    return shutil.copytree(lab, tmp_path_factory.mktemp("examples") / "lab")


@pytest.mark.parametrize("name", [n for n, item in PUBLIC.items() if ">>>" in (item.__doc__ or "")])
def test_an_example_runs_and_its_results_travel(name, project, monkeypatch):
    monkeypatch.chdir(project)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"fitlab": fitlab, **PUBLIC}
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
    for result in example.globs.values():
        if isinstance(result, fitlab.Result):
            assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
            assert not result.to_frame().empty
            if result.charts():
                assert result.plot(Figure().add_subplot()).has_data()


def test_a_fit_gives_its_parameters_and_any_table_of_its_report(raw_data):
    fit = fitlab.fit_sn(raw_data / "sppv235-smooth" / "tests.csv")
    frame = fit.to_frame()
    assert list(frame.columns) == ["value", "std_error", "lower", "upper"]
    assert frame.loc["slope", "value"] == fit.parameters["slope"].value
    given = pd.read_csv(raw_data / "sppv235-smooth" / "tests.csv", comment="#")
    assert len(fit.to_frame("specimens")) == len(given)
    with pytest.raises(FitlabError, match='Did you mean "Specimens"'):
        fit.to_frame("specimnes")


def test_every_job_checks_its_options():
    for job in JOBS.values():
        with pytest.raises(fitlab.InputError, match='no option "nonsense"'):
            job.load()(nonsense=1)
