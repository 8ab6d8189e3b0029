"""The version of the package, which the workers of a cluster must share."""

__version__ = "0.4.0"
