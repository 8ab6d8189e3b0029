"""The command line: its commands, and the one place where errors become messages."""

import importlib
import io
import signal
import warnings
from collections.abc import Sequence

import click

import permprofile
from permprofile.cli.output import fill_closed_streams, in_terms_of_options, note, tell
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
    **dict.fromkeys(["avoiders", "distribution"], "classes"),
    **dict.fromkeys(["count", "find"], "patterns"),
    **dict.fromkeys(["span", "tree"], "trees"),
    "entropy": "entropy",
    "profile": "profile",
    "test": "independence",
}
"""The module of each command, whose function there has the command's name."""


class _Commands(click.Group):
    """A group that imports only the module of the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted([*_MODULES, "completion"])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For a mistyped name, Click suggests another from those that have been added.
        for name in [cmd_name] if cmd_name in _MODULES else _MODULES:
            module = importlib.import_module(f"{__name__}.{_MODULES[name]}")
            self.add_command(getattr(module, name))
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


_COMPLETION_EXAMPLES = """\b
Examples:
  eval "$(permprofile completion bash)"     in ~/.bashrc
  eval "$(permprofile completion zsh)"      in ~/.zshrc
  permprofile completion fish | source      in ~/.config/fish/config.fish
"""


@command.command(epilog=_COMPLETION_EXAMPLES)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that makes a shell complete commands and options."""
    from click.shell_completion import get_completion_class

    completer = get_completion_class(shell)
    assert completer is not None
    click.echo(completer(command, {}, "permprofile", "_PERMPROFILE_COMPLETE").source())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    fill_closed_streams()
    system.write_streams_as_files()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_: note(in_terms_of_options(str(message)))
            # On Windows, Click would take an argument such as [2,1,3] for a glob of file names.
            status = command.main(
                arguments, "permprofile", standalone_mode=False, windows_expand_args=False
            )
            return int(status or 0)
    except click.ClickException as error:
        error.show(text := io.StringIO())
        tell(text.getvalue())
        return 2
    except SystemExit as stop:
        return 0 if stop.code == 1 else int(stop.code or 0)  # Click gives 1 for a broken pipe.
    except (click.Abort, KeyboardInterrupt):
        return 128 + signal.SIGINT
    except (ValueError, TypeError, OSError, MissingExtraError) as error:
        message = str(error) if isinstance(error, ReadError) else in_terms_of_options(str(error))
        note(message, kind="error")
        return 2
    except MemoryError:
        note("there is not enough memory for this job", kind="error")
        return 2
    except permprofile.ExactnessError as error:
        note(str(error), kind="error")
        return 1
