"""What everything may use: argument checks, optional imports, atomic writes and locks."""
