"""The remarks of verdicts and proofs as running text."""

from ambang.claims.expressions import renamed
from ambang.claims.proofs.exposition import STAR
from ambang.claims.results import Field, Remark
from ambang.model.formula import Formula
from ambang.model.notation import Comparison, Name
from ambang.report.mathematics import boxes
from ambang.report.mathematics.boxes import Box
from ambang.report.mathematics.numbers import complex_number
from ambang.report.mathematics.typesetting import comparison, typeset
from ambang.report.text import Text, listed, say, text


def worded(remark: Remark, r0: Box = boxes.R0) -> Text:
    return say(remark.sentence, R0=r0, **{name: _field(part) for name, part in remark.fields.items()})


def formula(part: Formula, *, flat: bool = False) -> Box:
    tree = renamed(part.tree, {STAR: Name(boxes.STAR.text)})
    return comparison(tree) if isinstance(tree, Comparison) else typeset(tree, flat=flat)


def _field(part: Field) -> Text:
    match part:
        case tuple():
            return listed(map(_field, part)) if part else ()
        case Formula():
            return text(formula(part, flat=True))
        case complex():
            return text(complex_number(part, with_conjugate=True))
    return text(part)
