"""Limits of shared machines, and stopping work that is under way."""

import contextlib
import gc
import json
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import loky
import pytest
from oracles import permutation
from processes import (
    IS_WINDOWS,
    interrupted_after,
    needs_linux,
    start_python,
)

import permprofile as pp
from permprofile.jobs import Cost, Job, Options, run
from permprofile.support import system

GB = 10**9
POOLS = [ThreadPoolExecutor, ProcessPoolExecutor, loky.ProcessPoolExecutor]
TREES = {
    "nested v2": (
        "0::/slurm/job/step/task",
        {
            "slurm/job/memory.max": 3 * GB,
            "slurm/job/memory.stat": f"anon_thp 7\nanon {GB // 2}\nshmem_thp 9\nshmem {GB // 2}",
            "slurm/job/step/task/memory.max": "max",
            "slurm/job/step/cpu.max": "150000 100000",
            "slurm/cpu.max": "max 100000",
        },
    ),
    "v1": (
        "5:cpu,cpuacct:/job\n4:memory:/job/step\n0::/",
        {
            "memory/job/memory.limit_in_bytes": 3 * GB,
            "memory/job/memory.stat": f"rss 5\ntotal_rss {GB // 2}\ntotal_shmem {GB // 2}",
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            "cpu,cpuacct/job/cpu.cfs_quota_us": 200000,
            "cpu,cpuacct/job/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
        },
    ),
    "a container that sees only its own group": (
        "0::/docker/elsewhere",
        {"memory.max": 2 * GB, "cpu.max": "200000 100000"},
    ),
}


@needs_linux("cgroups")
@pytest.mark.parametrize("name", TREES)
def test_cgroups(name, tmp_path, monkeypatch):
    membership, files = TREES[name]
    files = {f"cgroup/{path}": text for path, text in files.items()}
    files |= {"proc/self/cgroup": membership, "proc/meminfo": f"MemAvailable: {GB} kB"}
    for path, text in files.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{text}\n")
    monkeypatch.setattr(system, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(system, "_CGROUP", tmp_path / "cgroup")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    assert (system.available_memory(), system.usable_cores()) == (2 * GB, 2)


@needs_linux("a limit on address space")
def test_ulimit():
    code = """
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))
        pp.profile(range(2 * 10**8), 3)
    """
    with start_python(code) as process:
        assert "JobTooLargeError" in process.stderr.read()


def test_memory_with_local_executors_and_many_profiles(monkeypatch):
    monkeypatch.setattr("permprofile.jobs.limits.available_memory", lambda: 2 * 10**8)
    with contextlib.ExitStack() as stack:
        for executor in (None, *(stack.enter_context(kind(2)) for kind in POOLS)):
            for call in (
                lambda **options: pp.profile(range(10**7), 3, **options),
                lambda **options: pp.rolling(range(10**7), 3, 5, **options),
                lambda **options: pp.profiles([range(10**3)] * 10**4, 3, **options),
            ):
                with pytest.raises(pp.JobTooLargeError, match="GB of memory"):
                    call(executor=executor)


def test_lack_of_memory_does_not_start_an_endless_enumeration(monkeypatch):
    monkeypatch.setattr("permprofile.jobs.limits.available_memory", lambda: 10**8)
    with pytest.raises(pp.JobTooLargeError, match="GB of memory"):
        pp.profile(range(10**6), 7, max_hours=None)


def test_a_pool_runs_no_more_parts_than_fit(monkeypatch):
    monkeypatch.setattr("permprofile.jobs.limits.available_memory", lambda: 2.5 * GB)
    running, crowds = [], []

    def part(data, first, last):
        running.append(first)
        time.sleep(0.01)
        crowds.append(len(running))
        running.pop()
        return last - first

    with ThreadPoolExecutor(8) as pool:
        assert run(Job("job", 50, part, Cost(10, GB)), None, Options(executor=pool)) == 50
    assert max(crowds) <= 2


@pytest.mark.parametrize("pool_type", POOLS)
def test_an_interrupt_frees_the_executor(pool_type, tmp_path, monkeypatch):
    """A single unit of this walk would take years."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pool_type(1) as pool:
        assert pp.count([1, 3, 2], "21", executor=pool) == 1
        with interrupted_after(0.5):
            pp.count(range(2000), range(9), method="direct", executor=pool, max_hours=None)
        assert pp.count([1, 3, 2], "21", executor=pool) == 1
    gc.collect()
    assert [*tmp_path.glob("permprofile*")] == []


@pytest.mark.parametrize(
    "number", [signal.SIGTERM, signal.SIGBREAK if IS_WINDOWS else signal.SIGHUP]
)
def test_a_signal_saves_the_checkpoint(tmp_path, number):
    path = tmp_path / "run.json"
    code = """
        import signal
        from permprofile.jobs import runner
        signal.signal(int(sys.argv[2]), signal.SIG_DFL)  # nohup would have it ignored.
        runner.SAVE_EVERY, runner.LONGEST_PART = 1e9, 0.01
        def end(fraction):
            if fraction > 0.05:
                signal.raise_signal(int(sys.argv[2]))
        values = np.random.default_rng([0, 20000]).permutation(20000)
        pp.profile(values, 6, checkpoint=sys.argv[1], progress=end)
    """
    with start_python(code, path, int(number)) as process:
        assert (process.wait(), process.stderr.read()) == (3 if IS_WINDOWS else -number, "")
    assert 1000 < sum(last - first for first, last in json.loads(path.read_text())["done"]) < 20000
    assert signal.getsignal(number) == signal.SIG_DFL
    pp.profile(permutation("random", 9), 3, checkpoint=tmp_path / "other.json")
    assert signal.getsignal(number) == signal.SIG_DFL
