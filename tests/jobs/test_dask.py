"""A real cluster on loopback, with two worker processes."""

import json
import os
import threading

import psutil
import pytest
from distributed import Client, LocalCluster
from oracles import permutation
from processes import interrupted_after

import permprofile as pp
from permprofile.cli import main


@pytest.fixture(scope="module")
def client():
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": True, "memory_limit": "1GB"}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_the_permutation_goes_to_each_worker_once(client, monkeypatch):
    values, calls, submit = permutation("random", 3000), [], client.submit

    def record(function, *arguments, **options):
        calls.append(arguments)
        return submit(function, *arguments, **options)

    monkeypatch.setattr(client, "submit", record)
    assert pp.profile(values, 6, executor=client) == pp.profile(values, 6)
    assert len(calls) > 4
    finished = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(finished.values()) > 1
    assert sum(hasattr(argument, "shape") for arguments in calls for argument in arguments) == 1


def test_the_command(client, capsys):
    assert (
        main(
            ["count", "13287654", "132", "--format", "csv", "--scheduler", client.scheduler.address]
        )
        == 0
    )
    assert "132,31," in capsys.readouterr().out


def test_windows_and_screens(client):
    values = permutation("random", 600)
    assert (
        pp.rolling(values, 3, 50, executor=client).counts() == pp.rolling(values, 3, 50).counts()
    ).all()
    table = values.reshape(60, 10)[:, :3] % 7
    assert (
        pp.stats.pairwise(table, executor=client).pvalue == pp.stats.pairwise(table).pvalue
    ).all()


@pytest.fixture(params=["the client", "its executor"])
def executor(client, request):
    return client if request.param == "the client" else client.get_executor()


def test_the_workers_memory_limit(executor):
    with pytest.raises(pp.JobTooLargeError, match="on one worker"):
        pp.profile(range(10**8), 3, executor=executor)


def test_an_executor_keeps_to_its_workers(client):
    def finished():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    values, before = permutation("random", 1500), finished()
    chosen, other = before
    result = pp.profile(values, 6, executor=client.get_executor(workers=[chosen]))
    assert (result, finished()[other]) == (pp.profile(values, 6), before[other])


def test_a_worker_of_another_release(client):
    worker, release = next(iter(client.nthreads())), "0.2.0"

    def pretend(version):
        __import__("permprofile").__version__ = version

    client.run(pretend, release, workers=[worker])
    try:
        with pytest.raises(ValueError, match=f"{worker} has permprofile {release}, and this is"):
            pp.profile(range(9), 3, executor=client)
    finally:
        client.run(pretend, pp.__version__, workers=[worker])


def test_an_interrupt_frees_the_workers(client, executor):
    """A single unit of this walk would take years."""
    with interrupted_after(1):
        pp.count(range(2000), range(9), method="direct", executor=executor, max_hours=None)
    assert pp.count([1, 3, 2], "21", executor=client) == 1


def test_an_interrupt_does_not_wait_for_a_frozen_worker(client, tmp_path, monkeypatch):
    monkeypatch.setattr("permprofile.jobs.runner.SAVE_EVERY", 1e9)
    worker, fractions = psutil.Process(min(client.run(os.getpid).values())), []
    watchdog = threading.Timer(30, worker.resume)

    def freeze_and_interrupt(fraction):
        fractions.append(fraction)
        if len(fractions) > 2:
            worker.suspend()
            watchdog.start()
            raise KeyboardInterrupt

    values, path = permutation("random", 20_000), tmp_path / "run.json"
    try:
        with pytest.raises(KeyboardInterrupt):
            pp.profile(values, 6, executor=client, checkpoint=path, progress=freeze_and_interrupt)
        assert watchdog.is_alive()
    finally:
        watchdog.cancel()
        worker.resume()
    done = sum(last - first for first, last in json.loads(path.read_bytes())["done"])
    assert done == round(fractions[-1] * len(values))


def test_an_adaptive_cluster_is_asked_to_grow(client):
    """The target is the number of workers that `cluster.adapt` would scale to."""

    def ask(fraction):
        if fraction > 0:
            raise StopAsyncIteration(client.sync(client.scheduler.adaptive_target))

    with pytest.raises(StopAsyncIteration) as target:
        pp.profile(permutation("random", 100_000), 6, executor=client, progress=ask)
    assert target.value.args[0] > 2


def test_a_cluster_without_workers_yet():
    shape = {"n_workers": 0, "threads_per_worker": 1, "processes": True, "scheduler_port": 0}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        values, grow = permutation("random", 2000), threading.Timer(0.5, cluster.scale, [1])
        grow.start()
        with pytest.warns(UserWarning, match="no workers yet"):
            assert pp.profile(values, 6, executor=client, max_hours=1e-7) == pp.profile(values, 6)


def test_a_worker_killed_in_mid_run(client, tmp_path):
    values, victims = permutation("random", 4000), [*client.run(os.getpid).values()][:1]

    def kill(fraction):
        if 0.2 < fraction < 0.9 and victims:
            psutil.Process(victims.pop()).kill()

    result = pp.profile(values, 6, executor=client, progress=kill, checkpoint=tmp_path / "run.json")
    assert not victims
    assert result == pp.profile(values, 6)
