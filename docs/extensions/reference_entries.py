"""The entries of the reference: the names that docs/reference.md links to their source files.

This module needs no Sphinx, so that the tests can use it too.
"""

import importlib
import inspect
import re
from pathlib import Path
from typing import Any, NamedTuple

LINK_TO_SOURCE = re.compile(r"\[`(?P<name>[^`]+)`\]\(\.\./src/(?P<path>[\w/]+)\.py\)")
# How a docstring points to the manual, in backticks
POINTER_TO_MANUAL = re.compile(r"docs/(?P<page>[\w/-]+)\.md(?:#(?P<anchor>[\w-]+))?")


class Entry(NamedTuple):
    """A public function, class or command."""

    name: str
    """As the manual writes it: `pp.count`, `stats.tau_star` or `permprofile count`. A result class
    that no package exports has no prefix."""
    module: str
    """The module that defines it."""

    @property
    def is_command(self) -> bool:
        return self.name.startswith("permprofile ")

    @property
    def short_name(self) -> str:
        return re.split(r"[. ]", self.name)[-1]

    @property
    def import_path(self) -> str:
        prefix = self.name.rpartition(".")[0]
        package = {"": self.module, "pp": "permprofile"}.get(prefix, f"permprofile.{prefix}")
        return f"{package}.{self.short_name}"

    @property
    def definition(self) -> Any:
        module = importlib.import_module(self.module.removesuffix(".__init__"))
        return getattr(module, self.short_name)

    @property
    def members(self) -> list[str]:
        """The public properties, then methods, that this package gives a class."""
        bases = getattr(self.definition, "__mro__", ())
        members = {
            name: member
            for base in reversed(bases)
            if base.__module__.startswith("permprofile")
            for name, member in vars(base).items()
            if not name.startswith("_") and name not in ("items", "values")  # Those of any mapping
        }
        return [
            *(name for name, member in members.items() if isinstance(member, property)),
            *(name for name in members if inspect.isroutine(getattr(self.definition, name))),
        ]


def entry_of(link: re.Match[str]) -> Entry:
    return Entry(link["name"], link["path"].replace("/", "."))


def read_entries() -> list[Entry]:
    text = (Path(__file__).parents[1] / "reference.md").read_text(encoding="utf-8")
    return [entry_of(link) for link in LINK_TO_SOURCE.finditer(text)]
