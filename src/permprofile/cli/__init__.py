"""The command line: a thin module per command, and the one place where errors become messages."""

import importlib
import io
import signal
import warnings
from collections.abc import Sequence

import click

import permprofile
from permprofile.cli import streams
from permprofile.cli.output import in_terms_of_options, note
from permprofile.files import ReadError
from permprofile.support import system
from permprofile.support.extras import MissingExtraError

_EXAMPLES = """\b
Examples:
  permprofile profile 2471635 -k 3
  permprofile profile sunspots.csv -k 7 --plot profile.png
  permprofile count sunspots.csv 1234 2413
  permprofile avoiders 1324 -n 15
  permprofile test engel.csv --column foodexp --by income
  permprofile entropy co2.csv -k 4 --delay 1 --window 104 --by date
"""


_MODULES = {
    "avoiders": "avoiders",
    "completion": "completion",
    "count": "count",
    "distribution": "distribution",
    "entropy": "entropy",
    "find": "find",
    "profile": "profile",
    "span": "span",
    "test": "independence",
    "tree": "tree",
}


class _Commands(click.Group):
    """A group that imports only the module of the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*_MODULES]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For a mistyped name, Click suggests another from those that have been added.
        for name in [cmd_name] if cmd_name in _MODULES else _MODULES:
            self.add_command(importlib.import_module(f"{__name__}.{_MODULES[name]}").command)
        return super().get_command(ctx, cmd_name)


@click.group(
    cls=_Commands,
    epilog=_EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(
    permprofile.__version__, prog_name="permprofile", message="%(prog)s %(version)s"
)
def command() -> None:
    """Count order patterns exactly, in a permutation, a time series or a paired sample."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    streams.fill_closed_streams()
    system.write_streams_as_files()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", permprofile.TiesWarning)  # The commands write a note.
            warnings.showwarning = lambda message, *_: note(str(message))
            # On Windows, Click would take an argument such as [2,1,3] for a glob of file names.
            status = command.main(
                arguments, "permprofile", standalone_mode=False, windows_expand_args=False
            )
            return int(status or 0)
    except click.ClickException as error:
        error.show(text := io.StringIO())
        streams.tell(text.getvalue())
        return 2
    except SystemExit as stop:
        return 0 if stop.code == 1 else int(stop.code or 0)  # Click gives 1 for a broken pipe.
    except (click.Abort, KeyboardInterrupt):
        return 128 + signal.SIGINT
    except (ValueError, TypeError, OSError, MissingExtraError) as error:
        message = str(error) if isinstance(error, ReadError) else in_terms_of_options(str(error))
        note(message, "error")
        return 2
    except MemoryError:
        note("there is not enough memory for this job", "error")
        return 2
    except permprofile.ExactnessError as error:
        note(str(error), "error")
        return 1
