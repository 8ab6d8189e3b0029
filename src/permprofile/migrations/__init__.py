"""Loads the pickles of releases up to 0.3, which name the modules that those had inside."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_OLD_MODULES = {
    "": "ranks result",
    "algebra": "solve",
    "counting": "avoiding estimates profiles sampling sequence solve windows",
    "exact": "errors",
    "files": "stored",
    "files.writing": "stored",
    "meshes": "mesh_pattern",
    "methods": "windowed",
    "planner": "windows",
    "ranking": "ranks windows",
    "results": "avoiders estimate profile",
    "stats": "independence patterns screen_result uniformity",
    "stats.results": "intervals outcome screen_result serial_result smooth_result",
    "stats.sample": "margins paired ranked_table",
    "stats.statistic": "departures",
    "trees": "corner_tree pattern_tree",
    "trees.span": "certificate",
}


class _OldModules:
    """An import hook that makes each old module which is gone, as a view of `old_classes`."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        folder, _dot, module = path.rpartition(".")
        is_old = path in _OLD_MODULES or module in _OLD_MODULES.get(folder, "").split()
        if package != "permprofile" or not is_old:
            return None
        return ModuleSpec(name, self, is_package=path in _OLD_MODULES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        classes = importlib.import_module("permprofile.migrations.old_classes")
        vars(module)["__getattr__"] = lambda name: classes.find(module.__name__, name)


def keep_old_names() -> None:
    """Let the old modules be imported, which is how `pickle` looks for a class."""
    sys.meta_path.append(_OldModules())
