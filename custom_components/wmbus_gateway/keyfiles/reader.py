"""Read a key file of any kind. Its content tells the kind, never its name."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from .archive import Unpacker, is_archive
from .audit import sightings
from .candidates import DATE
from .configuration import is_json, is_surely_yaml, is_yaml, read_configuration, variables_in
from .delimited import checked_lines, csv_rows, read_delimited
from .errors import FileCause, KeyFileError, Limit, ValueCause
from .fhem import is_fhem, read_fhem
from .joining import MAX_LISTS, joined_sheets
from .kem import decrypted, is_kem, read_kem_meters
from .limits import MAX_ARCHIVE_DEPTH, MAX_FILE_SIZE, MAX_ROWS
from .mail import is_mail, mail_parts
from .markup import as_tree, is_page, is_xml, page_rows, parse_xml
from .model import Finding, KeyEntry, KeyFile, Note, Row, RowProblem
from .nested import read_tree
from .result import collect
from .table import read_table
from .text import decode_text
from .tree import Fields, load_json, load_yaml
from .values import clean_name
from .wmbusmeters import is_command, is_meter_file, read_command, read_meter_file
from .workbook import is_workbook, read_sheets

_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"  # .xls, and .xlsx with a password
_OTHER_SPREADSHEETS = {"content.xml", "xl/workbook.bin", "Index/Document.iwa"}
# What operating systems add to a folder, checksums and pictures.
_LITTER = re.compile(
    r"(?:^|/)(?:__MACOSX/|\._|(?:\.DS_Store|Thumbs\.db|desktop\.ini|md5sums)$)"
    r"|\.(?:png|jpe?g|gif|md5)$",
    re.IGNORECASE,
)
_NAMED_BY_ID = re.compile(r"(?:^|/)(?:(?:meter|key)[ _-]?)?([0-9]{8})(?:\.\w+)?$", re.IGNORECASE)
_SECRETS = re.compile(r"(?:^|/)secrets\.ya?ml$")
# One such file in an archive does not spoil the others.
_UNREADABLE = (
    FileCause.UNKNOWN_FORMAT,
    FileCause.UNSUPPORTED_SPREADSHEET,
    FileCause.DAMAGED,
    FileCause.WRAPPED_KEYS,
    Limit.LINE_LENGTH,
    Limit.COLUMNS,
)
_MAY_HOLD_KEYS = re.compile(rb"[0-9A-Fa-f]{32}|CipherValue|^PK|^" + _OLD_OFFICE_FILE)


def read_key_file(content: bytes, password: str | None = None) -> KeyFile:
    """Return a file's entries and its unreadable rows. This blocks, for seconds at the limits."""
    if len(content) > MAX_FILE_SIZE:
        raise KeyFileError(FileCause.TOO_LARGE)
    findings = _Reader(password).read(content, Fields(), 0)
    if not findings:
        raise KeyFileError(FileCause.NO_KEYS)
    return collect(findings)


class _Reader:
    def __init__(self, password: str | None) -> None:
        self._password = password
        self._unpacker = Unpacker(password)
        self._rows_left = MAX_ROWS

    def read(self, content: bytes, secrets: Fields, depth: int) -> list[Finding]:
        if content.startswith(_OLD_OFFICE_FILE):
            raise KeyFileError(FileCause.UNSUPPORTED_SPREADSHEET)
        if not is_archive(content) and not is_mail(content):
            return self._text(decode_text(content), secrets)
        if depth == MAX_ARCHIVE_DEPTH:
            raise KeyFileError(Limit.ARCHIVE_DEPTH)
        members = self._unpacker.unpack(content) if is_archive(content) else mail_parts(content)
        if is_workbook(members):
            sheets = joined_sheets(read_sheets(members))
            return _label({title: self._rows(rows) for title, rows in sheets.items()})
        if not _OTHER_SPREADSHEETS.isdisjoint(members):
            raise KeyFileError(FileCause.UNSUPPORTED_SPREADSHEET)
        if "[Content_Types].xml" in members:
            raise KeyFileError(FileCause.UNKNOWN_FORMAT)
        return self._folder(
            {n: data for n, data in members.items() if not _LITTER.search(n)}, depth
        )

    def _folder(self, members: Mapping[str, bytes], depth: int) -> list[Finding]:
        secrets = Fields()
        parts: dict[str, list[Finding]] = {}
        has_configuration = sum(name.endswith((".yaml", ".yml")) for name in members) > 1
        for name in filter(_SECRETS.search, members) if has_configuration else ():
            with suppress(KeyFileError):
                text = decode_text(members[name])
                secrets = variables_in(load_yaml(text), secrets)
                parts[name] = self._audited([], _numbered(text))
        parts |= {name: self._rows(rows) for name, rows in _joined_tables(members).items()}
        errors = {}
        for name, content in members.items():
            try:
                if name not in parts:
                    parts[name] = _with_id_from(name, self.read(content, secrets, depth + 1))
            except KeyFileError as error:
                if (error.limit or error.cause) not in _UNREADABLE:
                    raise
                errors[name] = error
        if errors and not any(parts.values()):
            raise next(iter(errors.values()))
        for name, failure in errors.items():
            is_foreign = failure.cause is FileCause.UNKNOWN_FORMAT
            kind = Note if is_foreign or not _MAY_HOLD_KEYS.search(members[name]) else RowProblem
            parts[name] = [kind(0, ValueCause.PART_NOT_READ)]
        return _label(parts)

    def _text(self, text: str, secrets: Fields) -> list[Finding]:
        if not is_xml(text):
            return self._audited(_read_text(text, secrets), _numbered(text))
        if is_page(text):
            return self._rows(page_rows(text))
        root = parse_xml(text)
        if plain := decrypted(root, self._password):
            text, root = plain, parse_xml(plain)
        findings = read_kem_meters(root) if is_kem(root) else read_tree([as_tree(root)])
        return self._audited(findings, _numbered(text))

    def _rows(self, rows: list[Row]) -> list[Finding]:
        return self._audited(read_table(rows), ((n, ";".join(cells)) for n, cells in rows))

    def _audited(self, found: Iterable[Finding], lines: Iterable[tuple[int, str]]) -> list[Finding]:
        """Add a note for each key that was not read, and keep all parts within one limit."""
        findings = []
        for finding in found:
            self._rows_left -= not isinstance(finding, Note)
            if self._rows_left < 0:
                raise KeyFileError(FileCause.TOO_MANY_ROWS)
            findings.append(finding)
        notes = list(islice(sightings(lines, findings), 2 * MAX_ROWS + 1))
        if len(notes) > 2 * MAX_ROWS:
            raise KeyFileError(FileCause.TOO_MANY_ROWS)
        return [*findings, *notes]


def _joined_tables(members: Mapping[str, bytes]) -> dict[str, list[Row]]:
    """Return the CSV files to whose keys another one adds, as a second sheet would."""
    tables = {}
    keyless = [name for name, content in members.items() if not _MAY_HOLD_KEYS.search(content)]
    for name in members if keyless and 1 < len(members) <= MAX_LISTS else ():
        with suppress(KeyFileError):
            if not (is_xml(text := decode_text(members[name])) or is_json(text) or is_yaml(text)):
                tables[name] = csv_rows(text)
    return {name: rows for name, rows in joined_sheets(tables).items() if rows != tables[name]}


def _read_text(text: str, secrets: Fields) -> Iterable[Finding]:
    if is_json(text):
        return read_configuration(load_json(text), secrets)
    if is_surely_yaml(text):
        return read_configuration(load_yaml(text), secrets)
    if is_yaml(text):
        return _read_yaml_or_letter(text, secrets)
    if is_fhem(text):
        return read_fhem(checked_lines(text))
    if is_meter_file(text):
        return read_meter_file(text)
    if is_command(text):
        return read_command(checked_lines(text))
    return read_delimited(text)


def _read_yaml_or_letter(text: str, secrets: Fields) -> list[Finding]:
    try:
        documents = load_yaml(text)
    except KeyFileError as error:
        findings = list(read_delimited(text)) if error.cause is FileCause.DAMAGED else []
        if any(isinstance(found, KeyEntry) and found.id for found in findings):
            return findings
        raise
    return list(read_configuration(documents, secrets)) or list(read_delimited(text))


def _with_id_from(file_name: str, findings: list[Finding]) -> list[Finding]:
    """A file that holds one key and nothing else may be named after its meter."""
    match findings, _NAMED_BY_ID.search(file_name):
        case [KeyEntry(id=None) as entry], re.Match() as named if not DATE.fullmatch(named[1]):
            return [replace(entry, id=named[1])]
    return findings


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    return enumerate(text.split("\n"), 1)


def _label(parts: Mapping[str, list[Finding]]) -> list[Finding]:
    labelled: list[Finding] = []
    for name, findings in parts.items():
        label = clean_name(name) if len(parts) > 1 else None
        for finding in findings:
            part = ", ".join(filter(None, (label, finding.part))) or None
            labelled.append(replace(finding, part=part))
    return labelled
