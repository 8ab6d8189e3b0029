"""Results as text: tables, CSV, and the stored form of a profile."""
