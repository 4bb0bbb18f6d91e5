"""Apator: radio modules with layouts of their own, and meters with standard records."""

import datetime as dt
from dataclasses import replace
from fractions import Fraction

from ..alarms import Flags
from ..ciphers import aes_cbc
from ..crc import crc16
from ..draft import Draft
from ..errors import UnknownFormatError
from ..meaning import CLOCK, ERROR_FLAGS, LITRES, Meaning, inferred, info, series
from ..names import Alarm, Medium, Quantity
from ..rules import cooling
from ..values import unsigned
from ..vendor import BODY, Model, unpack

_ZERO_KEY = (bytes(16),)

# AT-WMBUS-16-2: after a header come registers, each a tag and data of a size that the tag fixes.
_HEADER_SIZE, _CRC_SIZE = 8, 2
_TOTAL_TAG = 0x10
_HISTORY_TAGS = range(0x71, 0x7D)
_TAGS_BY_SIZE = {
    1: "A2 A5 A9 AF",
    2: "11 41 43 A7 A8 AA AB AC AD B4",
    3: "01 44 A6 B6 B7 B8 B9 BA BB BC BD BE BF C0 C1 C2 C3 C4 C5 C6 C7 D0 D3",
    4: "00 10 42 A0 A1 A4 F0",
    5: "B0",
    6: "40 8B 8C",
    7: "8E A3",
    8: "B1 B3",
    9: "8A",
    10: "80 81 82 83 84 86 87",
    11: "85 88 8F",
    16: "B2 B5",
}
_REGISTER_SIZES = {
    **{tag: size for size, tags in _TAGS_BY_SIZE.items() for tag in bytes.fromhex(tags)},
    **{tag: 1 + 4 * count for count, tag in enumerate(_HISTORY_TAGS, 2)},
}
_TOTAL = replace(LITRES, span=1 << 32, placeholders=(0xFFFFFFFF,))
_EARLIER = series(inferred(_TOTAL), 13)


def _registers(draft: Draft, data: bytes, total: Meaning = _TOTAL) -> None:
    data = data.removeprefix(b"\x2f\x2f")[_HEADER_SIZE:]
    while len(data) > _CRC_SIZE and len(data) > (size := _REGISTER_SIZES.get(data[0], len(data))):
        tag, value, data = data[0], data[1 : 1 + size], data[1 + size :]
        if tag == _TOTAL_TAG:
            draft.add(total, unsigned(value), primary=True)
        elif tag in _HISTORY_TAGS:
            for meaning, litres in zip(_EARLIER, unpack(f"x{size // 4}I", value), strict=False):
                draft.add(meaning, litres)
    if _TOTAL.key not in draft.readings:
        raise UnknownFormatError("no total among the known registers")


def _new_registers(draft: Draft, tail: bytes) -> None:
    """Another version has these registers if it sends nothing else, and closes with their CRC."""
    data = b"\x0f" + tail
    if not draft.readings and crc16(data[:-_CRC_SIZE]) == int.from_bytes(data[-_CRC_SIZE:]):
        _registers(draft, data, inferred(_TOTAL))


def _not_understood(_draft: Draft, _data: bytes) -> None:
    raise UnknownFormatError("a layout of the maker's own")


def _thirds(name: str, addresses: str, exponent: int) -> Model:
    total = replace(_TOTAL, exponent=exponent, factor=Fraction(1, 3))

    def read(draft: Draft, frame: bytes) -> None:
        if frame[10] != 0xA0:
            raise UnknownFormatError("a layout of the maker's own")
        draft.add(total, unpack("I", frame, BODY)[0], primary=True)

    return Model(name, addresses, Medium.WATER, frame=read)


_NA_1_CHECK = 0x2F
_NA_1_DIGITS = 10**8
_NA_1_MAX_USE = 10**7
_NA_1_EPOCH, _NA_1_LAST_SECOND = dt.datetime(2000, 1, 1), 60 * 365 * 86400
_NA_1_STORED = replace(LITRES, storage=1)
_NA_1_STORED_AT = replace(CLOCK, storage=1)
_NA_1_HEADER_FLAGS = Flags(
    {
        (0, 1, 5): None,
        2: Alarm.HIGH_FLOW,
        (3, 4): Alarm.COMMUNICATION_FAULT,
        6: Alarm.TEMPERATURE,
        7: Alarm.GENERAL,
    },
    "status",
)
_NA_1_FLAGS = Flags(
    {
        0: Alarm.LOW_BATTERY,
        1: Alarm.TAMPER,
        2: Alarm.REMOVED,
        3: Alarm.LEAK,
        4: Alarm.NO_FLOW,
        5: Alarm.REVERSE_FLOW,
        6: Alarm.HIGH_FLOW,
        7: Alarm.LOW_FLOW,
        (9, 10): Alarm.PAST_TAMPER,
        11: Alarm.PAST_LEAK,
        13: Alarm.PAST_REVERSE_FLOW,
        (8, 12, 14, 15): Alarm.PAST_FAULT,
    }
)


def _na_1(draft: Draft, frame: bytes) -> None:
    if frame[10] not in (0xA0, 0xA1):
        raise UnknownFormatError("a layout of the maker's own")
    access_number, status, block = unpack("BB16s", frame, BODY)
    draft.telegram.access_number = access_number
    draft.telegram.key_address = frame[2:10]
    _NA_1_HEADER_FLAGS.report(draft, status)
    vector = frame[2:10] + bytes((access_number,)) * 8
    for key, protection in draft.keys(_ZERO_KEY):
        if _read_na_1(draft, aes_cbc(key, vector, block)):
            draft.telegram.protection = protection
            return
    may_be_plain = draft.decrypted or (draft.lenient and draft.key is None)
    if not (may_be_plain and _read_na_1(draft, block)):
        raise draft.locked()
    draft.accept_plaintext()


def _read_na_1(draft: Draft, block: bytes) -> bool:
    """Read a block, if it is one. Its check is a single byte, so the numbers must fit too."""
    if not block or block[0] != _NA_1_CHECK:
        return False
    word, seconds, hours, packed, flags = unpack("xIIBIH", block)
    mantissa, scale = word >> 8 << 4 | word & 0x0F, 10 ** (word >> 4 & 3)
    difference = packed >> 8 << 2 | packed & 3
    likely = difference == mantissa or difference * scale < _NA_1_MAX_USE
    if not (likely and difference <= mantissa < _NA_1_DIGITS and seconds < _NA_1_LAST_SECOND):
        return False
    now = _NA_1_EPOCH + dt.timedelta(seconds=seconds)
    then = now.replace(minute=0, second=0) - dt.timedelta(hours=hours + 256 * (packed >> 2 & 0x3F))
    draft.add(LITRES, mantissa * scale, primary=True)
    draft.add(CLOCK, now)
    draft.add(_NA_1_STORED, (mantissa - difference) * scale, date=then)
    draft.add(_NA_1_STORED_AT, then)
    _NA_1_FLAGS.report(draft, flags)
    return True


_ULTRIMIS = Flags(
    {
        0: Alarm.TAMPER,
        1: Alarm.LOW_BATTERY,
        2: Alarm.DRY,
        3: Alarm.NO_FLOW,
        4: Alarm.TEMPERATURE,
        5: Alarm.BURST,
        6: Alarm.REVERSE_FLOW,
        7: Alarm.LEAK,
        # This month and last month.
        (8, 16): Alarm.PAST_TAMPER,
        (*range(9, 13), *range(17, 21)): Alarm.PAST_FAULT,
        (13, 21): Alarm.PAST_BURST,
        (14, 22): Alarm.PAST_REVERSE_FLOW,
        (15, 23): Alarm.PAST_LEAK,
    }
)
_WIRED_NA_1 = Flags(
    {
        (0, 1): Alarm.PAST_TAMPER,
        (2, 3, 4, 5, 8, 9, 11): Alarm.PAST_FAULT,
        6: Alarm.PAST_REVERSE_FLOW,
        7: Alarm.PAST_LEAK,
        10: Alarm.LOW_BATTERY,
        (16, 17): Alarm.TAMPER,
        18: Alarm.COMMUNICATION_FAULT,
        19: Alarm.NO_FLOW,
        20: Alarm.LOW_FLOW,
        21: Alarm.HIGH_FLOW,
        22: Alarm.REVERSE_FLOW,
        23: Alarm.RESET,
    }
)
_ELF_2 = Flags(
    {
        0: Alarm.LOW_FLOW,
        (1, 2, 3): Alarm.SENSOR_FAULT,
        (4, 10): Alarm.TEMPERATURE,
        (5, 8, 9): Alarm.HIGH_FLOW,
        (6, 11, 12, 14): Alarm.DEVICE_FAULT,
        (7, 13): Alarm.LOW_BATTERY,
        15: Alarm.COMMUNICATION_FAULT,
    }
)

_APATOR = Model(None, "APA/*/*", factory_keys=_ZERO_KEY)

MODELS = (
    _APATOR,
    replace(_APATOR, name="AT-WMBUS-16-2", addresses="APA/05/06,07", payload=_registers),
    replace(_APATOR, addresses="APA/*/06,07", tail=_new_registers),
    _thirds("AT-WMBUS-08", "APT/03/03 APT/0F/0F", -3),
    _thirds("AT-WMBUS-17-2", "APT/04/11", 0),
    Model(None, "APT/01/02", payload=_not_understood),
    Model("AT-WMBUS-NA-1", "APA/14/07", frame=_na_1),
    Model("APT-MBUS-NA-1", "APA/15/07", flags=_WIRED_NA_1),
    replace(_APATOR, name="Ultrimis", addresses="APA/01,20/16", flags=_ULTRIMIS),
    replace(_APATOR, name="OP-04-1a", addresses="APA/1A/07"),
    replace(_APATOR, name="Elf", addresses="APA/40/04", records={"047F": ERROR_FLAGS}),
    replace(
        _APATOR,
        name="Elf 2",
        addresses="APA/42/04,0D",
        flags=_ELF_2,
        rules=(cooling(Quantity.ENERGY, subunit=1), cooling(Quantity.VOLUME, subunit=1)),
    ),
    replace(_APATOR, name="Amiplus, Otus", addresses="APA/01,02/02 DEV/00,01/02 NES/03/02"),
    Model("Amiplus, Otus", "DEV/02/37", Medium.ELECTRICITY),
    Model("uniSMART", "AMX/01/03", records={"02FD74": info("doubtful_battery_life")}),
)
