"""The C++ kernels, in their copies for the best instruction set that the processor runs.

The environment variable PERMPROFILE_SIMD caps the choice. It is read at every use. If the library
for an instruction set cannot be loaded, the next narrower set is used, with a warning.
"""

import functools
import os
import warnings
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from permprofile.native import _core
from permprofile.support import system

INSTRUCTION_SETS = ("portable", "avx2", "avx512")


def instruction_set() -> str:
    return _best_up_to(os.environ.get("PERMPROFILE_SIMD") or INSTRUCTION_SETS[-1])


@functools.cache
def _best_up_to(cap: str) -> str:
    if cap not in INSTRUCTION_SETS:
        raise ValueError(f"PERMPROFILE_SIMD is {cap!r}; set it to portable, avx2 or avx512")
    best, *wider = _core.instruction_sets()[: INSTRUCTION_SETS.index(cap) + 1]
    for name in wider:
        try:
            _entry(name)
        except OSError as error:
            warnings.warn(
                f"the {name} kernels cannot be loaded ({error}), so the slower {best} kernels are "
                f"used. Install permprofile again, or set PERMPROFILE_SIMD={best} to accept that",
                RuntimeWarning,
                stacklevel=1,
            )
            break
        best = name
    return best


@functools.cache
def _entry(name: str) -> int:
    """The address of the one function that the library for an instruction set exports."""
    library = Path(_core.__file__).with_name(f"kernels.{name}{system.LIBRARY_SUFFIX}")
    return system.function_address(library, "permprofile_install")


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
    return _core.load_kernels([*map(_entry, wider)])


if TYPE_CHECKING:
    from permprofile.native._core import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(kernels(), name)
