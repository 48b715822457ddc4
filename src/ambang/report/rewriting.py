"""Changes that run through a whole document or chart."""

from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass, replace
from itertools import count
from typing import Any, TypeVar

from ambang.analysis.naming import Names
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.document import Block, Figure, Paragraph, Section, Table, texts, walk
from ambang.report.mathematics.boxes import Box, Letters, Symbol
from ambang.report.text import Reference, listed, plain, say, text

T = TypeVar("T")


def with_r0_named(tree: T, name: str) -> T:
    """Sections write `boxes.R0`. It prints as `name`, which is another when the model has an R0 of its own."""
    if name == "R0":
        return tree
    return _rewritten(tree, lambda part: Symbol(name) if isinstance(part, Symbol) and part.computed else part)


def with_function_named(formula: Box, old: str, new: str) -> Box:
    """For a function whose usual letter the model has taken."""
    if new == old:
        return formula
    return _rewritten(formula, lambda part: Letters(new, "upright") if part == Letters(old, "upright") else part)


def r0_name(model: Model) -> str:
    """`Analysis.r0_name`, for results that hold no analysis."""
    return Names(model).reproduction_number()


def cross_referenced(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
    """The text points at every table and figure, and at nothing that was left out."""
    parts = (part for block in walk(blocks) for words in texts(block) for part in words)
    mentioned = {part.label for part in parts if isinstance(part, Reference)}
    present = {getattr(block, "label", None) for block in walk(blocks)}

    def settle(part: Any) -> Any:
        if isinstance(part, Reference) and part.label not in present:
            return part.otherwise or _("the full report")
        return part

    if mentioned - present:
        blocks = _rewritten(blocks, settle)
    return tuple(_pointed_at(blocks, mentioned, (f"shown-{at}" for at in count(1))))


def _pointed_at(blocks: tuple[Block, ...], mentioned: set[str], labels: Iterator[str]) -> list[Block]:
    """Adds "See Table 2." to the paragraph before each run of tables and figures that no sentence mentions."""
    found: list[Block] = []
    pointers: dict[int, list[Reference]] = {}
    start = 0
    for block in blocks:
        if isinstance(block, Section):
            block = replace(block, blocks=tuple(_pointed_at(block.blocks, mentioned, labels)))
        if not isinstance(block, Table | Figure):
            start = len(found) + 1
        elif block.label not in mentioned:
            label = block.label or next(labels)
            block = replace(block, label=label)
            pointers.setdefault(start, []).append(Reference(label))
        found.append(block)
    for at, references in reversed(pointers.items()):
        pointer, before = say(_("See {places}."), places=listed(references)), found[at - 1] if at else None
        if isinstance(before, Paragraph) and before.role == "plain" and plain(before.text).endswith("."):
            found[at - 1] = replace(before, text=text(before.text, " ", pointer))
        else:
            found.insert(at, Paragraph(pointer))
    return found


def _rewritten(tree: T, change: Callable[[Any], Any]) -> T:
    part: Any = change(tree)
    if isinstance(part, tuple):
        part = tuple(_rewritten(each, change) for each in part)
    elif is_dataclass(part) and not isinstance(part, type):
        part = replace(part, **{each.name: _rewritten(getattr(part, each.name), change) for each in fields(part)})
    rewritten: T = part
    return rewritten
