"""One mesh pattern by a walk over its blocks: Õ(n^b) time for b blocks, less those that are summed.

So a vincular pattern of length 3 takes O(n log n) time. cpp/pattern/mesh_walk.h has the walk.
"""

import functools
import math
from collections.abc import Iterator

from permprofile import native
from permprofile.exact.binomials import approximate_comb
from permprofile.exact.integers import Integers, from_wide
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method
from permprofile.methods.pattern.mesh_program import compile_mesh
from permprofile.methods.route import BatchRoute, Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh

MOST_TABULATED = 2**15
"""Up to here, rectangles may be counted from a table of n²/16 bytes."""
_PROBE_WIDTH = 64


def _worst_cost(n: int, mesh: Mesh, is_tabulated: bool) -> Cost:
    """If no block ever fails to fit."""
    program, bits = compile_mesh(mesh), math.log2(n + 1)
    query, setup, memory = (
        costs.MESH_LEVEL_QUERY * bits,
        costs.MESH_LEVEL_POINT * n * bits,
        20.0 * n,
    )
    if is_tabulated:
        query, setup, memory = (
            costs.MESH_TABLE_QUERY,
            costs.MESH_TABLE_ENTRY * n * n / 64,
            n * n / 16,
        )
    queries = len(program.boxes) + program.summed
    setup = setup * bool(queries) + costs.MESH_POINT * n
    steps = sum(approximate_comb(n, min(blocks, n // 2)) for blocks in _blocks_so_far(mesh))
    placements = approximate_comb(n, min(_blocks_so_far(mesh)[-1], n // 2))
    return Cost(setup + costs.MESH_STEP * steps + query * queries * placements, memory, setup)


def _blocks_so_far(mesh: Mesh) -> list[int]:
    """At each step that is not summed."""
    program = compile_mesh(mesh)
    return [program.pins[: i + 1].count(0) for i in range(mesh.k - program.summed)]


def is_tabulated(n: int, mesh: Mesh) -> bool:
    return n <= MOST_TABULATED and _worst_cost(n, mesh, True) < _worst_cost(n, mesh, False)


def walker(ranks: Permutation, mesh: Mesh) -> "native.MeshSearch":
    return native.MeshSearch(ranks, compile_mesh(mesh), is_tabulated(len(ranks), mesh))


def _route(task: Task, ranks: Permutation | None = None) -> Route:
    """With `ranks`, the estimate comes from seeded descents into the walk."""
    n, mesh = task.n, task.mesh
    cost = _worst_cost(n, mesh, is_tabulated(n, mesh))
    if ranks is not None:
        work = walker(ranks, mesh).probe(_PROBE_WIDTH)
        cost = cost._replace(seconds=cost.setup + costs.SEARCH_WORK * work)
    # Where set-up is much of the job, a few large parts are quickest.
    grain = -(-n // 2) if cost.seconds < 10 * cost.setup else 1
    return Route(
        Job(f"{mesh.text} by blocks", n, functools.partial(_part, mesh), cost, grain=grain)
    )


def _part(mesh: Mesh, ranks: Permutation, first: int, last: int) -> Integers:
    return _counts(mesh, first, last, ranks[None]).ravel().astype(object)


def _counts(mesh: Mesh, first: int, last: int, batch: Permutation) -> Integers:
    n, program = batch.shape[1], compile_mesh(mesh)
    wides = native.count_mesh(batch, program, is_tabulated(n, mesh), first, last)
    return from_wide(wides[:, None], mesh.most_in(n))


def _batches(task: Task) -> list[BatchRoute]:
    cost, counts = _route(task).job.cost, functools.partial(_counts, task.mesh, 0, task.n)
    seconds = cost.seconds + costs.MESH_ROW
    return [BatchRoute(counts, cost._replace(seconds=seconds), seconds + costs.LANE_CALL)]


def _probed_routes(task: Task) -> Iterator[Route]:
    if (ranks := task.data()) is not None:
        yield _route(task, ranks)


BLOCKS = Method(
    name="blocks",
    public="direct",
    asked_by=("auto", "direct"),
    for_patterns=True,
    shadings=("adjacencies", "boxes"),
    routes=lambda task: [_route(task)],
    batches=_batches,
    least_call=costs.LANE_CALL,
)
PROBED_BLOCKS = Method(
    name="probed blocks",
    public="direct",
    asked_by=("auto", "direct"),
    for_patterns=True,
    shadings=("adjacencies", "boxes"),
    routes=_probed_routes,
    planning=lambda task: 20 * _PROBE_WIDTH * task.k * task.n * costs.MESH_STEP,
    variants=lambda *_: [],
)
