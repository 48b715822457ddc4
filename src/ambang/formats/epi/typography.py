"""Rewrites LaTeX and word-processor text into the plain notation, keeping track of where each character came from."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ambang.formats.epi.spelling import GREEK, GREEK_COMMANDS, LETTER, NAME

Rule = tuple[str, str | Callable[[re.Match[str]], str]]

_ALIKE = {
    "-": "−–—‐‑‒―﹣˗",
    "*": "×·⋅∙∗•⨯✕⋆",
    "/": "÷∕⁄",
    "'": "’‘′ʹʼ´`",
    "^": "ˆ",
    "=": "≈≔≡",
    "<=": "≤⩽≦",
    ">=": "≥⩾≧",
    "!=": "≠",
    "->": "→⟶➝➔⇒↦\uf0e0",
    " in ": "∈",
    " inf ": "∞",
    " for ": "∀",
    " sqrt": "√",
    " floor(": "⌊",
    ")": "⌋",
    "{": "〖",
    "}": "〗",
    "...": "…⋯",
    " ": "∅\u2062",
    "d": "∂",
    "β": "ßꞵϐ",
    "γ": "ɣ",
    "α": "ɑ∝",
    "ε": "ɛ",
    "ϕ": "ɸ",
    "Δ": "∆",
    "Λ": "Ʌ",
}
CHARACTERS = {character: plain for plain, characters in _ALIKE.items() for character in characters}
CHARACTERS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
# Word's Symbol font keeps its letters in a private block, in the order of the Latin keys that type them.
CHARACTERS |= {chr(0xF061 + at): letter for at, letter in enumerate("αβχδεϕγηιφκλμνoπθρστυϖωξψζ")}
CHARACTERS |= {"\uf04c": "Λ", "\uf02d": "-", "\uf02b": "+", "\uf03d": "=", "\uf0b4": "*"}

_COMMANDS = {
    "": "left right middle big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr displaystyle textstyle "
    "nonumber notag limits rm it bf cal hline noindent centering allowdisplaybreaks",
    "  ": "quad qquad enspace thinspace hfill item emptyset varnothing",
    "*": "cdot times ast star bullet",
    "/": "div",
    "=": "approx equiv coloneqq",
    "<": "lt",
    ">": "gt",
    "<=": "le leq leqslant",
    ">=": "ge geq geqslant",
    "!=": "ne neq",
    "->": "to rightarrow longrightarrow Rightarrow mapsto",
    "'": "prime",
    "d": "partial dd",
    "l": "ell",
    " in ": "in",
    " inf ": "infty",
    " for ": "forall",
    "|": "lvert rvert vert",
    " floor(": "lfloor",
    ")": "rfloor",
    "[": "lbrack",
    "]": "rbrack",
    "{": "lbrace",
    "}": "rbrace",
    "...": "dots ldots cdots",
    "\\\\": "cr newline",
    "\\frac": "frac dfrac tfrac cfrac nicefrac",
}
_PLAIN_COMMANDS = {name: plain for plain, names in _COMMANDS.items() for name in names.split()}
_PLAIN_COMMANDS |= {name: f" {name}" for name in ("exp", "ln", "log", "sin", "cos", "tanh", "min", "max")}
_PLAIN_COMMANDS |= {name: f" {letter}" for name, letter in GREEK_COMMANDS.items()}
_FONT = r"\\(?:math(?:rm|it|bf|cal|sf|scr|bb|normal)|text(?:rm|it|bf|normal)?|mbox|operatorname|boldsymbol|bm)"
_CONNECTIVE = "and|with|where|dan|dengan|dimana|di mana"


def _command(match: re.Match[str]) -> str:
    return _PLAIN_COMMANDS.get(match[1], _PLAIN_COMMANDS.get(match[1].removeprefix("up"), match[0]))


_NESTED = r"(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+"
_LATEX: Sequence[Rule] = (
    (rf"\\(?:under|over)brace\s*+\{{({_NESTED})\}}\s*+[_^]\s*+(?:\{{{_NESTED}\}}|\\text\{{[^{{}}]*+\}})", r" \1 "),
    (r"\\\\\*?(?:\[[-\d. ]{1,9}[a-z]{2}\])?", "\n"),
    (r"(?<==)[\s&]*+(?:\\left\\\{\s*+)?\\begin\{(?:d?cases|array)\}(?=.{0,200}(?:[<>]|\\[lg]e)|\s*+$)", r"\\cases"),
    (r"\\left\s*+\\(?:\{|lbrace)(?=\s*+(?:\{\s*+)?(?:\\begin|$))|^\s*+\\right\s*+\\\}\s*$", " "),
    (r"\\begin\{(?:array|alignat\*?|alignedat|IEEEeqnarray\*?)\}(?:\[\w\])?\{(?:[^{}]|\{[^{}]*+\})*+\}", "\n"),
    (r"\\(?:begin|end)\{[A-Za-z]++\*?\}(?:\s*+\\right\s*+\\\})?", "\n"),
    (r"\\(?:label|tag|[hv]space|[hv]?phantom)\*?\{[^{}]*+\}|\\(?:left|right)\s*+\.|\\eqno", "  "),
    (r"\\[][(),;:! ]|\\$", lambda match: "..." if match[0] == "\\" else " "),
    (r"\\([{}%_])", r"\1"),
    (r"(?<=\{)\{\\rm\s++d\}", "d"),
    (rf"{_FONT}\s*+\{{\s*+(?:{_CONNECTIVE})\s*+\}}", ";"),
    (r"\\q?quad\s*+\\(?:text|mbox)\{[^{}]*+\}(?=[\s,.$]{0,9}(?:\n|$))", " "),
    (r"\\([A-Za-z]++)", _command),
    (r"\\\\", "\n"),
    (rf"_\s*+{_FONT}\s*+\{{([\w ]*+)\}}", r"_{\1}"),
    (rf"{_FONT}\s*+\{{\s*+((?:\w|_\{{\w++\}})*+)\s*+\}}", r"\1"),
    (r"\\sqrt(?!\s*+\[)", " sqrt"),
    (r"\\frac\s*+(\w)", r"\\frac{\1}"),
    (r"(\\frac\s*+\{[^{}]*+\})\s*+(\w)", r"\1{\2}"),
)
_SUBSCRIPTS: Sequence[Rule] = (
    (r"(?<=[\w}])(?:\s*+_\s++|\s++_)", "_"),
    (r"_\{\{([\w, ]*+)\}\}|_[{(]([\w, ]*+)[})]", lambda match: f"_{{{(match[1] or match[2] or '').replace(' ', '')}}}"),
)
_STARS: Sequence[Rule] = ((r"(?<=[\w}])\s*+\^\s*+(?:\*|\{\s*+\*\s*+\})", "_{star}"),)
_BRACES: Sequence[Rule] = (
    (r"\{\s*+\}", ""),
    (r"(?<=\d)\{,\}(?=\d)", ","),
    (rf"\\(hat|bar|tilde|widehat|overline|widetilde)\s*+(?:\{{\s*+({NAME})\s*+\}}|({LETTER}))", r" \2\3_{\1}"),
    (rf"(?<![\^_])\{{\s*+({NAME})\s*+\}}(?=[_'])", r" \1"),
    (r"\{(\(\s*+[t0]\s*+\))\}", r"\1"),
    (r"\^\s*+(?:\{\s*+'\s*+\}|')", "'"),
    (rf"(?<!\w)\{{\s*+({NAME}')\}}", r"\1"),
)
_OF_TIME = r"(?:\s*+\(\s*+t\s*+\))?"
_LABELLED = rf"{NAME}(?:\^(?:{LETTER}++|\{{{LETTER}++\}})|\*(?=\s*+[/)}}]|\(t\)))?"
_BODY = rf"\s*+(?:[({{]\s*+({_LABELLED}){_OF_TIME}\s*+[)}}]|({_LABELLED})){_OF_TIME}"
_TOP, _DT = rf"\s*+d{_BODY}\s*+", r"\s*+d\s*+t\b"
_FRACTIONS: Sequence[Rule] = (
    (rf"\\frac\s*+\{{\{{?{_TOP}\}}?\}}\s*+\{{\{{?{_DT}\s*+\}}?\}}", r"\1\2'"),
    (rf"\\frac\s*+\{{\s*+d\s*+\}}\s*+\{{{_DT}\s*+\}}{_BODY}", r"\1\2'"),
    (rf"\\dot(?![A-Za-z]){_BODY}", r"\1\2'"),
)
_SLASHES: Sequence[Rule] = (
    (rf"(?:\({_TOP}\)\s*+|(?<!\w)d{_BODY}\s*+)/(?:{_DT}|\s*+\({_DT}\s*+\))", r"\1\2\3\4'"),
    (rf"(?:\(d/dt\)|(?<!\w)d\s*+/{_DT}){_BODY}", r"\1\2'"),
)
_SIGNS: Sequence[Rule] = (
    (r"'(_\{\w++\}|_?\w++)", r"\1'"),
    (r"[$&~]|\b(?:np|numpy|math)\.", " "),
    (r"\|([^|]++)\|", r" abs(\1)"),
    (r"\(\s*+t\s*+=\s*+0\s*+\)(?=\s*+=)", "(0)"),
)
_ANGLES: Sequence[Rule] = (
    (rf"(?<![A-Za-z_])(sin|cos)([\d ]*+(?:[{''.join(GREEK)}] *+)++t)(?=\s*+(?:[-+)\]}}]|$))", r"\1(\2)"),
)
# Each group of rules runs only on lines that hold its sign, so a plain model compiles few of them.
_PASSES = (
    (r"\\", _LATEX),
    (r"_[\s{(]|\s_", _SUBSCRIPTS),
    (r"\^[{\s]*+\*", _STARS),
    (r"[{\\]|\^\s*+'", _BRACES),
    (r"(?:sin|cos)[^(]", _ANGLES),
    (r"\\(?:frac|dot)", _FRACTIONS),
    (r"/\s*+\(?\s*+d\s*+t", _SLASHES),
    (r"'\w|[$&~|]|t\s*+=\s*+0|(?:np|py|th)\.", _SIGNS),
)


@dataclass(frozen=True)
class Traced:
    """Text whose character `at` stands for the typed characters from `starts[at]` to `ends[at]`."""

    text: str
    starts: Sequence[int]
    ends: Sequence[int]

    def rewrite(self, pattern: str, plain: str | Callable[[re.Match[str]], str]) -> "Traced":
        parts: list[str] = []
        starts: list[int] = []
        ends: list[int] = []
        done = 0
        for match in re.finditer(pattern, self.text):
            new = match.expand(plain) if isinstance(plain, str) else plain(match)
            parts += [self.text[done : match.start()], new]
            starts += [*self.starts[done : match.start()], *[self.starts[match.start()]] * len(new)]
            ends += [*self.ends[done : match.start()], *[self.ends[match.end() - 1]] * len(new)]
            done = match.end()
        if not parts:
            return self
        return Traced("".join(parts) + self.text[done:], [*starts, *self.starts[done:]], [*ends, *self.ends[done:]])


def simplify(line: str, start: int = 0) -> Traced:
    """`line` from `start` on in the plain notation. A derivative becomes `S'`, and a LaTeX row break a newline."""
    traced = Traced(line[start:], range(start, len(line)), range(start + 1, len(line) + 1))
    if not traced.text.isascii():
        traced = traced.rewrite(r"[^\x00-\x7f]", lambda match: plain_character(match[0]))
        traced = traced.rewrite(r"\}\x01\^\{|\}\x02_\{", "").rewrite(r"\x02_\{(\d+)\}|[\x01\x02]", r"\1")
        traced = traced.rewrite(rf"({LETTER})\u0307", r"\\dot \1")
        traced = traced.rewrite(r"(?<=\d)\x03|(?<=\d )\x03", "?").rewrite(r"\x03", "")
    for sign, rules in _PASSES:
        if re.search(sign, traced.text):
            for rule in rules:
                traced = traced.rewrite(*rule)
    return traced


def plain_character(character: str) -> str:
    """One character in the plain notation. Control characters 1 to 3 flag raised, lowered and fraction characters."""
    if character in CHARACTERS or character in GREEK or character.isascii():
        return CHARACTERS.get(character, character)
    category = unicodedata.category(character)
    if category == "Cf" or "\ufe00" <= character <= "\ufe0f":
        return ""
    if category == "Zs":
        return " "
    codes = unicodedata.decomposition(character).split()
    tag = codes.pop(0) if codes and codes[0].startswith("<") else ""
    plain = "".join(plain_character(chr(int(code, 16))) for code in codes)
    if tag in ("<super>", "<sub>", "<fraction>"):
        return {"<super>": f"\x01^{{{plain}}}", "<sub>": f"\x02_{{{plain}}}", "<fraction>": f"\x03({plain})"}[tag]
    return plain if len(codes) == 1 or codes[1:] == ["0307"] else character
