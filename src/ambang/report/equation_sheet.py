"""A model's equations as LaTeX to paste into a document that loads amsmath."""

from collections.abc import Iterator, Sequence

from ambang.formats.epi.respelling import respellings
from ambang.formats.naming import legend, renamed
from ambang.formats.schedules import new_values
from ambang.formats.scripts.program import comment
from ambang.model.formula import initial_name
from ambang.model.model import Event, Model
from ambang.model.translation import _, reworded
from ambang.report.mathematics.boxes import EQUALS, Box, Letters, Script, Sign, Symbol, row
from ambang.report.mathematics.breaking import aligned
from ambang.report.mathematics.latex import to_latex
from ambang.report.mathematics.typesetting import comparison, derivative, typeset

_ROOM = 33.0
"""In ems: the text width of LaTeX's article class, less an equation's number."""


def write_latex(model: Model) -> str:
    """The equations and definitions, numbered; then the initial values and each event's jumps, unnumbered."""
    changes = respellings(model)  # `k_1` and `k1` would look alike
    model = renamed(model, changes)
    equations = [(derivative(name), typeset(rate)) for name, rate in model.equations.items()]
    definitions = [(Symbol(name), typeset(formula)) for name, formula in model.definitions.items()]
    initial = [(Symbol(initial_name(name)), typeset(value, flat=True)) for name, value in model.initial.items()]
    heading = [comment(reworded(model.title)), _("Needs the package amsmath."), *legend(changes)]
    parts = [*(f"% {line}\n" for line in heading if line), _block(equations), _block(definitions)]
    parts += [_block(initial, numbered=False), *(part for event in model.events for part in _event(event))]
    return "".join(parts)


def _block(equations: Sequence[tuple[Box, Box]], *, numbered: bool = True) -> str:
    if not equations:
        return ""
    lines = list(aligned([(left, EQUALS, right) for left, right in equations], _ROOM))
    rows = []
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        indent = r"\quad {}" if line.continued else ""
        unfinished = numbered and following is not None and following.continued
        rows.append(f"  {to_latex(line.left) if line.left else ''} &{indent}{to_latex(line.right)}")
        rows[-1] += r" \notag" * unfinished
    name, body = "align" if numbered else "align*", " \\\\\n".join(rows)
    block = f"\\begin{{{name}}}\n{body}\n\\end{{{name}}}\n"
    return f"\\begingroup\\allowdisplaybreaks\n{block}\\endgroup\n" if len(rows) > 12 else block


def _event(event: Event) -> Iterator[str]:
    start, period = (to_latex(typeset(part, flat=True)) if part else "" for part in (event.start, event.period))
    if event.condition:
        yield _("When {condition}:").format(condition=f"${to_latex(comparison(event.condition.tree))}$")
    elif event.period:
        yield _("At intervals of {period}, from {start}:").format(period=f"${period}$", start=f"$t = {start}$")
    else:
        yield _("At {start}:").format(start=f"$t = {start}$")
    after = Script(Letters("t"), upper=Sign("+"))
    changes = [
        (row(Symbol(name), Sign("("), after, Sign(")")), typeset(new)) for name, new in new_values(event).items()
    ]
    yield "\n" + _block(changes, numbered=False)
