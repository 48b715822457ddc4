"""New names that do not clash with a model's own."""

from collections.abc import Iterable, Iterator
from itertools import chain, count

from ambang.model.model import Model


class Names:
    """Hands out each name once. `k_1` and `k1` are one name, as in the model language."""

    def __init__(self, model: Model, also: Iterable[str] = ()) -> None:
        self._taken = {_key(name) for name in (*model.compartments, *model.parameters, *model.definitions, *also, "t")}

    def first_free(self, *wishes: str) -> str:
        """The first of the wishes that is free, or else the last one with a number."""
        return self._take(chain(wishes, _numbered(wishes[-1])))

    def reproduction_number(self) -> str:
        return self.first_free("R0", "Rc", "Rv", "Rn")

    def numbered(self, stem: str) -> str:
        return self._take(_numbered(stem))

    def stem(self, *wishes: str) -> str:
        """A stem with which no numbered name is taken yet."""
        used = {key.rstrip("0123456789") for key in self._taken if key[-1].isdigit()}
        return next((wish for wish in wishes if wish not in used), wishes[0])

    def _take(self, candidates: Iterable[str]) -> str:
        name = next(name for name in candidates if _key(name) not in self._taken)
        self._taken.add(_key(name))
        return name


def _key(name: str) -> str:
    return name.replace("_", "")


def _numbered(stem: str) -> Iterator[str]:
    return (f"{stem}{number}" for number in count(1))
