"""Reads what the transport layer carries, once it is in the clear."""

from .compact import Formats
from .draft import Draft
from .errors import MalformedError, UnknownFormatError, UnsupportedError
from .headers import Content, Transport
from .layout import Layout, layout_of
from .model import Protection
from .names import Alarm, Quantity
from .records import FILL
from .unlocking import CHECK, Opened
from .values import unsigned
from .vendor import Model

_DECRYPTED_HERE = (Protection.OWNER_KEY, Protection.FACTORY_KEY)
# All that is taken from a clear tail on the air: a forger gains nothing by these.
_DESCRIPTIVE = (
    Quantity.SERIAL_NUMBER,
    Quantity.HARDWARE_VERSION,
    Quantity.SOFTWARE_VERSION,
    Quantity.INFO,
    Quantity.VENDOR_VALUE,
)


def read(draft: Draft[Model], transport: Transport, opened: Opened, formats: Formats) -> None:
    """Add the readings and alarms."""
    data = opened.data + opened.tail if draft.lenient else opened.data
    if transport.content is not Content.RECORDS:
        _read_other(draft, transport, data.removeprefix(CHECK), formats)
    elif draft.model.payload:
        draft.model.payload(draft, data)
    else:
        _read_records(draft, data, opened, formats)


def _read_other(draft: Draft[Model], transport: Transport, data: bytes, formats: Formats) -> None:
    content = transport.content
    if content is Content.COMPACT:
        records = formats.expand(draft, data)
        layout_of(draft, records).read(draft, records)
    elif content is Content.FORMAT:
        formats.learn_from_frame(draft, data)
        draft.warn("only the format of later compact frames")
    elif content is Content.ERROR:
        draft.code("application_error", unsigned(data[:1]))
        draft.warn("only the meter's report of an error")
    elif content is Content.ALARM:
        draft.alarm(Alarm.GENERAL, raised=True)
        draft.code("alarm", unsigned(data[:1]))
        draft.warn("only an alarm")
    elif content is Content.NOTHING:
        draft.warn("only a header")
    else:
        raise UnsupportedError(f"CI {transport.header[0]:02X} carries no readings")


def _read_records(draft: Draft[Model], data: bytes, opened: Opened, formats: Formats) -> None:
    layout = layout_of(draft, data)
    if not layout.clean:
        _judge_ending(draft, layout, data, opened)
    # Before the reading: a key that opens one block among the records vouches for no others.
    if layout.clean and not draft.truncated:
        formats.learn(draft, layout.signature, layout.format)
    layout.read(draft, data)
    if opened.tail and not draft.lenient:
        whole = data + opened.tail
        for key, reading in layout_of(draft, whole).values(whole).items():
            if reading.field.quantity in _DESCRIPTIVE:
                draft.readings.setdefault(key, reading)
    if not draft.readings:
        if layout.opaque:
            raise UnknownFormatError("only data of the maker's own, or records that are not known")
        draft.warn("no record holds a value")


def _judge_ending(draft: Draft[Model], layout: Layout, data: bytes, opened: Opened) -> None:
    """Refuse records that end oddly, where that may mean that those before are wrong too."""
    if not layout.plausible:
        raise MalformedError("the data is no list of records")
    if not layout.cut and set(data[layout.end :]) <= {data[layout.end], FILL}:
        return
    if opened.proven:
        draft.warn("the last records cannot be read")
    elif draft.telegram.protection in _DECRYPTED_HERE and not (opened.tail or draft.truncated):
        raise MalformedError("the key fits, but the data is damaged")
    # On the air, a record may run on into the clear tail, which is left out.
    elif layout.cut and (draft.lenient or not opened.tail):
        draft.tolerate("the last record is cut short")
