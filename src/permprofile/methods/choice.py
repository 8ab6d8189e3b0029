"""The choice of a method. Estimates do not depend on the machine, so neither does the choice."""

import math
from collections.abc import Callable

from permprofile.algebra.integers import Integers
from permprofile.jobs import JobTooLargeError, Options, admit
from permprofile.methods import by_corners, by_trees, direct, subquadratic, sweep
from permprofile.methods.route import Route
from permprofile.patterns import MAX_PROFILE_LENGTH, Pattern, format_pattern, pattern_index
from permprofile.support import arguments
from permprofile.trees.structure import MAX_POINTS

_PROFILE_ROUTES: dict[str, Callable[[int, int], Route]] = {
    "direct": direct.profile_route,
    "sweep": sweep.profile_route,
    "subquadratic": subquadratic.profile_route,
    "trees": by_trees.profile_route,
}
_BATCH_SOLVE_SECONDS = 1e-10  # per series and per entry of the k! × k! system
METHODS = ("auto", *_PROFILE_ROUTES)
_LONGEST = {"sweep": 7, "subquadratic": 5, "trees": MAX_POINTS}


def check_length(k: object) -> int:
    length = arguments.integer("k", k, 1)
    if length > MAX_PROFILE_LENGTH:
        raise ValueError(
            f"k must be at most {MAX_PROFILE_LENGTH}, not {length}, as a profile has k! entries; "
            "pp.count (permprofile count) takes a single longer pattern"
        )
    return length


def check_method(method: object, k: int) -> None:
    name = arguments.one_of("method", method, METHODS)
    if k > _LONGEST.get(name, k):
        raise ValueError(
            f"the method {name!r} goes up to k = {_LONGEST[name]}, not {k}; use 'auto'"
        )


def for_profile(n: int, k: int, method: str, options: Options) -> Route:
    """The cheapest route to a profile with n ≥ k that is within the limits."""
    routes = [_PROFILE_ROUTES[name](n, k) for name in _candidates(method, n, k)]
    return _cheapest(routes, options, f"the exact {k}-profile of {n:,} points", method)


def for_batch(n: int, k: int, method: str) -> Route:
    """The cheapest route for each of many series of n ≥ k points, which share one solve."""
    routes = [_PROFILE_ROUTES[name](n, k) for name in _candidates(method, n, k)]
    for i, route in enumerate(routes):
        if route.method == "sweep":
            routes[i] = route._replace(finish_seconds=_BATCH_SOLVE_SECONDS * math.factorial(k) ** 2)
    return min(routes, key=lambda route: route.seconds)


def for_pattern(n: int, pattern: Pattern, method: str, options: Options) -> Route:
    """The same for one pattern, whose route finishes with an array of one count."""
    k = len(pattern)
    in_span = (
        by_corners.pattern_route(n, pattern)
        if k > 3 and method not in ("direct", "trees")
        else None
    )
    routes = [in_span] if in_span else []
    for name in [] if in_span else _candidates(method, n, k):
        if name in ("direct", "trees"):
            routes.append((direct if name == "direct" else by_trees).pattern_route(n, pattern))
        else:
            routes.append(_one_entry(_PROFILE_ROUTES[name](n, k), pattern_index(pattern)))
    what = f"counting {format_pattern(pattern):.40} exactly in {n:,} points"
    return _cheapest(routes, options, what, method)


def _candidates(method: str, n: int, k: int) -> list[str]:
    names = [
        name for name in _PROFILE_ROUTES if method in ("auto", name) and k <= _LONGEST.get(name, k)
    ]
    if method == "auto" and k <= _LONGEST["sweep"]:
        names.remove("trees")  # The sweep is always ahead.
    if k == 7 and n > sweep.MAX_POINTS_AT_7 and "sweep" in names:
        raise JobTooLargeError(
            f"exact counts for k = 7 are limited to {sweep.MAX_POINTS_AT_7:,} points, and there "
            f"are {n:,}. Use pp.estimate (--samples), or a smaller k."
        )
    return names


def _one_entry(route: Route, index: int) -> Route:
    def finish(sums: Integers) -> Integers:
        return route.finish(sums)[index : index + 1]

    return route._replace(finish=finish)


def _cheapest(routes: list[Route], options: Options, what: str, method: str) -> Route:
    advice = "Use pp.estimate (--samples), a smaller k or fewer points"
    refusals = []
    for route in sorted(routes, key=lambda route: route.seconds):
        try:
            admit(
                route.job.cost,
                route.job.units,
                options,
                what,
                advice if method == "auto" else f"Try the method 'auto'. {advice}",
            )
        except JobTooLargeError as refusal:
            refusals.append(refusal)
        else:
            return route
    raise refusals[0]
