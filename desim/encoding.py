"""Reading text in whatever encoding people saved it."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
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
_OPENING = 400  # bytes that are searched for the zeros of UTF-16
_PIECE = 2**20  # bytes that are decoded at a time


def code_pages(data: bytes, words: Iterable[str] = ()) -> list[str]:
    """Return the encodings that fit, the likeliest first. `words` are expected in the text."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    opening = data[:_OPENING]
    even_zeros = opening[0::2].count(0)
    odd_zeros = opening[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(opening) / 4:  # in UTF-16, half of an ASCII letter is zero
        return ["utf-16-le" if odd_zeros > even_zeros else "utf-16-be"]
    if _is_utf8(data):
        return ["utf-8"]
    return _fitting_pages(_sample_beyond_ascii(data), words)


def _is_utf8(data: bytes) -> bool:
    pieces = (data[start : start + _PIECE] for start in range(0, len(data), _PIECE))
    try:
        for _ in codecs.iterdecode(pieces, "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _sample_beyond_ascii(data: bytes) -> bytes:
    """Return a piece of whole lines, from the first line that is not all ASCII."""
    first = next(re.finditer(rb"[\x80-\xff]", data)).start()
    start = max(data.rfind(b"\n", 0, first), 0)
    end = data.find(b"\n", start + _PIECE)
    return data[start:] if end == -1 else data[start : end + 1]


def _fitting_pages(sample: bytes, words: Iterable[str]) -> list[str]:
    """Narrow the code pages by the expected words, and then by the letters of each language."""
    texts = {page: sample.decode(page, "replace").lower() for page in _PAGES}
    telling = [normalize("NFC", word).lower() for word in words if not word.isascii()]
    with_words = [page for page, text in texts.items() if any(word in text for word in telling)]
    pages = with_words or _PAGES
    in_one_language = [page for page in pages if _is_one_language(page, texts[page])]
    return in_one_language or [_least_chaotic(sample, pages)]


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
        stream = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        marks = "\ufeff"  # a byte-order mark, which is dropped only at the very start
        while text := stream.read(2**18):
            text += stream.readline()
            if text.endswith("\r"):  # it may be the first part of "\r\r\n"
                text += stream.readline()
            text = text.lstrip(marks).rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
            if "\0" in text:
                raise InputError(place, "is not a text file")
            yield from io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
            marks = ""
    except LookupError:
        raise InputError("encoding", f"unknown encoding {quoted(encoding)}") from None
    except UnicodeError:
        raise InputError(place, f"is not {encoding} text; save it as UTF-8") from None


def decode(data: bytes, place: str) -> str:
    return "".join(lines_of(data, place, code_pages(data)[0]))
