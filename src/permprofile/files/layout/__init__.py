"""From bytes to a `Table`: the format, the header, the rows, and which columns are meant."""
