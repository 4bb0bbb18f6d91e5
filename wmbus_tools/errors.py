"""What a command tells the user on standard error."""

import sys


class CommandError(Exception):
    """A mistake or fault that the user can act on: printed as one line, with exit code 1."""


def note(text: str) -> None:
    """Tell the user something that is not part of the output."""
    print(text, file=sys.stderr)


def confirm(warning: str) -> None:
    """Go on only if the user answers yes."""
    print(warning, "Type yes to go on: ", end="", file=sys.stderr, flush=True)
    try:
        answer = sys.stdin.readline()
    except OSError:
        answer = ""
    if answer.strip().lower() != "yes":
        raise CommandError("not confirmed, so nothing was changed; --yes confirms without asking")
