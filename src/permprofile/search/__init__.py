"""Finding occurrences of a pattern, or showing that there is none."""
