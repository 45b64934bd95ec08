"""What a user's type checker sees: the manual's examples pass, and wrong calls are flagged."""

import doctest
import os
import re

import pytest

from tests.support import ROOT, python
from tests.test_docs import PAGES, blocks

BEGINNING = """\
import desim
model = desim.kendall("M/M/1", arrival_rate=1, service_rate=2)
result = desim.simulate(model)
"""
WRONG = [
    "desim.Station(needs=5)",
    'desim.Station(needs="nurse")',
    'desim.Station(discipline="fifi")',
    "desim.Station(service=2.5)",
    "desim.Station(sevrers=2)",
    'desim.Station(breakdowns={"up": "exponential(9)"})',
    "desim.Station(balk=lambda view: view.presnet > 2)",
    "desim.CustomerClass(route=3)",
    'desim.Network(stations=["desk"])',
    "desim.Shifts(counts=2, durations=[8])",
    'desim.Lane(waiting_room="none")',
    'desim.Model(arrivals=3, service="exponential(1)")',
    'desim.kendall("M/M/1", arival_rate=1)',
    'desim.distribution("gamma", shap=2)',
    'desim.simulate("M/M/1")',
    'desim.simulate(model, engine="fsat")',
    "desim.staff(model, replicatons=5)",
    'desim.sweep(model, {"servers": [1, 2]}, engine="fsat")',
    'desim.compare(model, model, seed="one")',
    'desim.fit("log.csv", arival_column="time")',
    'desim.replay("log.csv", servers=2, date_order="ymd")',
    'desim.plots.histogram(result, of="wiat")',
    "desim.plots.histogram(model)",
    'result.measures["wait"].maen',
    'result.measures["wait"].mean.upper()',
]
RIGHT = [
    'round(result.measures["wait"].mean, 1)',
    'result.measures["wait"].low is None',
    'desim.solve(model).measures["wait"] * 2',
    "desim.simulate(model, customers=1e5, wait_exceeds=[1, '20s'])",
    'desim.Station(servers=float("inf"), patience=2, next={"till": "30%"}, needs=["nurse"])',
    "desim.Station(balk=lambda view: view.present > 2, order='-service', pace=2)",
    "desim.staff(model, max_wait=1, replications=5).servers + 1",
    'desim.plots.save(desim.plots.histogram(result), "waits.png")',
]


def script_of(page):
    examples = doctest.DocTestParser().get_examples("\n".join(blocks(page, "pycon")))
    return "".join(example.source for example in examples if example.exc_msg is None)


@pytest.fixture(scope="module")
def complaints(tmp_path_factory):
    """Run mypy once, as a user would, and return the lines that it flags in each script."""
    folder = tmp_path_factory.mktemp("user")
    pages = [page for page in PAGES if blocks(page, "pycon")]
    scripts = {"wrong": BEGINNING + "\n".join(WRONG), "right": BEGINNING + "\n".join(RIGHT)}
    scripts |= {page.stem.replace("-", "_"): script_of(page) for page in pages}
    for name, text in scripts.items():
        (folder / f"{name}.py").write_text(text, "utf-8")

    # As in a notebook, an example may give a name a value of another type.
    options = ["--allow-redefinition-new", "--local-partial-types", "--check-untyped-defs"]
    options += ["--follow-imports=silent", "--ignore-missing-imports"]
    options += [f"--cache-dir={ROOT / '.mypy_cache/user'}"]
    environment = os.environ | {"MYPYPATH": str(ROOT)}
    run = python("-m", "mypy", *options, ".", cwd=folder, env=environment, text=True, timeout=600)
    assert run.returncode == 1, run.stdout + run.stderr

    found = {name: {} for name in scripts}
    for name, line, message in re.findall(r"^(\w+)\.py:(\d+): error: (.*)", run.stdout, re.M):
        found[name][scripts[name].splitlines()[int(line) - 1]] = message
    return found


def test_wrong_calls_are_flagged_and_right_ones_and_the_manuals_examples_are_not(complaints):
    assert list(complaints.pop("wrong")) == WRONG
    assert {name: lines for name, lines in complaints.items() if lines} == {}
