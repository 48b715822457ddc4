"""Every command, Python snippet and model in the manual works as written, and every code and link is there."""

import ast
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import ambang

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("README*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SAVED_AS = re.compile(r"# ([\w-]+\.\w+)\n")
NEVER_ENDS = ("ambang serve", "--scheduler")


def run(arguments, folder, statuses=(0,)):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode in statuses, f"{arguments}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    """A block that begins with `# name.suffix` is saved under that name for the commands after it."""
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    scripts = []
    for kind, body in BLOCK.findall(page.read_text("utf-8")):
        if kind in ("epi", "csv") and (name := SAVED_AS.match(body)):
            (tmp_path / name[1]).write_text(body, "utf-8")
        if kind == "epi":
            assert ambang.parse(body).compartments
        scripts += [body] if kind == "python" else []
        for session in (
            re.split(r"^\$ ", body.replace("\\\n", " "), flags=re.MULTILINE)[1:] if kind == "console" else ()
        ):
            command, *shown = session.splitlines()
            if command.startswith("ambang") and not any(part in command for part in NEVER_ENDS):
                statuses = (0, 1) if " check " in command else (0,)
                printed = words(run(["-m", *shlex.split(command, comments=True)], tmp_path, statuses))
                assert [line for line in shown if line.strip() != "…" and words(line) not in printed] == []
    if scripts:
        run(["-c", "\n".join(scripts)], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []


def test_every_code_is_explained():
    codes = set()
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and re.search(r"Diagnostic|diagnose|NoR0", ast.unparse(node.func)):
                codes |= {first.value for first in node.args[:1] if isinstance(first, ast.Constant)}
    manual = "\n".join(page.read_text("utf-8") for page in PAGES)
    assert len(codes) > 40
    assert sorted(code for code in codes if f"`{code}`" not in manual) == []
