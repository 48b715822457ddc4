"""The page in real Chromium."""

import csv
import re
import zipfile

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from web.serving import serving

import ambang

SIR = """S' = -beta*S*I/N
I' = beta*S*I/N - gamma*I
R' = gamma*I
N = 1000
beta = 0.6   # per day
gamma = 0.2
S(0) = N - I(0)
I(0) = 5
"""


def expect(target):
    from playwright.sync_api import expect

    return expect(target)


def settled(page):
    page.wait_for_selector("body[data-state=ready]")


def write(page, text):
    page.fill("#text", text)
    settled(page)


def shows_r0(page, value):
    expect(page.locator("#r0 mn").last).to_have_text(value)


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value


def infected(beta, gamma, days):
    def rates(_t, x):
        return [-beta * x[0] * x[1] / 1000, beta * x[0] * x[1] / 1000 - gamma * x[1]]

    return solve_ivp(rates, (0, days[-1]), [995, 5], t_eval=days, rtol=1e-10, atol=1e-10).y[1]


def test_an_edit_an_error_its_repair_and_a_reload(page):
    shows_r0(page, "2")
    write(page, SIR)
    shows_r0(page, "3")
    expect(page.locator("[data-piece=flows] rect")).to_have_count(3)

    page.fill("#text", SIR.replace("R' = gamma*I", "R' = gamma*(I"))
    expect(page.locator("#notes .error")).to_contain_text("Line 3:")
    expect(page.locator("#lines .error")).to_have_text("R' = gamma*(I")
    expect(page.locator("#notes .error .hint")).not_to_be_empty()
    expect(page.locator("#state")).to_contain_text("Out of date")
    expect(page.locator("#headline")).to_have_class(re.compile("stale"))
    shows_r0(page, "3")

    page.click("#notes .error button")
    page.keyboard.press("End")
    page.keyboard.type(")")
    settled(page)
    expect(page.locator("#notes .error")).to_have_count(0)
    expect(page.locator("#board .stale")).to_have_count(0)

    page.reload()
    expect(page.locator("#text")).to_have_value(SIR.replace("R' = gamma*I", "R' = gamma*(I)"))
    shows_r0(page, "3")


def test_the_keyboard_reaches_an_example_and_goes_on(page):
    page.focus("#examples summary")
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    name = page.evaluate("document.activeElement.value")
    page.keyboard.press("Enter")
    expect(page.locator("#text")).to_have_value(ambang.examples()[name])
    settled(page)
    reached = set()
    for _ in range(8):
        page.keyboard.press("Tab")
        reached.add(page.evaluate("document.activeElement.id"))
    assert {"open", "new", "text"} <= reached


def test_downloads_are_named_for_the_model_in_the_editor(page):
    page.click("#tab-downloads")
    assert saved(page, "#save-model button").suggested_filename == "diphtheria.epi"
    page.fill("#text", "S' = (")
    page.click("#save-report button")
    expect(page.locator("#saving .error")).to_have_count(1)
    write(page, "title: Flu in Depok / 2024\n" + SIR)
    expect(page.locator("#saving .error")).to_have_count(0)
    assert saved(page, "#save-model button").suggested_filename == "flu-in-depok-2024.epi"


def test_a_slider_moves_r0_the_curves_and_the_text(page):
    write(page, SIR)
    page.fill("#run [name=until]", "50")
    page.press("#run [name=until]", "Enter")
    settled(page)
    curve = page.locator("[data-piece=curves] .plot .curve").nth(1)
    before = curve.get_attribute("d")
    # With the page's clock stopped the slider never rests, so what follows is the work of one step alone.
    page.clock.install(time=0)
    page.clock.pause_at(10**6)
    page.locator("input[type=range][data-name=beta]").fill("0.9")
    shows_r0(page, "4.5")
    expect(page.locator("#text")).to_have_value(SIR.replace("0.6", "0.9"))
    expect(curve).not_to_have_attribute("d", before)
    page.locator("[data-piece=curves] .plot").first.press("End")
    expect(page.locator(".readout b").nth(2)).to_have_text(f"{infected(0.9, 0.2, [50])[0]:.5g}")
    page.clock.resume()
    settled(page)

    field = page.locator("input:not([type])[data-name=gamma]")
    field.fill("1/4")
    field.press("Enter")
    shows_r0(page, "3.6")
    expect(page.locator("#text")).to_have_value(SIR.replace("0.6", "0.9").replace("0.2", "1/4"))
    field.fill("often")
    field.press("Enter")
    expect(page.locator("#notes .error")).to_contain_text("often")
    expect(field).to_have_value("0.25")
    page.click("#undo")
    expect(page.locator("#text")).to_have_value(SIR.replace("0.6", "0.9"))


def test_scenarios_the_log_scale_and_every_view_at_a_phones_width(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.check("#overlays [value=none]")
    expect(page.locator("[data-piece=curves] .plot .curve")).to_have_count(8)
    page.check("[data-piece=curves] .tools [type=checkbox]")
    expect(page.locator("[data-piece=curves] .plot").first).to_contain_text("0.01")
    page.focus("#tab-overview")
    for job, words in [
        ("analysis", "Jacobian"),
        ("phase", "Stable equilibrium"),
        ("bifurcation", "transcritical"),
        ("sensitivity", "Elasticities"),
        ("claims", "4 confirmed"),
        ("comparison", "high-coverage"),
    ]:
        page.keyboard.press("ArrowRight")
        expect(page.locator(f"[data-job={job}] .body")).to_contain_text(words, use_inner_text=True)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, job


def test_a_fit_from_an_uploaded_file_is_cancelled_run_and_applied(page):
    write(page, SIR)
    days = np.arange(0, 40, 2)
    rows = (f"{day};{value:.4f}".replace(".", ",") for day, value in zip(days, infected(0.8, 0.25, days), strict=True))
    content = "\r\n".join(["day;<b>ill</b>", *rows]).encode("utf-16")
    page.click("#tab-fit")
    page.set_input_files("#table-file", {"name": "cases.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.locator("[data-job=table]")).to_contain_text("20 times, from 0 to 38")
    page.get_by_label("<b>ill</b>").fill("I")
    page.check("#unknowns [aria-label=beta]")
    page.check("#unknowns [aria-label=gamma]")

    page.select_option("[name=method]", "genetic")
    page.fill("[name=generations]", "100000")
    page.click("#fit-form .go")
    expect(page.locator("[data-job=fit] progress")).to_have_attribute("value", re.compile(r"\d"))
    page.click("[data-job=fit] .activity button")
    expect(page.locator("[data-job=fit]")).to_contain_text("Cancelled")

    page.select_option("[name=method]", "multistart")
    page.click("#fit-form .go")
    page.click("#apply")
    expect(page.locator("#text")).not_to_have_value(SIR)
    values = ambang.parse(text := page.input_value("#text")).values
    assert (float(values["beta"]), float(values["gamma"])) == pytest.approx((0.8, 0.25), rel=1e-4)
    assert "# per day" in text
    settled(page)
    expect(page.locator("[data-job=fit] .aged")).to_be_hidden()
    page.click("#tab-downloads")
    with zipfile.ZipFile(saved(page, "#save-report >> text=Markdown").path()) as archive:
        assert "Fitting the model to data" in archive.read("report.md").decode("utf-8")
        assert len(archive.namelist()) > 3


def test_downloads_and_the_way_back_from_sbml(page, tmp_path):
    figure = saved(page, "[data-piece=curves] >> text=PNG")
    assert figure.path().read_bytes().startswith(b"\x89PNG")
    page.click("#tab-downloads")
    assert saved(page, "#save-model >> text=.epi").path().read_text("utf-8") == ambang.examples()["diphtheria"]
    first, *_rest = csv.DictReader(saved(page, "#save-numbers >> text=CSV").path().read_text("utf-8").splitlines())
    assert {name: float(value) for name, value in first.items()} == {"t": 0, "s": 0.9, "i": 0.1, "q": 0, "r": 0}
    sbml = saved(page, "#save-model >> text=SBML")
    assert sbml.suggested_filename == "diphtheria.xml"

    page.click("#tab-overview")
    page.click("#new")
    expect(page.locator("#empty")).to_be_visible()
    page.set_input_files("#model-file", sbml.path())
    expect(page.locator("#text")).to_have_value(re.compile("beta = 0.9"))
    settled(page)
    shows_r0(page, "2")

    (large := tmp_path / "large.epi").write_bytes(bytes(20 * 2**20 + 1))
    page.set_input_files("#model-file", large)
    expect(page.locator("#notes .error")).to_contain_text("up to 20 MB")
    expect(page.locator("#text")).to_have_value(re.compile("beta = 0.9"))


def test_the_language_changes_in_one_tab_and_is_remembered(page, address):
    other = page.context.new_page()
    other.goto(address)
    write(other, r"\frac{dS}{dt} &= -\beta S I \\ \frac{dI}{dt} &= \beta S I - \gamma I" "\nβ = 5; γ = 1; S(0) = 1")
    page.select_option("#language", "id")
    expect(page.locator("html")).to_have_attribute("lang", "id")
    expect(page.locator("[data-piece=equilibria]")).to_contain_text("0,022222")
    expect(page.locator("[data-piece=summary]")).not_to_contain_text("The disease")
    page.reload()
    expect(page.locator("[data-piece=equilibria]")).to_contain_text("0,022222")
    expect(other.locator("[data-piece=summary]")).to_contain_text("The disease")
    shows_r0(other, "5")


def test_users_text_stays_text(page):
    tag = "<img src=x onerror=alert(1)>"
    comments = SIR.replace("per day", tag).replace("R' = gamma*I", "R' = gamma*I # <u>&amp;</u>")
    write(page, f"title: {tag}\n{comments}control: beta\n")
    expect(page).to_have_title(f"{tag} – Ambang")
    for place in ("#values", "#lines", "[data-piece=summary]"):
        expect(page.locator(place)).to_contain_text(tag)
    expect(page.locator("[data-piece=curves] .legend")).to_contain_text("<u>&amp;</u>")
    page.fill("#text", f"{SIR}{tag}")
    expect(page.locator("#notes .error")).to_be_visible()
    assert page.locator("main img, main u").count() == 0


def test_another_origins_page_gets_no_socket(browser, address):
    """The server's other name is another origin, and a page of 404 has no policy of its own to stop the attempt."""
    attempt = """(url) => new Promise((done) => Object.assign(new WebSocket(url), {
        onopen: () => done("open"), onerror: () => done("refused") }))"""
    with browser.new_context() as context:
        page, outcomes = context.new_page(), {}
        for name in ("127.0.0.1", "localhost"):
            page.goto(address.replace("127.0.0.1", name) + "nothing")
            outcomes[name] = page.evaluate(attempt, address.replace("http", "ws") + "socket")
    assert outcomes == {"127.0.0.1": "open", "localhost": "refused"}


def test_the_printed_address_with_its_token_opens_the_page(browser):
    with serving(AMBANG_TOKEN="sesame") as (address, _process), browser.new_context() as context:
        page, bare = context.new_page(), address.partition("?")[0]
        assert page.goto(bare).status == 401
        page.goto(address)
        shows_r0(page, "2")
        assert (page.url, page.evaluate("document.cookie")) == (bare, "")
