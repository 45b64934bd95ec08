"""The examples in the docs run, and print what the docs say."""

import doctest
import re
import shlex
import shutil
import sys

import pytest

import desim
from desim import core, exercise, plots
from desim.model.reading.model_file import parse
from tests.support import ROOT, python

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
LENIENT = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [x for x in PAGES if blocks(x, language)], ids=lambda x: x.name
    )


@pages_with("pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(
        text, {"__name__": "__main__"}, page.name, str(page), 0
    )
    results = doctest.DocTestRunner().run(test)
    assert results.attempted and not results.failed


@pages_with("console")
def test_commands(page, cli, tmp_path):
    for folder in ("examples", "tests/grading"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for line, expected in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.MULTILINE
    ):
        line, _, file = line.partition(" > ")
        program, _, rest = line.partition(" ")
        if program == "python":
            printed = python(*rest.split(), text=True, check=True).stdout
        else:
            printed = cli.run(rest.replace(" python ", f" {shlex.quote(sys.executable)} "))[1]
        if file:
            (tmp_path / file).write_text(printed)
        else:
            assert doctest.OutputChecker().check_output(expected, printed, LENIENT), printed


@pages_with("toml")
def test_model_files(page):
    assert all(parse(text, page.name).stable is not False for text in blocks(page, "toml"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_public_names_are_those_of_the_reference():
    table = (
        (ROOT / "docs/reference.md").read_text("utf-8").split("| In `desim`")[1].split("\n\n")[0]
    )
    listed = re.findall(r"`(\w+)`", " ".join(row.split("|")[1] for row in table.splitlines()[2:]))
    assert sorted(listed) == sorted(desim.__all__)
    for module in (desim, core, exercise, plots):
        assert all(getattr(module, name) for name in module.__all__)
