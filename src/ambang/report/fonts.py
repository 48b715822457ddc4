"""The font that a page carries with it.

Browsers need a font with an OpenType MATH table to stretch brackets and radicals, and many machines have none.
STIX Two Math (SIL Open Font License) comes with the ziamath package; a page embeds only the glyphs that it uses.
"""

import base64
import struct
import unicodedata
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

_ITALICS = (*range(0x1D434, 0x1D468), 0x210E, *range(0x1D6E2, 0x1D71C))
"""Browsers show a lone letter in mathematics by its twin among these."""
_RADICAL = 0x221A
_DROP_AT = 32
"""The place of `subscriptBaselineDropMin` among the constants of the MATH table, in bytes."""
_NAMES = frozenset(range(15))
"""The entries of the name table up to those with the licence, which must travel with the font."""


def embedded_font(text: str) -> str | None:
    """A `data:` address of the glyphs that `text` needs, or `None` when the font is not installed."""
    return _subset("".join(sorted(set(text))))


def mathematics_font() -> Path | None:
    package = find_spec("ziamath")
    path = Path(package.origin).parent / "fonts" / "STIXTwoMath-Regular.ttf" if package and package.origin else None
    return path if path and path.is_file() else None


@lru_cache(maxsize=16)
def _subset(characters: str) -> str | None:
    import uharfbuzz  # type: ignore[import-untyped, unused-ignore]

    if not (path := mathematics_font()):
        return None
    plain = unicodedata.normalize("NFKC", characters)
    italics = [code for code in _ITALICS if unicodedata.normalize("NFKC", chr(code)) in plain]
    wanted = uharfbuzz.SubsetInput()
    wanted.flags = uharfbuzz.SubsetFlags.NO_HINTING
    wanted.unicode_set.update({*map(ord, characters), *italics, _RADICAL, 0xA0, 0x2062})
    wanted.layout_feature_tag_set.set({int.from_bytes(tag) for tag in (b"kern", b"ssty")})
    wanted.name_id_set.update(set(_NAMES))
    subset = uharfbuzz.subset(uharfbuzz.Face(path.read_bytes()), wanted)
    font = bytearray(subset.blob.data)
    _keep_subscripts_level(font)
    return "data:font/ttf;base64," + base64.b64encode(font).decode("ascii")


def _keep_subscripts_level(font: bytearray) -> None:
    """Browsers measure `subscriptBaselineDropMin` from the ink, which would sink the subscripts of γ and μ."""
    (count,) = struct.unpack_from(">H", font, 4)
    tables = {tag: start for tag, _sum, start, _size in struct.iter_unpack(">4sIII", font[12 : 12 + 16 * count])}
    (constants,) = struct.unpack_from(">H", font, tables[b"MATH"] + 4)
    struct.pack_into(">h", font, tables[b"MATH"] + constants + _DROP_AT, 0)
