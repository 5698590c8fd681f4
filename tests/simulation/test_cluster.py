"""Sweeps on a real scheduler and real worker processes, all on loopback."""

import json
import math
import socket
import subprocess
import sys
import time
import traceback
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import pytest

import fairtheory as ft
from fairtheory.simulation import cluster

pytest.importorskip("distributed", reason="needs the dask extra")

MARKET = ft.Market(np.random.default_rng(0).random((3, 4)), supply=[1, 2, 3, 4])


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start_workers(self, count):
        workers = [self.start("worker", self.address, "--nthreads", "1", "--no-nanny") for _ in range(count)]
        with cluster.connect(self.address) as client:
            client.wait_for_workers(count, timeout=120)
        return workers


@pytest.fixture
def dask(tmp_path):
    started = Cluster(tmp_path)
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


def test_results_are_those_of_a_local_run(dask, monkeypatch):
    dask.start_workers(2)
    mine = ft.IndexPolicy(lambda mean, count: mean + 1 / math.sqrt(count))
    jobs = [ft.Job(MARKET, policy, 2000, 7, trace=True) for policy in (ft.DAEtC(), ft.RDAUCB(), mine)]
    local = ft.simulate_many(jobs)
    monkeypatch.setattr("fairtheory.simulation.run.play_on_threads", None)
    monkeypatch.setenv("FAIRTHEORY_SCHEDULER", dask.address)
    for here, there in zip(local, ft.simulate_many(jobs), strict=True):
        np.testing.assert_array_equal(here.utilities, there.utilities)
        np.testing.assert_array_equal(here.trace.multipliers, there.trace.multipliers)
    with pytest.raises(ValueError, match="returned NaN"):
        ft.simulate(MARKET, ft.IndexPolicy(lambda mean: math.nan), 100, 1)


SCRIPT = """
@ft.LearnerPolicy
class Dice:
    def __init__(self, task, rng): self.n, self.rng, self.t = task.n, rng, 0
    def allocate(self, j): return self.rng.integers(self.n)
    def observe(self, i, j, reward):
        self.t += 1
        if self.t == 777: raise TimeoutError("my solver")

noisy = ft.IndexPolicy(lambda mean: mean + np.random.random())
"""


def test_a_scripts_learner_and_random_rule_play_on_a_worker_as_here(dask):
    dask.start_workers(1)
    script = {"ft": ft, "np": np, "__name__": "__main__"}
    exec(SCRIPT, script)
    jobs = [ft.Job(MARKET, script[name], 500, 3) for name in ("Dice", "noisy")]
    for here, there in zip(
        ft.simulate_many(jobs), ft.simulate_many(jobs, scheduler=dask.address), strict=True
    ):
        np.testing.assert_array_equal(here.utilities, there.utilities)
    with pytest.raises(TimeoutError, match="my solver\nin round 777 of run 0 of 'Dice'"):
        ft.simulate(MARKET, script["Dice"], 1000, 1, scheduler=dask.address)


def test_a_worker_runs_the_rule_as_it_was_made_or_refuses(dask, monkeypatch):
    dask.start_workers(1)
    script = {"ft": ft}
    exec(
        "made = []\nfor c in 0.1, 2.0: made.append(ft.IndexPolicy(lambda mean, count: mean + c / count))",
        script,
    )
    expected = ft.simulate(MARKET, ft.IndexPolicy(lambda mean, count: mean + 0.1 / count), 2000, 2)
    found = ft.simulate(MARKET, script["made"][0], 2000, 2, scheduler=dask.address)
    np.testing.assert_array_equal(found.counts, expected.counts)

    monkeypatch.setattr(math, "tau", 0.1)  # a worker imports the module afresh
    with pytest.raises(ft.RuleError, match="other values in this process"):
        ft.simulate(MARKET, ft.IndexPolicy(lambda mean: mean + math.tau), 100, 1, scheduler=dask.address)


def test_a_users_own_error_on_a_worker_reaches_the_user_as_itself(dask):
    class Refusal(OSError):
        def __init__(self, *, reason):
            super().__init__(reason)

    def failing(error):
        def my_model(counts, sums):
            raise error() from KeyError("the cause")

        return ft.ModelPolicy(my_model)

    dask.start_workers(1)
    for error in (
        lambda: TimeoutError("too slow"),
        lambda: FileNotFoundError(2, "No such file", "weights.npy"),
        lambda: ConnectionResetError("my own database"),
        lambda: CancelledError("my own pool"),
        lambda: Refusal(reason="my own class"),
    ):
        with pytest.raises(type(error())) as caught:
            ft.simulate(MARKET, failing(error), 100, 1, scheduler=dask.address)
        assert caught.type is type(error()) and str(caught.value) == str(error())
        assert isinstance(caught.value.__cause__, KeyError)
        assert "in my_model" in "".join(traceback.format_exception(caught.value))


def test_a_worker_killed_mid_sweep_changes_nothing(dask):
    victim, _ = dask.start_workers(2)
    request = (MARKET, ft.DAUCB(), 500_000, 120)
    with cluster.connect(dask.address) as client, ThreadPoolExecutor() as pool:
        sweep = pool.submit(ft.simulate, *request, scheduler=dask.address)
        wait_until(lambda: all(client.processing().values()) and any(client.has_what().values()))
        victim.kill()
        assert not sweep.done()
        np.testing.assert_array_equal(sweep.result(timeout=300).utilities, ft.simulate(*request).utilities)


def test_an_abandoned_batch_frees_its_worker(dask, monkeypatch):
    dask.start_workers(1)
    with cluster.connect(dask.address) as client:

        def interrupt_once_running(client):
            if any(client.run(lambda dask_worker: dask_worker.state.executing_count).values()):
                raise KeyboardInterrupt
            return 1

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(cluster, "cluster_threads", interrupt_once_running)
            ft.simulate(MARKET, ft.DAUCB(), 1e14, 1, scheduler=client)
        assert client.submit(abs, -1).result(timeout=120) == 1


def test_a_cluster_with_no_worker_or_a_lost_scheduler_is_an_error(dask, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ConnectionError, match="no worker"):
        patch.setattr(cluster, "IDLE_SECONDS", 0.2)
        ft.simulate(MARKET, ft.DAUCB(), 100, scheduler=dask.address)
    with cluster.connect(dask.address) as client, ThreadPoolExecutor() as pool:
        sweep = pool.submit(ft.simulate, MARKET, ft.DAUCB(), 100, scheduler=client)
        wait_until(lambda: client.futures)
        dask.scheduler.kill()
        with pytest.raises(ConnectionError, match="scheduler was lost"):
            sweep.result(timeout=120)


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_named(listening, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"cannot reach a Dask scheduler at '{address}'"):
            ft.simulate(MARKET, ft.DAUCB(), 100, scheduler=address)
