"""Tell from a heading or a label what a value is, in English, German, Polish and Danish.

A few words of the neighbouring languages are known too.
"""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum, StrEnum, auto
from functools import lru_cache

type Patterns = tuple[re.Pattern[str], ...]


class Rank(IntEnum):
    """How surely a label points to a meter's radio id, or to its radio key."""

    OTHER = auto()  # it names something else
    FAINT = auto()  # it says nothing, and the value looks wrong
    UNKNOWN = auto()
    WEAK = auto()  # "Password", "Master key"
    NAMED = auto()  # "Meter no.", "Serial number", "Key"
    CIPHER = auto()  # "AES key"
    RADIO = auto()  # "Radio no.", "wM-Bus key"


class Detail(StrEnum):
    """What else a file may say of a meter."""

    FACTOR = auto()
    FLOOR = auto()
    ROOM = auto()
    FLAT = auto()
    KIND = auto()
    NAME = auto()


_MAX_HEADING_LENGTH = 80
_REMEMBERED = 4096
# A dot stands for a letter that code pages disagree on, or that is spelt as two.
_METER = (
    r"(?:meter|device|z.{0,2}hler|ger.{0,2}te?|liczni\w*|\w{0,9}mierz\w*|urz.?dzeni\w*|m.{0,2}lere?"
    r"|allocator|verteiler|\bhkv|podzielnik\w*|compteur|contatore|contador|m.{1,2}tare?)s?"
)
_NUMBER = r"(?:ids?\b|ident|no\b|nr\b|num|#|adres|addres)"
_BUS = r"(?:\bw?m ?bus(?!.*\bwired)|\boms\b)"
_RADIO = (
    rf"(?:radio|funk(?!tion)|\brf\b|{_BUS}|modu.|nak.?adk|se[ck]und.{{1,2}}r|secondary"
    r"|transmitter|sender)"
)
_SERIAL = (
    r"serial|s.rie|seryjny|fabri[kc]|fabryczny|matricola|v.robn"
    r"|\bs ?n\b|^ident|^ids?(?: ?n\w*| hex)?$"
)
_KEY = r"(?:key|schl.{0,2}ssel|klucz|n.{0,2}gle|\baes|\bdek\b|sleutel|\bcl[eé]f?\b|chiave|nyckel)"
_CIPHER = r"aes|\bdek\b|crypt|krypt|szyfr|verschl"

_SECRET = r"cryption|kryptering|verschl|passwor[dt]|has.?o|secret"
_RADIO_ID = re.compile(rf"{_RADIO}.*(?:{_NUMBER}|{_SERIAL})|{_NUMBER}.*{_RADIO}|^{_RADIO}\w*$")
_METER_ID = re.compile(rf"{_METER}\b|{_METER} ?{_NUMBER}|{_SERIAL}")
_AES = re.compile(r"\baes|128")
_EXCLUDED = r"(?:black|deny|block) ?list|ignore"

_NEW = re.compile(
    r"\b(?:new|neu|now[yea]|ny[et]?\b|nieuw|current|aktu[ae]l|replacement|replaced (?:by|with))"
)
_OLD = re.compile(
    r"\b(?:old\b|alte?[rsn]?\b|alt(?:z|ger|schl)|star[yea]|gam(?:mel|le)|oude?\b|previous|former"
    r"|bisherig|vorherig|poprzedni|tidligere|removed|ausgebaut|ausbau|replaces|ersetzt(?! durch)"
    rf"|replaced(?! by| with)|{_EXCLUDED})"
)
_OTHER_NUMBER = re.compile(
    r"customer|client|order|article|account|contract|invoice|date\b|reading|\bzip|\bpost|phone"
    r"|\btel\b|\btlf|\bfax|\bref\b|referen|ticket|batch|\blot\b|\bpart\b|delivery|tenant|property"
    r"|kund|z.kazn|auftrag|bestell|artikel|vertrag|rechnung|datum|stand\b|plz|telefon|liefer|charge"
    r"|liegenschaft|nutzer|mieter|objekt|klient|zam.{1,2}wieni|umow|\bdata\b|odczyt|faktur|ordre"
    r"|varen|dato|forbruger|\bcvr|klant|gateway|repeater|receiver|empf.{1,2}nger|concentrator"
    r"|eui\b|\blo ?ra|dev ?addr|imei|\bsim\b|\bpin\b|passwor|firmware|version|config|\btype? ?n"
    r"|\bseal|plomb|primary|prim.{1,2}r|\brecord|\bcrc|checksum|\btotal|volume|model|\btype?$"
    r"|\bcall\b|hotline|mobile?\b|\bcase\b|vorgang|aktenzeichen|\bsags? ?n|\bbox\b|[ck]arton"
    r"|pall?et|location ?id|lokation"
)
_OTHER_KEY = re.compile(
    r"\blo ?ra|\b(?:app|nwk|net|network|application|join)(?: ?s| session)? ?key|eui\b|transport"
    r"|\bkek\b|key encryption key|\bgpk|general purpose|authenti|\bdlms|\bota\b|wi ?fi|wlan|\bapi\b"
    r"|mqtt|token|\bmd5|\bsha ?[0-9]|hash|checksum|pr.{1,2}fsumme|signat|[gu]uid"
    r"|^u?id$|licen[cs]e|lizenz"
    r"|opti[cs]|\bnfc|\bir\b|infrar|bluetooth|sigfox|nb ?iot|\biban|zigbee"
    r"|\biv\b|\bc?mac\b|nonce|\bkcv\b|check value|\bwired\b|drahtgebunden"
)
_LESSER_KEY = re.compile(
    r"master|default|factory|standard|werks|service|install|config|konfig|admin|maint|wartung"
    r"|\bencrypted|wrapped|\bverschl.{1,2}sselt"
)
_FOR_ALL = re.compile(
    r"\b(?:all|alle[nr]?|both|beide[n]?|these|following|folgende\w*|shared|common|gemeinsam\w*"
    r"|wszystki\w*|wsp.ln\w*|f.{1,2}lles)\b"
)
_COMMON_WORDS = re.compile(
    rf"{_METER}|{_KEY}|{_CIPHER}|{_RADIO}|serial|serien|encryption|128|\bhex\b"
    r"|numm?b?er|\b(?:id|no|nr|of|for|des|der|the)\b"
)
# Each detail has its surest heading first, and a heading means the first detail that it fits.
_DETAILS = {
    Detail.FACTOR: (
        r"(?:gesamt|total|overall|bewertungs|rating) ?fa[ck]tor|^k ?(?:ges\w*|total)$",
        r"^(?!.*\bk[qct]\b).*(?:fa[ck]tor|wsp.{1,2}czynnik|mno.nik|[ck]oeffi[cz]ient)"
        r"|^k(?: wert| value)?$|^bewertung$",
    ),
    Detail.FLOOR: (r"floor|storey|etage|geschoss|stockwerk|pi.tro|kondygnacja|^sal$",),
    Detail.ROOM: (r"room|(?<!zeit)raum|zimmer|pomieszcz|pok.j|\brum\b|v.{1,2}relse",),
    Detail.FLAT: (
        r"flat|apartment|\bapt\b|dwelling|wohnung|\bwhg\b|(?:wohn|nutz\w*)einheit|^[wn]e(?: nr)?$"
        r"|\blokalu?\b|mieszkani|lejlighed|bolig",
    ),
    Detail.KIND: (
        rf"^(?:{_METER} ?)?(?:kind|art|medium|rodzaj|sparte)(?: (?:of |des )?{_METER})?$",
        rf"^{_METER} ?type?$|^type? (?:of )?{_METER}$|^type?$",
    ),
    Detail.NAME: (
        rf"^(?:{_METER} ?)?(?:name|nazwa|navn|label|bezeichnung|alias)(?: {_METER})?$",
        r"location|(?:stand|einbau)ort|lokalizacja|placering",
        r"name|nazwa|navn|descr|beschreibung|opis|beskrivelse|betegnelse",
    ),
}

# The kinds of heading that `columns` finds, each with its surest pattern first.
ID: Patterns = (_RADIO_ID, _METER_ID, re.compile(r"^(?:no|nr|num\w*|ad+res+e?)$"))
KEY: Patterns = (
    *(re.compile(rf"^(?=.*(?:{mark})).*{_KEY}") for mark in (_NEW.pattern, _RADIO, _CIPHER, "")),
    re.compile(_SECRET),
)
AES: Patterns = (_AES,)
OTHER_NUMBER: Patterns = (_OTHER_NUMBER,)
NAME: Patterns = tuple(
    re.compile(each) for kind in (Detail.NAME, Detail.ROOM, Detail.FLAT) for each in _DETAILS[kind]
)


def columns(cells: Sequence[str], kind: Patterns) -> list[int]:
    """Return the columns whose heading is of that kind, surest first."""
    words = list(enumerate(map(fold, cells)))
    return list(dict.fromkeys(c for pattern in kind for c, text in words if pattern.search(text)))


@lru_cache(_REMEMBERED)
def id_rank(heading: str) -> Rank:
    """Tell how surely the label is that of a meter's radio id."""
    words = fold(heading)
    if _OLD.search(words):
        return Rank.OTHER
    if other := list(_OTHER_NUMBER.finditer(words)):
        # "Customer's meter" may be either; "Meter reading" is no id.
        return Rank.UNKNOWN if re.search(_METER, words[other[-1].end() :]) else Rank.OTHER
    if _RADIO_ID.search(words):
        return Rank.RADIO
    if _METER_ID.search(words):
        return Rank.NAMED
    return Rank.OTHER if _is_other_detail(heading) else Rank.UNKNOWN


@lru_cache(_REMEMBERED)
def key_rank(heading: str) -> Rank:
    """Tell how surely the label is that of a meter's radio key."""
    words = fold(heading)
    if _OLD.search(words) or (_OTHER_KEY.search(words) and not re.search(_BUS, words)):
        return Rank.OTHER
    if not re.search(_KEY, words):
        return Rank.WEAK if re.search(_SECRET, words) else Rank.UNKNOWN
    if re.search(_RADIO, words):
        return Rank.RADIO
    if _LESSER_KEY.search(words):
        return Rank.WEAK
    return Rank.CIPHER if re.search(_CIPHER, words) else Rank.NAMED


@lru_cache(_REMEMBERED)
def detail(heading: str) -> tuple[Detail, int] | None:
    """Return the detail that the label names, and its doubt: 0 is the surest."""
    words = fold(heading)
    for kind, patterns in _DETAILS.items():
        for doubt, pattern in enumerate(patterns):
            if re.search(pattern, words):
                return kind, doubt
    return None


@lru_cache(_REMEMBERED)
def is_new(heading: str) -> bool:
    """Tell whether the label marks a value as the successor of another."""
    return bool(_NEW.search(fold(heading)))


@lru_cache(_REMEMBERED)
def says_aes(heading: str) -> bool:
    """Tell whether the label rules out a DES key."""
    return bool(_AES.search(fold(heading)))


def names_a_number(heading: str) -> bool:
    """Tell "Customer no." and "Meter" from words that merely describe a meter."""
    is_other = id_rank(heading) is Rank.OTHER and not names_key(heading)
    return names_id(heading) or (is_other and bool(re.search(_NUMBER, fold(heading))))


def is_plural(heading: str) -> bool:
    """Tell whether the label announces several keys."""
    return bool(re.search(r"\b(?:keys|klucze|n.{1,2}gler(?:ne)?)\b", fold(heading)))


def is_for_all(heading: str) -> bool:
    """Tell whether the label gives one key to several meters."""
    return bool(_FOR_ALL.search(fold(heading)))


@lru_cache(_REMEMBERED)
def is_excluded(heading: str) -> bool:
    """Tell whether the label is that of meters which a program is told to ignore."""
    return bool(re.match(_EXCLUDED, fold(heading)))


@lru_cache(_REMEMBERED)
def names_purpose(heading: str) -> bool:
    """Tell whether the column may say what each row's key is for."""
    return bool(re.fullmatch(rf"(?:{_KEY} ?)?(?:type?|art|usage)|{_KEY} ?name", fold(heading)))


@lru_cache(_REMEMBERED)
def names_id(heading: str) -> bool:
    """Tell whether the label is an id's, and not a key's such as "Meter key"."""
    return id_rank(heading) >= Rank.NAMED and key_rank(heading) < Rank.NAMED


@lru_cache(_REMEMBERED)
def names_key(heading: str) -> bool:
    """Tell whether the label is a key's."""
    return key_rank(heading) >= Rank.WEAK


@lru_cache(_REMEMBERED)
def stem(heading: str) -> tuple[str, ...]:
    """Return the words that tell one meter's label from another's: "cold" in "Cold meter no."."""
    return tuple(re.findall(r"[^\W\d]+|\d+", _COMMON_WORDS.sub(" ", fold(heading))))


def fold(heading: str) -> str:
    """Spell a label as lower-case words, whatever joined them."""
    if len(heading) > _MAX_HEADING_LENGTH:
        return ""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", unicodedata.normalize("NFC", heading))
    return re.sub(r"[\s_.:/()\[\]*\"'-]+", " ", words.lower()).strip().removeprefix("# ")


def _is_other_detail(heading: str) -> bool:
    """Tell "Flat no." from "Flat 2", which may stand before a meter's id."""
    if not (found := detail(heading)):
        return False
    return found[0] is Detail.FACTOR or bool(re.search(_NUMBER, fold(heading)))
