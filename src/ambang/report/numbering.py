"""Gives sections, equations, tables and figures their numbers."""

from collections import Counter
from collections.abc import Iterable

from ambang.model.translation import _
from ambang.report.document import Block, Document, Equations, Figure, Matrix, Section, Table


class Numbering:
    def __init__(self, document: Document) -> None:
        self._numbers: dict[int, str] = {}
        self._labelled: dict[str, Block] = {}
        self._counts: Counter[type] = Counter()
        self._count(document.blocks, "")

    def number(self, block: Block) -> str | None:
        return self._numbers.get(id(block))

    def name(self, block: Block) -> str:
        """What the text calls a block: "Table 2", "(3)"."""
        names = {Section: _("Section {number}"), Table: _("Table {number}"), Figure: _("Figure {number}")}
        return names.get(type(block), "({number})").format(number=self._numbers[id(block)])

    def reference(self, label: str) -> str:
        return self.name(self._labelled[label])

    def target(self, label: str) -> Block:
        return self._labelled[label]

    def _count(self, blocks: Iterable[Block], prefix: str) -> None:
        sections = 0
        for block in blocks:
            if isinstance(block, Section):
                if block.numbered:
                    sections += 1
                    self._numbers[id(block)] = f"{prefix}{sections}"
                self._count(block.blocks, f"{prefix}{sections}.")
            elif isinstance(block, Table | Figure | Matrix) or (isinstance(block, Equations) and not block.packed):
                kind = Equations if isinstance(block, Matrix) else type(block)
                self._counts[kind] += 1
                self._numbers[id(block)] = str(self._counts[kind])
            if label := getattr(block, "label", None):
                self._labelled[label] = block
