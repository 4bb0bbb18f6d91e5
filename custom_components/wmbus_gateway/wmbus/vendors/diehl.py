"""Diehl, Hydrometer, Sappel and Danfoss: PRIOS, the "real data" mode, and the factory keys."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from ..alarms import Flags
from ..dates import day_of, type_g
from ..draft import Draft
from ..errors import MalformedError, UnknownFormatError
from ..layout import layout_of
from ..meaning import BATTERY_HALF_YEARS, LITRES, Meaning, date
from ..media import is_main
from ..model import Protection
from ..names import Alarm, Medium, Qualifier, Quantity
from ..rules import cooling
from ..values import unsigned
from ..vendor import Claim, Model, unpack
from ..vifs import PRIMARY

_MAKERS = "DME,HYD,SAP,EWT,SPL,DFS"
_KEYS = (bytes.fromhex("39BC8A10E66D83F8"), bytes.fromhex("51728910E66D83F8"))
_KEY_SIZE = 8
_DATA = 15

_PRIOS_CIS = range(0xA0, 0xA8)
_OTHER_TRANSPOSED_CIS = (0x71, 0xB1, 0xB2, 0xB3)
_REAL_DATA = 0x10
_SAPPEL_WATER = b"\x00\x07"

_PRIOS_CHECK = 0x4B
_MAX_COUNT = 10**9
_MAX_USE = 10**7
_MAX_BACK_FLOW = 10**5
_UNSET = (0, 0xFFFFFFFF)
_CHECKED_VIFS = (0x06, 0x13)
# By the standard this is 0.1 m³, but the one meter that sends it has always been read in litres.
_DOUBTFUL_VIF = 0x15
_VOLUME_KEYS = ("volume", "volume_storage_1")
_BILLING_DATE = date(storage=1)
_INTERVAL = Meaning(Quantity.TRANSMIT_INTERVAL, "s")
# Bytes 11 to 13 of the frame, as one little-endian word.
_PRIOS_FLAGS = Flags(
    {
        (*range(7), *range(8, 13)): None,
        7: Alarm.GENERAL,
        13: Alarm.NO_FLOW,
        14: Alarm.PAST_LEAK,
        15: Alarm.LEAK,
        (16, 18): Alarm.PAST_TAMPER,
        (17, 19): Alarm.TAMPER,
        20: Alarm.SUBMERGED,
        21: Alarm.HIGH_FLOW,
        22: Alarm.LOW_FLOW,
        23: Alarm.REVERSE_FLOW,
    }
)


def _recognise(frame: bytes) -> Claim | None:
    if len(frame) < _DATA or frame[1] not in (0x44, 0x46):
        return None
    ci = frame[10]
    transposed = frame[2:4] + frame[6:10] + frame[4:6]
    if ci in _PRIOS_CIS:
        return Claim(transposed, transposed, _prios)
    if ci == 0x7A and frame[14] & _REAL_DATA:
        return Claim(transposed, transposed, _real_data)
    return Claim(transposed, transposed) if ci in _OTHER_TRANSPOSED_CIS else None


def _recognise_sappel(frame: bytes) -> Claim | None:
    claim = _recognise(frame)
    if claim and claim.reader is _prios:
        # Where version and type belong, Sappel has more of the serial number.
        address = frame[2:8] + _SAPPEL_WATER
        return Claim(address, address, _sappel)
    return claim


def _unscramble(key: bytes, frame: bytes) -> bytes:
    """Undo the cipher, a 32-bit linear feedback shift register."""
    state = 0
    for word in (key[:4], key[4:8], frame[2:6], frame[6:10], frame[10:14]):
        state ^= int.from_bytes(word)
    plain = bytearray()
    for byte in frame[_DATA:]:
        for _ in range(8):
            state = state << 1 & 0xFFFFFFFF | (state & 0x80000806).bit_count() & 1
        plain.append(byte ^ state & 0xFF)
    return bytes(plain)


def _attempts(draft: Draft, frame: bytes) -> Iterator[bytes]:
    """Yield the data under each key, and leave that key's protection on the telegram."""
    draft.telegram.key_address = frame[2:10]
    for key, protection in draft.keys(_KEYS):
        # This cipher's check can be guessed, so it must not pass for the work of an AES key.
        weaker = len(key) > _KEY_SIZE
        draft.telegram.protection = Protection.FACTORY_KEY if weaker else protection
        yield _unscramble(key, frame)


def _prios(draft: Draft, frame: bytes) -> None:
    _PRIOS_FLAGS(draft, frame[11:14])
    unpack("BI", frame, _DATA)
    data = next(filter(_is_prios, _attempts(draft, frame)), None)
    if data is None:
        raise draft.locked()
    total, billed = _registers(draft, frame[14])
    draft.add(total, unsigned(data[1:5]), primary=True)
    when = type_g(data[9:11]) if len(data) >= 11 else None
    if len(data) >= 9:
        draft.add(billed, unsigned(data[5:9]), date=day_of(when))
    draft.add(_BILLING_DATE, when)
    draft.add(BATTERY_HALF_YEARS, frame[12] & 0x1F)
    draft.add(_INTERVAL, 4 << (frame[11] & 0x0F))


def _registers(draft: Draft, vif: int) -> tuple[Meaning, Meaning]:
    """Return what the total and the billed value count, if that fits the kind of meter."""
    registers = _registers_of(vif, draft.telegram.medium)
    if not registers:
        raise UnknownFormatError(f"PRIOS with VIF {vif:02X}, which is no total of such a meter")
    if registers[0].quantity is not Quantity.VOLUME:
        draft.withdraw(_VOLUME_KEYS)
    return registers


@lru_cache(maxsize=64)
def _registers_of(vif: int, medium: Medium) -> tuple[Meaning, Meaning] | None:
    unit = LITRES if vif == _DOUBTFUL_VIF else PRIMARY.get(vif)
    if not unit or not is_main(medium, unit):
        return None
    unit = replace(unit, scale_inferred=vif not in _CHECKED_VIFS)
    return replace(unit, span=1 << 32), replace(unit, storage=1, placeholders=(0xFFFFFFFF,))


def _is_prios(data: bytes) -> bool:
    """One wrong key in 256 passes the check byte, so the two counts must agree as well."""
    total, billed = unsigned(data[1:5]), unsigned(data[5:9]) if len(data) >= 9 else 0
    agree = billed in _UNSET or -_MAX_BACK_FLOW < total - billed < _MAX_USE
    return data[0] == _PRIOS_CHECK and total < _MAX_COUNT and agree


def _sappel(draft: Draft, frame: bytes) -> None:
    word = unsigned(frame[4:10])
    digits = f"{word & 0x3FFFFFF:08}"
    supplier, kind, diameter = (chr(64 + (word >> shift & 0x1F)) for shift in (39, 34, 29))
    if (supplier + kind + diameter).isalpha():
        draft.telegram.printed_number = f"{supplier}{digits[:2]}{kind}{diameter}{digits[2:]}"
    # Its address has no device type, so only the VIF tells a heat meter.
    if (unit := PRIMARY.get(frame[14])) and unit.quantity is Quantity.ENERGY:
        draft.telegram.medium = Medium.HEAT
    _prios(draft, frame)


def _real_data(draft: Draft, frame: bytes) -> None:
    def fits(data: bytes) -> bool:
        # The checksum has only seven bits, so the records must make sense too.
        if (sum(data) ^ frame[14]) & 0xFF & ~_REAL_DATA:
            return False
        layout = layout_of(draft, data)
        return layout.convincing or (layout.clean and layout.plausible and layout.has_primary)

    if not frame[_DATA:]:
        raise MalformedError("the maker's data is cut short")
    unrepeated = frame[:13] + bytes((frame[13] & ~3,)) + frame[14:]
    attempts = (
        data for sent in dict.fromkeys((frame, unrepeated)) for data in _attempts(draft, sent)
    )
    if (data := next(filter(fits, attempts), None)) is None:
        if not fits(data := frame[_DATA:]):
            raise draft.locked()
        draft.accept_plaintext()
    draft.telegram.plaintext = data
    layout_of(draft, data).read(draft, data)


RECOGNISERS = {**dict.fromkeys(_MAKERS.split(","), _recognise), "SAP": _recognise_sappel}

_DIEHL = Model(None, f"{_MAKERS}/*/*", factory_keys=(_KEYS[1] * 2,))

MODELS = (
    _DIEHL,
    replace(_DIEHL, name="IZAR", addresses="DME/78/06,07 HYD/85,86/07 SAP/00/07"),
    replace(_DIEHL, name="IZAR RS 868", addresses="HYD/8B/06,07"),
    replace(_DIEHL, name="Hydrus", addresses="DME/70/06,07,16 DME/76/07 HYD/24/07"),
    replace(_DIEHL, name="Sonometer", addresses="DFS/20,2B,2F,50/04"),
    replace(_DIEHL, name="Aerius", addresses="DME/30/03"),
    replace(_DIEHL, name="Sharky 775", addresses="HYD/20/04 DME/40/04"),
    replace(
        _DIEHL,
        name="Sharky 774",
        addresses="DME/41/04,0C,0D",
        records={"A618": Meaning(Quantity.DURATION, "h", qualifier=Qualifier.ERROR)},
        rules=(cooling(Quantity.ENERGY, tariff=1), cooling(Quantity.VOLUME, tariff=2)),
    ),
)
