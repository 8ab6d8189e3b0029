"""The constants from which the time and memory of the smooth and serial tests are estimated.

As in `jobs.costs`, times are in seconds of one core, and none of them changes a p-value.
"""

# The smooth test: per entry of a matrix of scores that is gathered or computed, per term of a
# product of two such matrices, and per cell of that product.
GATHERED_SCORE, COMPUTED_SCORE, SCORE_PRODUCT, SCORE_CELL = 6e-10, 2e-9, 6e-11, 1.5e-9
SMOOTH_BYTES, SMOOTH_POINT_BYTES = 2e7, 150

# The serial test, for each delay of a shuffle: per value, and per pattern that may occur.
SERIAL_POINT, SERIAL_PATTERN, SERIAL_POINT_BYTES = 2.5e-9, 1.5e-8, 60
