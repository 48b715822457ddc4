"""Any text as LaTeX that only prints it, with the fonts of the smallest installation of pdfLaTeX."""

import re
import unicodedata

from ambang.report.characters import printable
from ambang.report.mathematics.boxes import Box, Sign
from ambang.report.mathematics.latex import to_latex

_SPECIAL = {sign: f"\\{sign}" for sign in "#%&_{}"} | {
    "\\": r"\textbackslash{}",
    "$": r"\symbol{36}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''{}",
    "`": r"\`{}",
    # After a command these would be read as its option or its starred form.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **dict(
        zip("–—‘’“”…\u00a0\u2009", ("--{}", "---{}", "`{}", "'", "``{}", "''{}", r"\ldots{}", "~", r"\,"), strict=True)
    ),
    **{entry[0]: f"\\{entry[1:]}{{}}" for entry in ("ßss", "æae", "ÆAE", "œoe", "ŒOE", "øo", "ØO", "łl", "ŁL", "ıi")},
    "°": r"$^\circ$",
    "\ufffd": "?",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_LOOKALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο‐‑", "ABEZHIKMNOPTXo--")


def escaped(text: str) -> str:
    return re.sub(r"-(?=-)(?!-+\{\})", "-{}", "".join(map(_character, unicodedata.normalize("NFC", printable(text)))))


def typed(line: str) -> str:
    """In a typewriter font, where every ASCII sign has its own place. A long line may break anywhere."""
    signs = (
        "\\ " if sign == " " else f"\\symbol{{{ord(sign)}}}" if sign in '#$%&\\^_{}~`"' else _typed(sign)
        for sign in unicodedata.normalize("NFC", printable(line))
    )
    return "".join(sign + r"\allowbreak{}" * (at % 20 == 19 and at > 60) for at, sign in enumerate(signs))


def formula(box: Box) -> str:
    """Letters that mathematics has no command for, such as é, are set as text."""
    return re.sub(r"[^\x20-\x7e]+", lambda found: f"\\mbox{{{escaped(found[0])}}}", to_latex(box))


def _typed(sign: str) -> str:
    return f"{{{sign}}}" if sign in "[]*<>," else sign if sign.isascii() else f"\\textrm{{{_character(sign)}}}"


def _character(sign: str) -> str:
    sign = sign.translate(_LOOKALIKES)
    if sign in _SPECIAL or sign.isascii():
        return _SPECIAL.get(sign, sign)
    if (command := to_latex(Sign(sign))).isascii():
        return f"\\ensuremath{{{command.strip()}}}"
    base, *marks = list(unicodedata.normalize("NFD", sign))
    if marks and base.isascii() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if (simple := unicodedata.normalize("NFKC", sign)) != sign:
        place = {"<sub>": "\\textsubscript", "<super>": "\\textsuperscript"}
        return f"{place.get(unicodedata.decomposition(sign).partition(' ')[0], '')}{{{escaped(simple)}}}"
    return "" if unicodedata.category(sign) == "Cf" else f"{{[U+{ord(sign):04X}]}}"
