"""What a longer table will take, from how it has grown so far."""

import math
from collections.abc import Sequence

_SHORTEST_HISTORY = 7


def projected(history: Sequence[float], n: int) -> float:
    """The value at length n, from those at lengths 0, 1, 2, ...

    The model is c · n^b · g^n with g ≥ 1, through three of the last values. So it fits both the
    classes whose states grow by a steady factor and those for which they are a polynomial.
    """
    last = len(history) - 1
    if n <= last or last < _SHORTEST_HISTORY:
        return history[min(n, last)]
    # An even step, since some classes grow by turns more and less.
    step = 2 * max(last // 16, 1)
    places = [last - 2 * step, last - step, last]
    logs = [math.log(max(history[place], 1)) for place in places]
    rises = [logs[1] - logs[0], logs[2] - logs[1]]
    spans = [math.log(places[1] / places[0]), math.log(places[2] / places[1])]
    power = min((rises[0] - rises[1]) / (spans[0] - spans[1]), rises[1] / spans[1])
    rate = (rises[1] - power * spans[1]) / step
    rise = power * math.log(n / last) + rate * (n - last)
    return history[last] * math.exp(min(max(rise, 0), 600))
