"""Serve the report as a file, to administrators."""

from http import HTTPStatus
from typing import Final

import voluptuous as vol
from aiohttp import hdrs, web
from homeassistant.components.http.decorators import require_admin
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView

from ..const import DOMAIN
from ..helpers.words import Words
from .report import PERIOD_FIELDS, async_report
from .report_files import FOR_PROGRAMS, as_csv, as_xlsx, for_excel

XLSX: Final = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
QUERY: Final = vol.Schema(
    {
        **PERIOD_FIELDS,
        vol.Required("format"): vol.In(("xlsx", "csv", "plain_csv")),
        vol.Optional("language", default="en"): str,
    },
    # A signed link has its signature in the query.
    extra=vol.REMOVE_EXTRA,
)


class ReportView(HomeAssistantView):
    """Any user may have a link signed, so the view checks the rights itself."""

    url = f"/api/{DOMAIN}/report"
    name = f"api:{DOMAIN}:report"

    @require_admin
    async def get(self, request: web.Request) -> web.Response:
        """Answer with the file."""
        hass = request.app[KEY_HASS]
        try:
            query = QUERY(dict(request.query))
            report = await async_report(hass, query["start"], query["end"])
        except (vol.Invalid, ServiceValidationError) as error:
            return self.json_message(str(error), HTTPStatus.BAD_REQUEST)
        except HomeAssistantError as error:
            return self.json_message(str(error), HTTPStatus.SERVICE_UNAVAILABLE)
        words = await Words.async_for_user(hass, query["language"])
        excel = for_excel(query["language"])
        if query["format"] == "xlsx":
            suffix, content_type = "xlsx", XLSX
            body = await hass.async_add_executor_job(as_xlsx, report, words, excel.date_format)
        else:
            suffix, content_type = "csv", "text/csv; charset=utf-8"
            dialect = excel if query["format"] == "csv" else FOR_PROGRAMS
            body = await hass.async_add_executor_job(as_csv, report, words, dialect)
        name = f"{words('report', 'file_name')}_{report.start}_{report.end}.{suffix}"
        headers = {
            hdrs.CONTENT_TYPE: content_type,
            hdrs.CONTENT_DISPOSITION: f'attachment; filename="{name}"',
            hdrs.CACHE_CONTROL: "no-store",
        }
        return web.Response(body=body, headers=headers)


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the view."""
    hass.http.register_view(ReportView)
