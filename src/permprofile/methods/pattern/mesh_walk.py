"""One mesh pattern by backtracking over its blocks of adjacent points.

That takes Õ(n^b) time for b blocks, less the loose points that are summed and not placed. So a
vincular pattern of length 3 takes O(n log n). cpp/pattern/mesh_walk.h has the kernel.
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
from permprofile.methods.route import ANY_WORK, Kernel, Route, work_allowed
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh

MOST_TABULATED = 2**15
"""Up to this many points, rectangles may be counted from a table of n²/16 bytes."""
_NARROWEST_PROBE, _WIDEST_PROBE, _PROBED_POSITIONS = 2, 48, 10**6


def _worst_case(task: Task) -> tuple[Cost, float]:
    """The cost of the walk if no block ever fails to fit, and the time of one rectangle count."""
    return _worst_case_with(task.n, task.mesh, is_tabulated(task.n, task.mesh))


def _worst_case_with(n: int, mesh: Mesh, is_tabulated: bool) -> tuple[Cost, float]:
    program, bits = compile_mesh(mesh), math.log2(n + 1)
    if is_tabulated:
        query, setup, memory = (
            costs.MESH_TABLE_QUERY,
            costs.MESH_TABLE_ENTRY * n * n / 64,
            n * n / 16,
        )
    else:
        query, setup, memory = (
            costs.MESH_LEVEL_QUERY * bits,
            costs.MESH_LEVEL_POINT * n * bits,
            20.0 * n,
        )
    queries = len(program.boxes) + program.summed
    setup = costs.MESH_ROW + setup * bool(queries) + costs.MESH_POINT * n
    placements = [approximate_comb(n, min(blocks, n // 2)) for blocks in _blocks_so_far(mesh)]
    seconds = setup + costs.MESH_STEP * sum(placements) + query * queries * placements[-1]
    return Cost(seconds, memory, setup), query


def _blocks_so_far(mesh: Mesh) -> list[int]:
    """The number of blocks that have been begun, at each step that places a point."""
    program = compile_mesh(mesh)
    return [program.pins[: i + 1].count(0) for i in range(mesh.k - program.summed)]


@functools.lru_cache(maxsize=4096)
def is_tabulated(n: int, mesh: Mesh) -> bool:
    """Whether rectangles are counted from a table, and not from a wavelet matrix."""
    by_table, by_matrix = (_worst_case_with(n, mesh, flag) for flag in (True, False))
    return n <= MOST_TABULATED and by_table < by_matrix


def mesh_search(ranks: Permutation, mesh: Mesh) -> "native.MeshSearch":
    """The kernel that probes the walk, and goes through its occurrences."""
    return native.MeshSearch(ranks, compile_mesh(mesh), is_tabulated(len(ranks), mesh))


def _route(task: Task, work: float | None = None) -> Route:
    """For a walk that takes so much work, or else for the worst case."""
    n, mesh, most_work = task.n, task.mesh, ANY_WORK
    cost, _ = _worst_case(task)
    if work is not None:
        cost = cost._replace(seconds=cost.setup + costs.MESH_WORK * work)
        most_work = work_allowed(task, work)
    # Where set-up is much of the job, a few large parts are quickest.
    grain = -(-n // 2) if cost.seconds < 10 * cost.setup else 1
    job = Job(f"{mesh.text} by blocks", n, functools.partial(_part, mesh), cost, grain=grain)
    counts = functools.partial(_counts, mesh, 0, n, most_work)
    return Route(job, kernel=Kernel(counts, cost, costs.LANE_CALL))


def _part(mesh: Mesh, ranks: Permutation, first: int, last: int) -> Integers:
    return _counts(mesh, first, last, ANY_WORK, ranks[None]).ravel().astype(object)


def _counts(mesh: Mesh, first: int, last: int, most_work: int, batch: Permutation) -> Integers:
    n, program = batch.shape[1], compile_mesh(mesh)
    wides = native.count_mesh(batch, program, is_tabulated(n, mesh), first, last, most_work)
    return from_wide(wides[:, None], mesh.most_in(n))


def _probed(task: Task, ranks: Permutation | None) -> Iterator[Route]:
    if ranks is not None:
        depths = mesh_search(ranks, task.mesh).probe(_probe_width(task))
        yield _route(task, sum(work for _, work in depths))


def _probe_width(task: Task) -> int:
    return max(min(_PROBED_POSITIONS // (task.n * task.k), _WIDEST_PROBE), _NARROWEST_PROBE)


def _probe_seconds(task: Task) -> float:
    n, mesh = task.n, task.mesh
    cost, query = _worst_case(task)
    node = costs.PROBED_NODE + n * (costs.MESH_STEP + query * bool(mesh.boxes)) / 2
    return costs.PROBE_CALL + cost.setup + _probe_width(task) * _blocks_so_far(mesh)[-1] * node


def _least_seconds(task: Task) -> float:
    return task.rows * _worst_case(task)[0].setup


MESH_WALK = Method(
    name="mesh walk",
    public="direct",
    asked_by=("auto", "direct"),
    for_patterns=True,
    ties=("none", "values"),
    shadings=("adjacencies", "boxes"),
    routes=lambda task: [_route(task)],
    least_seconds=_least_seconds,
    probe=_probed,
    probe_seconds=_probe_seconds,
)
