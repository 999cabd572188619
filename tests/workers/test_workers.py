"""Where the chunks run changes nothing, and a lost worker gives the same answer or none."""

import os
import signal
import threading
import time
from contextlib import closing
from functools import partial

import pytest
from distributed import LocalCluster

from bepcore import BepcoreError, run, save_study
from bepcore.answer import compute
from bepcore.cli import main
from bepcore.engines.context import Context
from bepcore.workers.cluster import cluster_results
from bepcore.workers.pool import Pool
from tests.browser.harness import free_port
from tests.pilots import pilot, study

FRAME = pilot()
STUDY = study("logistic", {"covariates": ["x"]}, trials=3000, methods=["bayesian-bootstrap", "model"])


@pytest.fixture(scope="module")
def expected():
    return run(STUDY, FRAME).to_json()


@pytest.fixture(scope="module")
def pool():
    with closing(Pool(2, most_jobs=2)) as two:
        yield two


def answer_from(results, report=lambda progress: None):
    return compute(STUDY, Context(FRAME, lambda tasks, seconds: results(tasks), report)).to_json()


def killing(pid):
    """A progress report that kills a worker once, part of the way through."""
    killed = []

    def report(progress):
        if 0.2 < progress.done < 0.8 and not killed:
            killed.append(os.kill(pid, signal.SIGKILL))

    return report, killed


def test_one_worker_two_workers_and_any_order_agree(expected, pool):
    with closing(Pool(1)) as one:
        assert answer_from(one.results) == expected
    assert answer_from(pool.results) == expected
    assert answer_from(lambda tasks: ((place, tasks[place]()) for place in reversed(range(len(tasks))))) == expected


def test_a_killed_worker_is_retried(expected, pool):
    report, killed = killing(next(pool.results([os.getpid]))[1])
    assert answer_from(pool.results, report) == expected
    assert killed


def test_a_task_that_always_kills_its_worker_is_an_error(pool):
    with pytest.raises(BepcoreError, match="killed 3 times"):
        list(pool.results([partial(os._exit, 1)]))
    assert list(pool.results([partial(abs, -1)])) == [(0, 1)]


def test_a_short_job_does_not_wait_for_a_long_one(pool):
    finished, stop = [], threading.Event()

    def long_job():
        with closing(pool.results([partial(time.sleep, 0.05)] * 2000)) as results:
            for output in results:
                finished.append(output)
                if stop.is_set():
                    return

    thread = threading.Thread(target=long_job)
    thread.start()
    while not finished:
        time.sleep(0.01)
    assert len(list(pool.results([partial(time.sleep, 0.05)] * 10))) == 10
    stop.set()
    thread.join()
    assert len(finished) < 1000


def test_the_queue_is_bounded_and_an_ended_job_frees_its_place(pool):
    jobs = [pool.results([os.getpid] * 5) for _ in range(3)]
    next(jobs[0]), next(jobs[1])
    with pytest.raises(BepcoreError, match="busy"):
        next(jobs[2])
    for job in jobs:
        job.close()
    assert len(list(pool.results([os.getpid] * 5))) == 5


def test_a_cluster_agrees_even_when_a_worker_is_killed(expected, tmp_path, capsys):
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        report, killed = killing(cluster.workers[0].pid)
        assert answer_from(partial(cluster_results, cluster.scheduler_address), report) == expected
        assert killed
        FRAME.to_csv(tmp_path / "pilot.csv", index=False)
        save_study(STUDY.replace(pilots=[{"file": "pilot.csv"}]), tmp_path / "study.toml")
        assert main(["run", str(tmp_path / "study.toml"), "--json", "--cluster", cluster.scheduler_address]) == 0
    assert capsys.readouterr().out.strip() == expected


def test_a_cluster_that_does_not_answer_is_an_error(monkeypatch):
    monkeypatch.setattr("bepcore.workers.cluster._CONNECT_SECONDS", 1)
    with pytest.raises(BepcoreError, match="No Dask scheduler answers"):
        next(cluster_results(f"tcp://127.0.0.1:{free_port()}", [os.getpid]))


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_closing_the_pool_ends_a_job_with_a_message():
    class Lagging(Pool):
        def _finished(self, future):
            super()._finished(future)
            time.sleep(0.3)  # holds up loky's thread, so the pool closes with a task that it has yet to see

    own = Lagging(1)
    outputs = own.results([partial(time.sleep, 0), partial(time.sleep, 60), partial(time.sleep, 60)])
    next(outputs)
    own.close()
    with pytest.raises(BepcoreError, match="server is stopping"):
        list(outputs)
