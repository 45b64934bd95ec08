"""A Numba whose internals have changed costs speed, and one note, and nothing else."""

import json

import pytest

from tests.support import ROOT, python

# Each is run first, in a fresh Python.
BREAKAGES = {
    "a name is gone": "import numba.extending; del numba.extending.lower_getattr_generic",
    "it cannot be imported": "import sys; sys.modules['numba'] = None",
    "the compiler fails": (
        "from numba.core.dispatcher import Dispatcher\n"
        "def fails(*_): raise AttributeError('no such pass')\n"
        "Dispatcher.compile = fails"
    ),
}
COMMANDS = [
    "run M/M/3 --arrival-rate 10 --service-rate 4 --customers 400 --engine fast",
    "run M/M/2/5 --arrival-rate 2 --service-rate 1 --patience 3 --customers 200 --engine fast",
    f"run {ROOT}/examples/shortest_queue.toml --customers 100 --engine fast",
    f"run {ROOT}/examples/shortest_queue.toml --customers 100 --engine step",
]
RUN_EACH = """
import sys
from desim.cli import main
for line in sys.argv[1:]:
    assert main([*line.split(), "--json"]) == 0
    print("\\0")
"""


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_the_same_results_come_with_one_note(breakage, cli):
    run = python("-c", BREAKAGES[breakage] + RUN_EACH, *COMMANDS, text=True)
    assert run.returncode == 0, run.stderr
    documents = map(json.loads, run.stdout.split("\0")[:-1])
    for line, found in zip(COMMANDS, documents, strict=True):
        usual = cli.json(line)
        notes = [note for note in found["notes"] if note not in usual["notes"]]
        assert len(notes) == 1 and notes[0].startswith("Numba could not be used")
        assert found | {"notes": None} == usual | {"notes": None}


def test_the_readmes_first_example_runs():
    line = "run M/M/3 --arrival-rate 10 --service-rate 4"
    run = python("-c", BREAKAGES["a name is gone"] + RUN_EACH, line, text=True)
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout.rstrip("\0\n"))["measures"]["wait"]["mean"] == pytest.approx(
        0.351, rel=0.1
    )
