"""The command `permprofile completion`."""

import click
from click.shell_completion import get_completion_class

_EXAMPLES = """\b
Examples:
  eval "$(permprofile completion bash)"     in ~/.bashrc
  eval "$(permprofile completion zsh)"      in ~/.zshrc
  permprofile completion fish | source      in ~/.config/fish/config.fish
"""


@click.command("completion", epilog=_EXAMPLES)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script that makes a shell complete commands and options."""
    completer = get_completion_class(shell)
    assert completer is not None
    root = context.find_root().command
    click.echo(completer(root, {}, "permprofile", "_PERMPROFILE_COMPLETE").source())
