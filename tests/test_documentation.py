"""Every example runs: the scripts, the manual's code blocks and the docstrings."""

import doctest
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
MISSING = r"BackendUnavailableError: .*|No module named '(linopy|matplotlib|pypsa)'"


def code_of(page):
    """A page's Python blocks as one script, each on its own line numbers."""
    text, code = page.read_text("utf-8"), ""
    for block in PYTHON_BLOCK.finditer(text):
        code += "\n" * (text.count("\n", 0, block.start(1)) - code.count("\n")) + block[1]
    return code


def run(script, folder):
    command = [sys.executable, "-X", "utf8", script]
    process = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    if missing := re.search(MISSING, process.stderr):
        pytest.skip(missing[0])
    assert process.returncode == 0, process.stderr
    return process.stdout


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example_script(script, tmp_path):
    assert run(script, tmp_path)


@pytest.mark.parametrize(
    "page",
    [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if code_of(page)],
    ids=lambda path: path.name,
)
def test_manual_page(page, tmp_path):
    script = tmp_path / f"{page.stem}_page.py"
    script.write_text(code_of(page), "utf-8")
    run(script, tmp_path)


def modules_with_examples():
    for package in map(importlib.import_module, ["ipqp", "ipqp.backends"]):
        folder = Path(package.__file__).parent
        for path in sorted(folder.rglob("*.py")):
            if ">>>" in path.read_text("utf-8"):
                parts = path.relative_to(folder).with_suffix("").parts
                yield ".".join([package.__name__, *parts]).removesuffix(".__init__")


@pytest.mark.parametrize("name", sorted(set(modules_with_examples())))
def test_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(pytest.importorskip(name), optionflags=doctest.ELLIPSIS)
    assert outcome.attempted > 0
    assert outcome.failed == 0
