"""The titles and descriptions of the shipped examples, which unlike a user's own may be translated."""

from dataclasses import replace

from ambang.model.model import Model
from ambang.model.translation import untranslated


def wording(model: Model) -> list[str]:
    described = (parameter.description for parameter in model.parameters.values())
    return [words for words in (model.title, model.source, *model.descriptions.values(), *described) if words]


def translatable(model: Model) -> Model:
    """An equal model. Its words stay English in JSON and exports, and a report gives them in its own language."""
    return replace(
        model,
        title=untranslated(model.title),
        source=untranslated(model.source),
        descriptions={name: untranslated(words) for name, words in model.descriptions.items()},
        parameters={
            name: replace(parameter, description=untranslated(parameter.description))
            for name, parameter in model.parameters.items()
        },
    )
