"""Tell from its heading what a column holds, in English, German, Polish and Danish."""

import re
import unicodedata
from collections.abc import Sequence

type Patterns = tuple[re.Pattern[str], ...]

_MAX_HEADING_LENGTH = 80
# A dot stands for a letter that code pages disagree on, or that is spelt as two.
_METER = (
    r"(?:meter|device|z.{0,2}hler|ger.{0,2}te?|liczni\w*|\w*mierz\w*|urz.?dzeni\w*|m.{0,2}ler)s?"
)
_NUMBER = r"(?:id\b|ident|no\b|nr\b|num|#|adres|addres)"
_RADIO = r"(?:radio\w*?|funk\w*?|w?m ?bus|oms|modu.\w*?|nak.?adk\w*|se[ck]und.{1,2}r|secondary)"
_KEY = r"(?:key|schl.{0,2}ssel|klucz|n.{0,2}gle|\baes|\bdek\b)"


def _patterns(*sources: str) -> Patterns:
    return tuple(map(re.compile, sources))


# Each tuple has the surest heading first.
ID = _patterns(
    rf"{_RADIO} ?{_NUMBER}|{_NUMBER}\w* {_RADIO}",
    rf"{_METER} ?{_NUMBER}|{_NUMBER}\w* (?:(?:of|des|af|p.{{1,2}}) )?{_METER}",
    r"serial|serie[nl]|seryjny|fabri[kc]|fabryczny|\bs ?n\b|^ident|^id(?: ?n\w*| hex)?$",
    rf"^\w*{_METER}$",
    r"^(?:no|nr|num\w*|ad+res+e?)$",
)
KEY = _patterns(
    rf"^(?=.*\b(?:new|neu|nowy|ny)).*{_KEY}",
    rf"^(?=.*(?:aes|dek|crypt|krypt|szyfr|{_RADIO})).*{_KEY}",
    _KEY,
    r"encryption|kryptering|passwor[dt]|has.?o",
)
AES = _patterns(r"\baes|128")
# Numbers that look like ids, and are none.
OTHER_NUMBER = _patterns(
    r"customer|order|article|account|contract|date|reading|zip|post",
    r"kunde|auftrag|bestell|artikel|vertrag|datum|stand\b|plz",
    r"klient|zam.{1,2}wieni|umow|data|odczyt|ordre|varen|dato",
)
NAME = _patterns(
    rf"^(?:{_METER} ?)?(?:name|nazwa|navn|label|bezeichnung)(?: {_METER})?$",
    r"location|room|flat|apartment|wohnung|raum|(?:stand|einbau)ort|lokal|mieszkanie|pomieszcz"
    r"|placering|lejlighed|\brum\b|bolig",
    r"name|nazwa|navn|descr|beschreibung|opis|beskrivelse|betegnelse",
)


def columns(cells: Sequence[str], kind: Patterns) -> list[int]:
    """Return the columns whose heading is of that kind, surest first."""
    headings = [_fold(cell) if len(cell) <= _MAX_HEADING_LENGTH else "" for cell in cells]
    found = (
        column
        for pattern in kind
        for column, heading in enumerate(headings)
        if pattern.search(heading)
    )
    return list(dict.fromkeys(found))


def _fold(heading: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=I[dD]\b)", " ", unicodedata.normalize("NFC", heading))
    return re.sub(r"[\s_.:/()\[\]*\"'-]+", " ", words.lower()).strip()
