"""The choice of a method: that of a checkpoint if there is one, and otherwise the cheapest."""

import functools
import math
from collections.abc import Callable

from permprofile.algebra.integers import Integers
from permprofile.jobs import JobTooLargeError, Options, admit, costs, job_to_resume
from permprofile.methods import by_corners, by_trees, direct, subquadratic, sweep
from permprofile.methods.route import Route
from permprofile.patterns import MAX_PROFILE_LENGTH, Pattern, format_pattern, pattern_index
from permprofile.support import arguments
from permprofile.trees.structure import MAX_TREE_POINTS

_PROFILE_ROUTES: dict[str, Callable[[int, int], Route]] = {
    "direct": direct.profile_route,
    "sweep": sweep.profile_route,
    "subquadratic": subquadratic.profile_route,
    "trees": by_trees.profile_route,
}
METHODS = ("auto", *_PROFILE_ROUTES)
_LONGEST = {"sweep": 7, "subquadratic": 5, "trees": MAX_TREE_POINTS}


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
    """The route to a profile with n ≥ k, if one is within the limits."""
    resumed = job_to_resume(options)
    routes = [_profile_route(name, n, k, resumed) for name in _candidates(method, n, k, resumed)]
    return _chosen(routes, resumed, options, f"the exact {k}-profile of {n:,} points", method)


@functools.lru_cache(maxsize=1024)
def for_batch(n: int, k: int, method: str) -> Route:
    """The cheapest route for each row of a batch with n ≥ k. The rows share one solve."""
    routes = [_PROFILE_ROUTES[name](n, k) for name in _candidates(method, n, k, None)]
    solve = costs.BATCH_SOLVE_ENTRY * math.factorial(k) ** 2
    routes = [r._replace(finish_seconds=solve) if r.method == "sweep" else r for r in routes]
    return min(routes, key=lambda route: route.seconds)


def for_pattern(n: int, pattern: Pattern, method: str, options: Options) -> Route:
    """The same for one pattern, whose route finishes with an array of one count."""
    k, resumed = len(pattern), job_to_resume(options)
    may_use_corners = k > 3 and method not in ("direct", "trees")
    in_span = by_corners.pattern_route(n, pattern) if may_use_corners else None
    routes = [in_span] if in_span else []
    is_settled = in_span is not None and resumed in (None, in_span.job.name)
    for name in [] if is_settled else _candidates(method, n, k, resumed):
        if name in ("direct", "trees"):
            routes.append((direct if name == "direct" else by_trees).pattern_route(n, pattern))
        else:
            routes.append(_one_entry(_profile_route(name, n, k, resumed), pattern_index(pattern)))
    what = f"counting {format_pattern(pattern):.40} exactly in {n:,} points"
    return _chosen(routes, resumed, options, what, method)


def _profile_route(name: str, n: int, k: int, resumed: str | None) -> Route:
    if name == "subquadratic":
        return subquadratic.profile_route(n, k, subquadratic.strip_of(resumed, n, k))
    return _PROFILE_ROUTES[name](n, k)


def _candidates(method: str, n: int, k: int, resumed: str | None) -> list[str]:
    names = [
        name for name in _PROFILE_ROUTES if method in ("auto", name) and k <= _LONGEST.get(name, k)
    ]
    if method == "auto" and k <= _LONGEST["sweep"] and resumed is None:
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


def _chosen(
    routes: list[Route], resumed: str | None, options: Options, what: str, method: str
) -> Route:
    advice = "Use pp.estimate (--samples), a smaller k or fewer points"
    advice = advice if method == "auto" else f"Try the method 'auto'. {advice}"
    named = [route for route in routes if route.job.name == resumed]
    refusals = []
    for route in sorted(named or routes, key=lambda route: route.seconds):
        try:
            admit(route.job, options, what, advice)
        except JobTooLargeError as refusal:
            refusals.append(refusal)
        else:
            return route
    raise refusals[0]
