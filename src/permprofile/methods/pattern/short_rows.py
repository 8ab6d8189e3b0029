"""Any pattern in many short permutations, with another one in each byte of a vector.

It runs through the sets of positions that the adjacencies allow, and drops a beginning only when it
fails in all of them. cpp/pattern/short_rows.h has the kernel.
"""

import functools
import math
from collections.abc import Iterator

from permprofile import native
from permprofile.exact.binomials import approximate_comb
from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, costs
from permprofile.methods.method import Method
from permprofile.methods.pattern.mesh_program import LEFT, RIGHT, compile_mesh
from permprofile.methods.route import BatchRoute
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh

_ROWS = 32  # in a vector, with AVX2


def _batches(task: Task) -> Iterator[BatchRoute]:
    """The estimate is for random rows."""
    n, mesh = task.n, task.mesh
    if n <= native.MAX_BYTE_POINTS:
        program, free, visits = compile_mesh(mesh), 0, 0.0
        for placed, pins in enumerate(program.pins):
            free += not pins & (LEFT | RIGHT)
            subsets = approximate_comb(n - task.k + free, free)
            visits += (subsets := subsets * min(1, _ROWS / math.factorial(min(placed, 100))))
        visits += subsets * len(program.boxes) * n / (task.k + 1)
        seconds = costs.BYTE_POINT * n + costs.BYTE_VISIT * visits / _ROWS
        yield BatchRoute(functools.partial(_counts, mesh), Cost(seconds, 0, kernels="vectors"))


def _counts(mesh: Mesh, batch: Permutation) -> Integers:
    return native.count_in_bytes(batch, compile_mesh(mesh))[:, None]


BYTE_LANES = Method(
    name="byte lanes",
    public="direct",
    asked_by=("auto", "direct"),
    for_patterns=True,
    shadings=("none", "adjacencies", "boxes"),
    batches=_batches,
)
