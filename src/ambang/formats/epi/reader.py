"""The passes that turn text into a Model, and that read later text in a model's names."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from ambang.formats.epi.assembly import assemble, changed_name, read_change, read_known
from ambang.formats.epi.declarations import declare
from ambang.formats.epi.expressions import FormulaReader
from ambang.formats.epi.juxtaposition import Habits
from ambang.formats.epi.numerals import decimal_marks, read_numbers, separate_lists
from ambang.formats.epi.rows import MAX_TOKENS, read_rows
from ambang.formats.epi.scanner import scan
from ambang.formats.epi.spelling import NAME
from ambang.formats.epi.statements import classify, read_setting, read_target
from ambang.formats.epi.superscripts import doubtful_powers, lower_labels
from ambang.formats.epi.tokens import Token, split
from ambang.formats.epi.vocabulary import Vocabulary
from ambang.model import notation
from ambang.model.diagnostics import Diagnostic, InputError, ModelError
from ambang.model.formula import Formula, initial_name
from ambang.model.limits import check_expressions, check_limits, check_scenarios
from ambang.model.model import Model
from ambang.model.translation import _


def read_model(text: str) -> Model:
    warnings: list[Diagnostic] = []
    rows = read_rows(text, warnings)
    for row in rows:
        row.tokens = separate_lists(row.tokens)
    marks = decimal_marks(token for row in rows for token in row.tokens)
    for row in rows:
        row.tokens = read_numbers(row.tokens, marks, warnings)
    lower_labels(rows)
    statements = classify(rows)
    reader = FormulaReader(declare(statements, warnings), Habits.of(statements.formulas()), warnings)
    model = assemble(statements, reader)
    check_scenarios(model)
    warnings += [*_constant_pi(model), *islice(doubtful_powers(model, reader.names), 10)]
    warnings.sort(key=lambda warning: warning.line or 0)
    return replace(model, text=text, decimal_marks=marks, reading_warnings=tuple(warnings))


def _constant_pi(model: Model) -> list[Diagnostic]:
    """Many papers call a recruitment rate or a proportion π, so say when one is taken for the constant."""
    for formula in model.equations.values():
        pending = [formula.tree]
        while pending:
            node = pending.pop()
            if node == notation.Name("pi"):
                hint = _("If it is a parameter, give it a value or a range, as in 'pi in [0, inf]'.")
                return [formula.diagnose("assumed-reading", _("'pi' was read as the constant 3.14159…"), hint)]
            pending += () if isinstance(node, notation.Call) else notation.children(node)
    return []


def read_formula(text: str, model: Model, *, extra: tuple[str, ...] = (), line: int | None = None) -> Formula:
    """A formula in the model's names and those of `extra`, in any notation.

    Give `line` for text that stands in the model's own file, such as a claim: its numbers follow that file's habits.
    """
    with _outside_file(line):
        reader = FormulaReader(Vocabulary.of(model, extra), None, [])
        formula = read_known(_tokens(text, model, line), model, reader, extra, condition=True)
        check_limits(model, [formula])
        check_expressions(model, [formula])
    return formula


def resolve_name(text: str, model: Model) -> str:
    """The model's spelling of a parameter, definition, compartment or initial value such as `S(0)`."""
    if (name := text.strip()) in model.equations or _is_settable(name, model):
        return name
    with _outside_file():
        tokens, names = _tokens(text, model), Vocabulary.of(model)
        initial = read_target(tokens) == ("0",)
        if not initial and (name := names.name(tokens[0].text)) in model.equations:
            return name
        return changed_name(tokens[0], initial, model, FormulaReader(names, None, []))


def apply_settings(model: Model, settings: Iterable[str]) -> Model:
    """A copy of the model with settings such as `p=0.8` and `S(0)=1e6-10`. The last one for a name holds."""
    values: dict[str, Formula] = {}
    with _outside_file():
        reader = FormulaReader(Vocabulary.of(model), None, [])
        for text in settings:
            name, _sign, value = map(str.strip, text.partition("="))
            if _is_settable(name, model) and not re.fullmatch(NAME, name.removesuffix("(0)")):
                values[name] = read_formula(value, model)  # An SBML id such as `_k__1`, which is no word here.
                continue
            for part in filter(None, split(_tokens(text, model), ("SEMICOLON", "COMMA"))):
                if not any(token.type == "EQUALS" for token in part):
                    message = _("'{text}' is not of the form NAME=VALUE.").format(text=text[:60])
                    raise InputError(
                        Diagnostic("syntax", message, _("Write it as in {example}.").format(example="p=0.8"))
                    )
                values.update(read_change(setting, model, reader) for setting in read_setting(part))
    return model.with_values(values) if values else model


def _is_settable(name: str, model: Model) -> bool:
    return name in model.parameters or name in model.definitions or name in map(initial_name, model.equations)


def _tokens(text: str, model: Model, line: int | None = None) -> list[Token]:
    if len(text) > MAX_TOKENS:
        message = _("The formula is longer than {limit} characters.").format(limit=MAX_TOKENS)
        raise ModelError(Diagnostic("too-large", message, _("Name its parts in the model file."), line))
    tokens = [token for token in scan(text, line) if token.type not in ("BREAK", "COMMENT")]
    if not tokens:
        raise ModelError(Diagnostic("syntax", _("The formula is empty."), _("Write a name or a formula."), line))
    return read_numbers(separate_lists(tokens), model.decimal_marks, [] if line else None)


@contextmanager
def _outside_file(line: int | None = None) -> Iterator[None]:
    """A fault in an option or an argument is the caller's, not the model's."""
    try:
        yield
    except ModelError as error:
        if line:
            raise
        raise InputError(error.diagnostic) from None
