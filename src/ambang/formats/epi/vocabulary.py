"""The names of one model, and the ways to cut a run of letters such as `βSI` into them."""

import re
from dataclasses import dataclass, field

from ambang.formats.epi import spelling
from ambang.formats.epi.spelling import ascii_form, key
from ambang.model.model import Model

Reading = tuple[str, ...]
_LONGEST_RUN = 40


@dataclass
class Vocabulary:
    """Every collection is by `spelling.key`."""

    declared: dict[str, set[str]] = field(default_factory=lambda: {"t": {"t"}})
    """The spellings under which each name was declared."""
    compartments: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)
    """Names that are set to a formula with names in it."""
    arguments: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """For a definition written `f(S, I) = …`, what stands in its brackets."""
    shown: dict[str, str] = field(default_factory=dict)
    """The ASCII form of each name's first spelling."""
    exact: set[str] = field(default_factory=set)
    """A finished model's names. Those from SBML may share a key, as `k_1` and `k1` do."""

    @classmethod
    def of(cls, model: Model, extra: tuple[str, ...] = ()) -> "Vocabulary":
        names = cls(compartments=set(map(key, model.compartments)), defined=set(map(key, model.definitions)))
        for name in (*model.compartments, *model.parameters, *model.definitions, *extra):
            names.declare(name)
            names.name(name)
            names.exact.add(name)
        return names

    def declare(self, word: str) -> None:
        self.declared.setdefault(key(word), set()).add(ascii_form(word))

    def name(self, word: str) -> str:
        """The name under which results show a word. A `pi` of the model's own is `pi_`, apart from the constant."""
        if (word := ascii_form(word)) in self.exact:
            return word
        if key(word) in ("pi", "t"):
            return "pi_" if key(word) == "pi" and "pi" in self.declared else key(word)
        return self.shown.setdefault(key(word), ascii_form(word))

    def knows(self, word: str) -> bool:
        return key(word) in self.declared

    def readings(
        self, word: str, *, raised: bool, greek: bool = True, letters: int = 0, tex: bool = False
    ) -> list[Reading]:
        """Up to three ways to cut `word` into declared names, Greek letters and at most `letters` other letters.

        In a word that is `raised` to a power, the last piece may be Euler's `e`. With `tex`, a subscript without
        braces is one character long.
        """
        atoms = spelling.atoms(word)
        if not 1 < len(atoms) <= _LONGEST_RUN:
            return []
        tails: list[list[tuple[Reading, int]]] = [[] for _atom in atoms] + [[((), 0)]]
        for start in reversed(range(len(atoms))):
            found = []
            for end in range(start + 1, len(atoms) + 1):
                if not tails[end] or (start, end) == (0, len(atoms)):
                    continue
                piece = "".join(atoms[start:end])
                if self.knows(piece) or (raised and piece == "e" and end == len(atoms)):
                    cost = 0
                elif not _ends_cleanly(piece, "" if tex else "".join(atoms[end : end + 1])):
                    continue
                elif greek and spelling.is_greek(piece) and not _inside_greek(piece, "".join(atoms[:start])):
                    cost = 0
                elif len(spelling.stem(piece)) == 1:
                    cost = 1
                else:
                    continue
                found += [((piece, *rest), cost + used) for rest, used in tails[end] if cost + used <= letters]
            tails[start] = sorted(found, key=lambda reading: reading[1])[:3]
        return [reading for reading, used in tails[0] if used == tails[0][0][1]]


def _ends_cleanly(piece: str, following: str) -> bool:
    """Whether an undeclared piece has one subscript, which cannot go on into the next letter as in `beta_hv`."""
    _stem, _mark, subscript = piece.partition("_")
    if not re.fullmatch(r"[^\W\d_]+\d*(?:_\{[^}]*\}|_\d+|_[a-z]+\d*|_[^\W\d_]\d*)?", piece):
        return False
    if not subscript[-1:].isalpha() or not following:
        return True
    return not following.isascii() or (subscript.islower() and following[0].isupper())


def _inside_greek(piece: str, before: str) -> bool:
    """Whether a piece is the `eta` of `beta`, `theta` or `zeta`."""
    return piece.startswith("eta") and before.endswith(("b", "th", "z", "Th"))
