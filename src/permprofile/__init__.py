"""Exact counts of order patterns."""
