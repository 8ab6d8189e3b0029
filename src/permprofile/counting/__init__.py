"""Counting: the public calls, the choice of method, and a module per method."""
