"""Marks for the sentences that people read, so that Babel can extract them.

Mark whole sentences with named fields: `_("'{name}' has no value.").format(name=name)`.
"""

from gettext import NullTranslations

_catalogue = NullTranslations()


def _(message: str) -> str:
    return _catalogue.gettext(message)


def ngettext(singular: str, plural: str, count: int) -> str:
    return _catalogue.ngettext(singular, plural, count)
