"""A real cluster on loopback, with two worker processes."""

import os
import signal

import pytest
from distributed import Client, LocalCluster
from oracles import permutation

import permprofile as pp
from permprofile.cli import main


@pytest.fixture(scope="module")
def client():
    shape = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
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


def test_a_worker_killed_in_mid_run(client, tmp_path):
    values, victims = permutation("random", 7000), [*client.run(os.getpid).values()][:1]

    def kill(fraction):
        if 0.2 < fraction < 0.9 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = pp.profile(values, 6, executor=client, progress=kill, checkpoint=tmp_path / "run.json")
    assert not victims
    assert result == pp.profile(values, 6)
