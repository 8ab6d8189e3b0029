"""The constants from which the time and memory of classes and distributions are estimated.

Times are in seconds of one core, as in `jobs/costs.py`. `benchmarks/classes.py` measures them.
"""

# Per unit of the effort that the kernels count: in a table, and in a descent.
TABLE_EFFORT, DESCENT_EFFORT = 2.3e-9, 2.9e-9
# The process's peak of memory against the bytes that the kernels count, and the share of a table's
# keys that are freed before its peak.
BYTES_SPARE, TABLE_KEYS_FREED = 1.2, 0.6

# Per point of a member that is listed or drawn, and for each part of a listing.
LISTED_POINT, DRAWN_POINT, LISTING_SETUP = 8e-10, 1.5e-7, 1e-3
# Per permutation for a classical pattern's kernel, and per point of a permutation that is made.
DISTRIBUTED, MADE_POINT = 4e-9, 2e-9
