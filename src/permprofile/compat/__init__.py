"""What pickles of earlier releases need in order to load."""
