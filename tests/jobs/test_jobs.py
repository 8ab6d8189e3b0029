"""Threads, executors, progress, Ctrl-C and forks."""

import math
import multiprocessing
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from oracles import permutation
from processes import needs_linux, needs_posix, press_ctrl_c, start_python
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

import permprofile as pp
from permprofile.jobs import Cost, Options
from permprofile.jobs.limits import worker_count
from permprofile.jobs.workers import serial_blas
from permprofile.support import system
from permprofile.trees import marked_counts

JOBS = [
    (8, 26, "direct"),
    (5, 5000, "sweep"),
    (6, 1500, "sweep"),
    (4, 20_000, "subquadratic"),
    (5, 900, "subquadratic"),
    (4, 60, "trees"),
]
needs_openblas = pytest.mark.skipif(
    all(library["internal_api"] != "openblas" for library in threadpool_info()),
    reason="NumPy has another BLAS, such as Accelerate, whose threads may be out of reach",
)


@pytest.mark.parametrize(("k", "n", "method"), JOBS)
def test_threads_and_progress(k, n, method):
    values, fractions = permutation("random", n), []
    alone = pp.profile(values, k, method=method, threads=1)
    assert pp.profile(values, k, method=method, threads=5, progress=fractions.append) == alone
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert len(fractions) > 2


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_any_executor(kind):
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, spawn) as pool:
        for k, n, method in JOBS:
            values = permutation("random", n)
            assert pp.profile(values, k, method=method, executor=pool) == pp.profile(values, k)
        for call in [
            lambda **options: pp.count(values, "2134567", **options),
            lambda **options: pp.count(values, "25314867", **options),
            lambda **options: marked_counts(values, "3214", 4, **options),
            lambda **options: pp.rolling(values, 3, 9, **options).entropy().tolist(),
            lambda **options: pp.estimate(values, 3, samples=999, **options).densities(),
            lambda **options: pp.stats.tau_star(range(60), values, **options),
            lambda **options: pp.stats.pattern_test(range(60), values, 3, **options),
        ]:
            assert call(executor=pool) == call()


def test_calls_from_several_threads():
    inputs = [(permutation("random", 700, seed), 4 + seed % 3) for seed in range(12)]
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda job: pp.profile(*job), inputs))
    assert results == [pp.profile(*job) for job in inputs]


def test_the_blas_setting_is_put_back():
    values = permutation("random", 400)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        list(pool.map(lambda window: pp.rolling(values, 5, window).entropy(), range(20, 28)))
        assert threadpool_info() == before


@needs_openblas
def test_the_user_can_limit_blas_after_a_call_on_another_thread(monkeypatch):
    if system.usable_cores() < 2:
        pytest.skip("BLAS starts with one thread")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = """
        from concurrent.futures import ThreadPoolExecutor
        from threadpoolctl import threadpool_info, threadpool_limits
        with ThreadPoolExecutor(1) as pool:
            pool.submit(pp.profile, range(300), 7, method="sweep").result()
            with threadpool_limits(1, "blas"):
                print(max(blas["num_threads"] for blas in threadpool_info()))
    """
    assert output_of(code) == "1\n"


def test_without_a_blas_that_can_be_limited(monkeypatch):
    nothing = ThreadpoolController().select(user_api=[])
    monkeypatch.setattr("permprofile.jobs.workers._blas_libraries", lambda *_: nothing)
    assert pp.profile(range(300), 7, method="sweep")["1234567"] == math.comb(300, 7)


def output_of(code, *arguments):
    """What a few lines of Python print, if they end well and without a complaint."""
    with start_python(code, *arguments) as process:
        try:
            output, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, errors) == (0, "")
    return output


@needs_openblas
@pytest.mark.parametrize("when", ["between two blocks", "inside a block", "by the graded solver"])
def test_a_blas_that_is_loaded_late_is_limited_too(when, monkeypatch):
    if system.usable_cores() < 2:
        pytest.skip("BLAS starts with one thread")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    code = """
        import contextlib, dataclasses
        from threadpoolctl import threadpool_info
        from permprofile.methods.sweep import graded_plan, grades
        from permprofile.jobs.workers import serial_blas
        def threads():
            return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
        def show(*_):
            import scipy.linalg
            print(max(threads()))
            return []
        with serial_blas():
            assert "scipy" not in sys.modules
        if "solver" in sys.argv[1]:
            grades.ValueMatrix = lambda *_: None
            grades.Triangle(dataclasses.replace(graded_plan.load_graded_plan(8), k=3), show)
        else:
            with serial_blas() if "inside" in sys.argv[1] else contextlib.nullcontext():
                import scipy.linalg
                with serial_blas():
                    show()
        print(min(threads()))
    """
    assert output_of(code, when).split() == ["1", "2"]


def test_blas_libraries_are_not_searched_for_in_each_call(monkeypatch):
    with serial_blas():
        monkeypatch.setattr("threadpoolctl.ThreadpoolController", pytest.fail)
    with serial_blas():
        pass
    monkeypatch.setitem(sys.modules, "a new module", sys)
    monkeypatch.setattr("threadpoolctl.ThreadpoolController", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError), serial_blas():
        pass


@needs_posix("fork")
def test_after_a_fork():
    process = start_python("""
        import os
        values = np.random.default_rng(0).permutation(1500)
        expected = pp.profile(values, 6, threads=2)
        if os.fork() == 0:
            os._exit(0 if pp.profile(values, 6, threads=2) == expected else 1)
        sys.exit(os.wait()[1] != 0)
    """)
    process.communicate(timeout=120)
    assert process.returncode == 0


@needs_posix("fork")
def test_a_fork_while_another_thread_makes_a_lazy_value():
    code = """
        import os, signal, threading, warnings
        from permprofile.support.lazy import lazy_property
        warnings.simplefilter("ignore", DeprecationWarning)
        parent, started, forked = os.getpid(), threading.Event(), threading.Event()
        class Holder:
            @lazy_property
            def value(self):
                started.set()
                return os.getpid() != parent or forked.wait()
        threading.Thread(target=lambda: Holder().value).start()
        started.wait()
        if os.fork() == 0:
            signal.alarm(3)
            os._exit(not Holder().value)
        forked.set()
        print(os.wait()[1])
    """
    assert output_of(code) == "0\n"


@needs_posix("fork")
def test_a_forked_child_lets_a_kept_value_go():
    code = """
        import os, time, warnings
        from permprofile.support.lazy import ExpiringCache
        warnings.simplefilter("ignore", DeprecationWarning)
        cache = ExpiringCache(seconds=1000)
        cache.get(object)
        cache.seconds = 0
        if os.fork() == 0:
            for _ in range(1000):
                time.sleep(0.01 * bool(cache.value))
            os._exit(int(bool(cache.value)))
        print(os.wait()[1], bool(cache.value))
    """
    assert output_of(code) == "0 True\n"


def test_an_error_in_the_callback_stops_the_job():
    def refuse(fraction):
        if fraction > 0:
            raise KeyError("enough")

    with pytest.raises(KeyError, match="enough"):
        pp.profile(permutation("random", 5000), 6, progress=refuse)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c(threads):
    """Each call would run for hours as a single part, so only a kernel that polls lets it end."""
    process = start_python(
        """
        from permprofile.jobs import runner
        runner.LONGEST_PART = 1e9
        options = {"threads": int(sys.argv[1]), "max_hours": None}
        values = np.random.default_rng(0).permutation(10**6)
        for call in [
            lambda: pp.profile(values[:10**5], 6, **options),
            lambda: pp.profile(values, 5, method="sweep", **options),
            lambda: pp.profile(values, 5, method="subquadratic", **options),
            lambda: pp.profile(values[:500], 8, method="direct", **options),
            lambda: pp.count(values[:5000], "24153867", method="direct", **options),
            lambda: pp.count(values[:10**5], "132", method="trees", **options),
            lambda: pp.estimate(values, 8, samples=10**13, **options),
        ]:
            try:
                print("started", flush=True)
                call()
            except KeyboardInterrupt:
                print("stopped", flush=True)
        """,
        threads,
    )
    watchdog = threading.Timer(90, process.kill)
    watchdog.start()
    with process:
        for _ in range(7):
            assert process.stdout.readline() == "started\n"
            time.sleep(0.4)
            press_ctrl_c(process)
            assert process.stdout.readline() == "stopped\n", process.stderr.read()
    watchdog.cancel()


@needs_linux("cgroups")
def test_the_limits_of_a_container(tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    (tmp_path / "memory.max").write_text("500000000\n")
    (tmp_path / "memory.stat").write_text("anon_thp 7\nanon 100000000\nfile 9\n")
    monkeypatch.setattr(system, "_CGROUP", tmp_path)
    assert (system.usable_cores(), system.available_memory()) == (1, 4 * 10**8)
    assert worker_count(Cost(1, 15 * 10**7), 100, Options(threads=4)) == 2
    (tmp_path / "memory.max").write_text("max\n")
    assert system.available_memory() > 5 * 10**8


@pytest.mark.parametrize(("n", "k"), [(300, 4), (30_000, 5)], ids=["between kernels", "in one"])
def test_a_daemon_thread_may_be_counting_at_exit(n, k):
    code = f"""
        import threading, time
        started = threading.Event()
        def count():
            values = np.random.default_rng(0).permutation({n})
            pp.profile(values[:2500], {k}, threads=1)
            started.set()
            while True:
                pp.profile(values, {k}, threads=1)
        class Slow:
            def __del__(self, sleep=time.sleep):
                sleep(0.2)  # The interpreter is exiting, and the thread asks for the GIL.
        slow = Slow()
        threading.Thread(target=count, daemon=True).start()
        started.wait()
        time.sleep(0.02)
        sys.modules["slow"] = slow
        del slow
    """
    with start_python(code) as process:
        assert process.wait() == 0


@pytest.mark.parametrize(
    ("when", "k"), [("under way", 6), ("not yet begun", 7), ("in an exit handler", 6)]
)
def test_a_count_on_threads_outlives_the_main_thread(when, k):
    """At k = 7 the solver's set-up has threads too."""
    code = """
        import atexit, threading
        started = threading.Event()
        def outlive_main(*_):
            started.set()
            threading.main_thread().join()
        def count():
            if sys.argv[1] == "not yet begun":
                outlive_main()
            progress = outlive_main if sys.argv[1] == "under way" else False
            values = np.random.default_rng(0).permutation(1200)
            k = int(sys.argv[2])
            print(pp.profile(values, k, threads=2, progress=progress)[range(k)])
        if sys.argv[1] == "in an exit handler":
            atexit.register(count)
        else:
            threading.Thread(target=count).start()
            started.wait()
    """
    expected = pp.count(np.random.default_rng(0).permutation(1200), range(k))
    assert int(output_of(code, when, k)) == expected


def test_a_daemon_thread_with_threads_of_its_own_does_not_hold_up_the_exit():
    code = """
        import atexit, threading, time
        values = np.random.default_rng(0).permutation(40_000)
        count = lambda: print(pp.profile(values, 6, threads=2))
        threading.Thread(target=count, daemon=True).start()
        while threading.active_count() < 4:
            time.sleep(0.01)
        atexit.register(time.sleep, 0.2)  # Time for more parts, and for a traceback.
    """
    assert output_of(code) == ""
