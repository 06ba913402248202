"""`sjrpm bioenergetics`."""

import typer


def register(app: typer.Typer) -> None:
    """Add the command."""
