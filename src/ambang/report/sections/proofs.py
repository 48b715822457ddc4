"""The two sections that are written from one set of proofs."""

from collections.abc import Callable, Iterable

from ambang.claims.proofs.exposition import Proofs, prove
from ambang.report.document import Block
from ambang.report.sections.global_stability import global_stability
from ambang.report.sections.positivity import positivity
from ambang.report.subject import Subject


def proof_parts() -> dict[str, Callable[[Subject], Iterable[Block]]]:
    """The proofs are made when a section first needs them."""
    made: list[tuple[Subject, Proofs]] = []

    def proofs(subject: Subject) -> Proofs:
        if not made or made[0][0] is not subject:
            made[:] = [(subject, prove(subject.model))]
        return made[0][1]

    return {
        "positivity": lambda subject: positivity(subject, proofs(subject)),
        "global-stability": lambda subject: global_stability(subject, proofs(subject)),
    }
