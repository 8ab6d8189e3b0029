"""Reading columns from files, and writing results.

The way in has a folder for each step: `bytes` → `layout`, which finds a `Table` → `cells` → `Data`.
"""

from permprofile.files.data import Data
from permprofile.files.errors import ReadError
from permprofile.files.reading import read_all_columns, read_data, read_rows
from permprofile.files.selection import Selection

__all__ = ["Data", "ReadError", "Selection", "read_all_columns", "read_data", "read_rows"]
