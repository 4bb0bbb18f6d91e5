"""XML as a tree, and the tables and paragraphs of a web page as rows."""

import io
import re
from html.parser import HTMLParser
from typing import override
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from .errors import FileCause, KeyFileError, Limit
from .limits import MAX_COLUMNS, MAX_DEPTH, MAX_ITEMS, MAX_ROWS
from .model import Row
from .tree import Node, gather

METER_TAGS = ("Meter", "Device")

_XML = re.compile(r"\s*<(?:[?!]|[\w:.-]+(?:\s[^<>@]*)?/?>|[\w:.-]+\s)")
# Programs also export web pages, and Excel's XML of 2003, under the name .xls.
_PAGE = re.compile(r"<(?:html|body|table|p|div|br)[\s>/]", re.IGNORECASE)
# XML forbids these; a cipher's padding is made of them.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_BARE_AMPERSAND = re.compile(r"&(?!#?\w{1,40};)")
_DECLARATION = re.compile(r"<\?xml [^<>]*>")
_ROW_TAGS = {"tr", "row"}
_CELL_TAGS = {"td", "th", "cell"}
_LINE_TAGS = {"br", "p", "div", "li", "dt", "dd", "h1", "h2", "h3", "h4", "table"}


def is_xml(text: str) -> bool:
    """Tell whether the text starts with a tag, and not with a title in angle brackets."""
    return bool(_XML.match(text)) and text.count("<") > 1


def is_page(text: str) -> bool:
    """Tell whether markup is laid out for the eye."""
    return bool(_PAGE.search(text)) and not re.search("<(?:Meter|Device)", text)


def parse_xml(text: str) -> Element:
    """Parse XML within the limits, and drop its namespaces."""
    if sum(text.count(f"</{tag}>") for tag in METER_TAGS) > MAX_ROWS:
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    if text.count("<") > MAX_ITEMS:
        raise KeyFileError(Limit.ITEMS)
    depth = 0
    element: Element
    try:
        source = io.StringIO(_mended(text))
        for event, element in iterparse(source, ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise KeyFileError(Limit.DEPTH)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise KeyFileError(Limit.ENTITIES) from None
    except ParseError as error:
        raise KeyFileError(FileCause.DAMAGED, error.position[0]) from None
    return element


def _mended(text: str) -> str:
    """Forgive padding, a bare "&" in a name, and files that were joined."""
    text = _BARE_AMPERSAND.sub("&amp;", _CONTROL.sub("", text).strip())
    return f"<files>{_DECLARATION.sub('', text)}</files>" if text.count("<?xml ") > 1 else text


def as_tree(element: Element) -> Node:
    """Return an element's attributes, children and text as fields; its text has no name."""
    text = (element.text or "").strip()
    fields: list[tuple[str, Node]] = [
        *((name.rpartition("}")[2], value) for name, value in element.attrib.items()),
        *((child.tag, as_tree(child)) for child in element),
    ]
    return gather([*fields, ("", text)] if text else fields) if fields else text


def page_rows(text: str) -> list[Row]:
    """Return each row of a table, and each other line as a row of one cell."""
    if text.count("<") > MAX_ITEMS:
        raise KeyFileError(Limit.ITEMS)
    page = _Page()
    page.feed(text)
    page.close()
    filled = [[" ".join("".join(cell).split()) for cell in cells] for cells in page.rows]
    rows = [Row(number, cells) for number, cells in enumerate(filter(any, filled), 1)]
    if len(rows) > MAX_ROWS:
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    return rows


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[list[str]]] = [[[]]]
        self._in_row = False
        self._next_column = 0

    @override
    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _ROW_TAGS:
            self.rows.append([])
            self._in_row, self._next_column = True, 0
        elif tag in _CELL_TAGS:
            numbers = {name: int(v) for name, v in attrs if v and re.fullmatch("[0-9]{1,3}", v)}
            column = max(self._next_column, numbers.get("ss:index", 0) - 1)
            if column >= MAX_COLUMNS:
                raise KeyFileError(Limit.COLUMNS, self.getpos()[0])
            self.rows[-1] += ([] for _ in range(column + 1 - len(self.rows[-1])))
            self._next_column = column + max(1, numbers.get("colspan", 1))
        elif tag in _LINE_TAGS:
            self._break()

    @override
    def handle_endtag(self, tag: str) -> None:
        if tag in _ROW_TAGS:
            self._in_row = False
        if tag in _ROW_TAGS or tag in _LINE_TAGS:
            self._break()

    @override
    def handle_data(self, data: str) -> None:
        if self.rows[-1] and self.cdata_elem is None:
            self.rows[-1][-1].append(data)

    def _break(self) -> None:
        if self._in_row:
            self.handle_data(" ")
        else:
            self.rows.append([[]])
            self._next_column = 0
