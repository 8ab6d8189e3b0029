"""The choice of a method: that of a checkpoint if there is one, and otherwise the cheapest."""

import functools
import math
from collections.abc import Callable

from permprofile.algebra.integers import Integers
from permprofile.jobs import JobTooLargeError, Options, admit, costs, job_to_resume
from permprofile.jobs.limits import LONGEST_WAIT
from permprofile.methods import by_corners, by_narrow_trees, by_trees, direct, subquadratic, sweep
from permprofile.methods.route import Route
from permprofile.methods.sweep import anchored
from permprofile.patterns import (
    MAX_PROFILE_LENGTH,
    Pattern,
    Permutation,
    format_pattern,
    pattern_index,
)
from permprofile.support import arguments
from permprofile.trees.structure import MAX_TREE_POINTS

METHODS = ("auto", "direct", "sweep", "subquadratic", "trees")
_LONGEST = {"sweep": 9, "subquadratic": 5, "trees": MAX_TREE_POINTS}
_MOST_SWEPT = {7: sweep.MAX_POINTS_AT_7, **dict.fromkeys((8, 9), anchored.MOST_ANCHORED_POINTS)}
_MOST_PROBED = 10**7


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
    what = f"the exact {k}-profile of {n:,} points"
    advice = "Use pp.estimate (--samples), a smaller k or fewer points"
    routes = functools.partial(_profile_routes, n, k, resumed=resumed)
    return _chosen(routes, method, resumed, options, what, advice)


def for_batch(n: int, k: int, method: str) -> Route:
    """The cheapest route for each row of a batch with n ≥ k. Up to k = 7 they share one solve."""
    routes, solve = (
        _profile_routes(n, k, method, None),
        costs.BATCH_SOLVE_ENTRY * math.factorial(k) ** 2,
    )
    shared = (
        r._replace(finish_seconds=solve) if r.method == "sweep" and k <= 7 else r for r in routes
    )
    return min(shared, key=lambda route: route.seconds)


def for_pattern(
    n: int,
    pattern: Pattern,
    method: str,
    options: Options,
    ranks: Callable[[], Permutation] | None = None,
) -> Route:
    """The same for one pattern, whose route finishes with an array of one count.

    `ranks` is called only if a look at the data is worth its time.
    """
    resumed = job_to_resume(options)
    what = f"counting {format_pattern(pattern):.40} exactly in {n:,} points"
    advice = "Use a shorter pattern or fewer points"
    if len(pattern) <= MAX_PROFILE_LENGTH:
        advice = (
            "Use pp.estimate (permprofile profile --samples), a shorter pattern or fewer points"
        )
    routes = functools.partial(pattern_routes, n, pattern, resumed=resumed, ranks=ranks)
    return _chosen(routes, method, resumed, options, what, advice)


def pattern_routes(
    n: int,
    pattern: Pattern,
    method: str,
    resumed: str | None,
    ranks: Callable[[], Permutation] | None,
) -> list[Route]:
    k, names = len(pattern), _candidates(method, len(pattern), resumed)
    in_span = (
        by_corners.pattern_route(n, pattern)
        if k > 3 and method not in ("direct", "trees")
        else None
    )
    if in_span and resumed in (None, in_span.job.name):
        return [in_span]
    routes = [by_trees.pattern_route(n, pattern)] if "trees" in names else []
    for name in {"sweep", "subquadratic"}.intersection(names):
        if method != "auto" or name != "sweep" or n <= _MOST_SWEPT.get(k, n):
            routes.append(_one_entry(_profile_route(name, n, k, resumed), pattern_index(pattern)))
    if "direct" not in names:
        return routes

    def is_worth(seconds: float) -> bool:
        return min(route.seconds for route in routes) > seconds

    routes.append(direct.pattern_route(n, pattern, None))
    may_probe = n <= _MOST_PROBED and (resumed or is_worth(direct.probing_seconds(n, k)))
    data = ranks() if ranks and may_probe else None
    if data is not None:
        routes[-1] = direct.pattern_route(n, pattern, data)
        routes += filter(None, [direct.absent_route(pattern, data)] if method == "auto" else [])
    if method == "auto" and resumed and (old := by_narrow_trees.resumed_route(n, pattern, resumed)):
        return [old]
    if method == "auto" and is_worth(costs.NARROW_PLANNING * k**3):
        routes += by_narrow_trees.pattern_routes(n, pattern, data)
    return routes


def _profile_routes(n: int, k: int, method: str, resumed: str | None) -> list[Route]:
    return [_profile_route(name, n, k, resumed) for name in _candidates(method, k, resumed)]


def _profile_route(name: str, n: int, k: int, resumed: str | None) -> Route:
    if name == "subquadratic":
        return subquadratic.resumed_route(n, k, resumed) or subquadratic.profile_route(n, k)
    if name == "sweep" and n > _MOST_SWEPT.get(k, n):
        raise JobTooLargeError(
            f"exact counts for k = {k} are limited to {_MOST_SWEPT[k]:,} points, and there "
            f"are {n:,}. Use pp.estimate (--samples), or a smaller k."
        )
    module = {"direct": direct, "trees": by_trees, "sweep": sweep if k <= 7 else anchored}[name]
    route: Route = module.profile_route(n, k)
    return route


def _candidates(method: str, k: int, resumed: str | None) -> list[str]:
    """Trees of two vertices are never the quickest, but a checkpoint may have begun with them."""
    names = (
        [name for name in METHODS[1:] if name != "trees" or resumed]
        if method == "auto"
        else [method]
    )
    return [name for name in names if k <= _LONGEST.get(name, k)]


def _one_entry(route: Route, index: int) -> Route:
    def finish(sums: Integers) -> Integers:
        return route.finish(sums)[index : index + 1]

    return route._replace(finish=finish)


def _chosen(
    routes_for: Callable[[str], list[Route]],
    method: str,
    resumed: str | None,
    options: Options,
    what: str,
    advice: str,
) -> Route:
    routes = routes_for(method)
    named = [route for route in routes if route.job.name == resumed]
    refusals: list[JobTooLargeError] = []
    for route in sorted(named or routes, key=lambda route: (route.seconds, route.job.name)):
        if refusals and route.seconds > LONGEST_WAIT:  # No way out, even without max_hours.
            break
        try:
            admit(route.job, options, what, advice)
        except JobTooLargeError as refusal:
            refusals.append(refusal)
        else:
            return route
    if method != "auto" and _would_do(lambda: _chosen(routes_for, "auto", None, options, what, "")):
        raise JobTooLargeError(f"{refusals[0]} The method 'auto' is within the limits.")
    raise refusals[0]


def _would_do(choose: Callable[[], Route]) -> bool:
    try:
        choose()
    except JobTooLargeError:
        return False
    return True
