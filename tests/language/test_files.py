"""Files however they were saved, and the shipped examples."""

from fractions import Fraction

import pytest

import ambang

WESTERN = "title: Café – résumé\ndS/dt = –µS × 2   # année\nµ = 0,5\n"
GREEK = "title: Γρίπη\ndS/dt = -βS - μS\nβ = 0.5\nμ = 0.1\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((GREEK, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1253")),
        (WESTERN, "cp1252"),
        (WESTERN, "utf-32-be"),
        ("dS/dt = -βS\nβ = 0.5\n", "gbk"),
        ("dS/dt = -βS\nβ = 0.5\n", "cp932"),
        ("title: Модель распространения гриппа среди населения\ndS/dt = -S  # восприимчивые люди\n", "cp1251"),
    ],
)
def test_encodings(tmp_path, text, encoding, newline):
    path = tmp_path / "model.epi"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert ambang.load(path) == ambang.parse(text)


@pytest.mark.parametrize("data", [b"PK\x03\x04word", b"%PDF-1.7", b"\xff\xfeS", bytes(range(256)), b"{\\rtf1 S' = 1}"])
def test_not_text(tmp_path, data):
    (tmp_path / "model.epi").write_bytes(data)
    with pytest.raises(ambang.ModelError, match="not-text"):
        ambang.load(tmp_path / "model.epi")


def test_a_file_wins_over_an_example_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sir").write_text("x' = 1", encoding="utf-8")
    (tmp_path / "seir").mkdir()
    assert ambang.load("sir").compartments == ("x",)
    assert ambang.load("seir").compartments == ("S", "E", "I", "R")


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("difteria", "diphtheria"),
        ("sir.epi", "example 'sir'"),
        ("mine.epi", "mine.epi.txt"),
        (".", "cannot be opened"),
        ("a\0", "no file"),
    ],
)
def test_a_name_that_is_not_there(tmp_path, monkeypatch, name, says):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.epi.txt").touch()
    with pytest.raises(ambang.InputError, match=says):
        ambang.load(name)


@pytest.mark.parametrize("name", ambang.examples())
def test_examples_are_described_and_credited(name):
    model = ambang.load(name)
    assert model.title
    assert model.source
    assert all(parameter.description and parameter.value for parameter in model.parameters.values())
    assert set(model.compartments) <= set(model.descriptions)


def test_the_critical_influenza_scenario_is_exactly_critical():
    values = ambang.load("influenza").with_scenario("critical").values
    assert values["sigma"] == Fraction(13, 30) == 1 - (values["beta"] + values["mu"]) / values["alpha"]
