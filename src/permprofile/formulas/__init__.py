"""Formulas for functions on the points of a permutation, and their exact sums by scans."""
