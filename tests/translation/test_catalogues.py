"""Every marked sentence has a sound translation, and the compiled catalogue is the one in the source."""

import ast
import gettext
import io
import re
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from babel.messages import Catalog

import ambang
from ambang.model import translation
from ambang.model.translation import _, language, languages

ROOT = Path(__file__).parents[2]
tool = SimpleNamespace(**runpy.run_path(str(ROOT / "tools" / "catalogues.py")))
ADVICE = "Run 'python tools/catalogues.py', and translate what it lists."


@pytest.fixture(scope="module")
def template():
    return tool.extracted()


@pytest.mark.parametrize("code", tool.codes())
def test_no_message_is_untranslated_stale_fuzzy_or_mismatched(code, template):
    assert list(tool.faults(tool.read(code), template)) == [], ADVICE


@pytest.mark.parametrize("code", tool.codes())
def test_the_compiled_catalogue_is_up_to_date(code):
    shipped = tool.source_of(code).with_suffix(".mo").read_bytes()
    old, new = (
        gettext.GNUTranslations(io.BytesIO(each))._catalog for each in (shipped, tool.compiled(tool.read(code)))
    )
    assert old | {"": ""} == new | {"": ""}, ADVICE


def test_marks_are_found_inside_f_strings_too():
    source = "f\"<h2>{_('Title')}</h2>\"\n# Translators: short.\nngettext('a', 'b', 2), pgettext('c', 'd'), _(name)"
    comment = ["Translators: short."]
    assert list(tool.marked(source)) == [(None, "Title", []), (None, ("a", "b"), comment), ("c", "d", comment)]


def test_each_kind_of_fault_is_found_and_kept_out_of_the_compiled_catalogue():
    template, catalogue = Catalog(), Catalog("id", fuzzy=False)
    for words in ("absent", "empty", "unsure", "{a} renamed", "{a:g} respecified", "{a} broken", "{a} sound {b}"):
        template.add(words)
    catalogue.add("empty", "")
    catalogue.add("unsure", "ragu", flags=["fuzzy"])
    catalogue.add("{a} renamed", "{b}")
    catalogue.add("{a:g} respecified", "{a}")
    catalogue.add("{a} broken", "{a")
    catalogue.add("{a} sound {b}", "{b} baik {a}")
    catalogue.add("gone", "hilang")
    assert sorted(tool.faults(catalogue, template)) == [
        "fuzzy: 'unsure'",
        "mismatched fields: '{a:g} respecified'",
        "mismatched fields: '{a} broken'",
        "mismatched fields: '{a} renamed'",
        "missing: 'absent'",
        "stale: 'gone'",
        "untranslated: 'empty'",
    ]
    compiled = gettext.GNUTranslations(io.BytesIO(tool.compiled(catalogue)))
    assert [compiled.gettext(words) for words in ("{a} renamed", "{a} sound {b}")] == ["{a} renamed", "{b} baik {a}"]


@pytest.mark.parametrize("code", tool.codes())
def test_a_translation_keeps_the_options_that_it_names(code):
    for message in tool.read(code):
        if message.id and isinstance(message.id, str) and message.string:
            english, translated = (set(re.findall(r"--[a-z-]+", words)) for words in (message.id, message.string))
            assert english == translated - ({"--lang"} - english), message.id


def test_the_catalogue_holds_to_the_glossary():
    page = (ROOT / "docs" / "languages.md").read_text("utf-8").partition("## Glossary")[2].partition("\n## ")[0]
    terms = re.findall(r"^\| (.+?) \| (.+?) \|$", page, re.MULTILINE)[1:]
    assert len(terms) > 30
    strays = [
        (term, message.id)
        for message in tool.read("id")
        if message.id and isinstance(message.id, str)
        for term, wanted in terms
        if re.search(
            rf"(?<![\w{{-]){term}s?(?![\w}}-])", re.sub(r"'[^']*'|ambang .*|\w+,\w\S*", "", message.id), re.IGNORECASE
        )
        and not any(each in message.string.lower() for each in wanted.lower().split(", "))
    ]
    assert strays == []


def test_no_diagnostic_is_given_unmarked_words():
    for path in Path(ambang.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Diagnostic":
                literals = [each for each in call.args[1:3] if isinstance(each, ast.Constant | ast.JoinedStr)]
                texts = [part.value for each in literals for part in ast.walk(each) if isinstance(part, ast.Constant)]
                assert not any(re.search("[a-z]{2}", text or "") for text in texts), f"{path}:{call.lineno}"


def test_another_language_needs_no_code(tmp_path, monkeypatch, template, capsys):
    from ambang.cli import main

    shutil.copytree(translation.CATALOGUES, tmp_path / "locale")
    monkeypatch.setattr(translation, "CATALOGUES", tmp_path / "locale")
    monkeypatch.setitem(tool.update.__globals__, "CATALOGUES", tmp_path / "locale")
    catalogue = tool.update("pt", template)
    catalogue["Summary"].string, catalogue["."].string = "Resumo", ","
    catalogue.get("English", "this language's own name").string = "Português"
    (tmp_path / "locale" / "pt" / translation.COMPILED).write_bytes(tool.compiled(catalogue))
    assert languages() == {"en": "English", "id": "Bahasa Indonesia", "pt": "Português"}
    with language("pt-BR"):
        assert _("Parameter") == "Parameter"
    assert main(["analyze", "sir", "--set", "beta=0.35", "--lang", "pt"]) == 0
    assert re.search(r"Resumo.*β = 0,35; ", capsys.readouterr().out, re.DOTALL)
