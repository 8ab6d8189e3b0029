"""Members of a class, drawn independently and exactly uniformly.

A sample is the member at a random place in the lexicographic order of one image of the class. So
the rule that picks the image is part of what a seed stands for, and may never change.
"""

import math

import numpy as np

from permprofile import native
from permprofile.classes import costs
from permprofile.classes.basis import Basis
from permprofile.classes.growth import Growth
from permprofile.classes.race import most_trial_effort
from permprofile.classes.table import StateTable, cheapest_table
from permprofile.jobs import Cost, Options, admit_cost
from permprofile.jobs.progress import reporter
from permprofile.patterns.classical import Permutation

_RANKS_AT_ONCE = 2**18
# The images race until the best has done this much work. One that is so many times behind it drops
# out, once there is enough work to tell. The rest are judged so many lengths ahead.
_RACE_WORK, _TELLING_WORK, _HOPELESS, _LOOKAHEAD = 500_000, 20_000, 3, 6
_MOST_DEAD_SHARE = 0.2  # of a table's states, before pruning is worth a trial


def table_to_draw_from(basis: Basis, n: int, options: Options) -> StateTable:
    """A table of the image from which samples are drawn. It has yet to be grown to n."""
    images = [*basis.images()]
    try:
        table = _of_least_work(images, n, most_trial_effort(options))
    except native.OverLimitError:
        cheapest_table(images, n).foresee(n, options)
        table = _of_least_work(images, n, math.inf)
    is_pruned = table.kernel.dead_states > _MOST_DEAD_SHARE * table.kernel.states
    return cheapest_table([table.basis], n) if is_pruned or not table.sizes else table


def _of_least_work(images: list[Basis], n: int, most_effort: float) -> StateTable:
    works = {StateTable(image): Growth() for image in images}
    length = -1
    while len(works) > 1 and length < n:
        length += 1
        for table, growth in works.items():
            if not table.try_length(length, most_effort / len(works)):
                raise native.OverLimitError
            growth.measured[length] = table.kernel.work
        least = min(table.kernel.work for table in works)
        if least > _RACE_WORK:
            break
        most = _HOPELESS * max(least, _TELLING_WORK)
        works = {table: growth for table, growth in works.items() if table.kernel.work <= most}
    return min(works, key=lambda table: works[table].at(min(n, length + _LOOKAHEAD)))


def draw(table: StateTable, count: int, seed: int, options: Options) -> Permutation:
    """So many members of the last length of a table, which is not empty there."""
    n, source = len(table.sizes) - 1, np.random.PCG64(seed)
    cost = Cost(costs.DRAWN_POINT * n * count, 0)
    admit_cost(cost, 1, options, f"drawing {count:,} members", "Draw fewer, or use a smaller n")
    rows, drawn = np.empty((count, n), np.int32), 0
    with reporter(options.progress) as report:
        while drawn < count:
            tries = min(2 * (count - drawn), _RANKS_AT_ONCE // max(n, 1))
            places = _places_below(table.sizes[n], tries, source)[: count - drawn]
            rows[drawn : drawn + len(places)] = table.members_at(places)
            drawn += len(places)
            report(drawn / count)
    return rows


def _places_below(size: int, tries: int, source: np.random.PCG64) -> list[int]:
    """Uniform numbers below a size, from half of the tries at least.

    They are made from the raw stream, since only that is the same in every NumPy.
    """
    bits = (size - 1).bit_length()
    words = source.random_raw((tries, bits // 64 + 1)).astype("<u8")
    numbers = (int.from_bytes(row.tobytes(), "little") & 2**bits - 1 for row in words)
    return [number for number in numbers if number < size]
