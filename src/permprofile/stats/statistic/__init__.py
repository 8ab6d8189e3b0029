"""The second step of a test: the exact statistic of a sample, a shuffle or a contingency table."""
