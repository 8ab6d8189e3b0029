"""Several patterns at once. Those of one length share its profile, where that costs less."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from permprofile.exact.integers import Integers, exact_type
from permprofile.jobs import Cost, Job, JobTooLargeError, Options, admit, costs, run
from permprofile.jobs.job import Part
from permprofile.jobs.joining import joined, sums_of_each
from permprofile.methods.route import BatchRoute, Route, then_set_up
from permprofile.methods.task import Task
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, Permutation, pattern_index
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import Sum
from permprofile.planner import choice
from permprofile.planner.batch import CELLS_AT_ONCE
from permprofile.ranking.ranks import GAP
from permprofile.ranking.windows import Windows

_AnyRoute = TypeVar("_AnyRoute", Route, BatchRoute)
Entries: TypeAlias = dict[Mesh, int]
"""Where each of some patterns stands among the counts of a route."""


def patterns_in(sums: Iterable[Sum]) -> tuple[Mesh, ...]:
    return tuple(dict.fromkeys(mesh for terms in sums for mesh, weight in terms if weight))


def count_all(
    tasks: Sequence[Task], data: Callable[[], Permutation], method: str, options: Options
) -> dict[Mesh, int]:
    """In one permutation, as one job. `data` has its gaps if any pattern has adjacencies."""
    resumed = choice.resumed_names(options)

    def prefers(whole: Route, own: list[Route]) -> bool:
        return whole.job.name in resumed if resumed else _is_cheaper(whole, own)

    shares = _shares(tasks, lambda task: choice.for_job(task, method, options), prefers)
    jobs = [route.job for route, _ in shares]
    if any(not task.mesh.is_classical for task in tasks):
        jobs = [_past_gaps(route.job, [*entries]) for route, entries in shares]
    if len(jobs) > 1:
        what = f"counting {len(tasks):,} patterns exactly"
        admit(joined(jobs), options, what, "Use fewer or shorter patterns, or fewer points")
    ranks = data()
    with then_set_up([route for route, _ in shares], options) as rest:
        if options.checkpoint is not None or options.progress:
            sums = sums_of_each(jobs, run(joined(jobs), ranks, rest))
        else:
            sums = [run(job, ranks, rest) for job in jobs]  # Each is cut as suits it best.
    finished = ((route.finish(own), at) for (route, at), own in zip(shares, sums, strict=True))
    return {mesh: int(counts[i]) for counts, entries in finished for mesh, i in entries.items()}


@dataclasses.dataclass(frozen=True)
class SumCounter:
    """Some sums of patterns in each of many permutations."""

    sums: tuple[Sum, ...]
    method: str

    @functools.cached_property
    def patterns(self) -> tuple[Mesh, ...]:
        return patterns_in(self.sums)

    def __call__(self, windows: Windows) -> Integers:
        """A row for each window. Omitted values may have kept their places, as GAP."""
        result = self.zeros(len(windows), int(windows.n.max()))
        closed = windows.without_gaps()
        gaps, kinds = (windows.n - closed.n).astype(np.int32), self._kinds(closed is not windows)
        for own, patterns in zip((closed, windows), kinds, strict=True):
            for chosen, batch in own.batches(self._entries_at_once(own)) if patterns else ():
                if own is not closed:  # The gaps got the lowest ranks.
                    batch = np.maximum(batch - gaps[chosen, None], GAP)
                result[chosen] += self.of_batch(batch, patterns).astype(result.dtype, copy=False)
        return result

    def of_batch(self, batch: Permutation, patterns: tuple[Mesh, ...] | None = None) -> Integers:
        """The terms in some of the patterns, or in all."""
        result = self.zeros(*batch.shape)
        for route, entries in _batch_shares(patterns or self.patterns, batch.shape[1], self.method):
            counts = route.counts(batch).astype(result.dtype, copy=False)
            for mesh, entry in entries.items():
                for column, weight in self._uses[mesh]:
                    result[:, column] += weight * counts[:, entry]
        return result

    def cost(self, rows: int, n: int) -> Cost:
        each = [route.cost for route, _ in _batch_shares(self.patterns, n, self.method)]
        cells = n + len(self.patterns) + len(self.sums)
        seconds = rows * (sum(own.seconds for own in each) + costs.BATCH_CELL * cells)
        memory = max((own.memory for own in each), default=0)
        memory += costs.BATCH_CELL_BYTES * max(cells, CELLS_AT_ONCE)
        return Cost(seconds, memory, costs.BATCH_CALL, max(each).kernels if each else "plain")

    def zeros(self, rows: int, n: int) -> Integers:
        """In a type that holds every sum, and every weight."""
        return np.zeros((rows, len(self.sums)), _type_for(self.sums, n))

    @functools.cached_property
    def _uses(self) -> dict[Mesh, list[tuple[int, int]]]:
        uses: dict[Mesh, list[tuple[int, int]]] = {}
        for column, terms in enumerate(self.sums):
            for mesh, weight in terms:
                uses.setdefault(mesh, []).append((column, weight))
        return uses

    def _kinds(self, has_gaps: bool) -> tuple[tuple[Mesh, ...], tuple[Mesh, ...]]:
        """The patterns to which gaps make no difference, and the others."""
        parted = tuple(mesh for mesh in self.patterns if has_gaps and mesh.columns)
        return tuple(mesh for mesh in self.patterns if not has_gaps or not mesh.columns), parted

    def _entries_at_once(self, windows: Windows) -> int:
        """A batch may be counted by way of whole profiles."""
        n, lengths = int(windows.n.max()), (mesh.k for mesh in self.patterns if mesh.is_classical)
        shared = max((k for k in lengths if k <= min(n, 8)), default=1)
        return max(CELLS_AT_ONCE * n // max(n, math.factorial(shared) // 8, 1), 64 * min(n, 128))


@functools.lru_cache(maxsize=1024)
def _type_for(sums: tuple[Sum, ...], n: int) -> type:
    bounds = (sum(abs(weight) * (mesh.most_in(n) + 1) for mesh, weight in own) for own in sums)
    exact: type = exact_type(max(bounds, default=0))
    return exact


@functools.lru_cache(maxsize=1024)
def _batch_shares(
    patterns: tuple[Mesh, ...], n: int, method: str
) -> list[tuple[BatchRoute, Entries]]:
    tasks = [Task.of(mesh, n) for mesh in patterns if mesh.k <= n]
    return _shares(tasks, lambda task: choice.for_batch(task, method), _is_cheaper)


def _shares(
    tasks: Sequence[Task],
    choose: Callable[[Task], _AnyRoute],
    prefers: Callable[[_AnyRoute, list[_AnyRoute]], bool],
) -> list[tuple[_AnyRoute, Entries]]:
    def length(task: Task) -> int:
        return task.k if task.shading == "none" and task.k <= MAX_PROFILE_LENGTH else 0

    shares: list[tuple[_AnyRoute, Entries]] = []
    for k, alike in itertools.groupby(sorted(tasks, key=length), length):
        group, whole = list(alike), None
        with contextlib.suppress(JobTooLargeError):
            whole = choose(Task(group[0].n, k)) if k and len(group) > 1 else None
        own: list[_AnyRoute] = []
        for task in group:
            own.append(choose(task))
            if whole and prefers(whole, own):
                shares.append((whole, {t.mesh: pattern_index(t.goal) for t in group}))
                break
        else:
            shares += [(route, {task.mesh: 0}) for route, task in zip(own, group, strict=True)]
    return shares


def _is_cheaper(whole: _AnyRoute, own: list[_AnyRoute]) -> bool:
    return whole.seconds <= sum(route.seconds for route in own)


def _past_gaps(job: Job, patterns: list[Mesh]) -> Job:
    """The methods for classical patterns know no gaps."""
    part = functools.partial(_without_gaps, job.part)
    return dataclasses.replace(job, part=part) if patterns[0].is_classical else job


def _without_gaps(part: Part, ranks: Permutation, first: int, last: int) -> Integers:
    return part(ranks[ranks != GAP], first, last)
