"""Tests of independence for paired samples and for series, built on pattern counts.

A test reads its `samples`, asks `serial_rows` whether the rows are independent,
computes its statistic, and hands that to `p_values`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
