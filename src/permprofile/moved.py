"""The modules that pickles of earlier releases name, and where their classes are now."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "counting.sampling": "counting.estimates",
    "counting.sequence": "counting.profiles",
    "counting.solve": "algebra.solve",
    "counting.windows": "ranking.first_windows",
    "files.stored": "files.writing.stored",
    "ranks": "ranking.ranks",
    "stats.intervals": "stats.results.intervals",
    "stats.patterns": "stats",
    "stats.screen_result": "stats.results.screen_result",
    "stats.uniformity": "stats",
}
_RENAMED = {"Windows": "FirstWindows"}


class _OldNames:
    """Makes a module of an old name when that is imported, which passes on to the present one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, rest = name.partition(".")
        is_old = package == "permprofile" and rest in _MOVED
        return ModuleSpec(name, self) if is_old else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        present = importlib.import_module(
            f"permprofile.{_MOVED[module.__name__.partition('.')[2]]}"
        )

        def find(name: str) -> object:
            return getattr(present, _RENAMED.get(name, name))

        vars(module)["__getattr__"] = find


def keep_old_names() -> None:
    sys.meta_path.append(_OldNames())
