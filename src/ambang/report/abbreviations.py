"""Explains each abbreviation directly after the block that first uses it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from ambang.analysis.results import Quantity
from ambang.model import notation
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Matrix, Paragraph, Section, texts
from ambang.report.mathematics import boxes
from ambang.report.mathematics.boxes import Box, Symbol
from ambang.report.subject import Subject
from ambang.report.text import Reference, say


def with_abbreviations(blocks: Iterable[Block], subject: Subject) -> tuple[Block, ...]:
    return tuple(_explained(blocks, subject, set()))


def _explained(blocks: Iterable[Block], subject: Subject, shown: set[str]) -> Iterator[Block]:
    where = subject.analysis.where
    used: set[str] = set()
    for block, following in pairwise([*blocks, Paragraph(())]):
        if isinstance(block, Section):
            yield replace(block, blocks=tuple(_explained(block.blocks, subject, shown)))
            continue
        yield block
        if isinstance(block, Equations):
            defined = (line.left for line in block.lines if isinstance(line.left, Symbol))
            shown.update(subject.analysis.r0_name if left.computed else left.name for left in defined)
        # A sentence may speak of R0 before its formula is given; another formula may not use it.
        names = (part for box in _formulas(block) for part in boxes.walk(box) if isinstance(part, Symbol))
        used |= {part.name for part in names if not part.computed}
        if isinstance(following, Equations | Matrix):
            continue  # One sentence runs through both, and its "where" comes at the end.
        if new := _unexplained(used, shown, where):
            shown.update(new)
            yield Paragraph((_("where") if isinstance(block, Equations | Matrix) else _("Here"),))
            yield Equations(tuple(subject.stated(Symbol(name), where[name]) for name in new), packed=True)
            if subject.full and subject.analysis.r0_name in new:
                sentence = _("{R0} is the basic reproduction number, which {section} derives.")
                yield Paragraph(say(sentence, section=Reference("reproduction")))


def _unexplained(used: set[str], shown: set[str], where: Mapping[str, Quantity]) -> list[str]:
    """The abbreviations that are used, directly or through one another, each after those that it needs."""
    needed = used - shown
    for name, meaning in reversed(list(where.items())):
        if name in needed and meaning.printed:
            needed |= set(notation.names(meaning.printed.tree)) - shown
    return [name for name in where if name in needed]


def _formulas(block: Block) -> list[Box]:
    if isinstance(block, Equations):
        return [side for line in block.lines for side in (line.left, line.right)]
    if isinstance(block, Matrix):
        return [cell for cells in block.rows for cell in cells]
    return [part for text in texts(block) for part in text if isinstance(part, Box)]
