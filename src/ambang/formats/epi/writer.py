"""A Model as `.epi` text that reads back as the same model."""

import re

from ambang.formats.epi.spelling import FUNCTIONS, NAME, ascii_form, flat_derivative, is_greek, key
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.formula import Formula, initial_name
from ambang.model.model import Assignment, Event, Flow, Model, Parameter
from ambang.model.translation import _

Line = tuple[str, str]
"""A statement and its comment."""


def write_model(model: Model) -> str:
    """The model with its current values, in the plain notation."""
    _check_names(model)
    notes = model.descriptions
    by_flows = {end for flow in model.flows for end in (flow.source, flow.target)}
    header = {"title": model.title, "source": model.source, "time": model.time_unit}
    blocks: list[list[Line]] = [
        [(f"{keyword}: {' '.join(text.split())}", "") for keyword, text in header.items() if text],
        [(f"{name} = {formula}", notes.get(name, "")) for name, formula in model.definitions.items()],
        _dynamics(model, by_flows),
        [line for name, parameter in model.parameters.items() for line in _parameter(name, parameter)],
        [
            (f"{initial_name(name)} = {formula}", notes.get(name, "") if name in by_flows else "")
            for name, formula in model.initial.items()
        ],
        [(_event(event), "") for event in model.events],
        *_remarks(model),
    ]
    return "\n".join(_block(block) for block in blocks if block)


def write_remarks(model: Model) -> list[str]:
    """The statements that have no part in the dynamics."""
    return [text for block in _remarks(model) for text, _note in block]


def _remarks(model: Model) -> list[list[Line]]:
    notes = model.descriptions
    lists = {
        "infected": ", ".join(model.infected),
        "new infections": ", ".join(map(str, model.new_infections)),
        "total": str(model.total or ""),
        "control": ", ".join(model.controls),
    }
    return [
        [(f"{keyword}: {text}", "") for keyword, text in lists.items() if text],
        [
            (f"scenario {name}: " + "; ".join(f"{target} = {value}" for target, value in values.items()), "")
            for name, values in model.scenarios.items()
        ],
        [(f"{name} = {formula}", notes.get(name, "")) for name, formula in model.claim_definitions.items()],
        [(f"claim: {claim.text}", "") for claim in model.claims],
    ]


def _check_names(model: Model) -> None:
    seen = dict.fromkeys(["t", "ln", *FUNCTIONS], "")
    for name in (*model.equations, *model.parameters, *model.definitions):
        plain = re.fullmatch(NAME, name) and ascii_form(name) == name and not flat_derivative(name)
        if seen.setdefault(key(name), name) != name or not plain:
            message = _("The name '{name}' would not read back as itself.").format(name=name)
            raise ModelError(Diagnostic("reserved-name", message, _("Choose another name.")))


def _dynamics(model: Model, by_flows: set[str | None]) -> list[Line]:
    """Equations and flows, merged so that the compartments keep their order."""
    lines: list[Line] = []
    flows, met = iter(model.flows), set[str | None]()
    for name, formula in model.equations.items():
        if name not in by_flows:
            lines.append((f"d{name}/dt = {formula}", model.descriptions.get(name, "")))
        while name in by_flows and name not in met:
            flow = next(flows)
            met |= {flow.source, flow.target}
            lines.append((_action(flow), ""))
    return lines + [(_action(flow), "") for flow in flows]


def _parameter(name: str, parameter: Parameter) -> list[Line]:
    value = f" = {parameter.value}" if parameter.value else ""
    bounds = f" in [{parameter.lower or 0}, {parameter.upper or 'inf'}]"
    if parameter.lower or parameter.upper:
        return [(name + value + bounds, parameter.description)]
    # A name without a value is declared where it could otherwise be read as a product.
    plain = name.isalpha() and (len(name) == 1 or is_greek(name)) and name != "e" and not parameter.description
    return [] if plain and not value else [(name + (value or bounds), parameter.description)]


def _action(action: Flow | Assignment) -> str:
    if isinstance(action, Assignment):
        return f"{action.name} = {action.value}"
    return f"{action.source or ''} -> {action.target or ''}".strip() + f": {action.rate}"


def _event(event: Event) -> str:
    timing = f"every {event.period} from {event.start}" if event.period else f"at {event.start}"
    return f"{_when(event.condition) if event.condition else timing}: " + "; ".join(map(_action, event.actions))


def _when(condition: Formula) -> str:
    text = str(condition)
    return f"when {text[1:-1] if isinstance(condition.tree, notation.Comparison) else text}"


def _block(lines: list[Line]) -> str:
    width = min(max((len(text) for text, note in lines if note), default=0), 70)
    return "".join(f"{text:<{width}}   # {' '.join(note.split())}\n" if note else f"{text}\n" for text, note in lines)
