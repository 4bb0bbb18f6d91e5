"""Other makers' sticks, and the lines and messages that receivers and their programs write."""

from .lines import MAX_LINE, TooLongError, read_line
from .message import Kind, Level, Message

__all__ = ["MAX_LINE", "Kind", "Level", "Message", "TooLongError", "read_line"]
