"""Make key files, and say briefly what was read from them."""

import base64
import io
import zipfile

import openpyxl
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from custom_components.wmbus_gateway.keyfiles import KeyFileError, read_key_file

A = "9B1F04C7D2E85A36B07C41FE8D2295A3"
B = "00E4417AC09D3B58F6621D7E94AB30C5"
BOTH = {"41872305": A, "00520917": B}


def read(content, password=None):
    return read_key_file(content.encode() if isinstance(content, str) else content, password)


def keys(content, password=None):
    """Return the keys by id, from a file that has no problem."""
    found = read(content, password)
    assert found.problems == ()
    return {entry.id: entry.key and entry.key.hex().upper() for entry in found.entries}


def problems(content, password=None):
    return [(problem.row, problem.cause) for problem in read(content, password).problems]


def refusal(content, password=None):
    with pytest.raises(KeyFileError) as caught:
        read(content, password)
    return caught.value.cause


def grouped(key, size, separator=" "):
    return separator.join(key[start : start + size] for start in range(0, len(key), size))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(archive, name, old, new):
    with zipfile.ZipFile(io.BytesIO(archive)) as source:
        members = {member: source.read(member) for member in source.namelist()}
    assert old in members[name]
    return zipped(members | {name: members[name].replace(old, new)})


def kem(xml, password, filler=None):
    key = password.encode()[:16].ljust(16, b"\0")
    plain = xml.encode()
    missing = 16 - len(plain) % 16
    padded = plain + (filler or bytes([missing])) * missing
    cipher = Cipher(algorithms.AES(key), modes.CBC(key)).encryptor().update(padded)
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"><CipherData><CipherValue>'
        f"{base64.encodebytes(cipher).decode()}</CipherValue></CipherData></EncryptedData>"
    )
