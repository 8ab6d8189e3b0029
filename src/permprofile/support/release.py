"""The release, which workers must share."""

__version__ = "0.3.0"
