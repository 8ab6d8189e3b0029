"""Last step: what the user gets, and what that works out on demand."""
