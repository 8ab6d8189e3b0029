"""The public calls that count: one profile, many, and estimates."""
