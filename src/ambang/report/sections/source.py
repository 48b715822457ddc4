"""What is needed to make the report again."""

from collections.abc import Iterator

import ambang
from ambang.formats.loading import parse
from ambang.model.diagnostics import AmbangError
from ambang.model.formula import Formula, initial_name
from ambang.model.model import Model
from ambang.model.translation import _
from ambang.report.document import Block, Listing, Paragraph, Section
from ambang.report.text import say, text


def source(model: Model) -> Iterator[Block]:
    blocks: list[Block] = [Paragraph(say(_("This report was made by Ambang {version}."), version=ambang.__version__))]
    if model.text:
        sentence = _("This report was made by Ambang {version} from the following text.")
        blocks = [Paragraph(say(sentence, version=ambang.__version__)), Listing(model.text)]
    if changes := _changes(model):
        blocks += [
            Paragraph(text(_("These values were used in place of those in the text:"))),
            Listing("\n".join(changes)),
        ]
    yield Section(text(_("The model text")), tuple(blocks), "source", numbered=False)


def _changes(model: Model) -> list[str]:
    try:
        typed = _settings(parse(model.text))
    except AmbangError:
        return []  # The model was not made from text in the model language.
    return [f"{name} = {value}" for name, value in _settings(model).items() if typed.get(name) != value]


def _settings(model: Model) -> dict[str, Formula]:
    values = {name: parameter.value for name, parameter in model.parameters.items() if parameter.value}
    return {**values, **model.definitions, **{initial_name(name): value for name, value in model.initial.items()}}
