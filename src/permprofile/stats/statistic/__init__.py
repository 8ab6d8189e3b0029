"""Second step: the exact statistic of a sample, of a shuffle of it, or of a table."""
