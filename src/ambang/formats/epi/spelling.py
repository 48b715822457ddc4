"""The ways to spell one name: `σ₁`, `\\sigma_{1}`, `sigma_1` and `sigma1`."""

import re
from functools import lru_cache

_LETTERS = """
    α alpha  β beta  γ gamma  δ delta  ε epsilon  ϵ epsilon  ζ zeta  η eta  θ theta  ϑ vartheta  ι iota  κ kappa
    ϰ kappa  λ lambda  μ mu  ν nu  ξ xi  π pi  ϖ varpi  ρ rho  ϱ varrho  σ sigma  ς varsigma  τ tau  υ upsilon  φ phi
    ϕ phi  χ chi  ψ psi  ω omega  Γ Gamma  Δ Delta  Θ Theta  Λ Lambda  Ξ Xi  Π Pi  Σ Sigma  Υ Upsilon  Φ Phi  Ψ Psi
    Ω Omega
"""
GREEK = dict(re.findall(r"(\w) (\w+)", _LETTERS))
"""The name of each letter. The two shapes of epsilon, kappa and phi share theirs."""
GREEK_COMMANDS = {name: letter for letter, name in GREEK.items()} | {"kappa": "κ", "varkappa": "ϰ"}
GREEK_COMMANDS |= {"varepsilon": "ε", "varphi": "φ"}

LETTER = f"[A-Za-z{''.join(GREEK)}]"
_PLAIN = f"[A-Za-z0-9{''.join(GREEK)}]"
NAME = rf"{LETTER}{_PLAIN}*+(?:_{_PLAIN}++|_\{{[\w,]{{1,60}}\}})*+(?:_(?![\w{{]))?"
_ATOM = rf"{LETTER}(?:\d+|_\{{[^}}]*\}}|_{_PLAIN}?)*"

FUNCTIONS = {"exp": 1, "log": 1, "sqrt": 1, "sin": 1, "cos": 1, "tanh": 1, "abs": 1, "floor": 1, "mod": 2, "if": 3}
FUNCTIONS |= {"min": 0, "max": 0}
"""How many arguments each takes; 0 stands for two or more."""


def function_name(word: str) -> str | None:
    """The function that a word such as `ln` or `Exp` names."""
    name = word.lower() if word[1:].islower() or word.isupper() else word
    return "log" if name == "ln" else name if name in FUNCTIONS else None


def flat_derivative(word: str) -> str | None:
    """The `S` of `dSdt`, as scripts name a derivative and as one comes out when Word's fraction is pasted flat."""
    match = re.fullmatch(rf"d({LETTER}.*?)_?dt", word)
    return match[1] if match else None


def atoms(word: str) -> list[str]:
    """The letters of a word, each with its subscript. A product can be cut only between these."""
    return re.findall(_ATOM, word)


def ascii_form(word: str) -> str:
    if word.isascii() and "{" not in word:
        return word
    return "".join(GREEK.get(letter, letter) for letter in word if letter not in "{}").replace(",", "_")


@lru_cache(maxsize=4096)
def key(word: str) -> str:
    """What all spellings of a name share. An underscore counts only between digits, as in `beta_1_12`."""
    name = ascii_form(word)
    if "_" in name:
        name = re.sub(r"(?<!\d)_|_(?!\d)", "", name)
    return name[3:] if name.startswith(("varepsilon", "varphi", "varkappa")) else name


def stem(word: str) -> str:
    """A name without its subscript."""
    return re.split(r"[\d_]", ascii_form(word), maxsplit=1)[0]


def is_greek(word: str) -> bool:
    """Whether a word is one Greek letter, with or without a subscript."""
    return stem(word) in GREEK_COMMANDS
