"""The files of the page, by name. A name that is not in this table is never looked for on disk."""

import json
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files

from ambang.model.translation import language, languages
from ambang.web.messages import MAX_UPLOAD
from ambang.web.words import words

TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "json": "application/json",
    "svg": "image/svg+xml",
}
_GLYPHS = ((0x20, 0x17F), (0x2C6, 0x30C), (0x391, 0x3F5), (0x2010, 0x2064), (0x2100, 0x22FF), (0x1D49C, 0x1D4CF))
"""Latin, accents, Greek, punctuation, letter-like signs with arrows and operators, and script letters."""


def assets() -> Mapping[str, Callable[[], bytes]]:
    own = {file.name: file.read_bytes for file in files("ambang.web").joinpath("static").iterdir()}
    made: dict[str, Callable[[], bytes]] = {
        "document.css": files("ambang.report").joinpath("document.css").read_bytes,
        "font.css": _font,
        "start.json": _start,
    }
    return {name: content for name, content in (own | made).items() if name.rpartition(".")[2] in TYPES}


@cache
def _font() -> bytes:
    from ambang.report.fonts import embedded_font

    font = embedded_font("".join(chr(code) for first, last in _GLYPHS for code in range(first, last + 1)))
    return f"@font-face{{font-family:Ambang;font-display:swap;src:url({font})}}".encode("ascii") if font else b""


@cache
def _start() -> bytes:
    """What the page needs before its first job, in every language, so that it can speak with no server."""
    spoken = {}
    for code, name in languages().items():
        with language(code):
            spoken[code] = {"name": name, "words": words()}
    return json.dumps({"languages": spoken, "examples": _examples(), "maxUpload": MAX_UPLOAD}).encode("ascii")


def _examples() -> dict[str, str]:
    """Not through `formats.loading`, which would load SymPy into the process that must always be free to answer."""
    shipped = sorted(files("ambang.formats").joinpath("examples").iterdir(), key=lambda file: file.name[:-4])
    return {file.name: file.read_text("utf-8") for file in shipped if file.name.endswith((".epi", ".csv"))}
