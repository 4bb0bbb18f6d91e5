"""A quicker way through the plainest frames: a short header, and then sound records in the clear.

The result is what the way through all the layers gives. Any other frame is left to that way.
"""

import struct
from collections.abc import Mapping

from .compact import Formats
from .draft import Draft
from .errors import DecodeError
from .layout import layout_of
from .link import ends_with_hop
from .model import Telegram
from .senders import device_at

# Length, control field, address, CI, access number, status and configuration.
_HEADERS = struct.Struct("<BB8sBBBH")
_DATA = _HEADERS.size
_REGULAR, _RECORDS = 0x44, 0x7A
_MODE_OR_HOP = 0x1F01


def decode_plain(frame: bytes, keys: Mapping[str, bytes], formats: Formats) -> Telegram | None:
    """Return the telegram, if the frame is so plain."""
    if (size := len(frame)) < _DATA:
        return None
    length, control, address, ci, access_number, status, flags = _HEADERS.unpack_from(frame)
    if length + 1 != size or control != _REGULAR or ci != _RECORDS or flags & _MODE_OR_HOP:
        return None
    device, data = device_at(address), frame[_DATA:]
    model, meter_id = device.model, device.address.id
    if model.payload or ends_with_hop(frame) or (device.recognise and device.recognise(frame)):
        return None

    draft = Draft(model, False, False)
    draft.key = keys.get(meter_id)
    draft.sender = address
    draft.identity = address, status, data
    telegram = draft.telegram
    telegram.address = device.address
    telegram.radio_id = meter_id
    telegram.medium = device.medium
    telegram.model = model.name
    telegram.access_number = access_number
    telegram.plaintext = data
    model.status.report(draft, status)
    if not (layout := layout_of(draft, data)).clean:
        return None
    formats.learn(draft, layout.signature, layout.format)
    try:
        layout.read(draft, data)
    except DecodeError:
        return None
    return draft.finish() if draft.readings else None
