"""Read a key file of any kind. Its content tells the kind, never its name."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice

from .archive import Unpacker, is_archive
from .configuration import is_json, is_yaml, read_configuration
from .delimited import read_delimited
from .errors import FileCause, KeyFileError, ValueCause
from .kem import read_kem
from .limits import MAX_FILE_SIZE, MAX_ROWS
from .model import Finding, KeyEntry, KeyFile, RowProblem
from .table import read_table
from .text import decode_text
from .tree import load_json, load_yaml
from .values import clean_name
from .wmbusmeters import is_meter_file, read_meter_file
from .workbook import is_workbook, read_sheets

_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"  # .xls, and .xlsx with a password
_OTHER_SPREADSHEETS = {"content.xml", "xl/workbook.bin", "Index/Document.iwa"}
_MAX_ARCHIVE_DEPTH = 3


def read_key_file(content: bytes, password: str | None = None) -> KeyFile:
    """Return a file's entries and its unreadable rows. This blocks, for seconds at the limits."""
    if len(content) > MAX_FILE_SIZE:
        raise KeyFileError(FileCause.TOO_LARGE)
    findings = list(islice(_read(content, password, Unpacker(password), 0), MAX_ROWS + 1))
    if len(findings) > MAX_ROWS:
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    if not findings:
        raise KeyFileError(FileCause.NO_KEYS)
    return _settle_duplicates(findings)


def _read(
    content: bytes, password: str | None, unpacker: Unpacker, depth: int
) -> Iterator[Finding]:
    if content.startswith(_OLD_OFFICE_FILE):
        raise KeyFileError(FileCause.UNSUPPORTED_SPREADSHEET)
    if not is_archive(content):
        yield from _read_text(decode_text(content), password)
        return
    if depth == _MAX_ARCHIVE_DEPTH:
        raise KeyFileError(FileCause.TOO_COMPLEX)
    members = unpacker.unpack(content)
    if is_workbook(members):
        yield from _label({title: read_table(rows) for title, rows in read_sheets(members).items()})
    elif not _OTHER_SPREADSHEETS.isdisjoint(members):
        raise KeyFileError(FileCause.UNSUPPORTED_SPREADSHEET)
    elif "[Content_Types].xml" in members:
        raise KeyFileError(FileCause.UNKNOWN_FORMAT)
    else:
        kem_files = [name for name in members if name.lower().endswith((".kem", ".kem2"))]
        yield from _label(
            {
                name: _unless_foreign(_read(members[name], password, unpacker, depth + 1))
                for name in kem_files or members
            }
        )


def _read_text(text: str, password: str | None) -> Iterator[Finding]:
    if text.lstrip().startswith("<"):
        return read_kem(text, password)
    if is_json(text):
        return read_configuration(load_json(text))
    if is_yaml(text):
        return read_configuration(load_yaml(text))
    if is_meter_file(text):
        return read_meter_file(text)
    return read_delimited(text)


def _unless_foreign(findings: Iterator[Finding]) -> Iterator[Finding]:
    """Pass over the delivery note or logo that an archive holds beside its keys."""
    try:
        yield from findings
    except KeyFileError as error:
        if error.cause is not FileCause.UNKNOWN_FORMAT:
            raise


def _label(parts: Mapping[str, Iterable[Finding]]) -> Iterator[Finding]:
    for name, findings in parts.items():
        label = clean_name(name) if len(parts) > 1 else None
        for finding in findings:
            yield replace(finding, part=", ".join(filter(None, (label, finding.part))) or None)


def _settle_duplicates(findings: list[Finding]) -> KeyFile:
    """Keep one of the rows that agree, and none of those that give one meter different keys."""
    keys: defaultdict[str, set[bytes]] = defaultdict(set)
    for finding in findings:
        if isinstance(finding, KeyEntry) and finding.id and finding.key:
            keys[finding.id].add(finding.key)

    entries: dict[str | bytes | None, KeyEntry] = {}
    problems = []
    for finding in findings:
        if isinstance(finding, RowProblem):
            problems.append(finding)
        elif finding.id is None:
            entries.setdefault(finding.key, finding)
        elif len(keys[finding.id]) > 1:
            problems.append(RowProblem(finding.row, ValueCause.KEYS_CONFLICT, finding.part))
        elif finding.key or not keys[finding.id]:
            entries.setdefault(finding.id, finding)
    return KeyFile(tuple(entries.values()), tuple(problems))
