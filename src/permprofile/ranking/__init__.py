"""From a user's values to ranks: missing entries, ties, tables and windows."""
