"""Configurations in YAML or JSON: ESPHome's, and those of the wmbusmeters add-on."""

import re
from collections.abc import Iterator
from dataclasses import replace

from .entries import read_entry
from .errors import InvalidValue, ValueCause
from .limits import MAX_VALUE_LENGTH
from .model import Finding, RowProblem
from .tree import Fields, Node, Reference, walk
from .values import ID_DIGITS, TEXT_KEY_LENGTH, parse_key
from .wmbusmeters import read_meter, read_meter_file

_YAML = re.compile(
    r"^ *(?:meters|wmbus_meter|sensor|esphome) *:"
    r"|^[ \t]*- +(?:id|meter_id|name|driver|key|platform):",
    re.MULTILINE,
)
_JSON = re.compile(r"\s*(?:\[\s*)?\{")
_SUBSTITUTION = re.compile(r"\$\{ *(\w+) *\}|\$(\w+)")
_SUBSTITUTION_ROUNDS = 4
_METER_FIELDS = ("id", "meter_id", "key", "name")


def is_yaml(text: str) -> bool:
    """Tell whether the text has a section or a list that such a configuration has."""
    return bool(_YAML.search(text))


def is_json(text: str) -> bool:
    """Tell whether the text starts as an object, or a list of them, does."""
    return bool(_JSON.match(text)) and '":' in text.replace(" ", "")


def read_configuration(documents: list[Node]) -> Iterator[Finding]:
    """Read the meters, wherever they are nested, and leave every other `key` alone."""
    variables = Fields()
    for document in documents:
        if isinstance(document, Fields):
            substitutions = document.get("substitutions")
            defined = document | (substitutions if isinstance(substitutions, Fields) else {})
            variables |= {
                name: value
                for name, value in defined.items()
                if isinstance(value, str) and len(value) <= MAX_VALUE_LENGTH
            }

    meters = ((parent, node) for parent, node in walk(documents) if _is_meter(parent, node))
    for place, (parent, meter) in enumerate(meters, 1):
        if not isinstance(meter, Fields):
            yield from (replace(found, row=place) for found in read_meter_file(str(meter)))
            continue
        row = meter.row or place
        try:
            fields = Fields({name: _resolve(meter, name, variables) for name in _METER_FIELDS})
        except InvalidValue as error:
            yield RowProblem(row, error.cause)
            continue
        fields.row = row
        if parent == "meters" or not _is_esphome(parent, meter):
            yield from read_meter(fields)
        elif fields.text("meter_id", "key"):
            ids = _esphome_ids(fields.text("meter_id"))
            name = fields.text("name", "id")
            yield read_entry(row, ids, fields.text("key") or None, name, _esphome_key)


def _is_meter(parent: str, node: Node) -> bool:
    if not isinstance(node, Fields):
        return parent == "meters" and isinstance(node, str)
    return _is_esphome(parent, node) or (
        parent in ("meters", "") and ("id" in node or "key" in node)
    )


def _is_esphome(parent: str, meter: Fields) -> bool:
    return parent == "wmbus_meter" or meter.get("platform") == "wmbus" or "meter_id" in meter


def _resolve(meter: Fields, name: str, variables: Fields) -> str:
    """Return a field's text with secrets and substitutions filled in."""
    text = meter.text(name)
    for _ in range(_SUBSTITUTION_ROUNDS):
        if isinstance(text, Reference):
            text = variables.text(text) or text
        elif whole := _SUBSTITUTION.fullmatch(text):
            text = variables.text(whole[1] or whole[2]) or text
        elif "$" in text and len(text) <= MAX_VALUE_LENGTH:
            text = _SUBSTITUTION.sub(lambda use: variables.text(use[1] or use[2]) or use[0], text)
    if isinstance(text, Reference) or "${" in text or _SUBSTITUTION.fullmatch(text):
        if name == "name":
            return ""
        raise InvalidValue(ValueCause.UNRESOLVED_REFERENCE)
    return "" if text == "~" else text


def _esphome_ids(text: str) -> list[str]:
    """ESPHome wants an integer whose hex digits are the id, but people also write the id."""
    if not re.fullmatch(r"[1-9][0-9]{0,9}", text):
        return [text]
    as_hex = f"{int(text):08X}"
    return [as_hex, text] if as_hex.isdecimal() or len(text) > ID_DIGITS else [text, as_hex]


def _esphome_key(text: str) -> bytes:
    is_text = len(text) == TEXT_KEY_LENGTH and text.isascii()
    return text.encode() if is_text else parse_key(text)
