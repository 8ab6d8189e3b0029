"""Third step: its p-value, from a limit law, the exact law or shuffles."""
