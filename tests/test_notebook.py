"""desim in a real Jupyter kernel."""

import html

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT

SLOW_WORK = """
import desim.notebooks
desim.notebooks._QUIET = desim.notebooks._BETWEEN_UPDATES = 0
shown = []
publish = get_ipython().display_pub.publish
get_ipython().display_pub.publish = lambda data, **_: shown.append(data["text/plain"])
for work in (desim.simulate, desim.compare, desim.sweep, desim.staff):
    arguments = {desim.compare: [bank], desim.sweep: [{"servers": [3]}]}.get(work, [])
    targets = {"max_wait": 1} if work is desim.staff else {}
    shown.clear()
    work(bank, *arguments, customers=100, **targets)
    print(work.__name__, shown[0].endswith("%"), repr(shown[-1]))
get_ipython().display_pub.publish = publish
"""


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """Run the example notebook and one more cell, and return each cell's outputs by its source."""
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    notebook.cells.insert(
        0, nbformat.v4.new_code_cell(f"import sys; sys.path.insert(0, {str(ROOT)!r})")
    )
    notebook.cells.append(nbformat.v4.new_code_cell(SLOW_WORK))
    folder = {"metadata": {"path": tmp_path_factory.mktemp("notebook")}}
    NotebookClient(notebook, timeout=300, kernel_name="python3", resources=folder).execute()
    return {cell.source: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}


def forms_shown(outputs, words):
    (shown,) = (shown for source, shown in outputs.items() if words in source)
    return [output["data"] for output in shown if "data" in output]


def test_the_example_notebook_shows_tables_figures_the_explorer_and_progress(outputs):
    table = forms_shown(outputs, "result = desim.simulate(bank")[-1]
    assert "<table>" in table["text/html"] and "95% interval" in table["text/plain"]

    figures = [forms for forms in forms_shown(outputs, "plots.histogram") if "image/png" in forms]
    assert len(figures) == 1

    (explorer,) = forms_shown(outputs, "desim.explore(")
    assert "<iframe" in explorer["text/html"] and "<script" not in explorer["text/html"]
    assert "<script" in html.unescape(explorer["text/html"])

    printed = "".join(output["text"] for output in outputs[SLOW_WORK])
    names = ("simulate", "compare", "sweep", "staff")
    assert printed.splitlines() == [f"{name} True ''" for name in names]  # a share, and then gone
