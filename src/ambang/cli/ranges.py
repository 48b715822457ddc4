"""Options that give a parameter several values: `NAME=a..b`, `NAME=a..b:n` and `NAME=a;b;c`."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from ambang.model.diagnostics import AmbangError, Diagnostic, InputError
from ambang.model.translation import _

if TYPE_CHECKING:
    from ambang.model.model import Model

MAX_COUNT = 1_000_000


@dataclass(frozen=True)
class Range:
    """`values` are those of a grid or a list, in the order given. They are `None` for a plain interval."""

    name: str
    lower: float
    upper: float
    values: tuple[float, ...] | None = None


def read_range(option: str, text: str, model: "Model") -> Range:
    """Any of the three forms. A number may be a formula such as `1/70` or `2*beta`, taken at the model's values."""
    from ambang.formats.loading import resolve_name

    typed, equals, rest = (part.strip() for part in text.partition("="))
    if not (typed and equals and rest):
        raise _refusal(_("{option} needs a name and its values, not '{text}'.").format(option=option, text=text))
    name = resolve_name(typed, model)
    if ".." not in rest:
        values = tuple(_number(option, item, model) for item in rest.removesuffix(";").split(";"))
        return Range(name, min(values), max(values), values)
    span, colon, count = rest.partition(":")
    ends = span.split("..")
    if len(ends) != 2 or "..." in span:
        raise _refusal(_("A range has two dots between its two ends, unlike '{text}'.").format(text=rest))
    lower, upper = (_number(option, end, model) for end in ends)
    if lower >= upper:
        raise _refusal(_("The range '{text}' must run from a smaller number to a larger one.").format(text=span))
    return Range(name, lower, upper, _grid(lower, upper, count.strip()) if colon else None)


def read_interval(option: str, text: str, model: "Model") -> Range:
    """The form `NAME=a..b` alone."""
    found = read_range(option, text, model)
    if found.values is not None:
        message = _("Here {option} takes the two ends of a range, not '{text}'.").format(option=option, text=text)
        raise _refusal(message)
    return found


def _grid(lower: float, upper: float, count: str) -> tuple[float, ...]:
    if not (count.isdecimal() and len(count) < 10 and 2 <= int(count) <= MAX_COUNT):
        message = _("The number of values must be a whole number from 2 to {most}, not '{text}'.")
        raise _refusal(message.format(most=MAX_COUNT, text=count))
    # In whole numbers, so that 0..1:11 has 0.3 and not 0.30000000000000004.
    (a, b), (c, d) = (Fraction(repr(end)).as_integer_ratio() for end in (lower, upper))
    steps = int(count) - 1
    return tuple((a * d * (steps - at) + c * b * at) / (b * d * steps) for at in range(steps + 1))


def _number(option: str, text: str, model: "Model") -> float:
    from ambang.formats.loading import read_formula
    from ambang.model.evaluation import FLOATS, Evaluator

    message = _("In {option}, '{text}' is not a finite number.").format(option=option, text=text.strip())
    try:
        expr = model.expand(read_formula(text, model).expr)
        known = {name: float(value) for name, value in model.values.items()}
        value = float(expr) if expr.is_Rational else Evaluator(FLOATS, known)(expr)
    except AmbangError as error:
        raise _refusal(f"{message} {error.diagnostic.message}") from error
    except (KeyError, ArithmeticError):
        value = math.nan
    if not math.isfinite(value):
        raise _refusal(message)
    return value


def _refusal(message: str) -> InputError:
    return InputError(Diagnostic("bad-range", message, _("Write it like beta=1..10 or mu=1/80..1/50.")))
