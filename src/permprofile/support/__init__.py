"""What everything may use: argument checks, optional imports, lazy values and the system."""

__version__ = "0.4.0"
