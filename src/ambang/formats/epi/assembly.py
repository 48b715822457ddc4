"""Statements to a Model."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast, get_args

import sympy

from ambang.formats.epi.declarations import defined_twice
from ambang.formats.epi.expressions import FormulaReader
from ambang.formats.epi.rows import Row
from ambang.formats.epi.spelling import key
from ambang.formats.epi.statements import Equation, Setting, Statements, Timed, Transfer
from ambang.formats.epi.tokens import Token, Tokens, refuse
from ambang.model import notation
from ambang.model.diagnostics import ModelError, suggest
from ambang.model.formula import Formula, Place, arrange, initial_name
from ambang.model.limits import check_expressions, check_limits
from ambang.model.model import Assignment, Claim, Event, Flow, Model, Parameter, TimeUnit
from ambang.model.translation import _
from ambang.model.usage import names_in, reached

_UNITS = {"hari": "day", "minggu": "week", "pekan": "week", "bulan": "month", "tahun": "year"}


def assemble(statements: Statements, reader: FormulaReader) -> Model:
    _learn_spellings(statements, reader)
    model = _with_settings(_dynamics(statements, reader), statements.settings, reader)
    model = replace(
        model,
        events=tuple(_event(event, model, reader) for event in statements.events),
        new_infections=tuple(map(reader.read, statements.items("new infections"))),
        infected=tuple(dict.fromkeys(_compartment(token, model, reader) for token in statements.names("infected"))),
        claims=tuple(Claim(row.text, row.head.line) for row in statements.fields if row.keyword == "claim"),
    )
    model = _with_symbolic(_with_fields(model, statements, reader), reader)
    _check_assignments(model, statements, reader)
    check_limits(model)
    check_expressions(model)
    controls = (_parameter(token, model, reader) for token in statements.names("control"))
    model = replace(model, controls=tuple(dict.fromkeys(controls)), scenarios=_scenarios(model, statements, reader))
    return replace(model, total=_total_at_start(model))


def _learn_spellings(statements: Statements, reader: FormulaReader) -> None:
    """Meet the names in the order of the text, since results use the first spelling of each."""
    places: list[Tokens] = [[setting.name] for setting in statements.settings]
    for statement in statements.dynamics:
        ends = [statement.name] if isinstance(statement, Equation) else [statement.source, statement.target]
        places += [[token] for token in ends if token]
    places += filter(None, statements.formulas())
    for tokens in sorted(places, key=lambda tokens: (tokens[0].line, tokens[0].start)):
        for word in reader.words(tokens):
            reader.names.name(word)


def _dynamics(statements: Statements, reader: FormulaReader) -> Model:
    terms: dict[str, list[notation.Node]] = {}
    firsts: dict[str, Formula] = {}
    flows: list[Flow] = []
    descriptions: dict[str, str] = {}
    for statement in statements.dynamics:
        if isinstance(statement, Equation):
            name, formula = reader.names.name(statement.name.text), reader.read(statement.formula)
            changes: list[tuple[str | None, notation.Node]] = [(name, formula.tree)]
            descriptions |= {name: statement.note} if statement.note else {}
        else:
            flows.append(flow := _flow(statement, reader))
            formula = flow.rate
            changes = [(flow.source, notation.negate(formula.tree)), (flow.target, formula.tree)]
        for end, term in changes:
            if end:
                terms.setdefault(end, []).append(term)
                firsts.setdefault(end, formula)
    equations = {name: replace(firsts[name], tree=notation.add(*parts)) for name, parts in terms.items()}
    return Model(equations, flows=tuple(flows), descriptions=descriptions)


def _flow(transfer: Transfer, reader: FormulaReader) -> Flow:
    source, target = (reader.names.name(end.text) if end else None for end in (transfer.source, transfer.target))
    if transfer.target and source == target:
        message = _("This flow leaves and enters the same compartment.")
        raise refuse("syntax", message, _("Leave one end empty for a birth or a death."), transfer.target)
    return Flow(source, target, reader.read(transfer.formula))


def _with_settings(model: Model, settings: list[Setting], reader: FormulaReader) -> Model:
    parameters: dict[str, Parameter] = {}
    definitions, initial, descriptions = {}, {}, dict(model.descriptions)
    read: dict[int, Formula] = {}
    for setting in settings:
        name = _compartment(setting.name, model, reader) if setting.initial else reader.names.name(setting.name.text)
        if setting.formula and id(setting.formula) not in read:
            read[id(setting.formula)] = reader.read(setting.formula)
        formula = read[id(setting.formula)] if setting.formula else None
        if formula and setting.initial:
            initial[name] = formula
        elif formula and names_in([formula]):
            definitions[name] = formula
        else:
            parameters[name] = _extend(parameters.get(name) or _declared_at(setting.name), setting, formula, reader)
            continue
        if setting.note:
            descriptions.setdefault(name, setting.note)
    for setting in settings:
        if setting.bounds and (setting.initial or reader.names.name(setting.name.text) in definitions):
            message = _("Only a parameter with a number for its value can have a range.")
            raise refuse("bad-range", message, _("Remove the range."), setting.bounds[0][0], setting.bounds[1][-1])
    return replace(model, parameters=parameters, definitions=definitions, initial=initial, descriptions=descriptions)


def _declared_at(token: Token) -> Parameter:
    return Parameter(line=token.line, place=Place(token.source, token.start + 1, token.end - token.start))


def _extend(parameter: Parameter, setting: Setting, value: Formula | None, reader: FormulaReader) -> Parameter:
    parameter = replace(parameter, value=value or parameter.value, description=parameter.description or setting.note)
    if not setting.bounds:
        return parameter
    low, high = setting.bounds
    endless = "".join(token.text for token in high).lstrip("+").lower() in ("inf", "infinity", "oo")
    lower, upper = reader.read(low), None if endless else reader.read(high)
    if names_in(filter(None, (lower, upper))):
        hint = _("Write numbers, as in 'in [0, 1]'. Only the upper end may be 'inf'.")
        raise refuse("bad-range", _("The ends of a range must be numbers."), hint, low[0], high[-1])
    # On a line of its own, the range that every parameter has anyway only declares the name.
    usual = endless and lower.tree == notation.ZERO and not setting.formula
    return parameter if usual else replace(parameter, lower=lower, upper=upper)


def _compartment(token: Token, model: Model, reader: FormulaReader) -> str:
    if key(token.text) not in reader.names.compartments or reader.names.name(token.text) not in model.equations:
        message = _("'{name}' is not a compartment: it has no equation or flow.").format(name=token.typed)
        raise refuse("unknown-name", message, suggest(token.text, model.compartments), token)
    return reader.names.name(token.text)


def _parameter(token: Token, model: Model, reader: FormulaReader) -> str:
    if (name := reader.names.name(token.text)) in model.parameters:
        return name
    message, hint = _("The model has no parameter '{name}'.").format(name=name), suggest(name, model.parameters)
    if name in model.definitions:
        message = _("'{name}' is defined by a formula, so it is not a parameter.").format(name=name)
        hint = _("Use one of the parameters in its formula.")
    raise refuse("unknown-name", message, hint, token)


def _event(event: Timed, model: Model, reader: FormulaReader) -> Event:
    actions: list[Flow | Assignment] = []
    for action in event.actions:
        if isinstance(action, Transfer):
            for end in filter(None, (action.source, action.target)):
                _compartment(end, model, reader)
            actions.append(_flow(action, reader))
        elif action.arguments or action.bounds:
            message = _("An event can only move an amount or give a name a new value.")
            raise refuse("bad-event", message, _("Write 'S -> R: amount' or 'name = value'."), action.name)
        else:
            actions.append(Assignment(reader.names.name(action.name.text), reader.read(action.formula)))
    timing = {part: reader.read(tokens, condition=part == "condition") for part, tokens in event.timing.items()}
    for part, formula in timing.items():
        needs = reached(model, [formula])
        trees = [formula.tree, *(model.definitions[name].tree for name in needs if name in model.definitions)]
        if part != "condition" and any(name == "t" or name in model.equations for name in needs):
            message = _("The time of an event cannot depend on t or on a compartment.")
            raise ModelError(formula.diagnose("bad-event", message, _("Use a condition, as in 'when I > 100: …'.")))
        compares = any(isinstance(node, notation.Comparison) for tree in trees for node in notation.walk(tree))
        if part == "condition" and not compares:
            hint = _("Use a condition, as in 'when I > 100: …'.")
            raise ModelError(formula.diagnose("bad-event", _("'when' needs a comparison."), hint))
    return Event(tuple(actions), timing.get("start"), timing.get("period"), timing.get("condition"), event.head.line)


def _check_assignments(model: Model, statements: Statements, reader: FormulaReader) -> None:
    for event in statements.events:
        settings = [action for action in event.actions if isinstance(action, Setting)]
        _check_once(settings)
        for setting in settings:
            if key(setting.name.text) not in reader.names.compartments:
                _parameter(setting.name, model, reader)


def _check_once(settings: Iterable[Setting]) -> None:
    seen: dict[str, Token] = {}
    for setting in settings:
        if (first := seen.setdefault(key(setting.name.text), setting.name)) is not setting.name:
            raise defined_twice(setting.name, first, _("Keep one of them."))


def _with_fields(model: Model, statements: Statements, reader: FormulaReader) -> Model:
    rows: dict[str, Row] = {}
    for row in statements.fields:
        if row.keyword in ("title", "time", "total") and row.keyword in rows:
            raise defined_twice(row.head, rows[row.keyword].head, _("Keep one of them."))
        rows[row.keyword] = row
    unit = rows["time"].text.lower().rstrip(".").removesuffix("s") if "time" in rows else "day"
    if (unit := _UNITS.get(unit, unit)) not in get_args(TimeUnit):
        message = _("'{unit}' is not a unit of time that Ambang knows.").format(unit=rows["time"].text[:40])
        raise refuse("syntax", message, suggest(unit, get_args(TimeUnit)), rows["time"].head)
    return replace(
        model,
        title=rows["title"].text if "title" in rows else "",
        source="; ".join(row.text for row in statements.fields if row.keyword == "source"),
        time_unit=cast(TimeUnit, unit),
        total=reader.read(rows["total"].tokens) if "total" in rows else None,
    )


def _with_symbolic(model: Model, reader: FormulaReader) -> Model:
    """Make a parameter of each undeclared name that the dynamics need, and set aside definitions that need others."""
    known = {"t", *model.equations, *map(initial_name, model.equations), *model.parameters, *model.definitions}
    symbolic = {name: _declared_at(reader.uses[name]) for name in reached(model) if name not in known}
    known |= symbolic.keys()
    users: dict[str, list[str]] = {}
    for name, formula in model.definitions.items():
        for used in names_in([formula]):
            users.setdefault(used, []).append(name)
    pending, aside = [name for name in users if name not in known], set[str]()
    while pending:
        found = set(users.get(pending.pop(), ())) - aside
        aside |= found
        pending += found
    return replace(
        model,
        parameters={**model.parameters, **symbolic},
        definitions={name: formula for name, formula in model.definitions.items() if name not in aside},
        claim_definitions={name: formula for name, formula in model.definitions.items() if name in aside},
    )


def _total_at_start(model: Model) -> Formula | None:
    """`total: N` with `N = S + I + R` means the sum at time 0."""
    if not model.total or not any(name in model.equations for name in reached(model, [model.total])):
        return model.total
    starts = {sympy.Symbol(name): sympy.Symbol(initial_name(name)) for name in model.compartments}
    total = model.expand(model.total.expr).xreplace(starts)
    return replace(model.total, tree=arrange(total, [symbol.name for symbol in starts.values()]))


def _scenarios(model: Model, statements: Statements, reader: FormulaReader) -> dict[str, dict[str, Formula]]:
    scenarios: dict[str, dict[str, Formula]] = {}
    heads: dict[str, Token] = {}
    for row, settings in statements.scenarios:
        if heads.setdefault(row.text, row.head) is not row.head:
            raise defined_twice(row.head, heads[row.text], _("Give each scenario its own name."))
        _check_once(settings)
        scenarios[row.text] = dict(read_change(setting, model, reader) for setting in settings)
    return scenarios


def read_change(setting: Setting, model: Model, reader: FormulaReader) -> tuple[str, Formula]:
    """A new value in a scenario or on the command line."""
    if setting.bounds:
        message = _("A range cannot be changed here.")
        raise refuse("bad-range", message, _("Give the range with the parameter's own value."), setting.name)
    name = changed_name(setting.name, setting.initial, model, reader)
    return name, read_known(setting.formula, model, reader)


def changed_name(token: Token, initial: bool, model: Model, reader: FormulaReader) -> str:
    if initial:
        return initial_name(_compartment(token, model, reader))
    if (name := reader.names.name(token.text)) in model.equations:
        hint = _("Did you mean '{name}'?").format(name=initial_name(name))
        raise refuse("unknown-name", _("The model has no parameter '{name}'.").format(name=name), hint, token)
    return name if name in model.definitions else _parameter(token, model, reader)


def read_known(
    tokens: Tokens, model: Model, reader: FormulaReader, extra: tuple[str, ...] = (), *, condition: bool = False
) -> Formula:
    """A formula that may use only the model's own names and `extra`."""
    reader.uses.clear()
    formula = reader.read(tokens, condition=condition)
    kinds = (model.equations, model.parameters, model.definitions, extra)
    for name, token in reader.uses.items():
        if name not in ("t", "pi") and not name.endswith("(0)") and not any(name in kind for kind in kinds):
            known = [name for kind in kinds for name in kind]
            message = _("The model has no name '{name}'.").format(name=token.typed)
            raise refuse("unknown-name", message, suggest(name, known), token)
    return formula
