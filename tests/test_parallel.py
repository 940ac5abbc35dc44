import os
import socket
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from fitlab import parallel as module
from fitlab.errors import FitlabError, InputError
from fitlab.parallel import open_executor
from fitlab.reduction.count import count


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """Forty files of one history, and its count as a single file."""
    folder = tmp_path_factory.mktemp("campaign")
    history = np.random.default_rng(5).normal(size=8000).cumsum().round(1)
    (folder / "logs").mkdir()
    for day, part in enumerate(np.split(history, 40), 1):
        pd.DataFrame({"SG1 (MPa)": part}).to_csv(folder / f"logs/day{day}.csv", index=False)
    pd.DataFrame({"SG1 (MPa)": history}).to_csv(folder / "whole.csv", index=False)
    return folder / "logs", count(folder / "whole.csv", positions=True).to_frame()


def test_local_processes_equal_one(campaign):
    logs, whole = campaign
    assert count(logs, jobs=2, positions=True).to_frame().equals(whole)


def test_a_workers_error_arrives_whole(campaign):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        count([campaign[0] / "day1.csv", campaign[0] / "absent.csv"], jobs=2)


def test_a_dead_process_is_a_clear_error():
    with pytest.raises(FitlabError, match="stopped unexpectedly"), open_executor(2) as executor:
        list(executor.map(os._exit, [1]))


def test_an_interrupt_does_not_wait_for_running_work():
    with pytest.raises(KeyboardInterrupt), open_executor(2) as executor:
        assert next(executor.map(time.sleep, [0, 3600, 3600])) is None
        raise KeyboardInterrupt


@pytest.mark.parametrize(("jobs", "scheduler"), [(0, None), (1.5, None), (2, "any"), (1, " ")])
def test_options_that_cannot_be_met(jobs, scheduler):
    with pytest.raises(InputError, match=r"--jobs|--scheduler"), open_executor(jobs, scheduler):
        pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[cluster\]"), open_executor(1, "any"):
        pass


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler"), open_executor(1, address):
            pass


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
        command += ["--no-nanny", "--nthreads=1"]
        workers = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=120)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_equals_one_process_even_as_workers_stop(campaign, cluster, monkeypatch):
    (logs, whole), (address, workers) = campaign, cluster
    monkeypatch.chdir(logs.parent)
    assert count("logs", scheduler=address, positions=True).to_frame().equals(whole)
    with pytest.raises(InputError, match="no such file"):
        count([logs / "day1.csv", "absent.csv"], scheduler=address)

    def stopping_a_worker(executor, *work, original=module._Remote.map):
        counted = iter(original(executor, *work))
        yield next(counted)
        time.sleep(0.3)  # so that finished results are lost with the worker too
        next(worker for worker in workers if worker.poll() is None).kill()
        yield from counted

    monkeypatch.setattr(module._Remote, "map", stopping_a_worker)
    assert count(logs, scheduler=address, positions=True).to_frame().equals(whole)
    assert [worker.poll() is None for worker in workers] == [False, True]

    monkeypatch.setattr(module, "NO_WORKER_SECONDS", 0.5)
    with pytest.raises(FitlabError, match="no worker"):
        count(logs, scheduler=address)
