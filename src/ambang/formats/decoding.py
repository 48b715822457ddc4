"""The bytes of a model file as text, however it was saved."""

import codecs
import re

from ambang.formats.epi.spelling import GREEK
from ambang.formats.epi.typography import plain_character
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.translation import _

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOCUMENTS = (b"PK\x03\x04", b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0")
# East Asian pages first: they spell Greek with two bytes, which would also pass for two letters of the Greek page.
_CODE_PAGES = ("cp1252", "cp932", "gbk", "cp949", "cp950", "cp1253", "mac_roman")


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide_encoding(data)
    text = _attempt(data, encoding or "utf-8")
    if text is None and not encoding:
        text = _legacy(data)
    if text is None or "\0" in (text := text.rstrip("\0\x1a")) or data.startswith(_DOCUMENTS):
        hint = _("Copy the model into a text editor, and save it as plain text in UTF-8.")
        raise ModelError(Diagnostic("not-text", _("The file is not plain text."), hint))
    return text


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without its mark: the ASCII characters leave zero bytes in fixed places."""
    data = data.rstrip(b"\0")
    zeros = [data[at::4].count(0) for at in range(4)]
    if sum(zeros) <= len(data) / 20:
        return None
    if min(zeros[1:3]) > len(data) / 5:
        return "utf-32-le" if zeros[3] > zeros[0] else "utf-32-be"
    return "utf-16-le" if zeros[1] + zeros[3] > zeros[0] + zeros[2] else "utf-16-be"


def _legacy(data: bytes) -> str:
    """The first code page under which the formulas hold only characters of the model language."""
    western = data.decode("cp1252", errors="replace")
    if _formulas(western).isascii():
        return _by_prose(data, western)
    for text in (_attempt(data, page) for page in _CODE_PAGES):
        if text and all(map(_readable, set(_formulas(text)))):
            return text
    return western


def _formulas(text: str) -> str:
    text = text.replace("\r", "\n")
    return re.sub(r"(?im)#.*|^[ \t]*+(?:title|source|scenario)\b[^:\n]*+:?(?:(?<=title:).*|(?<=source:).*)?", "", text)


def _readable(character: str) -> bool:
    return character not in "ªº" and all(part.isascii() or part in GREEK for part in plain_character(character))


def _by_prose(data: bytes, western: str) -> str:
    """Only titles and comments are at stake. Runs of accented letters are the sign of another script."""
    if not re.search(r"[^\x00-\x7f]{4}", western):
        return western
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=["cp1251", "cp1253", "cp1256", "cp874", *_CODE_PAGES[:5]]).best()
    return str(best) if best and _formulas(str(best)) == _formulas(western) else western
