"""What a list or a dialog shows of a telegram."""

from ..wmbus import Reading, Status, Telegram


def at_a_glance(telegram: Telegram) -> tuple[Reading | None, Status]:
    """Return the reading that the meter is known by, and the reason if there is none."""
    present = (r for r in telegram.readings if r.field.unit and not r.field.storage)
    status = Status.INCOMPLETE if telegram.awaits_format else telegram.status
    return telegram.primary or next(present, None), status
