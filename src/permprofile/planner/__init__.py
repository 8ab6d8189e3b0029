"""Choosing how to count. Every exact count starts at `plans.plan`, which asks `choice`."""
