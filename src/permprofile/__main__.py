"""The start of the command, as `permprofile` or `python -m permprofile`."""

import atexit
import gc
import signal
import sys


def start() -> int:
    # Imports make many objects and no garbage. Searching them would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        from permprofile.cli import main

        return main()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


if __name__ == "__main__":
    sys.exit(start())
