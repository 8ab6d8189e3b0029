"""The constants from which the time and memory of counts are estimated.

`benchmarks/costs.py` times a job for each group of the times. The sizes are worked out from the
arrays that a job holds, and are not measured. Classes have their own table, in `classes/costs.py`.

Times are in seconds of one core with AVX2, and sizes in bytes. They choose methods, cut jobs into
parts and refuse the hopeless ones. They never change a count or a p-value, and a checkpoint
overrules them. What a kernel can do at all stands beside it, in its `Method`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from permprofile.formulas.scans import ScanSums


class Cost(NamedTuple):
    """The estimated time and memory of a job."""

    seconds: float
    memory: float
    """Bytes per part at work."""
    setup: float = 0.0
    """Seconds that each part spends before it gets to its units."""
    kernels: str = "plain"
    """The family in `SLOWDOWNS` that takes most of the time."""

    @classmethod
    def of_all(cls, parts: Sequence["Cost"]) -> "Cost":
        """The cost of doing several things in turn."""
        seconds, memories, setups, _ = zip(*parts, strict=True)
        return cls(sum(seconds), max(memories), sum(setups), max(parts).kernels)

    def times(self, factor: float) -> "Cost":
        return self._replace(seconds=factor * self.seconds)


# Against AVX2. These are for limits and for cutting parts. No choice or result may depend on them.
SLOWDOWNS = {
    "sweep": {"portable": 2.4, "avx2": 1, "avx512": 0.6},
    "vectors": {"portable": 2.1, "avx2": 1, "avx512": 0.8},
    "plain": {"portable": 1.4, "avx2": 1, "avx512": 1},
}

# Corner-trees, per point: a product, a scan, and a sum in three, two or one word.
SCAN_STEPS = (1e-9, 1e-8, 1e-9, 7e-10, 5e-10)
SCAN_REDUCTION = 6e-9  # more for each product and scan under a prime
ROOTED_POINT, CYCLES_BY_POINT = 1.5e-8, 9e-9  # counts by point: for each formula, and per n^(3/2)
CHAIN_POINT, CHAIN_STEP, CHAIN_BYTES = 1.5e-8, 1e-5, 70  # for each point of a monotone pattern

# The sweep, by k.
SWEEP_PAIR = {4: 1.25e-9, 5: 9e-10, 6: 1.2e-8, 7: 1e-7}
SWEEP_UNFUSED_PAIR = 1e-8
SWEEP_POINT = {1: 5e-9, 2: 2e-8, 3: 3.5e-8, 4: 5e-7, 5: 8e-7, 6: 3e-6, 7: 1.2e-5}
SWEEP_SETUP_POINT = {4: 6e-8, 5: 7e-8, 6: 5e-7, 7: 3e-6}
SWEEP_BYTES = {1: 32, 2: 48, 3: 64, 4: 250, 5: 250, 6: 800, 7: 2400}
BAND_PAIR, BAND_POINT, BAND_SETUP_POINT, BAND_BYTES = 1.3e-10, 1.6e-6, 6e-8, 300  # k = 5 by bands
SOLVE = {1: 5e-4, 2: 5e-4, 3: 8e-4, 4: 1e-3, 5: 1.5e-3, 6: 4e-3, 7: 0.1, 8: 0.5, 9: 3.5}
BATCH_SOLVE_ENTRY = 1e-10  # per row, and per entry of the k! × k! system

# Anchors: for each run of the 7-sweep, per n² and per n of the whole input, and per sum of a part.
ANCHORED_PAIR = {8: 2.5e-8, 9: 1.2e-8}
ANCHORED_POINT = {8: 3e-6, 9: 2e-6}
ANCHORED_CALL, ANCHORED_SUM, ANCHORED_SUM_BYTES = 4e-4, 4e-7, 400
ANCHORED_SETUP = 1.5

# The graded plan: per point, pair and triple; for each part; and for the solver.
GRADED_POINT, GRADED_PAIR, GRADED_TRIPLE = 1e-3, 3e-6, 6e-9
GRADED_PART, GRADED_PART_POINT, GRADED_BYTES, GRADED_POINT_BYTES = 0.15, 3e-5, 3e7, 3e4
GRADED_SETUP, GRADED_SETUP_BYTES, GRADED_SOLVE = 11.0, 1.7e9, 2.5

# The subquadratic method: per n^(3/2), or per n^(5/3) by the length of the chain, and per point.
CYCLES, CYCLES_POINT, CYCLES_SETUP_POINT, CYCLES_BYTES = 4e-9, 3e-7, 2e-8, 120
GADGET = {3: 8e-9, 4: 1.9e-8}
GADGET_SETUP_POINT, GADGET_BYTES, TRIANGLES_POINT = 3e-7, 600, 3e-6
PRIME_SLOWDOWN = 4  # of a gadget's pass modulo a prime, against one that just wraps

# Enumeration: per subset, per subset less its last point, and per counter.
PROFILE_SUBSET, PROFILE_PREFIX, COUNTER, COUNTER_BYTES = 1.3e-9, 1.1e-8, 1e-8, 48
SAMPLED_POINT = 1.5e-8

# The walk for one pattern: per node, per position scanned for the last point and for the others,
# per row, and per pair of the pattern's points.
WALK_NODE, WALK_POSITION, WALK_LAST_POSITION = 1.4e-8, 6e-10, 1.5e-10
WALK_ROW, WALK_PAIR = 1.5e-7, 2e-9

# Probing the data: for each probe, per node of a probe, and per point for the longest chains.
PROBE_CALL, PROBED_NODE, LONGEST_CHAINS_POINT = 5e-5, 1e-7, 1.5e-7
SPARE_WORK = 10**5  # that a walk may do on any row of a batch before it gives up

# A search, per unit of the work that its walk and its guesses count.
SEARCH_WORK = 1.3e-9

# The walk over blocks: per point placed, per row, per point of a row, and per unit of work. Then a
# count in a rectangle and the making of its structure: by a table, or per bit of a wavelet matrix.
MESH_STEP, MESH_ROW, MESH_POINT, MESH_WORK = 4e-9, 5e-8, 1e-8, 1.3e-9
MESH_TABLE_QUERY, MESH_TABLE_ENTRY, MESH_LEVEL_QUERY, MESH_LEVEL_POINT = 3e-9, 3e-9, 6e-9, 1.5e-9

# Short rows: per point of a row. For a vector: per node, set of positions, and point in a box.
BYTE_POINT, BYTE_NODE, BYTE_VISIT, BYTE_SCANNED = 1e-9, 3e-8, 3e-9, 7e-10

# Narrow trees, for each placement of the fixed points. Then a probe of the data, and the search
# for the trees, per point of each graph and of each tree.
NARROW_POINT, NARROW_STEP, NARROW_ROW, NARROW_ENTRY = 5e-9, 1e-7, 1e-8, 5e-10
NARROW_PROBE, NARROW_REJECTED = 3e-4, 7e-9
NARROW_CACHED_ENTRIES, NARROW_UNCACHED_SLOWDOWN = 2**20, 10
NARROW_GRAPH, NARROW_TREE, NARROW_POINT_BYTES, NARROW_ENTRY_BYTES = 2e-6, 2e-5, 24, 40

# Pattern-trees: per vertex, per subset and occurrence that it lists, and per rectangle.
TREE_VERTEX, TREE_SUBSET, TREE_OCCURRENCE, TREE_RECTANGLE = 2e-4, 8e-10, 2.5e-8, 3.5e-8
TREE_PLANNING = 5e-4

# The sweep in lanes, by k: per row and pair of points, and per row and point.
LANE_PAIR = {2: 1.5e-10, 3: 1.5e-10, 4: 1e-9, 5: 1.8e-9, 6: 8e-9, 7: 5e-8}
LANE_POINT = {2: 4e-9, 3: 6e-9, 4: 1.5e-8, 5: 6e-8, 6: 2e-7, 7: 1.5e-6}
LANE_SOLVE = {6: 1.5e-5, 7: 4e-4}  # per row
LANE_CALL, WIDE_LANE_SLOWDOWN = 2.5e-5, 3

# Batches: per rank or count of a row, and per call.
BATCH_CELL, BATCH_CELL_BYTES, BATCH_CALL = 4e-9, 60, 2e-4
ROW_CALL = 5e-5  # for a method that goes row by row
PLAN_CALL = 1e-4  # for a row that gets a plan of its own
SORTED_ENTRY, SORTED_ENTRY_BYTES, RANGE_ENTRY_BYTES = 4e-8, 28, 8
RANKED_ENTRY, RANKED_ENTRY_BYTES, WINDOW_BYTES = 4e-9, 40, 64

# A window that slides by one entry, by k: per entry in the window, and per step.
SLIDING_PAIR = {2: 3e-10, 3: 6e-10, 4: 8e-9}
SLIDING_STEP = {2: 3e-8, 3: 5e-8, 4: 2e-7}
COUNTED_CODE = 1.5e-9

ARRAY_CALL = 1e-5  # of a kernel that returns an array, beyond one that returns a number

# Independence tests: per point shuffled in NumPy or dealt out natively, and per occupied cell.
SHUFFLED_POINT, DEALT_POINT, TIED_CELL, TIED_BYTES = 1.2e-8, 1.2e-8, 2.5e-8, 50
STATISTIC_CALL, SCREEN_PAIR, SCREEN_PAIR_BYTES, EXACT_TABLE = 1e-4, 1e-5, 700, 1e-6

# The smooth test: per entry of a matrix of scores that is gathered or computed, per term of a
# product of two such matrices, and per cell of that product.
GATHERED_SCORE, COMPUTED_SCORE, SCORE_PRODUCT, SCORE_CELL = 6e-10, 2e-9, 6e-11, 1.5e-9
SMOOTH_BYTES, SMOOTH_POINT_BYTES = 2e7, 150

# The serial test, for each delay of a shuffle: per value, per pattern that may occur, and per
# comparison of a pattern that keeps its ties.
SERIAL_POINT, SERIAL_PATTERN, SERIAL_TIED_PAIR, SERIAL_POINT_BYTES = 2.5e-9, 1.5e-8, 3e-10, 60


def of_scans(sums: ScanSums) -> Cost:
    """The cost of summing some corner-trees over one permutation."""
    operations, passes = sums.program.steps[:, 0].tolist(), len(sums.moduli)
    steps = [operations.count(operation) for operation in range(len(SCAN_STEPS))]
    one_pass = sum(count * cost for count, cost in zip(steps, SCAN_STEPS, strict=True))
    reducing = (passes - 1) * (steps[0] + steps[1]) * SCAN_REDUCTION
    return Cost(sums.n * (passes * one_pass + reducing), 8 * sums.n * (sums.program.width + 3))
