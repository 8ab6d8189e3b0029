"""Choosing how to count: the one place that compares the routes which the methods offer."""
