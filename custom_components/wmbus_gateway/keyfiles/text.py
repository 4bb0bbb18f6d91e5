"""Decode a text file, whichever way it was saved."""

import codecs
import re

from .errors import FileCause, KeyFileError

# UTF-32's marks begin like UTF-16's, so they come first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What speaks for each code page, as the Western one shows it: there, Łazienka is £azienka.
_POLISH = re.compile(
    r"(?i:klucz|licznik|wodomierz|mieszkani|pok\xf3j)"
    r"|[\xa3\xa5\xaf\u0152][A-Za-z\xf3\xd3]|[A-Za-z][\xa3\xa5\xb9\xbf\u0178]|[\xb3\xbf][a-z\xf3]"
    r"|(?<!\bm)(?<=[a-z\xf3])\xb3|\u0153(?!u)|i\xea|\xf1(?![aeiou])"
)
_WESTERN = re.compile(r"[\xe0\xe5\xe8\xf8\xc5\xd8]")
# What a cipher, or an old editor, leaves at the end of a file.
_PADDING = "".join(chr(code) for code in range(0x20) if chr(code) not in "\t\n\r")
_BINARY = re.compile(r"[\x00-\x06]")
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_SAMPLE_SIZE = 4096
_CODE_PAGE_SAMPLE_SIZE = 200_000


def decode_text(content: bytes) -> str:
    """Return the text with plain line ends. A wrong code page can garble only names."""
    text = content.decode(_encoding(content), errors="replace").rstrip(_PADDING)
    if len(_BINARY.findall(text, endpos=_SAMPLE_SIZE)) > 1 or text.startswith(("%PDF", "{\\rtf")):
        raise KeyFileError(FileCause.UNKNOWN_FORMAT)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # These come with text that was copied from a web page.
    return _CODE_FENCE.sub("", text.replace("\ufeff", "").replace("\xa0", " "))


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_SIZE]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if sample[offset::2].count(0) > len(sample) / 4:
            return encoding
    text = content.decode(errors="replace")
    non_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    if text.count("\ufffd") <= non_ascii / 2:
        return "utf-8"
    western = content[:_CODE_PAGE_SAMPLE_SIZE].decode("cp1252", errors="replace")
    return "cp1250" if len(_POLISH.findall(western)) > len(_WESTERN.findall(western)) else "cp1252"
