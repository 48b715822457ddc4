"""How any result is shown: in a terminal, in a notebook, and as a figure."""

import re
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar

from ambang.model.model import Model
from ambang.model.result import Result
from ambang.report.document import Document
from ambang.report.rewriting import r0_name, with_r0_named

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")


def as_document(result: Result, *, full: bool = True) -> Document:
    """`full` asks for the steps and figures that a terminal leaves out."""
    document: Document = _view(result).document(result, full)
    return _renamed(document, result)


def as_html(result: Result) -> str:
    """A piece of HTML that carries its own styles and font."""
    from ambang.report.html import fragment

    return fragment(as_document(result))


def as_figure(result: Result) -> "Figure":
    from ambang.report.drawing import draw

    return draw(_renamed(_view(result).chart(result), result))


def _renamed(tree: T, result: Result) -> T:
    model = getattr(result, "model", None)
    return with_r0_named(tree, r0_name(model)) if isinstance(model, Model) else tree


def _view(result: Result) -> ModuleType:
    for kind in type(result).__mro__:
        name = "ambang.report.views." + re.sub(r"(?<=[a-z])(?=[A-Z])", "_", kind.__name__).lower()
        if find_spec(name):
            return import_module(name)
    raise TypeError(f"{type(result).__name__} has no module in ambang.report.views")
