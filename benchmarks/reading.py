"""The readers, at the usual size and at ten times that: python -m benchmarks.reading [PYTHON].

PYTHON is an interpreter for which an earlier release is installed, to compare large CSV files.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks import measuring
from benchmarks.measuring import figure

_READ = """
import sys, time
from permprofile.files import Selection, read_data
from benchmarks.measuring import peak_megabytes
import pyarrow.compute, pyarrow.csv
start = time.perf_counter()
read_data(sys.argv[1], Selection(column="value"))
print(time.perf_counter() - start, peak_megabytes())
"""


def write_sample(path: Path, rows: int) -> None:
    """Write a seeded sensor log with the columns time, sensor, value and count."""
    rng = np.random.default_rng(0)
    table = pa.table(
        {
            "time": np.datetime64("2024-01-01T00:00:00") + np.arange(rows),
            "sensor": pa.array(["north", "east", "south", "west"]).take(rng.integers(4, size=rows)),
            "value": rng.normal(20, 5, rows).round(6),
            "count": rng.poisson(40, rows),
        }
    )
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))


def _converted(write: Callable[[Any, Path], object], path: Path, rows: int) -> None:
    import pandas as pd

    write_sample(path.with_suffix(".source"), rows)
    write(pd.read_csv(path.with_suffix(".source"), engine="pyarrow"), path)


def _write_local_dates(frame: Any, path: Path) -> None:
    import pyarrow.compute as pc

    table = pa.Table.from_pandas(frame)
    times = pc.strftime(table["time"].cast(pa.timestamp("s")), "%d.%m.%Y %H:%M:%S")
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(table.set_column(0, "time", times), path, options)


_ORDERED, _LOCAL = "CSV in time order", "CSV in time order, with dates such as 13.01.2024"
# The usual number of rows, the file's suffix, and what writes it.
FORMATS: dict[str, tuple[int, str, Callable[[Any, Path], object]]] = {
    _ORDERED: (10**6, "csv", lambda _, path: path.with_suffix(".source").replace(path)),
    _LOCAL: (10**6, "csv", _write_local_dates),
    "CSV, newest first": (10**5, "csv", lambda frame, path: frame[::-1].to_csv(path, index=False)),
    "Parquet": (10**6, "parquet", lambda frame, path: frame.to_parquet(path)),
    "Feather": (10**6, "feather", lambda frame, path: frame.to_feather(path)),
    "JSON Lines": (
        10**5,
        "json",
        lambda f, p: f.to_json(p, orient="records", lines=True, date_format="iso"),
    ),
    "xlsx": (10**4, "xlsx", lambda frame, path: frame.to_excel(path, index=False)),
}


def _read(python: str, path: Path) -> list[float]:
    """The seconds and the peak megabytes of the best of three fresh processes."""
    runs = (subprocess.check_output([python, "-c", _READ, path]) for _ in range(3))
    return min([*map(float, output.split())] for output in runs)


def _groups(folder: Path) -> float:
    """The seconds that the command takes for 1,000 groups of 1,000 rows, in this process."""
    from permprofile.cli import main

    table = {
        "date": np.repeat(np.datetime64("2020-01-01") + np.arange(1000), 1000),
        "site": np.tile([f"site {i}" for i in range(1000)], 1000),
        "value": np.random.default_rng(0).normal(size=10**6),
    }
    pyarrow.csv.write_csv(pa.table(table), path := folder / "groups.csv")
    options = f"-k 4 --column value --group site --threads {measuring.THREADS}".split()
    line = ["profile", str(path), *options, "--output", str(folder / "profiles.csv")]
    if main(line) != 0:
        raise RuntimeError("the command failed")
    return measuring.best_time(partial(main, line))


def main() -> None:
    unit = measuring.unit_k()
    print(f"{measuring.describe_machine()}, K = {figure(unit)} s")
    with tempfile.TemporaryDirectory() as folder:
        grouped = figure(_groups(Path(folder)) / unit)
        print(f"1,000 groups of 1,000 rows, k = 4: {grouped} K, with a target of 10")
        measuring.print_header("File", "Rows", "K", "MB", "Times the earlier release", "Target")
        for name, (usual, suffix, write) in FORMATS.items():
            for rows in (usual, 10 * usual):
                _converted(write, path := Path(folder, f"table.{suffix}"), rows)
                seconds, megabytes = _read(sys.executable, path)
                ratio = figure(seconds / _read(sys.argv[1], path)[0]) if sys.argv[1:] else ""
                sizes = [f"{rows:,}", figure(seconds / unit), f"{megabytes:,.0f}"]
                measuring.print_row([name, *sizes, ratio, "2" * (name in (_ORDERED, _LOCAL))])


if __name__ == "__main__":
    main()
