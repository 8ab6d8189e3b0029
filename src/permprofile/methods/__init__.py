"""The ways to count, a module for each, and the choice among them."""
