"""Imports of optional dependencies, with the command that installs a missing one."""

import importlib


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str, purpose: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module}. In a checkout of permprofile, "
            f'install it with: pip install ".[{extra}]"'
        ) from error
