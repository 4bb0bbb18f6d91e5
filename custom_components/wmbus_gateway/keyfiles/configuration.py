"""Configurations in YAML or JSON: ESPHome's, and those of Home Assistant's add-ons."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from . import headings
from .entries import read_meter_fields, with_id
from .errors import InvalidValue, ValueCause
from .limits import MAX_VALUE_LENGTH
from .model import Column, Finding, KeyEntry, RowProblem
from .nested import as_bytes, read_tree
from .shapes import is_id, is_keylike
from .tree import Fields, Node, Reference
from .values import ID_DIGITS, TEXT_KEY_LENGTH, parse_id
from .wmbusmeters import is_meter_file, read_id_list, read_meter_file

_YAML = re.compile(
    r"^ *(?:meters|wmbus_meter|sensor|esphome|substitutions|packages) *:"
    r"|^[ \t]*- +(?:id|meter_id|name|driver|key|platform):",
    re.MULTILINE,
)
_NO_LETTER = re.compile(r"^(?:[ -]*meter_id|wmbus_meter|esphome):|^ *- .*:.*\n +\w+:", re.MULTILINE)
_JSON = re.compile(r'(?:\s*+(?:#|//).*+)*+\s*+(?:(?:\[\s*)?\{\s*["\'/]|\[\s*\[\s*["0-9]|\[\s*")')
_SUBSTITUTION = re.compile(r"\$\{ *(\w+) *\}|\$(\w+)")
_SUBSTITUTION_ROUNDS = 4
_EVERY_METER = re.compile(r"(?:0x)?0*")


def is_yaml(text: str) -> bool:
    """Tell whether the text has a section or a list that such a configuration has."""
    return bool(_YAML.search(text))


def is_surely_yaml(text: str) -> bool:
    """Tell whether it has more of one than a line "meters:", which a letter may have too."""
    return bool(is_yaml(text) and _NO_LETTER.search(text))


def is_json(text: str) -> bool:
    """Tell whether the text starts as an object, or a list of objects or of rows, does."""
    return bool(_JSON.match(text))


def variables_in(documents: list[Node], secrets: Fields) -> Fields:
    """Return what a `!secret` or a substitution may refer to."""
    variables = Fields(secrets)
    for document in documents:
        if not isinstance(document, Fields):
            continue
        sections = document.get("substitutions")
        for section in (document, *(sections if isinstance(sections, list) else [sections])):
            variables |= {
                name: value
                for name, value in (section.items() if isinstance(section, Fields) else ())
                if isinstance(value, str) and len(value) <= MAX_VALUE_LENGTH
                # A substitution is often called as the secret that it stands for.
                if not (isinstance(value, Reference) and value == name)
            }
    return variables


def read_configuration(documents: list[Node], secrets: Fields | None = None) -> Iterator[Finding]:
    """Read the meters, wherever they are nested, and leave every other `key` alone."""
    return read_tree(documents, partial(_read_known, variables_in(documents, secrets or Fields())))


def _read_known(variables: Fields, parent: str, node: Node, row: int) -> list[Finding] | None:
    if isinstance(node, str) and parent == "meters" and is_meter_file(node):
        return [replace(found, row=row) for found in read_meter_file(node)]
    if not isinstance(node, Fields):
        return None
    is_esphome = (
        parent == "wmbus_meter"
        or node.get("platform") == "wmbus"
        or ("meter_id" in node and "platform" in node)
    )
    if not (is_esphome or _is_plain_meter(parent, node)):
        return None
    key_fields = sorted(filter(headings.names_key, node), key=headings.key_rank, reverse=True)
    try:
        meter_id = _resolve(node.text("meter_id", *([] if is_esphome else ["id"])), variables)
        key = _resolve(node.text(*key_fields), variables) or _listed_key(node)
    except InvalidValue as error:
        return [RowProblem(row, error.cause)]
    label = node.text("name", *(["id"] if is_esphome or "meter_id" in node else []))
    details = {name: node.text(name) for name in node if _is_detail(name)}
    with suppress(InvalidValue):
        details["name"] = _resolve(label, variables)
    if is_esphome:
        return _read_esphome(row, meter_id, key, details)
    return list(read_id_list(row, meter_id, key, details))


def _listed_key(node: Fields) -> str:
    return as_bytes(key) if isinstance(key := node.get("key"), list) else ""


def _is_detail(name: str) -> bool:
    """Here `type` is the driver."""
    found = headings.detail(name)
    return bool(found and found[0] is not headings.Detail.NAME and name != "type")


def _is_plain_meter(parent: str, node: Fields) -> bool:
    """Tell whether a meter has the add-ons' fields, and nothing else that may be its id or key."""
    if "meter_id" not in node and not (parent in ("meters", "") and "id" in node):
        return False
    known = ("id", "meter_id", "key", "name")
    return all(
        name in known or not (isinstance(value, list | Fields) or _is_rival(name, node.text(name)))
        for name, value in node.items()
    ) and isinstance(node.get("key", ""), str | None)


def _is_rival(name: str, text: str) -> bool:
    return is_id(text) or is_keylike(text) or headings.key_rank(name) >= headings.Rank.NAMED


def _resolve(text: str, variables: Fields) -> str:
    """Return a field's text with secrets and substitutions filled in."""
    for _ in range(_SUBSTITUTION_ROUNDS):
        if isinstance(text, Reference):
            text = variables.text(text) or text
        elif whole := _SUBSTITUTION.fullmatch(text):
            text = variables.text(whole[1] or whole[2]) or text
        elif "$" in text and len(text) <= MAX_VALUE_LENGTH:
            text = _SUBSTITUTION.sub(lambda use: variables.text(use[1] or use[2]) or use[0], text)
    if isinstance(text, Reference) or "${" in text or _SUBSTITUTION.fullmatch(text):
        raise InvalidValue(ValueCause.UNRESOLVED_REFERENCE)
    return "" if text == "~" else text


def _read_esphome(row: int, number: str, key: str, details: dict[str, str]) -> list[Finding]:
    if _EVERY_METER.fullmatch(number):
        # Examples come with a key of zeros, which stands for none.
        return list(read_id_list(row, "*", key if key.strip("0") else "", details))
    if len(key) == TEXT_KEY_LENGTH and key.isascii():
        key = key.encode().hex()
    first, *others = _esphome_ids(number)
    findings = list(read_meter_fields(row, first, key, details))
    if others and findings and isinstance(entry := findings[0], KeyEntry):
        with suppress(InvalidValue):
            column = Column("meter_id", 1)
            ids = tuple((column, parse_id(text)) for text in (first, *others))
            findings[0] = with_id(replace(entry, ids=ids), entry.id)
    return findings


def _esphome_ids(text: str) -> list[str]:
    """ESPHome wants an integer whose hex digits are the id, but people also write the id."""
    if not re.fullmatch(r"[1-9][0-9]{0,9}", text):
        return [text]
    as_hex = f"{int(text):08X}"
    return [as_hex, text] if as_hex.isdecimal() or len(text) > ID_DIGITS else [text, as_hex]
