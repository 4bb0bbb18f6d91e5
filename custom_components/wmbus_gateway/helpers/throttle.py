"""Keep a meter that sends every few seconds from flooding the recorder."""

from collections.abc import Callable, Iterable
from datetime import datetime

from homeassistant.core import CALLBACK_TYPE, HassJob, HomeAssistant, callback
from homeassistant.helpers.event import async_call_later


class Throttle:
    """Publishes changed keys at once, then gathers further ones until an interval is over."""

    def __init__(
        self,
        hass: HomeAssistant,
        publish: Callable[[Iterable[str]], None],
        interval: Callable[[], float],
    ) -> None:
        self._hass = hass
        self._publish = publish
        self._interval = interval
        self._job = HassJob(self._interval_over, cancel_on_shutdown=True)
        self._gathered: dict[str, None] = {}
        self._cancel_timer: CALLBACK_TYPE | None = None

    @callback
    def changed(self, keys: Iterable[str]) -> None:
        """Publish the keys now or later."""
        self._gathered.update(dict.fromkeys(keys))
        if self._gathered and not self._cancel_timer:
            gathered, self._gathered = self._gathered, {}
            self._publish(gathered)
            if interval := self._interval():
                self._cancel_timer = async_call_later(self._hass, interval, self._job)

    @callback
    def flush(self) -> None:
        """Publish what has gathered, without waiting for the interval."""
        gathered, self._gathered = self._gathered, {}
        self._publish(gathered)

    @callback
    def cancel(self) -> None:
        """Stop the timer."""
        if self._cancel_timer:
            self._cancel_timer()
            self._cancel_timer = None

    @callback
    def _interval_over(self, _now: datetime) -> None:
        self._cancel_timer = None
        self.changed(())
