"""The C++ kernels, in their copies for the best instruction set that the processor runs.

The environment variable PERMPROFILE_SIMD caps the choice. It is read at every use.
"""

import functools
import os
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from permprofile.native import _core

INSTRUCTION_SETS = ("portable", "avx2", "avx512")


def instruction_set() -> str:
    """The name of the instruction set in use."""
    return _best_up_to(os.environ.get("PERMPROFILE_SIMD") or INSTRUCTION_SETS[-1])


@functools.cache
def _best_up_to(cap: str) -> str:
    if cap not in INSTRUCTION_SETS:
        raise ValueError(f"PERMPROFILE_SIMD is {cap!r}; set it to portable, avx2 or avx512")
    return _core.instruction_sets()[: INSTRUCTION_SETS.index(cap) + 1][-1]


def kernels() -> ModuleType:
    """The extension module, set to the instruction set in use.

    Holding on to it is quicker than this package's attributes, where a microsecond matters.
    """
    _core.use_kernels(_table(instruction_set()))
    return _core


@functools.cache
def _table(name: str) -> object:
    """The table of kernels for an instruction set. Each wider library replaces some entries."""
    wider = INSTRUCTION_SETS[1 : INSTRUCTION_SETS.index(name) + 1]
    folder = Path(_core.__file__).parent
    return _core.load_kernels([bytes(folder / f"kernels.{library}.so") for library in wider])


if TYPE_CHECKING:
    from permprofile.native._core import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(kernels(), name)
