"""What a page does on the websocket, without a browser."""

import asyncio

from custom_components.wmbus_gateway.const import DOMAIN


class RefusedError(Exception):
    pass


async def ask(socket, name, /, **fields):
    await socket.send_json_auto_id({"type": f"{DOMAIN}/{name}", **fields})
    answer = await socket.receive_json()
    if not answer["success"]:
        raise RefusedError(answer["error"].get("translation_key") or answer["error"]["code"])
    return answer["result"]


class Page:
    """A copy of a list, by meter number."""

    def __init__(self, socket):
        self.socket = socket
        self.events = []
        self.receivers = None
        self._rows = {}

    @classmethod
    async def open(cls, socket, name, /, **fields):
        page = cls(socket)
        await ask(socket, name, **fields)
        await page.until(lambda rows: page.events and page.events[-1]["whole"])
        return page

    @property
    def rows(self):
        return {row["number"]: row for row in self._rows.values()}

    async def until(self, condition):
        async with asyncio.timeout(20):
            while not condition(self.rows):
                self.events.append(event := (await self.socket.receive_json())["event"])
                self.receivers = event.get("receivers", self.receivers)
                for gone in event.get("gone", ()):
                    del self._rows[gone]
                self._rows |= {row["id"]: row for row in event["rows"]}
        return self.rows
