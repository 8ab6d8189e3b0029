"""Reading columns from files, and writing results.

The way in is: source → bytes → a `Table` of some format → the chosen columns → `Data`.
"""

from permprofile.files.data import Data
from permprofile.files.errors import ReadError
from permprofile.files.reading import read_all_columns, read_data, read_rows
from permprofile.files.selection import Selection

__all__ = ["Data", "ReadError", "Selection", "read_all_columns", "read_data", "read_rows"]
