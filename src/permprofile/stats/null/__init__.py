"""The third step of a test: the p-value, from a limit law, the exact law or shuffles."""
