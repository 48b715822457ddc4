"""The model as it was read, and what follows from its structure."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from ambang.model import notation
from ambang.model.formula import Formula
from ambang.model.model import Assignment, Event, Flow, Model, Parameter
from ambang.model.translation import _, ngettext
from ambang.report.document import Block, Bullets, Equations, Line, Paragraph, Section, Table
from ambang.report.mathematics.boxes import EQUALS, ZERO, Box, Fence, Letters, Sign, Symbol, in_list, row
from ambang.report.mathematics.numbers import number
from ambang.report.mathematics.typesetting import comparison, derivative, typeset
from ambang.report.sections.flows import diagram
from ambang.report.subject import Subject
from ambang.report.text import Reference, Text, say, separated, symbols, text
from ambang.report.wording import time_units


def model_section(subject: Subject) -> Iterator[Block]:
    blocks = (*_statements(subject.model, subject.full), *_structure(subject))
    yield Section(text(_("The model")), (*blocks, *(diagram(subject.model) if subject.full else ())), "model")


def parameters(subject: Subject) -> Iterator[Block]:
    if subject.full and (tables := tuple(_tables(subject.model))):
        yield Section(text(_("Compartments and parameters")), tables, "values")


def as_read(model: Model, full: bool) -> Iterator[Block]:
    yield from _statements(model, full)
    if full:
        yield from _tables(model)


def _statements(model: Model, full: bool) -> Iterator[Block]:
    if full:
        yield Paragraph(say(_("With time in {units}, the equations were read as"), units=time_units(model)))
    yield Equations(tuple(Line(derivative(name), typeset(rate)) for name, rate in model.equations.items()), "equations")
    if model.definitions:
        yield Paragraph(text(_("with")))
        yield Equations(tuple(Line(Symbol(name), typeset(formula)) for name, formula in model.definitions.items()))
        notes = [(Symbol(name), model.descriptions[name]) for name in model.definitions if model.descriptions.get(name)]
        if notes and full:
            yield Paragraph(text(separated("; ", (text(symbol, ": ", note) for symbol, note in notes)), "."), "note")
    if model.events:
        yield Paragraph(text(_("These events act on it:")))
        yield Bullets(tuple(map(_event, model.events)))
    if not full and model.values:
        values = (row(Symbol(name), EQUALS, _written(model.parameters[name].value)) for name in model.values)
        yield Paragraph(
            say(_("Values: {values}. Time is in {units}."), values=separated(", ", values), units=time_units(model))
        )


def _tables(model: Model) -> Iterator[Block]:
    """A table that would hold only names is left out."""
    tables = [*_compartments(model), *_parameters(model)]
    sentences = {"compartments": _("{table} gives the compartments."), "parameters": _("{table} gives the parameters.")}
    if tables:
        labels = [table.label or "" for table in tables]
        yield Paragraph(separated(" ", (say(sentences[label], table=Reference(label)) for label in labels)))
    yield from tables


def _compartments(model: Model) -> Iterator[Table]:
    meanings = {name: model.descriptions.get(name, "") for name in model.compartments}
    if model.initial or any(meanings.values()):
        rows = [(text(Symbol(name)), text(meaning), _initial(model, name)) for name, meaning in meanings.items()]
        header = (_("Compartment"), _("Meaning"), _("Initial value"))
        yield _without_empty_columns(_("Compartments and their initial values."), header, rows, "llr", "compartments")


def _parameters(model: Model) -> Iterator[Table]:
    if any(parameter != Parameter() for parameter in model.parameters.values()):
        rows = [
            (text(Symbol(name)), text(parameter.description), _value(parameter), _range(parameter))
            for name, parameter in model.parameters.items()
        ]
        header = (_("Parameter"), _("Meaning"), _("Value"), _("Range"))
        yield _without_empty_columns(_("Parameters."), header, rows, "llrr", "parameters")


def _without_empty_columns(
    caption: str, header: tuple[str, ...], rows: Sequence[tuple[Text, ...]], align: str, label: str
) -> Table:
    kept = [at for at in range(len(header)) if any(cells[at] for cells in rows)]
    body = tuple(tuple(cells[at] for at in kept) for cells in rows)
    titles, sides = tuple(text(header[at]) for at in kept), "".join(align[at] for at in kept)
    if 1 not in kept and len(body) > 6:
        # With no meanings the table is narrow, so its two halves stand side by side.
        half = (len(body) + 1) // 2
        body = tuple(left + right for left, right in zip_longest(body[:half], body[half:], fillvalue=((),) * len(kept)))
        titles, sides = titles * 2, sides * 2
    return Table(text(caption), titles, body, sides, label)


def _written(formula: Formula | None) -> Box:
    return typeset(formula, flat=True) if formula else ZERO


def _with_value(formula: Formula, value: float | None) -> Text:
    written = _written(formula)
    is_plain = notation.size(formula.tree) == 1 and not notation.names(formula.tree)
    return text(written if is_plain or value is None else row(written, EQUALS, number(value)))


def _value(parameter: Parameter) -> Text:
    return _with_value(parameter.value, float(parameter.value.expr)) if parameter.value else text(_("not given"))


def _initial(model: Model, name: str) -> Text:
    if name not in model.initial:
        return text(ZERO)
    start = model.initial_state[name]
    start = start.subs(
        {symbol: model.values[symbol.name] for symbol in start.free_symbols if symbol.name in model.values}
    )
    return _with_value(model.initial[name], float(start) if start.is_number and start.is_real else None)


def _range(parameter: Parameter) -> Text:
    if not (parameter.lower or parameter.upper):
        return ()
    upper = _written(parameter.upper) if parameter.upper else Sign("∞")
    return text(Fence(in_list((_written(parameter.lower), upper)), "[", "]" if parameter.upper else ")"))


def _event(event: Event) -> Text:
    actions = separated("; ", map(_action, event.actions))
    start = row(Letters("t"), EQUALS, _written(event.start))
    if event.condition:
        return say(_("When {condition}: {actions}."), condition=comparison(event.condition.tree), actions=actions)
    if event.period:
        sentence = _("At intervals of {period}, from {start}: {actions}.")
        return say(sentence, period=_written(event.period), start=start, actions=actions)
    return say(_("At {start}: {actions}."), start=start, actions=actions)


def _action(action: Flow | Assignment) -> Text:
    if isinstance(action, Assignment):
        return say(_("{name} becomes {value}"), name=Symbol(action.name), value=_written(action.value))
    sentence = _("{amount} moves from {source} to {target}")
    if not (action.source and action.target):
        sentence = _("{amount} leaves {source}") if action.source else _("{amount} enters {target}")
    ends = {"source": Symbol(action.source or ""), "target": Symbol(action.target or "")}
    return say(sentence, amount=_written(action.rate), **ends)


def _structure(subject: Subject) -> Iterator[Block]:
    analysis = subject.analysis
    if analysis.infected:
        count = len(analysis.infected)
        sentence = ngettext("The infected compartment is {names}.", "The infected compartments are {names}.", count)
        yield Paragraph(say(sentence, names=symbols(analysis.infected)))
    if analysis.counters:
        sentence = _("Left out of the equilibria, because they only grow and nothing depends on them: {names}.")
        yield Paragraph(say(sentence, names=symbols(analysis.counters)))
    if analysis.totals:
        yield Paragraph(text(_("The equations keep this constant:")))
        yield Equations(tuple(subject.stated(typeset(total.sum), total.amount) for total in analysis.totals))
        eliminated = symbols(total.eliminated for total in analysis.totals)
        if subject.full and analysis.reduced:
            yield Paragraph(say(_("Eliminating {names} leaves the reduced system"), names=eliminated))
            yield Equations(
                tuple(Line(derivative(name), typeset(rate)) for name, rate in analysis.reduced.items()), "reduced"
            )
        elif analysis.equilibria:
            yield Paragraph(say(_("Eigenvalues are those of the system with {names} eliminated."), names=eliminated))
