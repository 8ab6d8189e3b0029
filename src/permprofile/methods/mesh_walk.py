"""One mesh pattern by backtracking. cpp/pattern/mesh_walk.h has the kernel.

Points that adjacencies link form a *block*, which one of its points fixes. *Loose* points touch no
shading, and those that are no neighbours of each other are summed over rectangles, not placed. With
b other blocks that takes Õ(n^b) time, so a vincular pattern of length 3 takes O(n log n).

Points are numbered from 1. Numbers 0 and k + 1 are a frame, south-west and north-east of the data.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from permprofile import native
from permprofile.arithmetic import Integers, approximate_comb, from_wide
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import ANY_WORK, Method, Route, Task, work_allowed
from permprofile.native.programs import MeshProgram
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh

_MOST_SUMMED = 4  # The product of their counts fits two words.
# The sides of MeshStep in cpp/pattern/mesh_program.h.
LEFT, RIGHT, UNDER, OVER = 1, 2, 4, 8
MOST_TABULATED = 2**15
"""Up to this many points, rectangles may be counted from a table of n²/16 bytes."""
_NARROWEST_PROBE, _WIDEST_PROBE, _PROBED_POSITIONS = 2, 48, 10**6


@functools.lru_cache(maxsize=4096)
def compile_mesh(mesh: Mesh) -> MeshProgram:
    """The steps that place a pattern's points, each with its bounds and the boxes it decides."""
    k = mesh.k
    heights = [0, *(rank + 1 for rank in mesh.ranks), k + 1]
    upward = sorted(range(k + 2), key=heights.__getitem__)
    neighbours = [*itertools.pairwise(range(k + 2)), *itertools.pairwise(upward)]
    links = [(i, i + 1) for i in sorted(mesh.columns)]
    links += [(upward[j], upward[j + 1]) for j in sorted(mesh.rows)]
    boxes = [(i, i + 1, upward[j], upward[j + 1]) for i, j in sorted(mesh.boxes)]
    summed = _summed({*range(1, k + 1)}.difference(*links, *boxes), neighbours)
    order = _in_order([p for p in range(1, k + 1) if p not in summed], links, boxes, k) + summed

    turn = {0: -1, k + 1: -1} | {point: i for i, point in enumerate(order)}
    decided = sorted((max(map(turn.__getitem__, box)), box) for box in boxes)
    xs, ys, steps, pins = [0, k + 1], [0, k + 1], [], []
    for i, point in enumerate(order):
        left, right, x_pins = _between(xs, point, mesh.columns)
        low, high, y_pins = _between(ys, heights[point], mesh.rows)
        pins.append(x_pins + UNDER * y_pins)
        rooms = (point - left, right - point, heights[point] - low, high - heights[point])
        boxes_end = bisect.bisect(decided, (i + 1,))
        steps.append((point, left, right, upward[low], upward[high], *rooms, pins[-1], boxes_end))
    code, corners = np.array(steps, np.int32), np.array([box for _, box in decided], np.int32)
    from_zero = tuple(point - 1 for point in order)
    return MeshProgram(code, corners.reshape(-1, 4), len(summed), from_zero, tuple(pins))


def _summed(loose: set[int], neighbours: list[tuple[int, int]]) -> list[int]:
    """Loose points of which no two are neighbours, taken greedily by their fewest neighbours."""
    summed: list[int] = []
    while loose and len(summed) < _MOST_SUMMED:
        pairs = [pair for pair in neighbours if loose.issuperset(pair)]
        summed.append(min(loose, key=lambda point: (sum(point in pair for pair in pairs), -point)))
        loose = loose.difference(summed, *(pair for pair in pairs if summed[-1] in pair))
    return summed


def _in_order(
    points: list[int], links: list[tuple[int, int]], boxes: list[tuple[int, int, int, int]], k: int
) -> list[int]:
    """The points block by block. Blocks that decide boxes and large ones fail most, so go first."""
    order = _block([0, k + 1], links)
    blocks: list[list[int]] = []
    for point in points:
        if not any(point in block for block in (order, *blocks)):
            blocks.append(_block([point], links))

    def promise(block: list[int]) -> tuple[int, int, int]:
        placed, touched = {*order, *block}, [box for box in boxes if not {*block}.isdisjoint(box)]
        return sum(map(placed.issuperset, touched)), len(touched), len(block)

    while blocks:
        order += blocks.pop(blocks.index(max(blocks, key=promise)))
    return order[2:]


def _block(points: list[int], links: list[tuple[int, int]]) -> list[int]:
    """Extend a list by all points that links connect to it, each after one of its neighbours."""
    for point in points:
        points += sorted({p for link in links if point in link for p in link}.difference(points))
    return points


def _between(placed: list[int], place: int, closed: frozenset[int]) -> tuple[int, int, int]:
    """Add a coordinate to `placed`. Return its two neighbours, and the sides that pin it."""
    bisect.insort(placed, place)
    before, _, after = placed[placed.index(place) - 1 :][:3]
    pins = [closed.issuperset(range(*ends)) for ends in ((before, place), (place, after))]
    return before, after, LEFT * pins[0] + RIGHT * pins[1]


def _worst_case(n: int, mesh: Mesh, by_table: bool) -> tuple[Cost, float]:
    """The cost of the walk if no block ever fails to fit, and the time of one rectangle count."""
    program, bits = compile_mesh(mesh), math.log2(n + 1)
    query = costs.MESH_TABLE_QUERY if by_table else costs.MESH_LEVEL_QUERY * bits
    setup = costs.MESH_TABLE_ENTRY * n * n / 64 if by_table else costs.MESH_LEVEL_POINT * n * bits
    queries = len(program.boxes) + program.summed
    setup = costs.MESH_ROW + setup * bool(queries) + costs.MESH_POINT * n
    begun = [program.pins[: i + 1].count(0) for i in range(mesh.k - program.summed)]
    placements = [approximate_comb(n, min(blocks, n // 2)) for blocks in begun]
    seconds = setup + costs.MESH_STEP * sum(placements) + query * queries * placements[-1]
    return Cost(seconds, n * n / 16 if by_table else 20.0 * n, setup), query


@functools.lru_cache(maxsize=4096)
def is_tabulated(n: int, mesh: Mesh) -> bool:
    """Whether rectangles are counted from a table, and not from a wavelet matrix."""
    return n <= MOST_TABULATED and _worst_case(n, mesh, True) < _worst_case(n, mesh, False)


def mesh_search(ranks: Permutation, mesh: Mesh) -> "native.MeshSearch":
    """The kernel that probes the walk, and goes through its occurrences."""
    return native.MeshSearch(ranks, compile_mesh(mesh), is_tabulated(len(ranks), mesh))


def _route(task: Task, work: float | None = None) -> Route:
    """The route for a walk that takes so much work, by default that of the worst case."""
    n, mesh, most_work = task.n, task.mesh, ANY_WORK
    cost, _ = _worst_case(n, mesh, is_tabulated(n, mesh))
    if work is not None:
        cost = cost._replace(seconds=cost.setup + costs.MESH_WORK * work)
        most_work = work_allowed(task, work)
    # Where set-up is much of the job, a few large parts are quickest.
    grain = -(-n // 2) if cost.seconds < 10 * cost.setup else 1
    job = Job(f"{mesh.text} by blocks", n, functools.partial(_part, mesh), cost, grain=grain)
    counts = functools.partial(_counts, mesh, 0, n, most_work)
    return Route(job, kernel=counts, call_seconds=costs.LANE_CALL)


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
    n, mesh, program = task.n, task.mesh, compile_mesh(task.mesh)
    cost, query = _worst_case(n, mesh, is_tabulated(n, mesh))
    blocks = program.pins[: mesh.k - program.summed].count(0)
    node = costs.PROBED_NODE + n * (costs.MESH_STEP + query * bool(mesh.boxes)) / 2
    return costs.PROBE_CALL + cost.setup + _probe_width(task) * blocks * node


MESH_WALK = Method(
    name="mesh walk",
    public="direct",
    for_patterns=True,
    ties=("none", "values"),
    shadings=("adjacencies", "boxes"),
    routes=lambda task: [_route(task)],
    least_seconds=lambda t: t.rows * _worst_case(t.n, t.mesh, is_tabulated(t.n, t.mesh))[0].setup,
    probe=_probed,
    probe_seconds=_probe_seconds,
)
