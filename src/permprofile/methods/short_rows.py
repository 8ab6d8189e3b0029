"""Any pattern in many short permutations, with another permutation in each byte of a vector.

The kernel runs through the sets of positions that the adjacencies allow, and drops a beginning only
when it fails in every permutation of the vector. It is in cpp/pattern/short_rows.h.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from permprofile import native
from permprofile.arithmetic import Integers, approximate_comb
from permprofile.jobs import Cost, costs
from permprofile.methods.mesh_walk import LEFT, RIGHT, compile_mesh
from permprofile.methods.method import ANY_WORK, Method, Route, Task, work_allowed
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh

_LANES = 32  # with AVX2
_PROBE_WIDTH = 32


def _position_sets(task: Task) -> list[float]:
    """The sets of positions that the first 0, 1, ..., k points can take."""
    pins = compile_mesh(task.mesh).pins
    free = itertools.accumulate((not sides & (LEFT | RIGHT) for sides in pins), initial=0)
    return [approximate_comb(task.n - task.k + points, points) for points in free]


def _route(task: Task, alive: Sequence[float] | None) -> Route:
    """`alive` has the share of the sets of 0, 1, ... points that begin an occurrence in one row."""
    program, all_sets = compile_mesh(task.mesh), _position_sets(task)
    reached = [min(_LANES * share, 1) for share in alive or [1] * task.k]
    nodes, sets = (np.multiply(reached, all_sets[i : i + task.k]) for i in (0, 1))
    # At each set, the kernel scans the boxes that its last point decides.
    scanned = sum(sets * np.diff(program.steps[:, -1], prepend=0)) * task.n / (task.k + 1)
    seconds = costs.BYTE_NODE * sum(nodes) + costs.BYTE_VISIT * sum(sets)
    seconds += costs.BYTE_SCANNED * scanned
    cost = Cost(costs.BYTE_POINT * task.n + seconds / _LANES, 0, kernels="vectors")
    most_work = ANY_WORK if alive is None else work_allowed(task, 2 * sum(sets))
    counts = functools.partial(_counts, task.mesh, most_work)
    return Route(kernel=counts, call_seconds=costs.LANE_CALL, row_cost=cost, lanes=_LANES)


def _counts(mesh: Mesh, most_work: int, batch: Permutation) -> Integers:
    return native.count_in_bytes(batch, compile_mesh(mesh), most_work)[:, None]


def _is_batch_of_short_rows(task: Task) -> bool:
    return task.rows > 1 and task.n <= native.MAX_BYTE_POINTS


def _probed(task: Task, ranks: Permutation | None) -> Iterator[Route]:
    if ranks is None:
        yield _route(task, [1 / math.factorial(points) for points in range(task.k)])
        return
    # The kernel places every point, where the walk sums the loose ones.
    program, sets = compile_mesh(task.mesh)._replace(summed=0), _position_sets(task)
    depths = iter(native.MeshSearch(ranks, program, True).probe(_PROBE_WIDTH))
    alive = [1.0]
    for placed, pins in enumerate(program.pins):
        alive.append(alive[-1] if pins and placed else next(depths, [0])[0] / sets[placed])
    yield _route(task, alive[1:])


def _probe_seconds(task: Task) -> float:
    node = costs.PROBED_NODE + costs.MESH_STEP * task.n / 2
    seconds = costs.PROBE_CALL + _PROBE_WIDTH * task.k * node
    return seconds if _is_batch_of_short_rows(task) else math.inf


SHORT_ROWS = Method(
    name="short rows",
    public="direct",
    for_patterns=True,
    ties=("none", "values"),
    shadings=("none", "adjacencies", "boxes"),
    routes=lambda task: [_route(task, None)] if _is_batch_of_short_rows(task) else [],
    probe=_probed,
    probe_seconds=_probe_seconds,
)
