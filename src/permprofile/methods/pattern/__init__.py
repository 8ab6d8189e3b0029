"""Methods that count one pattern."""
