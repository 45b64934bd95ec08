"""Write one HTML file that steps back and forth through a run, and works offline.

desim explore M/M/2/6 --arrival-rate 1.8 --service-rate 1 -o run.html
desim explore --level 8 input.txt -o run.html
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from desim import limits, numerals
from desim.cli import modelling, outputs, terminal
from desim.cli.level import add_edition, chosen_level
from desim.core import State, begin
from desim.errors import InputError, printable
from desim.exercise.editions import DEFAULT_EDITION
from desim.exercise.problem import read_problem
from desim.exercise.reader import Reader
from desim.experiment.planning.plan import make_plan, start
from desim.experiment.planning.settings import Settings
from desim.files import write_text
from desim.model.networks.network import Network
from desim.model.remarks import remarks_about
from desim.notes import warnings_in
from desim.report.explorer.frames import MOST_STEPS, record
from desim.report.explorer.network_scene import NetworkScene
from desim.report.explorer.page import render, window_of
from desim.report.explorer.scene import Scene
from desim.report.explorer.shop_scene import ShopScene

_CUSTOMERS = 200


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "model",
        metavar="MODEL|FILE",
        nargs="?",
        help=f"{modelling.MODEL_HELP}; with --level, the exercise's input",
    )
    add(
        "-o",
        "--out",
        metavar="FILE",
        default="run.html",
        help="the page to write (default %(default)s)",
    )
    add("--level", metavar="LEVEL", help="explore an input of the exercise at this level")
    add_edition(parser)
    add("--from-step", metavar="N", default="0", help="the first step to show (default 0)")
    add(
        "--steps",
        metavar="N",
        default=str(MOST_STEPS),
        help=f"how many to show (default and limit {MOST_STEPS:,})",
    )
    modelling.add_model_options(parser)
    modelling.add_length_options(parser, str(_CUSTOMERS))


def run(arguments: Namespace) -> None:
    first = numerals.whole(arguments.from_step, "from_step", 0, limits.CUSTOMERS)
    steps = numerals.whole(arguments.steps, "steps", 1, MOST_STEPS)
    outputs.check_writable(arguments.out, inputs=[arguments.model])
    title, state, scene = _of_model(arguments) if arguments.level is None else _of_level(arguments)
    recording = record(state, scene, first, steps)
    write_text(arguments.out, render(title, recording, scene.what, scene.setting(state)))
    print(printable(f"Wrote {arguments.out}: {len(recording.frames) - 1:,} steps."))
    if window := window_of(recording):
        print(window)


def _of_model(arguments: Namespace) -> tuple[str, State, Scene]:
    if arguments.edition != DEFAULT_EDITION:
        raise InputError("edition", "needs `level`")
    if arguments.model is None:
        raise InputError("MODEL", "give a model, or `level` and an input")
    model, units = modelling.chosen_model(arguments)
    options = modelling.run_options(arguments, units)
    if "until" not in options and model.day is None:
        options.setdefault("customers", _CUSTOMERS)
    plan = make_plan(model, Settings(**options))
    title = f"{model}{', unstable' if model.stable is False else ''}, seed {plan.seed}"
    scene: Scene
    if isinstance(plan.runs_as, Network):
        scene = NetworkScene(plan.runs_as, plan.time_scale)
    else:
        scene = ShopScene.of(plan.runs_as, plan.time_scale)
    for note in warnings_in(remarks_about(model)):
        terminal.mention(note.text)
    return title, start(model, **options), scene


def _of_level(arguments: Namespace) -> tuple[str, State, Scene]:
    for name in modelling.picked(
        arguments, (*modelling.MODEL_OPTIONS, "customers", "until", "seed")
    ):
        raise InputError(name, "cannot be given together with `level`")
    level = chosen_level(arguments)
    if not level.serves:
        raise InputError(
            "level", f"level {arguments.level} serves nobody yet, so there is no run to explore"
        )
    problem = read_problem(level, Reader.open(arguments.model))
    source = f": {Path(arguments.model).name}" if arguments.model else ""
    return (
        f"Level {arguments.level} of edition {arguments.edition}{source}",
        begin(problem.shop),
        ShopScene(problem.transcript),
    )
