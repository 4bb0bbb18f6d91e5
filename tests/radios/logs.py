"""Writes frames as other programs do."""

import base64
import json

from custom_components.wmbus_gateway.radios import read_line
from tests.wmbus import frames as f

PLAIN = f.plain()
OTHER = f.frame("7A 01 00 0000", "0413 39300000", triple="ABC/02/06", meter_id="87654321")
LONG = f.plain(f.RECORDS + "2F" * 130)

# These are read even where the frame is cut.
HEX_SPELLINGS = {
    "lower": bytes.hex,
    "upper": lambda frame: frame.hex().upper(),
    "prefixed": lambda frame: "0x" + frame.hex(),
    "spaced": lambda frame: frame.hex(" "),
    "tabbed": lambda frame: frame.hex("\t").upper(),
    "dotted": lambda frame: frame.hex(".").upper(),
    "colons": lambda frame: frame.hex(":"),
    "dashes": lambda frame: frame.hex("-").upper(),
    "words": lambda frame: frame.hex(" ", -2),
    "layers": lambda frame: f"|{frame[:11].hex()}_{frame[11:].hex()}|",
    "array": lambda frame: "{" + ", ".join(f"0x{byte:02X}" for byte in frame) + "}",
    "strings": lambda frame: json.dumps([f"{byte:02x}" for byte in frame]),
    "escapes": lambda frame: "".join(f"\\x{byte:02x}" for byte in frame),
}
SPELLINGS = HEX_SPELLINGS | {
    "arduino": lambda frame: "[" + " ".join(f"{byte:X}" for byte in frame) + "]",
    "decimal": lambda frame: json.dumps(list(frame)),
    "java": lambda frame: str([byte - 256 * (byte > 127) for byte in frame]),
    "python": repr,
    "base64": lambda frame: base64.b64encode(frame).decode(),
}
SURROUNDINGS = (
    "{}",
    "  {}  # kitchen",
    "`{}`",
    "> my meter sends {}, can you add it?",
    "2026-05-04 11:12:13 {}",
    "11:12:13.456 -> {}",
    "\x1b[0;32m[11:12:13][I][radio:042]: id [0x12345678] T: {} (31) T1 A\x1b[0m",
    "May  4 11:12:13 cellar reader[1844]: got {} in 12 ms",
    '{{"topic": "meters/12345678", "payload": "{}", "qos": 0}}',
    "1777893133;12345678;{};T",
    "<td>{}</td>",
    "key=000102030405060708090A0B0C0D0E0F frame={} length=31",
    "Zähler\u00a0Küche:\u00a0{}\u200b",
)


def rtl_wmbus(frame, good=1, level=97, time="2026-05-04 11:12:13.500000"):
    return f"T1;{good};1;{time};{level};140;{f.ID};0x{frame.hex()}"


def rtl_433(frame, model="Wireless-MBus", **fields):
    return json.dumps({"model": model, "data": frame.hex(), "mic": "CRC"} | fields)


def sound_frames(line):
    return [message.frame for message in read_line(line) if not message.damage]


def only(line):
    (message,) = read_line(line)
    return message
