"""The modules that pickles of earlier releases name, and where their classes are now."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "algebra.solve": "arithmetic",
    "counting.avoiding": "results.avoiders",
    "counting.estimates": "results.estimate",
    "counting.profiles": "results.profiles",
    "counting.sampling": "results.estimate",
    "counting.sequence": "results.profiles",
    "counting.solve": "arithmetic",
    "counting.windows": "compat.first_windows",
    "exact.errors": "arithmetic",
    "files.stored": "files.writing.stored",
    "meshes.mesh_pattern": "patterns.mesh_pattern",
    "methods.windowed": "planner.windows",
    "ranks": "ranking.ranks",
    "result": "results.profile",
    "stats.independence": "compat.stats_results",
    "stats.patterns": "compat.stats_results",
    "stats.results.intervals": "stats",
    "stats.results.outcome": "compat.stats_results",
    "stats.results.screen_result": "compat.stats_results",
    "stats.results.serial_result": "compat.stats_results",
    "stats.results.smooth_result": "compat.stats_results",
    "stats.sample.margins": "stats.margins",
    "stats.sample.paired": "compat.stats_results",
    "stats.sample.ranked_table": "stats.tables",
    "stats.screen_result": "compat.stats_results",
    "stats.statistic.departures": "compat.stats_results",
    "stats.uniformity": "compat.stats_results",
    "trees.corner_tree": "trees.tree",
    "trees.pattern_tree": "trees.tree",
    "trees.span.certificate": "trees.span",
}
_REMOVED_PACKAGES = (
    *("algebra", "counting", "exact", "meshes"),
    *("stats.results", "stats.sample", "stats.statistic"),
)
_RENAMED = {"Windows": "FirstWindows"}


class _OldModules:
    """An import hook that makes each old module on demand, as a view of the present one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, rest = name.partition(".")
        if package != "permprofile" or rest not in (*_MOVED, *_REMOVED_PACKAGES):
            return None
        return ModuleSpec(name, self, is_package=rest in _REMOVED_PACKAGES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if home := _MOVED.get(module.__name__.partition(".")[2]):
            present = importlib.import_module(f"permprofile.{home}")
            vars(module)["__getattr__"] = lambda name: getattr(present, _RENAMED.get(name) or name)


def keep_old_names() -> None:
    """Let the old modules be imported, which is how `pickle` looks for a class."""
    sys.meta_path.append(_OldModules())
