"""Choosing how to count. Every exact count of a profile or a pattern starts at `plans.plan`.

That asks `choice` for a route to each task, among the `offers` of the methods in the `catalog`.
`batches` runs plans on many series, and `tiny` remembers those of very small calls.
"""
