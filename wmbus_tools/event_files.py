"""Find a network server's events in a file, however the server or a tool has written them."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Final

from custom_components.wmbus_gateway.lorawan.events import (
    MAX_EVENT_SIZE,
    EventError,
    Report,
    Uplink,
    is_event,
    read_event,
)

from .errors import CommandError

# Of one line, or of one JSON value over several. A full store's events take about half.
MAX_DOCUMENT_SIZE: Final = 64 * 1024 * 1024
_MAX_WRAPPERS: Final = 6
_MAX_DAMAGES: Final = 20

_STRING: Final = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_CONTINUATION: Final = re.compile(r'["}\],:]|(-?[0-9][0-9.eE+-]*|true|false|null)[\s,\]}]*$')
# What stands between events: an array's punctuation, and the other fields of a server-sent event.
_FILLER: Final = re.compile(r"[\s\[\],]*|(event|id|retry):[^{]*")
# The Things Stack's console also lists a frame before it is decrypted, in the shape of an uplink.
_INNER_EVENT: Final = re.compile(r"(gs|ns|js)\.|as\.up\.data\.(receive|drop)")
_DECODER: Final = json.JSONDecoder(strict=False)

type Found = Uplink | Report | EventError


def find_events(lines: Iterable[str]) -> Iterator[tuple[int, Found]]:
    """Yield each event, or what is wrong with it, and the line on which its JSON starts."""
    for number, text in _documents(lines):
        position = 0
        for start, found in _read_document(text):
            number, position = number + text.count("\n", position, start), start
            yield number, found


def _documents(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Gather lines until their braces close, or until the next cannot belong to them."""
    gathered: list[str] = []
    first = depth = size = 0
    last = ""
    for number, line in enumerate(lines, 1):
        if not line or line.startswith("#"):
            gathered += [""] if gathered else []
            continue
        if gathered and not (_CONTINUATION.match(line) or (line[0] in "{[" and last in "[,:")):
            yield first, "\n".join(gathered)
            gathered = []
        if not gathered:
            if _FILLER.fullmatch(line):
                continue
            first, depth, size = number, 0, 0
        if (size := size + len(line)) >= MAX_DOCUMENT_SIZE:
            raise CommandError(
                f"the JSON at line {first} is larger than {MAX_DOCUMENT_SIZE >> 20} MiB; "
                "write one event a line, as `jq -c '.[]'` does"
            )
        gathered.append(line)
        bare, last = _STRING.sub("", line), line[-1]
        depth += bare.count("{") - bare.count("}")
        if depth <= 0:
            yield first, "\n".join(gathered)
            gathered = []
    if gathered:
        yield first, "\n".join(gathered)


def _read_document(text: str) -> Iterator[tuple[int, Found]]:
    """Read the objects in a text. What stands before them, such as a topic, is passed over."""
    end = damages = 0
    if "{" not in text:
        yield 0, EventError("not JSON")
    while (start := text.find("{", end)) >= 0:
        if damages == _MAX_DAMAGES:
            yield start, EventError("too damaged to read on to the end of this JSON")
            return
        try:
            value, end = _DECODER.raw_decode(text, start)
        except ValueError, RecursionError:
            # An export that is cut off still has whole events inside.
            if not damages:
                is_huge = len(text) > MAX_EVENT_SIZE and text.count("{") == 1
                yield start, _too_large() if is_huge else EventError("not JSON")
            end, damages = start + 1, damages + 1
            continue
        if is_event(value) and end - start > MAX_EVENT_SIZE:
            yield start, _too_large()
        elif not _is_inner(value):
            for event in list(_unwrap(value)) or ([] if damages else [value]):
                try:
                    if found := read_event(event):
                        yield start, found
                except EventError as error:
                    yield start, error


def _unwrap(value: Any, depth: int = 0) -> Iterator[Any]:
    if is_event(value):
        yield value
    elif depth > _MAX_WRAPPERS or _is_inner(value):
        return
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _unwrap(inner, depth + 1)
    elif isinstance(value, str) and value.startswith("{"):
        with suppress(ValueError, RecursionError):
            yield from _unwrap(json.loads(value), depth + 1)


def _is_inner(value: Any) -> bool:
    return isinstance(value, dict) and bool(_INNER_EVENT.match(str(value.get("name"))))


def _too_large() -> EventError:
    return EventError(f"larger than {MAX_EVENT_SIZE // 1024} KiB")
