"""What a release offers, as data. To pin one, run this at its commit:

python -m tests.release.surface > fixtures/release/VERSION.json
"""

import contextlib
import inspect
import io
import json
import re
import shlex
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import desim
from desim.cli import COMMANDS, main
from tests.support import ROOT

MODULES = ["desim", "desim.core", "desim.exercise", "desim.plots", "desim.cli"]
RESULTS = {"Comparison", "Fit", "Result", "Solution", "Staffing", "Sweep"}  # which desim makes
MM2 = "M/M/2 --arrival-rate 1.5 --service-rate 1"
SHORT = "--customers 400 --replications 3"
TARGET = "--service-time 3min --service-level 0.8 --within 20s"
CAFE, PLANT, WARD = (f"{{root}}/fixtures/release/{x}.toml" for x in ("cafe", "plant", "ward"))
RULES, POOLS, TIMETABLE, FITTED = (
    f"{{root}}/fixtures/release/{x}.toml" for x in ("rules", "pools", "timetable", "fitted")
)
JSON_LINES = [
    f"run {MM2} {SHORT} --wait-exceeds 1 --quantile 0.9 --distributions",
    f"run {MM2} --until 100 --warmup 0",
    "run M/M/1 --lambda 4/h --service-time 10min",
    f"run {{root}}/fixtures/models/version1.toml {SHORT} --by-period",
    f"theory {MM2} --wait-exceeds 1",
    f"sweep {MM2} {SHORT} --vary servers=1..2",
    "fit {root}/fixtures/logs/clean.csv",
    "replay {root}/fixtures/logs/clean.csv --servers 1",
    f"staff --arrival-rate 200/h {TARGET} --shrinkage 0.3",
    f"staff M/G/c --arrival-rate 2 --service uniform(1,2) --max-wait 0.2 {SHORT}",
    f"staff --counts {{root}}/examples/calls.csv {TARGET}",
    f"run {MM2} --day 50 --replications 5 --by-period",
    f"run {CAFE} {SHORT} --wait-exceeds 1 --station till --quantile 0.9",
    f"run {WARD} --day 120 --replications 3",
    f"theory {CAFE} --wait-exceeds 1",
    "theory M/M/1/inf/10 --arrival-rate 0.5 --service-rate 1",
    f"sweep {CAFE} {SHORT} --vary till.servers=2,3",
    f"compare {CAFE} {SHORT} --set till.servers=3",
    f"staff {CAFE} --max-wait 0.5",
    "identify {root}/examples/lab3.in {root}/examples/lab3.out",
    f"run {RULES} {SHORT} --wait-exceeds 1",
    f"run {POOLS} {SHORT}",
    f"run {TIMETABLE} --day 240 --replications 3 --by-period",
    f"theory {FITTED}",
    f"sweep {RULES} {SHORT} --vary quick.balk=none,0.5",
    f"compare {POOLS} {SHORT} --set beds=12",
    f"staff {FITTED} --max-wait 5min",
]
CSV_LINES = [
    f"run {MM2} {SHORT} --journeys",
    f"sweep {MM2} {SHORT} --vary servers=2,3 --wait-exceeds 1 --csv",
    f"staff --counts {{root}}/examples/calls.csv {TARGET} --csv",
    f"run {PLANT} {SHORT} --journeys",
    f"run M/M/1/inf/10 --arrival-rate 0.5 --service-rate 1 {SHORT} --journeys",
    f"compare {CAFE} {SHORT} --set till.servers=3 --csv",
]
MODEL_FILES = [
    "fixtures/models/version1.toml",
    "fixtures/release/shop.toml",
    "fixtures/release/rota.toml",
]
NETWORK_FILES = [
    "fixtures/models/version3.toml",
    *(
        f"fixtures/release/{name}.toml"
        for name in ("cafe", "plant", "ward", "rules", "pools", "timetable", "fitted")
    ),
]
NOTATIONS = {
    "M/M/3": {"arrival_rate": 10, "service_rate": 4},
    "D/E3/2/5": {"arrival_rate": 2, "phase_rate": 3, "patience": 1},
    "G/G/1": {"arrivals": "weibull(0.8, 2)", "service": "triangular(0, 1, 4)"},
}


def printed(line, *more):
    words = [word.format(root=ROOT) for word in shlex.split(line)]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        assert main([*words, *map(str, more)]) == 0
    return out.getvalue()


def arguments(value):
    """Return each argument's name and kind, and whether it may be left out."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[x.name, x.kind.name, x.default is not x.empty] for x in parameters]


def names(module):
    found = {name: getattr(import_module(module), name) for name in import_module(module).__all__}
    return {name: [] if name in RESULTS else arguments(value) for name, value in found.items()}


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", printed(f"{command} --help"))))


def document(line):
    return json.loads(printed(line, "--json").replace(json.dumps(str(ROOT))[1:-1], ""))


def columns(line):
    with TemporaryDirectory() as folder:
        printed(line, path := Path(folder, "out.csv"))
        return path.read_text().splitlines()[0].split(",")


def journeys(name, engine="step"):
    """Return every 97th of 2,000 customers, which crosses three edges between blocks."""
    model = desim.kendall(name, **NOTATIONS[name]) if name in NOTATIONS else desim.load(ROOT / name)
    result = desim.simulate(model, customers=2000, replications=2, seed=7, engine=engine)
    rows = [
        row
        for chunk in result.journeys(2)
        for row in zip(chunk.arrival, chunk.start, chunk.end, chunk.outcome, strict=True)
    ]
    return [float(number) for row in rows[::97] for number in row]


def visits(name, engine="step"):
    """Return every 211th visit of 3,000 customers, and the sums of all, so that none can change."""
    model = desim.load(ROOT / name)
    result = desim.simulate(model, customers=3000, replications=2, seed=7, engine=engine)
    frame = result.journeys(2).to_pandas().drop(columns=["replication", "warmup"]).fillna(-1.0)
    return [*frame[::211].to_numpy().tolist(), frame.sum(numeric_only=True).tolist()]


def workbook(*options):
    """Return the text of each file that `desim course` writes."""
    with TemporaryDirectory() as folder:
        printed("course", folder, *options)
        paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in paths}


def solutions():
    """Return the files in which the solved workbook differs from the one that is handed out."""
    handed_out = workbook()
    solved = workbook("--solutions")
    return {name: text for name, text in solved.items() if text != handed_out[name]}


if __name__ == "__main__":
    surface = {
        "names": {module: names(module) for module in MODULES},
        "flags": {command: flags(command) for command in COMMANDS},
        "json": {line: document(line) for line in JSON_LINES},
        "csv": {line: columns(line) for line in CSV_LINES},
        "journeys": {name: journeys(name) for name in [*MODEL_FILES, *NOTATIONS]},
        "visits": {name: visits(name) for name in NETWORK_FILES},
        "workbook": workbook(),
        "solutions": solutions(),
    }
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        + "\n}"
        for part, items in surface.items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
