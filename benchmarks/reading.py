"""A large CSV file for timing the reader."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv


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
