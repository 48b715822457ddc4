"""A model's own text with its current values put in, and everything else, comments included, as it was typed."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ambang.formats.epi.numerals import read_numbers, separate_lists
from ambang.formats.epi.reader import read_model
from ambang.formats.epi.rows import read_rows
from ambang.formats.epi.scanner import scan
from ambang.formats.epi.spelling import key
from ambang.formats.epi.statements import Setting, Statements, classify
from ambang.formats.epi.tokens import Token, Tokens
from ambang.formats.epi.writer import write_model
from ambang.model.diagnostics import AmbangError
from ambang.model.formula import Formula, initial_name
from ambang.model.model import Model
from ambang.model.translation import _


def text_with_values(model: Model, *, scenario: str | None = None, remark: str = "") -> str:
    """`model.text`, changed to have the values that `model` has now, and ending with `remark` as a comment.

    Where the `scenario` sets a name, it gets the same value, so the text means the same with that scenario and without.
    The result is read back. If it differs, the model is written out afresh, above the old text as comments.
    """
    values = _values(model)
    if scenario is not None:
        own = {name: values[name] for name in model.scenarios[scenario]}
        model = replace(model, scenarios={**model.scenarios, scenario: own})
    closing = [f"# {' '.join(remark.split())}"] if remark else []
    for always_marked in (False, True):
        try:
            text = _edited(model, scenario, closing, always_marked)
            if _meaning(read_model(text)) == _meaning(model):
                return text
        except AmbangError:
            continue
    old = [f"# {_('The text as it was typed:')}", *(f"# {line}" for line in model.text.splitlines())]
    return "\n".join([write_model(model), *closing, *(old if model.text else ()), ""])


def _values(model: Model) -> dict[str, Formula]:
    given = {name: parameter.value for name, parameter in model.parameters.items() if parameter.value}
    return given | {**model.definitions} | {initial_name(name): value for name, value in model.initial.items()}


def _meaning(model: Model) -> tuple[object, ...]:
    """All that a new number could disturb: the reading of other numbers, and that of runs of letters."""
    values = ({name: each.expr for name, each in part.items()} for part in (_values(model), *model.scenarios.values()))
    bounds = {name: parameter.bounds for name, parameter in model.parameters.items()}
    return *values, bounds, model.equations, model.events, model.new_infections, model.total


@dataclass(frozen=True, order=True)
class _Edit:
    line: int
    start: int
    end: int
    text: str


def _edited(model: Model, scenario: str | None, closing: list[str], always_marked: bool) -> str:
    typed, statements = read_model(model.text), _statements(model)

    def changes(old: Mapping[str, Formula], new: Mapping[str, Formula]) -> dict[str, str]:
        changed = (name for name in new if name not in old or old[name].expr != new[name].expr)
        return {name: _spelt(new[name], model.decimal_marks, always_marked) for name in changed}

    pending = changes(_values(typed), _values(model))
    edits = list(_edits(statements.settings, pending))
    for row, settings in statements.scenarios:
        if row.text == scenario:
            edits += _edits(settings, changes(typed.scenarios[scenario], model.scenarios[scenario]))
    lines = model.text.splitlines(keepends=True)
    for edit in sorted(edits, reverse=True):
        line = lines[edit.line - 1]
        lines[edit.line - 1] = line[: edit.start] + edit.text + line[edit.end :]
    added = [*(f"{name} = {value}" for name, value in pending.items()), *closing]
    ending = found[0] if (found := re.search(r"\r\n?|\n", model.text)) else "\n"
    text = "".join(lines)
    return text.rstrip("\r\n") + ending * 2 + "".join(line + ending for line in added) if added else text


def _statements(model: Model) -> Statements:
    rows = read_rows(model.text, [])
    for row in rows:
        row.tokens = read_numbers(separate_lists(row.tokens), model.decimal_marks, [])
    return classify(rows)


def _spelt(formula: Formula, marks: str, always_marked: bool) -> str:
    """With the file's decimal mark, and never with three decimals, which could pass for thousands."""
    text = re.sub(r"(?<![\w.])[1-9]\d{0,2}\.\d{3}(?![\de])", r"\g<0>0", str(formula))
    if always_marked and text.isdecimal():  # The old value may have been what settled the file's other numbers.
        text += ".0"
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if marks == "," else text


def _edits(settings: Sequence[Setting], pending: dict[str, str]) -> Iterator[_Edit]:
    """Takes from `pending` the values that have a place in these settings."""
    names = {(key(name.removesuffix("(0)")), name.endswith("(0)")): name for name in pending}
    for _shared, group in groupby((each for each in settings if each.formula), lambda each: id(each.formula)):
        chain = list(group)
        values = [pending.pop(names.get((key(each.name.text), each.initial), ""), None) for each in chain]
        if any(values):
            yield from _rewritten(chain, values)


def _rewritten(chain: list[Setting], values: list[str | None]) -> Iterator[_Edit]:
    """`a = b = 1 in [0, 2]` becomes `a = 0.5 in [0, 2]; b = 1 in [0, 2]`."""
    formula, bounds = chain[-1].formula, chain[-1].bounds
    if values[-1]:
        yield from _replaced(formula, values[-1])
    extent = f" in [{_typed(*bounds[0], *bounds[1])}]" if bounds else ""
    for value, following in zip(values, chain[1:], strict=False):
        name = following.name
        yield _Edit(name.line or 0, name.start, name.start, f"{value or _typed(*formula)}{extent}; ")


def _typed(*tokens: Token) -> str:
    """The text from the first token to the last, on one line."""
    lines = (list(line) for _number, line in groupby(tokens, lambda token: token.line))
    return " ".join(line[0].source[_start(line[0]) : line[-1].end] for line in lines)


def _start(token: Token) -> int:
    r"""Where a token starts, with any `\left` before it."""
    sized = re.search(r"\\(?:left|[bB]igg?l?)\s*$", token.source[: token.start])
    return sized.start() if sized else token.start


def _replaced(formula: Tokens, text: str) -> Iterator[_Edit]:
    """A formula that runs over several lines leaves only their comments behind."""
    first, last = formula[0], formula[-1]
    for line, source in {token.line or 0: token.source for token in formula}.items():
        end = last.end if line == last.line else _code_end(source)
        yield _Edit(line, _start(first), end, text) if line == first.line else _Edit(line, 0, end, "")


def _code_end(source: str) -> int:
    comment = next((token.start for token in scan(source, None) if token.type == "COMMENT"), len(source))
    return len(source[:comment].rstrip())
