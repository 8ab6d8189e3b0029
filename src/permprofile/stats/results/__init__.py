"""The last step of a test: its result, with intervals and tables that are made on demand."""
