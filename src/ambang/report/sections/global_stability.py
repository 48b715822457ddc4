"""Global stability of the disease-free and the endemic point: the proof, or the condition that it stops at."""

from collections.abc import Iterator

from ambang.claims.proofs.exposition import Extinction, Lyapunov, Plane, Proofs
from ambang.claims.results import Remark
from ambang.model.notation import ZERO as NOTHING
from ambang.model.translation import _
from ambang.report.document import Block, Equations, Line, Paragraph, Section
from ambang.report.mathematics.boxes import (
    BELOW,
    EQUALS,
    MINUS,
    ONE,
    PLUS,
    R0,
    TIMES,
    ZERO,
    Box,
    Fence,
    Letters,
    Script,
    Sign,
    Symbol,
    has_sign,
    joined,
    row,
)
from ambang.report.mathematics.typesetting import applied, derivative, partial
from ambang.report.remarks import formula
from ambang.report.rewriting import with_function_named
from ambang.report.sections.positivity import AT_LEAST, AT_MOST, MOST_COMPARTMENTS, assumptions, not_proved, rate_of
from ambang.report.subject import Subject, starred
from ambang.report.text import Citation, listed, say, separated, symbols, text
from ambang.report.wording import R0_BELOW, in_order


def global_stability(subject: Subject, proofs: Proofs) -> Iterator[Block]:
    analysis = subject.analysis
    if subject.model.events or analysis.time_course or not analysis.next_generation:
        return
    has_endemic = any(point.kind == "endemic" for point in (*analysis.equilibria, *analysis.absent))
    proved = isinstance(proofs.disease_free, Extinction) or (has_endemic and not isinstance(proofs.endemic, Remark))
    blocks = [*assumptions(proofs)] if proved else []
    blocks.append(Section(text(_("The disease-free point")), tuple(_disease_free(subject, proofs))))
    if has_endemic:
        blocks.append(Section(text(_("The endemic point")), tuple(_endemic(subject, proofs))))
    yield Section(text(_("Global stability")), tuple(blocks), "global-stability")


def _disease_free(subject: Subject, proofs: Proofs) -> Iterator[Block]:
    analysis, proof = subject.analysis, proofs.disease_free
    conditions = _(
        "Two conditions suffice {source}: without disease every solution tends to the disease-free point, and the "
        "infected compartments grow no faster than their linearisation there."
    )
    yield Paragraph(say(conditions, source=Citation("global-conditions")))
    if isinstance(proof, Extinction):
        yield from _comparison(subject, proof)
        yield from _linear_function(subject, proof)
        return
    yield not_proved(_("Global stability was not proved."), proof)
    if analysis.threshold == "below" and any(point.kind == "endemic" for point in analysis.equilibria):
        sentence = _("It does not hold: at the model's values {below}, and yet there is an endemic equilibrium.")
        yield Paragraph(say(sentence, below=R0_BELOW))


def _comparison(subject: Subject, proof: Extinction) -> Iterator[Block]:
    first = _("The first holds, because without disease the equations are linear, with a stable matrix.")
    if not proof.ceilings:
        yield Paragraph(text(first))
    else:
        yield Paragraph(text(first, " ", _("For the second, solutions within the bounds found above obey")))
        yield Equations(
            tuple(Line(derivative(n), formula(rate), AT_MOST) for n, (rate, _top) in proof.ceilings.items())
        )
        tops = (row(Symbol(name), AT_MOST, formula(top, flat=True)) for name, (_rate, top) in proof.ceilings.items())
        yield Paragraph(
            say(_("By comparison with these linear equations, {ceilings} in the limit."), ceilings=listed(tops))
        )
    x, f = subject.letter("x", "y", "z"), subject.letter("f", "h", "w")
    pencil = Fence(row(Letters("F", "bold"), MINUS, Letters("V", "bold")))
    sentence = _("On every limit set the infected compartments {vector} then obey {equation}, with")
    vector = row(x, EQUALS, in_order(subject.analysis.infected))
    equation = row(Letters("d"), x, _over_dt(), EQUALS, pencil, x, MINUS, f)
    yield Paragraph(say(sentence, vector=vector, equation=equation))
    lines = (
        Line(Script(f, Symbol(name)), ZERO if part.tree == NOTHING else row(formula(part), AT_LEAST, ZERO))
        for name, part in proof.shortfalls.items()
    )
    yield Equations(tuple(lines))


def _over_dt() -> Box:
    return row(Sign("/"), Letters("d"), Letters("t"))


def _linear_function(subject: Subject, proof: Extinction) -> Iterator[Block]:
    if proof.function and proof.derivative:
        q, bound = subject.letter("Q", "W", "U"), formula(proof.derivative)
        sentence = _("A left Perron vector of the next-generation matrix gives the Lyapunov function {source}")
        yield Paragraph(say(sentence, source=Citation("lyapunov")))
        change, f = bound, subject.letter("f", "h", "w")
        for name, weight in proof.weights.items():
            if proof.shortfalls[name].tree != NOTHING:
                factor = Fence(box) if has_sign(box := formula(weight), "binary") else box
                change = row(change, MINUS, *[factor, TIMES] * (box != ONE), Script(f, Symbol(name)))
        yield Equations((Line(q, formula(proof.function)), Line(rate_of(q), change)))
    conclusion = _(
        "So the infection dies out when {below}, and the disease-free point is then globally asymptotically stable."
    )
    at_one = _(
        "At {one} the function still falls strictly wherever there is infection, so by LaSalle's principle the same "
        "holds."
    )
    also = say(at_one, one=row(R0, EQUALS, ONE)) if proof.at_one and proof.function else ()
    yield Paragraph(separated(" ", [say(conclusion, below=R0_BELOW), also]))


def _endemic(subject: Subject, proofs: Proofs) -> Iterator[Block]:
    proof = proofs.endemic
    if isinstance(proof, Remark):
        yield not_proved(_("Global stability was not proved."), proof)
        return
    names = tuple(proof.rates) if isinstance(proof, Plane) else proof.compartments
    yield from _plane(subject, proof) if isinstance(proof, Plane) else _volterra(subject, proof)
    others = [name for name in subject.model.compartments if name not in (*names, *subject.analysis.counters)]
    rest = (
        say(_("A total or a stable linear equation then fixes the limit of {names}."), names=symbols(others))
        if others
        else ()
    )
    conclusion = _(
        "So wherever the endemic point exists, it is globally asymptotically stable among the solutions that start "
        "with every compartment positive."
    )
    yield Paragraph(separated(" ", [rest, text(conclusion)]))


def _volterra(subject: Subject, proof: Lyapunov) -> Iterator[Block]:
    name = subject.letter("L", "W", "U")
    u = subject.letter("u", "z", "y", "s")
    function = next((letter for letter in (proof.g, *"hGH") if not subject.uses(letter)), proof.g)
    g = row(applied(function, u), EQUALS, u, MINUS, ONE, MINUS, applied("ln", u))
    sentence = _(
        "Let {g}, which is positive except at 1, and let a star mark a value at the endemic point, as in {example}. "
        "With any total in the rates at its limit, the equilibrium equations give for the Volterra function {source}"
    )
    yield Paragraph(say(sentence, g=g, example=starred(proof.compartments[0]), source=Citation("lyapunov")))
    lines = [Line(name, with_function_named(formula(proof.function), proof.g, function))]
    if len(proof.compartments) <= MOST_COMPARTMENTS:
        change = with_function_named(formula(proof.derivative), proof.g, function)
        lines.append(Line(rate_of(name), row(change, AT_MOST, ZERO)))
    yield Equations(tuple(lines))
    yield Paragraph(text(_("The derivative stays 0 only at the endemic point, so LaSalle's principle applies.")))


def _plane(subject: Subject, proof: Plane) -> Iterator[Block]:
    yield Paragraph(text(_("With each total at its limit, the infection follows")))
    yield Equations(tuple(Line(derivative(name), formula(rate)) for name, rate in proof.rates.items()))
    b, f = subject.letter("B", "D", "G"), subject.letter("f", "h", "w")
    sentence = _("Call these rates {f}. With the Dulac function {function}, their divergence is")
    yield Paragraph(say(sentence, f=f, function=row(b, EQUALS, formula(proof.multiplier, flat=True))))
    left = joined(PLUS, (partial(Fence(row(b, Script(f, Symbol(name)))), Symbol(name)) for name in proof.rates))
    yield Equations((Line(left, row(formula(proof.divergence), BELOW, ZERO)),))
    conclusion = _(
        "There is therefore no cycle. The endemic point is the only one, and the disease-free point repels infection "
        "while it exists, so the theorem of Poincaré and Bendixson leaves no other limit."
    )
    yield Paragraph(text(conclusion))
