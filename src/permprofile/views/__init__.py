"""Results for the eye: plots, and a table for notebooks. Matplotlib is imported only from here."""
