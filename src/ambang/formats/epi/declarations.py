"""The names that a text declares, each once, with their first spellings."""

from collections.abc import Iterator

from ambang.formats.epi.spelling import FUNCTIONS, key
from ambang.formats.epi.statements import Equation, Setting, Statements
from ambang.formats.epi.tokens import Token, diagnose, refuse
from ambang.formats.epi.vocabulary import Vocabulary
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.limits import MAX_COMPARTMENTS
from ambang.model.translation import _


def declare(statements: Statements, warnings: list[Diagnostic]) -> Vocabulary:
    compartments = _compartments(statements)
    names = Vocabulary(compartments=set(compartments))
    _check_settings(statements.settings, compartments)
    settings = [setting for setting in statements.settings if not setting.initial]
    for token in (*compartments.values(), *(setting.name for setting in settings), *_adjusted(statements)):
        if key(token.text) in ("t", "ln", *FUNCTIONS):
            message = _("'{name}' is time or a function, so it cannot be given a value.").format(name=token.typed)
            raise refuse("reserved-name", message, _("Choose another name."), token)
        if key(token.text) == "pi" and not names.knows("pi") and token.text != "pi_":
            message = _("This model gives pi its own meaning, so results call it 'pi_'.")
            warnings.append(diagnose("assumed-reading", message, _("Another name avoids confusion with 3.14…"), token))
        names.declare(token.text)
    for setting in settings:
        if setting.arguments:
            names.arguments[key(setting.name.text)] = tuple(map(key, setting.arguments))
        if any(token.type == "WORD" for token in setting.formula):
            names.defined.add(key(setting.name.text))
    return names


def _adjusted(statements: Statements) -> Iterator[Token]:
    """The names that controls, scenarios and events treat as parameters."""
    yield from statements.names("control")
    actions = [action for event in statements.events for action in event.actions]
    for setting in (*(one for _row, settings in statements.scenarios for one in settings), *actions):
        if isinstance(setting, Setting) and not setting.initial:
            yield setting.name


def _compartments(statements: Statements) -> dict[str, Token]:
    found: dict[str, Token] = {}
    by_equation: set[str] = set()
    for statement in statements.dynamics:
        equation = isinstance(statement, Equation)
        ends = [statement.name] if isinstance(statement, Equation) else [statement.source, statement.target]
        for token in filter(None, ends):
            name = key(token.text)
            if name in found and (equation or name in by_equation):
                hint = _("Keep one equation for it, or give all its gains and losses as flows.")
                raise defined_twice(token, found[name], hint)
            found.setdefault(name, token)
            by_equation.update([name] if equation else [])
            if len(found) > MAX_COMPARTMENTS:
                message = _("The model has more than {limit} compartments.").format(limit=MAX_COMPARTMENTS)
                raise refuse("too-large", message, _("Merge some groups or stages."), token)
    if not found:
        hint = _("Write one for each compartment, as in 'dS/dt = -beta*S*I', or flows, as in 'S -> I: beta*S*I'.")
        raise ModelError(Diagnostic("no-equations", _("The model has no equations."), hint))
    return found


def _check_settings(settings: list[Setting], compartments: dict[str, Token]) -> None:
    seen: dict[tuple[str, str], Token] = {}
    for setting in settings:
        name, token = key(setting.name.text), setting.name
        if name in compartments and not setting.initial:
            hint = _("For its initial value, write '{name}(0) = …'.").format(name=token.typed)
            raise defined_twice(token, compartments[name], hint)
        roles = ["initial" if setting.initial else "value"] * bool(setting.formula) + ["range"] * bool(setting.bounds)
        for role in roles:
            if (name, role) in seen:
                hint = _("Keep one of them. Other values can go in a scenario, and a constant sum in 'total:'.")
                raise defined_twice(token, seen[name, role], hint)
            seen[name, role] = token


def defined_twice(token: Token, first: Token, hint: str) -> ModelError:
    message = _("'{name}' is already given on line {line}.").format(name=token.typed, line=first.line)
    if token.typed != first.typed and token.type == "WORD":
        message = _("'{name}' is already given on line {line}, as '{other}'.")
        message = message.format(name=token.typed, line=first.line, other=first.typed)
    return refuse("defined-twice", message, hint, token)
