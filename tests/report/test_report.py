import base64
import io
import json
import os
import re
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from fontTools.ttLib import TTFont
from report.programs import needs

import ambang
from ambang.report import document as tree
from ambang.report import terminal
from ambang.report.contents import compose, report_parts
from ambang.report.display import as_document
from ambang.report.mathematics.boxes import Symbol, walk
from ambang.report.subject import Subject

SIR = "dS/dt = mu - beta*S*I - mu*S\ndI/dt = beta*S*I - (gamma + mu)*I\ndR/dt = gamma*I - mu*R\n"
VALUES = "beta = 0.6\ngamma = 0.18\nmu = 0.02\nS(0) = 0.99\nI(0) = 0.01\n"
MARKUP = r'<script>x</script><img src="a"> [bold]b[/bold] $\frac{ $ \ &amp; {0} ' + "\x1b[31m\u202e"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.elements, self.text = source, [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.elements if attribute in attributes]


def report(model, folder, **options):
    written = ambang.write_report(model, folder / "r.html", **options)
    return Page(written.path.read_text("utf-8"))


def document(model, until=None):
    return compose(Subject(ambang.analyze(model), until=until), report_parts())


def figures(whole):
    return [block for block in tree.walk(whole.blocks) if isinstance(block, tree.Figure)]


@pytest.fixture(scope="module")
def tuberculosis(tmp_path_factory):
    return report(ambang.load("tuberculosis"), tmp_path_factory.mktemp("tb"))


def test_the_study_s_numbers_are_on_the_page(tuberculosis):
    assert [value for value in ("2.3971", "3775.4", "1872.1", "328.32") if value not in tuberculosis.text] == []
    assert tuberculosis.text.index("The disease persists") < tuberculosis.text.index("the equations were read")


def test_the_page_needs_nothing_else_and_its_links_lead_somewhere(tuberculosis):
    addresses = tuberculosis.values("src") + re.findall(r"url\((.*?)\)", tuberculosis.source)
    assert {address[:5] for address in addresses} == {"data:"}
    anchors = tuberculosis.values("id")
    assert len(anchors) == len(set(anchors))
    assert set(tuberculosis.values("href")) <= {f"#{anchor}" for anchor in anchors}


def test_the_font_can_stretch_brackets_and_has_the_italics(tuberculosis):
    font = TTFont(io.BytesIO(base64.b64decode(re.search(r"font/ttf;base64,([^)]*)", tuberculosis.source)[1])))
    glyphs = font.getBestCmap()
    assert glyphs[ord("(")] in font["MATH"].table.MathVariants.VertGlyphCoverage.glyphs
    constants = font["MATH"].table.MathConstants
    assert constants.SubscriptBaselineDropMin.Value == 0 < constants.SubscriptTopMax.Value
    assert set(map(ord, "𝛽𝜇𝑆−")) <= glyphs.keys()


def test_only_the_methods_used_are_cited(tuberculosis):
    assert "Watmough" in tuberculosis.text
    assert "Zhao" not in tuberculosis.text


def test_markup_stays_text_everywhere(tmp_path):
    plain = ambang.parse(SIR + VALUES + "scenario low: beta = 0.3\ncontrol: gamma")
    model = replace(
        plain,
        title=MARKUP,
        source=MARKUP,
        text=plain.text + "\n# " + MARKUP,
        descriptions={"S": "$\\frac{ \\", "I": "$x^$ <b>"},
        parameters={name: replace(parameter, description=MARKUP) for name, parameter in plain.parameters.items()},
        scenarios={"_$\\bad{$<i>": plain.scenarios["low"]},
    )
    page = report(model, tmp_path, until=50)
    assert not {"script", "i"} & {tag for tag, _ in page.elements}
    assert "a" not in page.values("src")
    assert page.text.count(MARKUP[:-6]) >= 6
    printed = terminal.render(as_document(ambang.analyze(model), full=False), io.StringIO())
    assert MARKUP[:-6] in printed
    assert not {"\x1b", "\u202e"} & set(printed + page.source)
    assert ambang.simulate(model, 5).plot()._repr_png_().startswith(b"\x89PNG")


def test_without_values_there_are_formulas_and_no_curves(tmp_path):
    page = report(ambang.parse(SIR), tmp_path)
    tags = {tag for tag, _ in page.elements}
    assert "mfrac" in tags
    assert len(page.values("src")) == 1  # the flow diagram
    assert "give values for" in page.text


def test_a_failed_simulation_leaves_a_note(tmp_path):
    page = report(ambang.parse("dx/dt = x^2 - x\nx(0) = 2"), tmp_path, until=5)
    assert "could not be solved" in page.text
    assert "solver-failed" in page.text


def test_changed_values_are_recorded(tmp_path):
    page = report(ambang.parse(SIR).with_values(beta=0.75), tmp_path)
    assert "beta = 0.75" in page.text.partition("in place of those in the text")[2]


@pytest.mark.parametrize("name", list(ambang.examples()))
def test_every_abbreviation_is_explained_once_at_its_first_use(name):
    analysis = ambang.analyze(ambang.load(name))
    for full in (False, True):
        explained, waiting = [], set()
        for block in tree.walk(as_document(analysis, full=full).blocks):
            if isinstance(block, tree.Equations):
                explained += [line.left.name for line in block.lines if isinstance(line.left, Symbol)]
                boxes = [line.right for line in block.lines]
            elif isinstance(block, tree.Matrix):
                boxes = [cell for cells in block.rows for cell in cells]
            else:
                assert getattr(block, "text", None) in (("where",), ("Here",)) or waiting <= set(explained)
                continue
            waiting |= {part.name for box in boxes for part in walk(box) if isinstance(part, Symbol)}
            waiting &= analysis.where.keys() - {"R0"}
        assert waiting <= set(explained)
        assert max(map(explained.count, analysis.where), default=1) == 1


@pytest.mark.parametrize("pace", [0.001, 1, 500])
def test_the_horizon_holds_the_outbreak_at_any_pace(pace):
    text = f"dS/dt = -b*S*I\ndI/dt = b*S*I - g*I\ndR/dt = g*I\nb = 0.3*{pace}\ng = 0.1*{pace}\nS(0) = 1\nI(0) = 1e-6"
    run = Subject(ambang.analyze(ambang.parse(text))).runs.main
    assert 0.15 < run.peaks["I"].time / run.t[-1] < 0.6
    assert run["I"][-1] < 0.02 * run.peaks["I"].value


def test_the_horizon_reaches_a_late_campaign():
    model = ambang.parse(SIR.replace("- mu*S", "- mu*S - (t > 5000)*S") + VALUES)
    assert Subject(ambang.analyze(model)).runs.main.t[-1] > 5000


def test_the_horizon_shows_a_limit_cycle():
    # The Brusselator: its one equilibrium is an unstable spiral, inside a cycle about 7 days long.
    model = ambang.parse("dx/dt = 1 - 4*x + x^2*y\ndy/dt = 3*x - x^2*y\nx(0) = 1\ny(0) = 3.001")
    x = Subject(ambang.analyze(model)).runs.main["x"]
    assert 4 <= ((x[:-1] < 2) & (x[1:] >= 2)).sum() <= 40


def test_small_compartments_get_a_scale_of_their_own():
    figure = ambang.simulate(ambang.load("covid-two-dose"), 2000).plot()
    for axes in figure.axes:
        assert min(max(line.get_ydata()) for line in axes.lines) > 0.1 * axes.get_ylim()[1]
    styles = [(line.get_color(), line._unscaled_dash_pattern) for axes in figure.axes for line in axes.lines]
    assert len({colour for colour, _ in styles}) == len({str(dashes) for _, dashes in styles}) == 5


def test_every_trajectory_of_the_phase_portrait_ends_at_the_marked_equilibrium():
    whole = document(ambang.load("vertical-transmission"), until=500)
    [panel] = next(figure for figure in figures(whole) if figure.label == "phase").chart.panels
    [stable] = [layer for layer in panel.layers if getattr(layer, "mark", None) == "stable"]
    ends = [(layer.x[-1], layer.y[-1]) for layer in panel.layers if hasattr(layer, "arrows")]
    assert len(ends) > 3
    assert ends == [pytest.approx((0.191, 0.153), abs=1e-3)] * len(ends)
    assert (stable.x, stable.y) == pytest.approx((0.191, 0.153), abs=1e-3)


def test_results_show_in_a_notebook():
    model = ambang.parse(SIR + VALUES)
    for result in (model, ambang.analyze(model), ambang.simulate(model, 10)):
        tags = {tag for tag, _ in Page(result._repr_html_()).elements}
        assert "math" in tags
        assert "body" not in tags


MEASURE = """<script>onload = () => document.fonts.ready.then(() => {
  const over = [...document.querySelectorAll('.display > div, .table > div, .packed, p, li')]
    .filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.textContent.slice(0, 60));
  document.body.textContent = 'OVER' + JSON.stringify(over) + 'END';
})</script><style>body .ambang { width: 170mm; font-size: 11pt } .ambang .lines { font-size: 1em }</style>"""


def test_no_formula_is_wider_than_a_printed_page(tmp_path):
    losses = " + ".join(f"gamma{at}*omega{at}" for at in range(25))
    text = SIR.replace("(gamma + mu)", f"(gamma + mu + sqrt({losses})/(1 + {losses}))")
    source = report(ambang.parse(text), tmp_path).source
    page = tmp_path / "measured.html"
    page.write_text(re.sub("<meta http-equiv.*?>", "", source).replace("</body>", MEASURE), encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-quic"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [needs("chromium"), *flags, "--virtual-time-budget=3000", "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    assert json.loads(re.search(r"OVER(\[.*\])END", shown)[1]) == []
