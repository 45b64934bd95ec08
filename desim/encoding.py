"""Reading text in whatever encoding people saved it."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from unicodedata import normalize

from desim.errors import InputError, quoted

_MARKS = {  # UTF-32 comes first, because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# The Latin code pages differ in a few letters. A page fits if it gives those of one language.
_ALPHABETS = {
    "cp1252": "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúü àèéìòù áàâãçéêíóôõú æøåé åäöé",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "âçğ\u0131îöşûü\u0307",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äõöüšž",
}
_PAGES = [*_ALPHABETS, "cp1251", "cp1253", "cp932", "gbk", "cp949"]
_SIGNS = "\u00a0€°µ§«»\u2013\u2014\u2018\u2019“”„…"


def code_pages(data: bytes, words: Iterable[str] = ()) -> list[str]:
    """Return the encodings that fit, the likeliest first. `words` are expected in the text."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    with suppress(UnicodeDecodeError):
        pieces = (data[at : at + 2**20] for at in range(0, len(data), 2**20))
        for _ in codecs.iterdecode(pieces, "utf-8"):
            pass
        return ["utf-8"]
    start = next(re.finditer(rb"[\x80-\xff]", data)).start()
    start = max(data.rfind(b"\n", 0, start), 0)
    sample = data[start : data.find(b"\n", start + 2**20) + 1 or None]
    texts = {page: sample.decode(page, "replace").lower() for page in _PAGES}
    telling = [normalize("NFC", word).lower() for word in words if not word.isascii()]
    pages = [x for x, text in texts.items() if any(word in text for word in telling)] or _PAGES
    return [x for x in pages if _is_one_language(x, texts[x])] or [_least_chaotic(sample, pages)]


def _is_one_language(page: str, text: str) -> bool:
    if re.search(r"[^\0-\x7f]{5}", text):  # whole words of them are of another script
        return False
    letters = {letter for letter in set(text) if not letter.isascii()} - set(_SIGNS)
    return any(letters <= set(alphabet) for alphabet in _ALPHABETS.get(page, "").split())


def _least_chaotic(data: bytes, pages: list[str]) -> str:
    from charset_normalizer import from_bytes

    matches = from_bytes(data, cp_isolation=pages)
    chaos = {page: match.chaos for match in matches for page in match.could_be_from_charset}
    return min(pages, key=lambda page: chaos.get(page, 1.0))


def lines_of(data: bytes, place: str, encoding: str) -> Iterator[str]:
    """Yield the text's lines, each ending in "\\n", without ever holding all of it."""
    try:
        stream, marks = io.TextIOWrapper(io.BytesIO(data), encoding, newline=""), "\ufeff"
        while text := stream.read(2**18):
            text += stream.readline()
            text += stream.readline() if text.endswith("\r") else ""
            if "\0" in (text := text.lstrip(marks).rstrip("\0\x1a")):
                raise InputError(place, "is not a text file")
            yield from io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
            marks = ""
    except LookupError:
        raise InputError("encoding", f"unknown encoding {quoted(encoding)}") from None
    except UnicodeError:
        raise InputError(place, f"is not {encoding} text; save it as UTF-8") from None


def decode(data: bytes, place: str) -> str:
    return "".join(lines_of(data, place, code_pages(data)[0]))
