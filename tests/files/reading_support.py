"""Reading content through a temporary file, for the tests of the reader."""

import tempfile
import unicodedata
from pathlib import Path

import numpy as np
import pytest

from permprofile.files import ReadError, Selection, read_data

EXAMPLES = Path(__file__).parents[2] / "examples"


def read(content, **options):
    """The data in this text or these bytes. The file's name gives no hint of its format."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(str(path), Selection(**options))


def listed(array):
    """An array as a list, with None for every kind of missing entry."""
    return [None if value != value else value for value in array.tolist()]


def values(content, **options):
    return listed(read(content, **options).values)


def refusal(content, **options):
    """The message with which the content is refused."""
    with pytest.raises(ReadError) as caught:
        read(content, **options)
    return str(caught.value)


def assert_data_or_read_error(content, **options):
    """Reading gives aligned columns or one printable message, and nothing else."""
    try:
        data = read(content, **options)
    except ReadError as error:
        messages = [str(error)]
    else:
        messages = [*data.notes, data.name]
        assert data.values.shape == (len(data.values),)
        if data.labels:
            assert len(data.by_labels(np.arange(len(data.values)))) == len(data.values)
    assert "Cc" not in map(unicodedata.category, "".join(messages))
