"""Kamstrup's KEM and KEM2."""

import pytest

from .files import BOTH, A, B, kem, keys, problems, read, refusal, zipped

KEM = f"""<MetersInOrder orderid="7">
<Meter><MeterNo>900</MeterNo><SerialNo>41872305</SerialNo><MeterName>MC21</MeterName>
<EncKeys><DEK>{A}</DEK></EncKeys></Meter>
<Meter><MeterNo>520917</MeterNo><SerialNo/><EncKeys><DEK> {B} </DEK></EncKeys></Meter>
</MetersInOrder>"""
KEM2 = f"""\ufeff<?xml version="1.0" encoding="utf-8"?><Devices xmlns="urn:example">
<Device><DeviceId><SerialNumber>41872305</SerialNumber></DeviceId><ShortName>Måler</ShortName>
<Keys><Key><Name>GPK</Name><Value>{B}</Value></Key><Key><Name>DEK</Name><Value>{A}</Value></Key>
</Keys></Device>
<Device><Info><DeviceId><SerialNumber>520917</SerialNumber></DeviceId></Info>
<Keys><Key><Type>DEK</Type><Value>{B}</Value></Key></Keys></Device></Devices>"""


@pytest.mark.parametrize("xml", [KEM, KEM2])
@pytest.mark.parametrize("password", ["4711", "blåbær", "a password of more than 16 bytes"])
@pytest.mark.parametrize("filler", [None, b"\0", b">"])
def test_plain_and_zipped(xml, password, filler):
    content = kem(xml, password, filler)
    archive = zipped({"note.html": "<p>Hello<br>", "order.kem": content})
    assert keys(zipped({"note.pdf": b"%PDF-1.7", "order": content}), password) == BOTH
    assert keys(content, password) == keys(archive, password) == BOTH


def test_decrypted_xml_needs_no_password():
    assert keys(KEM) == keys(KEM2.encode("utf-16")) == BOTH


def test_owners_number_is_offered():
    entry = read(kem(KEM, "4711"), " 4711\n").entries[0]
    assert (entry.other_ids, entry.name) == (("00000900",), "MC21 41872305")


def test_other_key_is_not_taken_for_the_radio_key():
    assert problems(KEM2.replace("<Type>DEK", "<Type>GPK")) == [(2, "key_missing")]


def test_passwords():
    content = zipped({"order.kem": kem(KEM, "4711")})
    assert refusal(content) == "password_needed"
    assert {refusal(content, str(number)) for number in range(300)} == {"wrong_password"}


@pytest.mark.parametrize("cipher", ["", "AAAA", "A", "AAAA</Cipher"])
def test_damage(cipher):
    assert refusal(f"<Data><CipherValue>{cipher}</CipherValue></Data>", "4711") == "damaged"
