"""First step: from the user's columns and rule for ties to levels and their margins."""
