"""What other receivers and their programs write: text in, frames out. No I/O."""

from .lines import MAX_LINE, TooLongError, read_line
from .message import Kind, Level, Message

__all__ = ["MAX_LINE", "Kind", "Level", "Message", "TooLongError", "read_line"]
