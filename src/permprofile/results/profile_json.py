"""The JSON form of a profile, which every later release must read."""

import json
import math
from typing import Any

from permprofile.patterns.classical import (
    MAX_PROFILE_LENGTH,
    Pattern,
    format_pattern,
    parse_pattern,
    pattern_keys,
)
from permprofile.support import arguments

_FORMAT = 1


def dumps(profile: Any, permutation: Pattern | None) -> str:
    fields: dict[str, Any] = {"format": _FORMAT}
    fields |= {name: getattr(profile, name) for name in ("k", "n", "ties", "omitted", "method")}
    if permutation:
        fields["permutation"] = format_pattern(permutation)
    return json.dumps(fields | {"counts": dict(profile.items())})


def loads(text: str | bytes) -> tuple[Any, ...]:
    """The fields of the `Profile` in a text, once they are seen to agree with each other."""
    if not isinstance(text, str | bytes | bytearray):
        raise TypeError(f"from_json takes the text of a profile, not {type(text).__name__}")
    try:
        if isinstance(text, str):
            text = text.removeprefix("\ufeff")
        return _checked(json.loads(text, object_pairs_hook=_without_repeats))
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"this is not the JSON of a profile that can be read: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a key is repeated")
    return fields


def _checked(fields: Any) -> tuple[Any, ...]:
    if not isinstance(fields, dict) or "format" not in fields:
        raise ValueError("it is not an object with the key 'format'")
    if type(fields["format"]) is not int or fields["format"] != _FORMAT:
        raise ValueError(
            f"it has format version {fields['format']!r:.30}, and this release knows only "
            f"version {_FORMAT}; a newer permprofile may read it"
        )
    if absent := [key for key in ("k", "n", "ties", "omitted", "counts") if key not in fields]:
        raise ValueError(f"it lacks the key {absent[0]!r}")
    k = arguments.integer("k", fields["k"], 1, MAX_PROFILE_LENGTH)
    n = arguments.integer("n", fields["n"], 0, 2**63)
    method = fields.get("method", "unknown")
    if not isinstance(method, str):
        raise ValueError(f"method must be text, not {method!r:.30}")
    permutation = parse_pattern(fields["permutation"]) if "permutation" in fields else None
    if permutation and len(permutation) != n:
        raise ValueError(f"its permutation does not have n = {n} points")
    ties = arguments.integer("ties", fields["ties"], 0, 2 * n)
    omitted = arguments.integer("omitted", fields["omitted"], 0)
    if not isinstance(counts := fields["counts"], dict) or len(counts) != math.factorial(k):
        raise ValueError(f"counts must have an entry for each of the {math.factorial(k)} patterns")
    ordered = tuple(map(counts.get, pattern_keys(k)))
    for key, count in zip(pattern_keys(k), ordered, strict=True):
        if type(count) is not int or count < 0:
            raise ValueError(f"the count of {key} must be an integer from 0 up, not {count!r:.30}")
    if sum(counts.values()) != math.comb(n, k):
        raise ValueError(f"the counts do not add up to C({n}, {k})")
    return k, n, ties, omitted, ordered, method, permutation
