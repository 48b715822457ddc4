"""Which encoding a text table was saved in."""

import codecs
import re

from ambang.data.account import Account, not_a_table, refusal, shown
from ambang.model.translation import _

_PIECE = 1 << 20
_OTHER_FILES = (b"%PDF", b"{\\rtf", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff", b"PAR1", b"Rar!", b"7z\xbc\xaf")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950", "cp1252"]


def find_encoding(content: bytes, given: str | None, account: Account) -> str:
    encoding = given or _unicode_form(content)
    if not content.startswith(_OTHER_FILES):
        if _decodes(content, encoding):
            return encoding
        if given:
            message = _("The file is not text in the encoding '{name}'.").format(name=shown(given))
            raise refusal("bad-value", message, _("Leave out --encoding, or give one such as utf-8 or cp1252."))
        if encoding == "utf-8" and _mostly_utf8(content):
            message = _("The file is UTF-8 with some damaged characters, which are shown as \ufffd.")
            account.warn("damaged-text", message, _("If it is in another encoding, give that with --encoding."))
            return encoding
        if encoding == "utf-8" and _decodes(content, legacy := _code_page(content)):
            account.note(_("The text is not Unicode, and was read as {name}. --encoding changes this."), name=legacy)
            return legacy
    message = _("The file is neither a workbook nor plain text, or it is damaged.")
    raise not_a_table(message)


def _unicode_form(content: bytes) -> str:
    """By the byte-order mark, or else by where ASCII characters leave zero bytes."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:4000].rstrip(b"\0")
    pattern = tuple(head[at::4].count(0) > len(head) / 8 for at in range(4))
    forms = {(0, 1, 1, 1): "utf-32-le", (1, 1, 1, 0): "utf-32-be", (0, 1, 0, 1): "utf-16-le", (1, 0, 1, 0): "utf-16-be"}
    return next((name for zeros, name in forms.items() if zeros == pattern), "utf-8")


def _decodes(content: bytes, encoding: str) -> bool:
    """In pieces, so that a large file is never in memory twice."""
    try:
        "a".encode(encoding)  # Refuses codecs that are not for text.
        decoder = codecs.getincrementaldecoder(encoding)()
        pieces = (
            decoder.decode(content[at : at + _PIECE], final=at + _PIECE >= len(content))
            for at in range(0, len(content), _PIECE)
        )
        return not any("\0" in piece.rstrip("\0") for piece in pieces)
    except (ValueError, LookupError):
        return False


def _mostly_utf8(content: bytes) -> bool:
    text = content[:_PIECE].decode("utf-8", errors="replace")
    return "\0" not in text and len(re.findall("[\x80-\ufffc]", text)) > 2 * text.count("\ufffd")


def _code_page(content: bytes) -> str:
    """Western, unless runs of accented letters betray another script. Numbers are the same in all of them."""
    sample = b"\n".join(line for line in content[:_PIECE].splitlines() if not line.isascii())[:20_000]
    if re.search(rb"[\xa1-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if (best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()) and _decodes(content, best.encoding):
            return best.encoding
    if re.search(rb"[A-Za-z][\x80-\x90\x9f][a-z]", sample):
        return "mac_roman" if b"\r\n" not in content[:_PIECE] else "cp850"
    return "cp1252" if _decodes(content, "cp1252") else "latin-1"
