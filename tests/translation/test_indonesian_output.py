"""What people read is Indonesian throughout, and what programs read does not change."""

import html
import json
import re
import zipfile
from functools import cache

import pytest
from babel.messages.pofile import read_po

import ambang
from ambang.cli import main
from ambang.cli.application import find_commands
from ambang.model.translation import CATALOGUES, language
from ambang.report import drawing
from ambang.report.references import WORKS
from ambang.strategy.comparison.compare import compare

FIT = ["boarding-school", "boarding-school", "--observe", "in_bed = I", "--free", "beta=0..5", "--start", "1978-01-21"]
COMMANDS = [
    ["analyze", "backward-bifurcation"],
    ["analyze", "tuberculosis-periodic"],
    ["check", "vertical-transmission"],
    ["simulate", "sir", "--until", "10.5"],
    ["bifurcate", "backward-bifurcation", "--vary", "beta=1..10"],
    ["sweep", "diphtheria", "--vary", "p=0..1:3"],
    ["compare", "influenza", "--until", "50", "--cost", "2.5"],
    ["optimize", "influenza", "--minimize", "i + sigma^2", "--until", "5"],
    ["fit", *FIT],
    ["data", "cases.csv"],
]
WRITE_CSV = [each for each in COMMANDS if each[0] in ("simulate", "bifurcate", "sweep", "compare", "optimize")]
PROSE_KEYS = {"message", "hint", "reason", "notes"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cases.csv").write_text("hari,kasus,\n1,2.5,7\n2,-1.5,9\n3,4.25,8\n", encoding="utf-8")
    return tmp_path


@pytest.fixture
def run(capsys):
    def printed(*arguments, status=(0, 1)):
        assert main(arguments) in status, capsys.readouterr()
        return "".join(capsys.readouterr())

    return printed


def words(text):
    return set(re.findall(r"[a-z]{3,}", text.lower()))


@cache
def indonesian():
    with (CATALOGUES / "id" / "LC_MESSAGES" / "ambang.po").open("rb") as file:
        strings = [str(message.string) for message in read_po(file) if message.id]
    # Fields, options and quoted examples of the model language are English, and must not excuse English elsewhere.
    return words(re.sub(r"\{\w+[^}]*\}|--\w+|(?<=\s)'[^']+'", " ", " ".join(strings)))


def foreign(text, *own):
    """Words that are neither in the Indonesian catalogue, nor the user's own, nor an option or a warning's code."""
    text = re.sub(r"--[\w-]+|\[[a-z-]+\]|'[^'\n]+'", " ", text)
    return words(text) - indonesian() - words(" ".join(own))


def statements(example):
    """An example's names, scenarios and claims, which stay as typed."""
    return re.sub(r"(?m)#.*|^(title|source|time):.*", "", ambang.examples().get(example, ""))


def visible(page):
    page = re.sub(r"(?s)<(style|pre|code)\b.*?</\1>|<mi\b.*?</mi>", " ", page)
    labels = re.findall(r'(?:alt|aria-label)="([^"]*)"', page)
    return html.unescape(" ".join([re.sub(r"<[^>]*>", " ", page), *labels]))


def test_english_is_noticed():
    assert foreign("Penyakit menetap with the values") == {"with", "the", "values"}


@pytest.mark.parametrize("arguments", COMMANDS, ids=" ".join)
def test_the_terminal_has_no_english_and_no_decimal_point(arguments, run):
    text = run(*arguments, "--lang", "id")
    own = statements(arguments[1])
    assert foreign(text, own, *arguments, "eff", "column") == set()
    assert [found for found in re.findall(r"\d+\.\d+", text) if found not in own] == []
    assert re.findall(r"\d,\d+, [−+\d]", text) == []


@pytest.mark.parametrize("example", ["tuberculosis", "sir"])
def test_a_report_and_its_figures_have_no_english(example, folder, monkeypatch):
    from matplotlib.text import Text

    drawn, to_bytes = [], drawing.Figure.savefig

    def saved(figure, *arguments, **options):
        to_bytes(figure, *arguments, **options)
        drawn.extend(each.get_text() for each in figure.findobj(Text))

    monkeypatch.setattr(drawing.Figure, "savefig", saved)
    ambang.write_report(ambang.load(example), "report.html", lang="id")
    page = (folder / "report.html").read_text("utf-8")
    assert '<html lang="id">' in page
    assert {"Waktu (tahun)", "Waktu (hari)"} & set(drawn)
    labels = re.sub(r"\\[a-zA-Z]+", " ", " ".join(drawn))
    works = [part for work in WORKS.values() for part in (*work.authors, work.title, work.place)]
    cited = re.sub("|".join(re.escape(part) for part in sorted(works, key=len, reverse=True)), " ", visible(page))
    authors = [author for work in WORKS.values() for author in work.authors]
    assert foreign(f"{cited} {labels}", statements(example), *authors, "eff") == set()
    assert re.findall(r"<mn>[^<]*\.[^<]*", page) + re.findall(r"\d\.\d", labels) == []


@pytest.mark.parametrize("command", ["", *find_commands()])
def test_every_help_page(command, run):
    english, text = (run(*command.split(), "--help", "--lang", code) for code in ("en", "id"))
    assert "--lang" in text
    assert english.startswith("Usage:")
    names = re.findall(r"(?m)^  (\S.*?)(?:  |$)", english.partition("\n\n  ")[2].partition(":\n")[2].split("\n\n  ")[0])
    assert foreign(text, *names, command, "adaptive") == set()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("simulate", "Argumen 'MODEL' belum diberikan."),
        ("simulate sir", "Opsi '--until' belum diberikan."),
        ("simulate sir --unti 3", "Tidak ada opsi '--unti'. Yang paling mirip: "),
        ("simulate sir --zz-qq-zz", "Tidak ada opsi '--zz-qq-zz'. [usage]"),
        ("simulate sir --until", "Opsi '--until' memerlukan nilai."),
        ("export sir", "pilih salah satu dari sbml, epi, "),
        ("export sir --to x", "--to harus salah satu dari 'sbml', "),
        ("sweep sir --vary beta=1..2 --samples x", "--samples harus bilangan bulat."),
        ("analyze a b", "Argumen terlalu banyak: b."),
        ("analyse sir", "Apakah maksud Anda 'analyze'?"),
        ("analyze .", "'.' tidak dapat dibuka: "),
        ("analyze diphtheria --set p=1.5", "p = 1,5 berada di luar rentangnya, [0; 1]."),
        ("export sir --to epi --until 3", "Hanya skrip Python atau MATLAB"),
    ],
)
def test_errors(arguments, expected, run):
    text = run("--lang=id", *arguments.split(), status=(2,))
    assert text.startswith("Galat")
    assert expected in text


def test_an_unknown_language_is_an_error_in_json_too(run):
    error = json.loads(run("analyze", "sir", "--lang", "xx", "--json", status=(2,)))["error"]
    assert error["code"] == "unknown-language"


def without_prose(value):
    if isinstance(value, dict):
        return {key: None if key in PROSE_KEYS else without_prose(part) for key, part in value.items()}
    return list(map(without_prose, value)) if isinstance(value, list) else value


@pytest.mark.parametrize("arguments", [*COMMANDS, ["examples"]], ids=" ".join)
def test_only_prose_changes_in_json(arguments, run):
    english, translated = (json.loads(run(*arguments, "--json", "--lang", code)) for code in ("en", "id"))
    assert without_prose(translated) == without_prose(english)


@pytest.mark.parametrize("arguments", WRITE_CSV, ids=" ".join)
def test_csv_files_do_not_change(arguments, run, folder):
    for code in ("en", "id"):
        run(*arguments, "--out", f"{code}.csv", "--json", "--lang", code)
    assert (folder / "id.csv").read_bytes() == (folder / "en.csv").read_bytes()


@pytest.mark.parametrize("to", ["python", "matlab", "epi", "sbml"])
def test_exports_do_not_change(to, run):
    english, translated = (
        json.loads(run("export", "tuberculosis", "--to", to, "--json", "--lang", code))["text"] for code in ("en", "id")
    )
    assert translated == english


def test_a_users_words_stay_even_when_the_catalogue_has_them(folder):
    text = "title: Summary\nS' = -b*S*I  # susceptible\nI' = b*S*I - I  # version 1.5\n"
    text += "b = 0.5 in [0, 1.5]  # recovery rate"
    ambang.write_report(ambang.parse(text), "own.md", sections="model,parameters", lang="id")
    page = (folder / "own.md").read_text("utf-8")
    before_listing = page.partition("Teks model")[0]
    for own in ("# Summary", "susceptible", "version 1.5", "recovery rate"):
        assert own in before_listing.replace("\\.", ".")
    assert re.search(r"\[ ?0 ?; ?1\{,\}5", before_listing)
    assert text in page


def test_a_result_made_in_english_is_reported_in_indonesian(folder):
    model = ambang.load("influenza")
    comparison = compare(model, until=50)
    assert any(each.message.startswith("The doses are taken to be the integral of") for each in comparison.warnings)
    ambang.write_report(model, "late.md", sections="scenarios", comparison=comparison, lang="id")
    assert "Dosis dihitung sebagai integral" in (folder / "late.md").read_text("utf-8")
    with language("id"):
        assert "Influenza dengan vaksinasi saat lahir" in comparison._repr_html_()
    assert "Influenza with vaccination at birth" in comparison._repr_html_()


def test_documents_declare_their_language(folder):
    model = ambang.load("sir")
    for suffix in ("docx", "pdf", "tex"):
        ambang.write_report(model, f"sir.{suffix}", sections="r0", lang="id")
    with zipfile.ZipFile(folder / "sir.docx") as archive:
        assert re.search(r'<w:lang [^>]*w:val="id-ID"', archive.read("word/styles.xml").decode())
    assert re.search(rb"/Lang ?\(id\)", (folder / "sir.pdf").read_bytes())
    assert r"\babelprovide[import=id,main" in (folder / "sir.tex").read_text("utf-8")
