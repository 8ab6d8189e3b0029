"""Methods that count all patterns of one length."""
