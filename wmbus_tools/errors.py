"""What a command tells the user on standard error."""

import sys


class CommandError(Exception):
    """A mistake or fault that the user can act on: printed as one line, with exit code 1."""


def note(text: str) -> None:
    """Tell the user something that is not part of the output."""
    print(text, file=sys.stderr)
