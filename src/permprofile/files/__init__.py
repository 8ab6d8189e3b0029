"""Reading series from files.

`formats` turns a source into a `Table` of cells. `columns` chooses among them, `values` parses
them, `time` puts the rows in order, and `series` cuts them into what a command counts.
"""

from permprofile.files.data import Data
from permprofile.files.errors import ReadError
from permprofile.files.reading import read_all_columns, read_batch, read_data
from permprofile.files.selection import Selection

__all__ = ["Data", "ReadError", "Selection", "read_all_columns", "read_batch", "read_data"]
