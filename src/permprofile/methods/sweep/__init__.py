"""The method "sweep": its `routes`, and a `compiler` with `limbs`, `products` and `passes`."""

from permprofile.methods.sweep.routes import (
    batch_profiles,
    corner_sums,
    pivot_sums,
    profile_route,
    solve,
)

__all__ = [
    "batch_profiles",
    "corner_sums",
    "pivot_sums",
    "profile_route",
    "solve",
]
