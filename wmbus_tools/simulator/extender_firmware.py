"""What a Range Extender does by itself: calendar, filters, store, upload and remote access."""

import struct
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import batched
from typing import Final, Literal

from .extender_calendar import times_of

STORE_SIZE: Final = 1024 * 1024
UNSET_CLOCK: Final = 946_684_800
MAX_ITEMS: Final = 32
EVENT_SIZE: Final = 8
FILTER_SIZE: Final = 10

PUSH_BUTTON, ACTIVATE, DEACTIVATE = 0x02, 0x20, 0x21
NETWORK_TIME, SEND_STATUS, APPLICATION_TIME, ERASE = 0x30, 0x31, 0x32, 0x33
RECORD_S, RECORD_CT, RECEIVER_OFF, UPLOAD, LISTEN_S, LISTEN_CT = range(0x40, 0x46)
_NEEDS_LORAWAN: Final = {NETWORK_TIME, SEND_STATUS, APPLICATION_TIME, RECORD_S, RECORD_CT, UPLOAD}
_RECORDING: Final = (RECORD_S, RECORD_CT)

_CLOCK, _CALENDAR, _STATUS, _EXTRAS, _FILTERS = 1, 2, 3, 5, 6
_GET, _COUNT, _GET_ITEM, _SET, _SET_ITEM, _ADD_ITEM, _DELETE, _DELETE_ITEM = range(1, 16, 2)
_SUCCESS, _FAILURE, _NO_RESOURCE, _NO_ITEM = range(4)
_TIME_REQUESTS: Final = 5


@dataclass(slots=True)
class Habits:
    """What IMST's documents leave open, and which way this device goes."""

    rssi_place: Literal["after_time", "last", "first"] = "after_time"
    # Whether live reception obeys the filters, even an empty list of them.
    live_filters: Literal["always", "unless_empty", "never"] = "unless_empty"
    status_suffix: bytes = b""
    segments_answers: bool = False  # or it refuses those that do not fit one uplink
    deaf_while_uploading: bool = False
    restarts_from_last_sync: bool = False  # or its clock runs on
    notifies: bool = True
    has_network: bool = True  # or whatever needs an answer from the server fails


class ExtenderFirmware:
    """The device without its ports. It starts as from the factory: no clock, lists or session.

    `now` gives the true time, so a caller can let days pass. Frames for LoRaWAN collect in
    `outbox` as (port, payload).
    """

    def __init__(
        self,
        *,
        eui: str = "70B3D5FFFE000001",
        version: tuple[int, int] = (1, 1),
        segment_size: int = 50,
        now: Callable[[], float] = time.time,
    ) -> None:
        self.eui = bytes.fromhex(eui)
        self.version = version
        self.segment_size = segment_size
        self.now = now
        self.habits = Habits()
        self.calendar: list[bytes] = []
        self.filters: list[bytes] = []
        self.options = 0
        self.activation_type = 1
        self.activated = False
        self.receiver = RECEIVER_OFF
        self.battery_millivolts = 3600
        self.resets = 0
        self.received = self.stored = self.uploaded = 0
        self.outbox: deque[tuple[int, bytes]] = deque()
        self.on_notification: Callable[[bytes], None] = lambda notification: None
        self.on_packet: Callable[[bytes, int], None] = lambda frame, rssi: None
        self._store: list[tuple[int, int, bytes]] = []
        self._store_used = 0
        self._store_full = False
        self._group = 0xFF
        self._heard: set[bytes] = set()
        self._last_sync = 0
        self._clock_set = False
        self._time_requests = 0
        self._clock_error = UNSET_CLOCK - int(now())
        self._calendar_run_to = self.clock

    @property
    def clock(self) -> int:
        """The device's own time, in seconds since 1970."""
        return (int(self.now()) + self._clock_error) % 2**32

    def set_clock(self, seconds: int) -> None:
        """Set the clock. Calendar events that it jumps over do not run."""
        self._clock_error = seconds - int(self.now())
        self._last_sync = self._calendar_run_to = seconds
        self._clock_set = True

    def commission(self) -> None:
        """Do what an installer does last: activate LoRaWAN and fetch the time."""
        self.trigger(ACTIVATE)
        self.trigger(NETWORK_TIME)

    def restart(self) -> None:
        """Reset. Settings and store are in flash, and stay."""
        self.resets += 1
        self.receiver = RECEIVER_OFF
        if self.habits.restarts_from_last_sync and self._last_sync:
            self.set_clock(self._last_sync)
            self._clock_set = False

    def status(self) -> bytes:
        """Return the application status."""
        unset = not self._clock_set
        flags = (not self.activated, unset, unset, 0, 0, not self.filters, not self.calendar, 0)
        bits = sum(flag << bit for bit, flag in enumerate((*flags, self._store_full)))
        major, minor = self.version
        status = struct.pack(
            "<IBBIIH", self.clock, minor, major, self._last_sync, self.resets, bits
        )
        status += struct.pack("<III", self.received, self.stored, self.uploaded)
        if self.version >= (1, 1):
            status += struct.pack("<HB", self.battery_millivolts, 0)
        return status + self.habits.status_suffix

    def run_calendar(self) -> None:
        """Run the events that have fallen due since the last call."""
        since, self._calendar_run_to = self._calendar_run_to, self.clock
        due = [
            (at, place, item)
            for place, item in enumerate(self.calendar)
            for at in times_of(item, since, self._calendar_run_to)
        ]
        for _, _, item in sorted(due):
            self.trigger(item[0], group=item[1])

    def trigger(self, event: int, group: int = 0xFF) -> bool:
        """Run an application event. False if it needs LoRaWAN, and that is not activated."""
        if event in _NEEDS_LORAWAN and not self.activated:
            return False
        if RECORD_S <= event <= LISTEN_CT:
            self._switch_receiver(RECEIVER_OFF if event == UPLOAD else event, group)
        failed = int(not self.habits.has_network)
        if event == ACTIVATE or (event == PUSH_BUTTON and not self.activated):
            self.activated = any(self.eui) and not failed
            self._notify(*([1, self.activation_type], [2, failed]) if any(self.eui) else ([13],))
        elif event == DEACTIVATE:
            self.activated = False
            self._notify([14])
        elif event == NETWORK_TIME:
            if not failed:
                self.set_clock(int(self.now()))
            self._notify([3], [4, failed])
        elif event == APPLICATION_TIME:
            self._time_requests = _TIME_REQUESTS
            self.outbox.append((32, bytes([_GET, _CLOCK])))
            self._notify([3])
        elif event == SEND_STATUS:
            self._transmit(3, self.status())
            self._notify([5], [6, failed])
        elif event == UPLOAD:
            self._upload()
            self._notify([11], [12])
        elif event == ERASE:
            self._erase()
            self._notify([15])
        return True

    def hear(self, frame: bytes, *, rssi: int = -60, s_mode: bool = False) -> None:
        """Put a telegram on the air."""
        self.run_calendar()
        if self.receiver not in ((RECORD_S, LISTEN_S) if s_mode else (RECORD_CT, LISTEN_CT)):
            return
        self.received += 1
        passes = any(self._passes(item, frame) for item in self.filters)
        if self.receiver not in _RECORDING:
            obeys = {"always": True, "unless_empty": self.filters, "never": False}
            if passes or not obeys[self.habits.live_filters]:
                self.on_packet(frame, rssi)
        elif passes and self._is_new(frame):
            self.store(frame, self.clock, rssi)

    def sent(self, port: int, payload: bytes, downlink: tuple[int, bytes] | None) -> None:
        """Go on after an uplink, and the downlink that came in its receive window."""
        is_uploading = port in (68, 75) and not payload[0] & 0x80
        if downlink and not (is_uploading and self.habits.deaf_while_uploading):
            self.downlink(*downlink)
        if (port, payload) == (32, bytes([_GET, _CLOCK])) and self._time_requests:
            self._time_requests -= 1
            if self._time_requests:
                self.outbox.append((port, payload))
            else:
                self._notify([4, 1])

    def store(self, frame: bytes, stamp: int, rssi: int = -60) -> bool:
        """Write a telegram to flash, as heard at `stamp`. False if the store is full."""
        size = 4 + self.with_rssi + len(frame)
        self._store_full = self._store_used + size > STORE_SIZE
        if not self._store_full:
            self._store.append((stamp, rssi, frame))
            self._store_used += size
            self.stored += 1
        return not self._store_full

    @property
    def with_rssi(self) -> bool:
        """Whether telegrams go out with their signal strength."""
        return self.version >= (1, 1) and bool(self.options & 0x20)

    def downlink(self, port: int, payload: bytes) -> None:
        """Take a downlink, and answer it if it is remote access."""
        if port != 32 or len(payload) < 2:
            return
        service, resource, data = payload[0], payload[1], payload[2:]
        if (service, resource, len(data)) == (_GET + 1, _CLOCK, 4):
            self.set_clock(int.from_bytes(data, "little"))
            self._time_requests = 0
            self._notify([4, 0])
            return
        if resource in (_CALENDAR, _FILTERS):
            answer = self._access_list(service, resource, data)
        elif resource in (_CLOCK, _STATUS, _EXTRAS):
            answer = self._access_value(service, resource, data)
        else:
            answer = _NO_RESOURCE
        if isinstance(answer, int):
            self.outbox.append((32, bytes([0, resource, answer])))
        elif self.habits.segments_answers and len(answer) + 2 > self.segment_size + 1:
            self._transmit(32, bytes([service + 1, resource]) + answer)
        else:
            self.outbox.append((32, bytes([service + 1, resource]) + answer))

    def _access_value(self, service: int, resource: int, data: bytes) -> bytes | int:
        if service == _GET:
            value = self.clock if resource == _CLOCK else self.options
            return self.status() if resource == _STATUS else struct.pack("<I", value)
        if service != _SET or resource == _STATUS:
            return _FAILURE
        if len(data) != 4:
            return bytes([_FAILURE])
        if resource == _CLOCK:
            self.set_clock(int.from_bytes(data, "little"))
        else:
            self.options = int.from_bytes(data, "little")
        return bytes([_SUCCESS])

    def _access_list(self, service: int, resource: int, data: bytes) -> bytes | int:
        items = self.calendar if resource == _CALENDAR else self.filters
        size = EVENT_SIZE if resource == _CALENDAR else FILTER_SIZE
        index = len(items)
        if service in (_GET_ITEM, _SET_ITEM, _DELETE_ITEM) and data:
            index, data = data[0], data[1:]
        if service == _GET:
            whole = b"".join(items)
            fits = len(whole) + 2 <= self.segment_size + 1
            return whole if fits or self.habits.segments_answers else _FAILURE
        if service == _COUNT:
            return bytes([len(items)])
        if service == _GET_ITEM:
            return bytes([index]) + items[index] if index < len(items) else _NO_ITEM
        if service in (_SET, _DELETE) and not len(data) % size:
            items[:] = split(data, size)
            return bytes([_SUCCESS])
        if service in (_SET_ITEM, _ADD_ITEM):
            index = min(index, len(items))
            if len(data) != size or index == MAX_ITEMS:
                return bytes([index, _FAILURE])
            items[index : index + 1] = [data]
            return bytes([index, _SUCCESS])
        if service == _DELETE_ITEM:
            found = index < len(items)
            del items[index : index + 1]
            return bytes([index, _SUCCESS if found else _NO_ITEM])
        return _FAILURE

    def _switch_receiver(self, receiver: int, group: int) -> None:
        if self.receiver != RECEIVER_OFF:
            self._notify([10 if self.receiver in _RECORDING else 8])
        self.receiver, self._group, self._heard = receiver, group, set()
        if receiver != RECEIVER_OFF:
            self._notify([9 if receiver in _RECORDING else 7, receiver & 1])

    def _passes(self, item: bytes, frame: bytes) -> bool:
        mask, group = item[8], item[9]
        in_group = 0xFF in (group, self._group) or group == self._group
        compared = (at for at in range(8) if mask & 0x80 >> at)
        return in_group and all(item[at] == frame[2 + at] for at in compared)

    def _is_new(self, frame: bytes) -> bool:
        mark = frame if self.options & 2 else frame[:10]
        is_new = not self.options & 1 or mark not in self._heard
        self._heard.add(mark)
        return is_new

    def _upload(self) -> None:
        records = b"".join(self._record(*stored) for stored in self._store)
        self._transmit(11 if self.with_rssi else 4, records)
        self.uploaded += len(self._store)
        self._erase()

    def _record(self, stamp: int, rssi: int, frame: bytes) -> bytes:
        parts = [struct.pack("<I", stamp), frame]
        if self.with_rssi:
            place = ("first", "after_time", "last").index(self.habits.rssi_place)
            parts.insert(place, struct.pack("b", rssi))
        return b"".join(parts)

    def _erase(self) -> None:
        self._store, self._store_used, self._store_full = [], 0, False

    def _transmit(self, port: int, payload: bytes) -> None:
        pieces = split(payload, self.segment_size)
        for number, piece in enumerate(pieces):
            header = number % 128 | (0x80 if number == len(pieces) - 1 else 0)
            self.outbox.append((port | 0x40, bytes([header]) + piece))

    def _notify(self, *notifications: list[int]) -> None:
        for notification in notifications if self.habits.notifies else ():
            self.on_notification(bytes(notification))


def split(data: bytes, size: int) -> list[bytes]:
    """Cut bytes into pieces."""
    return [bytes(piece) for piece in batched(data, size, strict=False)]
