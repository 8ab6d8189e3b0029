"""The sweep, for k ≤ 7: plans of equations, their compiler, and the exact solver."""
