"""The modules that pickles of earlier releases name, and where their classes are now."""

import importlib
import sys

_MOVED = {
    "counting.sampling": "counting.estimates",
    "counting.sequence": "counting.profiles",
    "counting.solve": "algebra.solve",
    "counting.windows": "ranking.windows",
    "ranks": "ranking.ranks",
    "stats.patterns": "stats.uniformity",
}


def keep_old_names() -> None:
    for old, new in _MOVED.items():
        sys.modules[f"permprofile.{old}"] = importlib.import_module(f"permprofile.{new}")
