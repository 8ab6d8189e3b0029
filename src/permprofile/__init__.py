"""Exact counts of order patterns in permutations, time series and paired samples.

The algorithms are those of Beniamini and Lavee, "Counting Permutation Patterns with
Multidimensional Trees", arXiv:2407.04971.

The docstrings write `pp` for this package. In them, n is the number of points, k is the length of a
pattern, and Õ hides logarithms. `pp.profile` describes the options that most calls share. Every
call raises `ValueError` or `TypeError` for bad input.
"""

import lazy_loader

from permprofile import migrations
from permprofile.support import __version__ as __version__

migrations.keep_old_names()

# __init__.pyi lists the public names. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
