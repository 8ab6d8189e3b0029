"""Pickles as versioned plain data. They name `load` in this module, so it must never move.

A class is stored by its public name, with a dictionary of its fields. If the fields of one change,
raise `VERSION` and convert those of earlier versions in `migrations`.
"""

import copyreg
import importlib
import operator
from collections.abc import Callable
from typing import Any, TypeVar

VERSION = 1
_Class = TypeVar("_Class", bound=type)


def pickled_as(kind: str) -> Callable[[_Class], _Class]:
    """A decorator for a public class, whose name within the package is `kind`.

    The class makes its fields with `_stored`, and is made from them by `_loaded`. A data class or a
    named tuple needs neither.
    """

    def reduce(item: Any) -> tuple[Any, ...]:
        own = getattr(item, "_stored", None) or getattr(item, "_asdict", None)
        return load, (kind, VERSION, own() if own else vars(item))

    def register(cls: _Class) -> _Class:
        copyreg.pickle(cls, reduce)
        return cls

    return register


def load(kind: str, version: int, fields: dict[str, Any]) -> Any:
    if version > VERSION:
        raise ValueError(
            f"this pickle has format version {version}, and this release knows only version "
            f"{VERSION}; a newer permprofile may load it"
        )
    cls = operator.attrgetter(kind)(importlib.import_module("permprofile"))
    return getattr(cls, "_loaded", cls)(**fields)
