"""The release, which workers must share."""

__version__ = "0.2.0"
