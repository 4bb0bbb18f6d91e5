"""Events through a Home Assistant webhook, and downlinks through the server's HTTP API."""

from http import HTTPStatus
from ipaddress import ip_address
from typing import Final

from aiohttp import ClientError, ClientTimeout, hdrs, web
from homeassistant.components import webhook
from homeassistant.const import CONF_API_KEY, CONF_WEBHOOK_ID
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView
from homeassistant.helpers.network import is_cloud_connection
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.network import is_local

from ...const import DOMAIN
from ...helpers.errors import failed, invalid
from ...lorawan.remote import REMOTE_PORT
from ...lorawan.servers import MAX_EVENT_SIZE, http_downlink, http_headers
from . import issues
from .const import CONF_API_URL, CONF_LOCAL_ONLY
from .issues import Issue
from .state import Contact
from .transport import Transport

_TIMEOUT: Final = ClientTimeout(total=15)
_WEBHOOK_IDS: Final[HassKey[set[str]]] = HassKey(f"{DOMAIN}_webhook_ids")


class _AppendedPathView(HomeAssistantView):
    """The Things Stack appends a path for each kind of message, which Home Assistant refuses."""

    url = "/api/webhook/{webhook_id}/{path:.*}"
    name = f"api:{DOMAIN}:webhook"
    requires_auth = False

    async def post(self, request: web.Request, webhook_id: str, path: str) -> web.Response:
        hass = request.app[KEY_HASS]
        if webhook_id not in hass.data[_WEBHOOK_IDS]:
            return web.Response(status=HTTPStatus.NOT_FOUND)
        return await webhook.async_handle_webhook(hass, webhook_id, request)


class WebhookTransport(Transport):
    """The webhook's id is its only secret."""

    def start(self) -> None:
        webhook.async_register(
            self.hass,
            DOMAIN,
            self.entry.title,
            self.entry.data[CONF_WEBHOOK_ID],
            self._async_handle,
            # Home Assistant would answer 200 to whom it turns away, and the server see no fault.
            local_only=False,
            allowed_methods=[hdrs.METH_POST],
        )
        self._webhook_id = self.entry.data[CONF_WEBHOOK_ID]
        if _WEBHOOK_IDS not in self.hass.data:
            self.hass.http.register_view(_AppendedPathView)
        self.hass.data.setdefault(_WEBHOOK_IDS, set()).add(self._webhook_id)

    def stop(self) -> None:
        # After a reconfiguration the entry's data are already the new ones.
        webhook.async_unregister(self.hass, self._webhook_id)
        self.hass.data[_WEBHOOK_IDS].discard(self._webhook_id)

    def check_can_send(self) -> None:
        if CONF_API_URL not in self.entry.data:
            raise invalid("no_server_api")

    def knows_way(self, contact: Contact) -> bool:
        return True

    async def async_send(self, contact: Contact, payload: bytes) -> None:
        self.check_can_send()
        path, body = http_downlink(contact.route, REMOTE_PORT, payload)
        try:
            async with async_get_clientsession(self.hass).post(
                self.entry.data[CONF_API_URL] + path,
                json=body,
                headers=http_headers(contact.route, self.entry.data[CONF_API_KEY]),
                timeout=_TIMEOUT,
                allow_redirects=False,  # the key must go nowhere else
            ) as response:
                status = response.status
        except ClientError, TimeoutError:
            # aiohttp's errors hold the request's headers, and with them the key.
            raise failed("server_unreachable") from None
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            self.entry.async_start_reauth(self.hass)
            raise failed("server_refused_key", status=str(status))
        if status >= HTTPStatus.MULTIPLE_CHOICES:
            raise failed("server_refused", status=str(status))

    async def _async_handle(
        self, hass: HomeAssistant, webhook_id: str, request: web.Request
    ) -> web.Response:
        is_refused = self.entry.data[CONF_LOCAL_ONLY] and not _is_local(hass, request)
        issues.report(hass, self.entry, Issue.NOT_LOCAL, is_refused)
        if is_refused:
            return web.Response(status=HTTPStatus.FORBIDDEN)
        body, stream = b"", request.content
        while piece := await stream.read(MAX_EVENT_SIZE):
            body += piece
            if len(body) > MAX_EVENT_SIZE:
                return web.Response(status=HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        understood = self.handler(body, None)
        return web.Response(status=HTTPStatus.OK if understood else HTTPStatus.BAD_REQUEST)


def _is_local(hass: HomeAssistant, request: web.Request) -> bool:
    """Judge as Home Assistant does for its own local webhooks."""
    try:
        return not is_cloud_connection(hass) and is_local(ip_address(request.remote or ""))
    except ValueError:
        return False
