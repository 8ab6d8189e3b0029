"""Running the command, or a few lines of Python, in a process of its own."""

import subprocess
import sys
import textwrap
import time

COMMAND = [sys.executable, "-m", "permprofile"]


def start_python(code, *arguments):
    code = "import sys, numpy as np, permprofile as pp\n" + textwrap.dedent(code)
    return subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
