"""The first step of a test: the user's columns become levels, the ranks of distinct values."""
