"""Each format is read back by a program that had no part in writing it."""

import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from report.programs import needs

import ambang
from ambang.model.diagnostics import Diagnostic
from ambang.report import document as tree
from ambang.report.charts import Chart, Curve, Panel
from ambang.report.contents import compose, report_parts
from ambang.report.files import write_together
from ambang.report.mathematics.boxes import Symbol
from ambang.report.mathematics.numbers import number
from ambang.report.paper import latex, markdown, pdf, word
from ambang.report.sections.source import source
from ambang.report.subject import Subject
from ambang.report.text import Code

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
PRINTERS = {"pdf": pdf, "docx": word, "tex": latex, "md": markdown}
SIR = "S' = mu - beta*S*I - mu*S\nI' = beta*S*I - (gamma + mu)*I\n"


def written(document, folder, suffix, name="r"):
    path = folder / f"{name}.{suffix}"
    write_together(PRINTERS[suffix].files(document, path))
    return path


def compiled(path):
    command = [needs("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    log = subprocess.run(command, cwd=path.parent, capture_output=True, encoding="latin-1", timeout=120).stdout
    assert "Output written" in log, log[-1500:]
    assert not re.findall(r"Overfull \\[hv]box \(\d\d+\.", log)
    return path.with_suffix(".pdf")


def pdf_text(path, *options):
    return subprocess.run([needs("pdftotext"), *options, path, "-"], capture_output=True, encoding="utf-8").stdout


def word_xml(path):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read("word/document.xml"))


def markdown_tokens(path):
    blocks = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(path.read_text("utf-8"))
    return [token for block in blocks for token in block.children or [block]]


def read(path):
    """What a reader sees, without its spaces and line breaks."""
    if path.suffix == ".docx":
        text = "".join(each.text or "" for each in word_xml(path).iter() if each.tag in (W + "t", M + "t"))
    elif path.suffix == ".md":
        text = "".join(token.content for token in markdown_tokens(path))
    else:
        text = pdf_text(compiled(path) if path.suffix == ".tex" else path, "-raw")
    return squeezed(text)


def squeezed(text):
    return re.sub(r"[\s\u200b]", "", text)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    model = ambang.load("tuberculosis")
    names = ("summary", "model", "parameters", "equilibria", "reproduction", "stability", "bifurcation", "sensitivity")
    parts = {name: part for name, part in report_parts().items() if name in names}
    document = compose(Subject(ambang.analyze(model)), parts, source(model))
    return {suffix: written(document, tmp_path_factory.mktemp(suffix), suffix, "my thesis v1.2") for suffix in PRINTERS}


@pytest.mark.parametrize("suffix", PRINTERS)
def test_every_format_has_the_study_s_results_in_order(study, suffix):
    text, at = read(study[suffix]), 0
    for expected in ("2.3971", "Table 1 gives", "3775.4", "1872.1", "Watmough", "4.4009", "Ambang 0.", "beta = 0.002"):
        at = text.index(squeezed(expected), at)
    assert "??" not in text


@pytest.mark.parametrize("suffix", ["pdf", "tex"])
def test_figures_are_vectors(study, suffix):
    path = study[suffix] if suffix == "pdf" else next(study[suffix].parent.glob("*-figure-2.pdf"))
    assert not re.search(rb"/Subtype\s*/Image", path.read_bytes())


def test_latex_numbers_everything_as_the_other_formats_do(study):
    compiled(study["tex"])
    labels = re.findall(
        r"\\newlabel\{[a-z]+-([\d-]+)\}\{\{([\d.]+)\}", study["tex"].with_suffix(".aux").read_text("ascii")
    )
    assert len(labels) > 25
    assert [ours.replace("-", ".") for ours, _ in labels] == [theirs for _, theirs in labels]


def test_word_has_native_equations_live_references_and_vector_figures(study):
    body = word_xml(study["docx"])
    fractions = [["".join(side.itertext()) for side in fraction] for fraction in body.iter(M + "f")]
    assert any(sorted(above) == sorted("βNμ−σ") and sorted(below) == sorted("μγ+μ") for above, below in fractions)
    assert any(len(matrix) == 3 and all(len(row) == 3 for row in matrix) for matrix in body.iter(M + "m"))
    references = {field.text.split()[1] for field in body.iter(W + "instrText") if "REF" in field.text}
    assert {"table_1", "figure_1", "equation_1"} <= references
    assert references <= {mark.get(W + "name") for mark in body.iter(W + "bookmarkStart")}
    assert sum(name.endswith(".svg") for name in zipfile.ZipFile(study["docx"]).namelist()) == 2


def test_markdown_has_its_figures_beside_it(study):
    images = [token.attrs["src"] for token in markdown_tokens(study["md"]) if token.type == "image"]
    assert sorted(images) == sorted(path.name for path in study["md"].parent.glob("*.svg"))
    assert len(images) == 2


def everywhere(words):
    """A document with these words in each place where a user's text can stand."""
    text = (words,)
    chart = Chart((Panel(text, (), (Curve([0, 1], [0, 1], label=(words[:60],)),)),))
    blocks = (
        tree.Paragraph(text),
        tree.Paragraph((Code(words),)),
        tree.Bullets((text, text)),
        tree.Warnings((Diagnostic("code", words),)),
        tree.Table(text, (text,), ((text,), (text,)), "l"),
        tree.Figure(text, chart),
        tree.Listing(f"{words}\n{words}"),
    )
    return tree.Document(words, (tree.Section(text, blocks),), words)


MARKUP = (
    "[x] \\input{note.txt} %a \\end{document} ^^5cinput $a$ & ~ \\\\ "
    '#include "note.txt" #read("note.txt") ") ] @a <b> // /* '
    "![a](note.txt) <img src=note.txt> &amp; **b** | ``` {{a}} \\"
)


@pytest.mark.parametrize("suffix", PRINTERS)
def test_markup_stays_text_and_includes_no_file(tmp_path, suffix):
    (tmp_path / "note.txt").write_text("PRIVATE", encoding="utf-8")
    path = written(everywhere(MARKUP + "\x00\x1b\u202e"), tmp_path, suffix)
    text = read(path)
    assert "PRIVATE" not in text
    if suffix == "tex":
        # The smallest TeX has no straight quotes, and draws its accents as accents.
        assert (
            min(map(text.count, ("\\input{note.txt}%a\\end{document}", "$a$&", "<imgsrc=note.txt>&amp;**b**|"))) >= 12
        )
    else:
        assert text.count(squeezed(MARKUP)) >= 14
    if suffix == "md":
        kinds = [token.type for token in markdown_tokens(path)]
        assert (kinds.count("image"), kinds.count("fence")) == (1, 1)
        assert not {"html_inline", "html_block", "link_open"} & set(kinds)


@pytest.mark.parametrize("start", ["- a", "+ a", "1. a", "2) a", "    a", "---", "# a", "> a", "==="])
def test_markdown_starts_no_list_or_heading_by_accident(tmp_path, start):
    path = written(tree.Document("T", (tree.Paragraph((start,)),)), tmp_path, "md")
    assert read(path) == "T" + squeezed(start)


def test_latex_compiles_whatever_the_script(tmp_path):
    document = tree.Document("Müller–Łukasz β₁ ≥ 5° 北 😀 ą", (tree.Paragraph((Symbol("é_ñ"), Symbol("北"))),))
    assert read(written(document, tmp_path, "tex")).count("[U+5317]") == 2


@pytest.mark.parametrize("suffix", ["pdf", "tex"])
def test_nothing_wide_leaves_the_page(tmp_path, suffix):
    losses = " + ".join(f"gamma{at}*omega{at}" for at in range(25))
    model = ambang.parse(SIR.replace("(gamma + mu)", f"(mu + sqrt({losses})/(1 + {losses}) + if(S > 1, a, 0))"))
    rate, letter = Subject(ambang.analyze(model)), Symbol("J")
    numbers = tuple(tuple(number(-1000.5 - 14 * i - j) for j in range(14)) for i in range(14))
    cells = tuple(tuple((cell,) for cell in cells) for cells in numbers)
    wide = (tree.Matrix(letter, letter, numbers), tree.Table(("Wide",), cells[0], cells[1:] * 2, "r" * 14))
    document = compose(rate, {"model": report_parts()["model"]}, (*wide, tree.Listing("x" * 300)))
    path = written(replace(document, subtitle="word " * 40), tmp_path, suffix)
    words = re.findall(
        r'xMin="(.*?)".*xMax="(.*?)".*>(.*)<', pdf_text(compiled(path) if suffix == "tex" else path, "-bbox")
    )
    assert [word for left, right, word in words if float(left) < 55 or float(right) > 540] == []
    assert "".join(word for *_, word in words).count("1195.5") == 3


@pytest.mark.parametrize(("suffix", "library"), [("pdf", "typst"), ("docx", "docx")])
def test_a_missing_library_is_named_with_its_install_command(tmp_path, monkeypatch, suffix, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ambang.InputError, match=r"pip install .*\[documents\].*missing-extra"):
        ambang.write_report(ambang.parse(SIR), tmp_path / f"r.{suffix}")


def test_a_failed_conversion_leaves_the_earlier_file(tmp_path, monkeypatch):
    monkeypatch.setattr(pdf, "source", lambda *_: "#unknown()")
    (tmp_path / "r.pdf").write_bytes(b"old")
    with pytest.raises(ambang.InputError, match="conversion-failed"):
        ambang.write_report(ambang.parse(SIR), tmp_path / "r.pdf", sections="r0")
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"r.pdf": b"old"}


def test_a_figure_that_cannot_be_written_leaves_the_earlier_document(tmp_path):
    (tmp_path / "r.tex").write_bytes(b"old")
    (tmp_path / "r-figure-1.pdf").mkdir()
    with pytest.raises(ambang.InputError, match="cannot-write"):
        ambang.write_report(ambang.parse(SIR), tmp_path / "r.tex", sections="model")
    assert (tmp_path / "r.tex").read_bytes() == b"old"


def test_a_long_latex_table_under_a_figure_pushes_nothing_off_the_page(tmp_path):
    chart = Chart((Panel(("x",), ("y",), (Curve([0, 1], [0, 1]),)),), height=3.4)
    first, second, third, last = (tree.Figure(label=f"f{at}", caption=("A line",), chart=chart) for at in range(4))
    table = tree.Table(label="t", caption=("Rows",), header=(("a",), ("b",)), rows=((("1",), ("2",)),) * 17, align="ll")
    after = tree.Section(("Next",), (table, tree.Paragraph(("Then.",)), last, tree.Paragraph(("The end.",))), "next")
    document = tree.Document("T", (tree.Section(("First",), (first, second, third), "first"), after))
    assert "The end." in pdf_text(compiled(written(document, tmp_path, "tex")))
