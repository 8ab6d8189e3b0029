"""The C++ kernels, from the module for the best instruction set that the processor runs.

The environment variable PERMPROFILE_SIMD caps the choice. It is read at every use.
"""

import contextlib
import functools
import importlib
import os
from types import ModuleType
from typing import TYPE_CHECKING

from permprofile.native import _portable

INSTRUCTION_SETS = ("portable", "avx2", "avx512")


def instruction_set() -> str:
    """The name of the instruction set in use."""
    return _best_up_to(os.environ.get("PERMPROFILE_SIMD") or INSTRUCTION_SETS[-1])


@functools.cache
def _best_up_to(cap: str) -> str:
    if cap not in INSTRUCTION_SETS:
        raise ValueError(f"PERMPROFILE_SIMD is {cap!r}; set it to portable, avx2 or avx512")
    return _portable.instruction_sets()[: INSTRUCTION_SETS.index(cap) + 1][-1]


def kernels() -> ModuleType:
    """Quicker than this package's own attributes, where a microsecond matters."""
    return _load(instruction_set())


@functools.cache
def _load(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}._{name}")


# Loading an extension module can swallow a Ctrl-C, so it must not happen in the middle of a job.
with contextlib.suppress(ValueError):
    kernels()

if TYPE_CHECKING:
    from permprofile.native._portable import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(kernels(), name)
