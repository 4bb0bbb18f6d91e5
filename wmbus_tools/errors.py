"""How a command fails."""


class CommandError(Exception):
    """A mistake or fault that the user can act on: printed as one line, with exit code 1."""
