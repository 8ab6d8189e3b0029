"""From the cells of a column to values that compare exactly as they do."""
