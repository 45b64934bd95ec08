"""How Sphinx builds the manual as a site. The pages themselves are plain Markdown."""

import re
from inspect import signature
from pathlib import Path
from posixpath import normpath
from typing import Any

from sphinx.util.typing import stringify_annotation

import desim

project = "desim"
release = desim.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source folder is the whole repository, so that a page's links work here as they do there.
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "desim/course/workbook/**.md"]
myst_heading_anchors = 3

default_role = "literal"  # what backticks mean in a docstring
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
python_use_unqualified_type_names = True
napoleon_use_ivar = True
napoleon_attr_annotations = False
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"desim {release}"
html_show_copyright = False
html_show_sourcelink = False

_MADE_BY_DESIM = {"Result", "Sample", "Period", "Counts", "Solution", "Sweep", "Comparison"}
_MADE_BY_DESIM |= {"Staffing", "Fit", "Explorer", "Chain", "ChainState"}


def _add_sidebar(_app: Any, page: str, source: list[str]) -> None:
    """Make the sidebar from the tables in the manual's own list of pages."""
    if page != root_doc:
        return
    contents = (Path(__file__).parent / "README.md").read_text("utf-8")
    source[0] += _list_of_pages("", ["docs/README"])
    for heading, rows in re.findall(r"^\| ([\w ]+) \|.*\n\|-.*\n((?:\|.*\n)+)", contents, re.M):
        links = re.findall(r"^\| \[.*?\]\((.*?)\.md\)", rows, re.M)
        source[0] += _list_of_pages(heading, [normpath(f"docs/{link}") for link in links])


def _leave_lessons_out_of_sidebar(_app: Any, page: str, source: list[str]) -> None:
    """The course's page links to them. Sphinx wants to be told that nothing else does."""
    if page.startswith("desim/"):
        source[0] = f"---\norphan: true\n---\n{source[0]}"


def _list_of_pages(heading: str, pages: list[str]) -> str:
    caption = [f":caption: {heading}"] if heading else []
    return "\n".join(["", "```{toctree}", ":hidden:", *caption, "", *pages, "```", ""])


def _hide_constructors(_app: Any, _what: str, name: str, *_: Any) -> tuple[str, None] | None:
    """Only desim makes these, so their arguments are internal."""
    return ("", None) if name.rpartition(".")[2] in _MADE_BY_DESIM else None


def _add_types(_app: Any, what: str, _name: str, value: Any, _: Any, lines: list[str]) -> None:
    """Give what a class's arguments accept. Sphinx would give what they are converted to."""
    if what != "class":
        return
    for name, parameter in signature(value).parameters.items():
        if any(line.startswith(f":param {name}:") for line in lines):
            first = next(at for at, line in enumerate(lines) if line.startswith(":param "))
            in_full = stringify_annotation(parameter.annotation)
            without_modules = re.sub(r"[\w.]+\.", "", in_full.replace("...", "\u2026"))
            lines.insert(first, f":type {name}: {without_modules}")


def _add_front_door(app: Any, _error: Exception | None) -> None:
    """A web server looks for index.html."""
    forward = f'<meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
    (Path(app.outdir) / "index.html").write_text(forward)


def setup(app: Any) -> None:
    app.connect("source-read", _add_sidebar)
    app.connect("source-read", _leave_lessons_out_of_sidebar)
    app.connect("autodoc-process-signature", _hide_constructors)
    app.connect("autodoc-process-docstring", _add_types)
    app.connect("build-finished", _add_front_door)
