"""Equations about pattern counts: their notation, their exact sums, and their solution."""
