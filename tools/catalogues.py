"""Brings the message catalogues up to date with the source, and compiles them.

python tools/catalogues.py        # every language
python tools/catalogues.py pt     # starts another language first
"""

import ast
import sys
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from string import Formatter

from babel.messages import Catalog, Message
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

import ambang
from ambang.formats.example_wording import wording
from ambang.model.translation import CATALOGUES, COMPILED

MARKS = {"_": 1, "gettext": 1, "untranslated": 1, "ngettext": 2, "pgettext": 2}
"""Each marking function, and how many of its first arguments are text."""


def marked(source: str) -> Iterator[tuple[str | None, str | tuple[str, ...], list[str]]]:
    """Context, words and comments for translators. Babel's own extractor misses marks inside f-strings."""
    lines = ["", *source.splitlines()]
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        texts = [each.value for each in call.args[: MARKS.get(name, 0)] if isinstance(each, ast.Constant)]
        if len(texts) == MARKS.get(name):
            above = lines[call.lineno - 1].strip()
            comments = [above.removeprefix("# ")] if above.startswith("# Translators:") else []
            context = texts.pop(0) if name == "pgettext" else None
            yield context, tuple(texts) if name == "ngettext" else texts[0], comments


def extracted() -> Catalog:
    """Every marked sentence in the package, and the titles and descriptions of the examples."""
    template = Catalog()
    package = CATALOGUES.parent
    for file in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        for context, words, comments in marked((package / file).read_text("utf-8")):
            template.add(words, locations=[(file, 0)], auto_comments=comments, context=context)
    for name in ambang.examples():
        for words in wording(ambang.load(name)):
            template.add(str(words), locations=[(f"formats/examples/{name}.epi", 0)])
    for message in template:
        # Babel takes "95% interval" for a printf field.
        message.flags.discard("python-format")
    return template


def source_of(code: str) -> Path:
    return (CATALOGUES / code / COMPILED).with_suffix(".po")


def codes() -> list[str]:
    return sorted(folder.name for folder in CATALOGUES.iterdir() if source_of(folder.name).exists())


def read(code: str) -> Catalog:
    with source_of(code).open("rb") as file:
        return read_po(file, locale=code, abort_invalid=True)


def compiled(catalogue: Catalog) -> bytes:
    """A message with a fault is left out, so that it shows in English and cannot stop the program."""
    sound = Catalog(catalogue.locale, fuzzy=False)
    sound.mime_headers = catalogue.mime_headers
    for message in catalogue:
        if message.id and not _fault(message):
            sound[message.id] = message
    write_mo(content := BytesIO(), sound)
    return content.getvalue()


def faults(catalogue: Catalog, template: Catalog) -> Iterator[str]:
    """Each message that is missing, stale, untranslated, fuzzy, or has other fields than the English."""
    have, want = ({(each.context, each.id): each for each in side if each.id} for side in (catalogue, template))
    yield from (f"missing: {words!r}" for context, words in want if (context, words) not in have)
    for key, message in have.items():
        if fault := _fault(message) if key in want else "stale":
            yield f"{fault}: {message.id!r}"


def update(code: str, template: Catalog) -> Catalog:
    """A reworded sentence keeps its old translation, marked fuzzy until someone has checked it."""
    path = source_of(code)
    heading = "# Ambang's messages. docs/languages.md has the glossary and says how to update this file."
    catalogue = read(code) if path.exists() else Catalog(code, header_comment=heading, project="ambang", fuzzy=False)
    catalogue.update(template, update_creation_date=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        write_po(file, catalogue, width=120, ignore_obsolete=True, include_lineno=False)
    catalogue = read(code)
    path.with_suffix(".mo").write_bytes(compiled(catalogue))
    return catalogue


def _fault(message: Message) -> str | None:
    english, translated = _forms(message.id), _forms(message.string)
    if not all(translated):
        return "untranslated"
    if message.fuzzy:
        return "fuzzy"
    allowed = [_fields(form) for form in english]
    # A translators' comment may offer fields that the English has no use for.
    offered = _fields(" ".join(message.auto_comments)) or set()
    allowed += [fields | offered for fields in allowed if fields is not None]
    return None if all(_fields(form) in allowed for form in translated) else "mismatched fields"


def _forms(words: str | tuple[str, ...] | list[str] | None) -> list[str]:
    return list(words) if isinstance(words, tuple | list) else [words or ""]


def _fields(words: str) -> set[tuple[str | None, ...]] | None:
    try:
        return {tuple(field) for _words, *field in Formatter().parse(words) if field[0] is not None}
    except ValueError:
        return None


def main(new: list[str]) -> int:
    template = extracted()
    found = [
        f"{code}: {fault}" for code in sorted({*codes(), *new}) for fault in faults(update(code, template), template)
    ]
    print("\n".join([*found, f"{len(template)} messages, {len(found)} to attend to"]))
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
