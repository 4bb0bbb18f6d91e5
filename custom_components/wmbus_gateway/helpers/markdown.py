"""Keep text from users and the radio from being read as Markdown."""

import re

_MARKUP = re.compile(r"[\\`*_~\[\]<>&|#!:@]|(?<=www)\.|^[-+]|(?<=\d)[.)](?= |$)", re.IGNORECASE)


def as_text(text: str) -> str:
    """Escape text from users or the radio, so that Markdown shows it as it is."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", " ".join(text.split()))
