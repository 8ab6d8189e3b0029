"""Measurements. docs/performance.md gives the commands and their results."""
