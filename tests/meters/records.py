"""Records written out byte by byte, independently of the decoder."""

from datetime import date

KEY = bytes.fromhex("00112233445566778899AABBCCDDEEFF")
OTHER_KEY = bytes.fromhex("F0E1D2C3B4A5968778695A4B3C2D1E0F")


def record(header, number, size=4):
    return bytes.fromhex(header) + number.to_bytes(size, "little", signed=True)


def volume(cubic_metres):
    return record("0413", round(cubic_metres * 1000))


def bcd_volume(cubic_metres):
    return bytes.fromhex("0C13") + bytes.fromhex(f"{round(cubic_metres * 1000):08}")[::-1]


def energy(kilowatt_hours):
    return record("0406", kilowatt_hours)


def units(count):
    return record("036E", count, 3)


def stored(storage, day, number, vif="13"):
    """A value and its date under a storage number."""
    day = date.fromisoformat(day)
    year = day.year - 2000
    word = day.day | (year & 7) << 5 | day.month << 8 | year >> 3 << 12

    def dif(coding):
        first = coding | (storage & 1) << 6
        return f"{first | 0x80:02X}{storage >> 1:02X}" if storage > 1 else f"{first:02X}"

    return record(dif(4) + vif, number) + bytes.fromhex(dif(2) + "6C") + word.to_bytes(2, "little")


def month_ends(values, first_storage=2):
    """Stored volumes, from {"2026-01-31": cubic metres}."""
    return b"".join(
        stored(storage, day, round(value * 1000))
        for storage, (day, value) in enumerate(values.items(), first_storage)
    )


def kamstrup_alarms(bits):
    """0 dry, 1 reverse, 2 leak, 3 burst."""
    return record("02FF20", bits, 2)
