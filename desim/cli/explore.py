"""Write one HTML file that steps back and forth through a run, and works offline.

desim explore M/M/2/6 --arrival-rate 1.8 --service-rate 1 -o run.html
desim explore --level 8 input.txt -o run.html
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from desim.cli import model_options, outputs, run_options, terminal
from desim.cli.level import add_edition, chosen_level
from desim.core import begin
from desim.errors import InputError, printable
from desim.exercise.editions import DEFAULT_EDITION
from desim.exercise.problem import read_problem
from desim.exercise.reader import Reader
from desim.report.explorer.explore import USUAL_CUSTOMERS, Explorer, explore, explorer_of
from desim.report.explorer.frames import MOST_STEPS
from desim.report.explorer.shop_scene import ShopScene


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "model",
        metavar="MODEL|FILE",
        nargs="?",
        help=f"{model_options.MODEL_HELP}; with --level, the exercise's input",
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
    model_options.add_model_options(parser)
    run_options.add_length_options(parser, str(USUAL_CUSTOMERS))


def run(arguments: Namespace) -> None:
    outputs.check_writable(arguments.out, inputs=[arguments.model])
    explorer = _of_model(arguments) if arguments.level is None else _of_level(arguments)
    for note in explorer.warnings:
        terminal.mention(note.text)
    explorer.save(arguments.out)
    print(printable(f"Wrote {arguments.out}: {explorer.steps:,} steps."))
    if explorer.window:
        print(explorer.window)


def _of_model(arguments: Namespace) -> Explorer:
    if arguments.edition != DEFAULT_EDITION:
        raise InputError("edition", "needs `level`")
    if arguments.model is None:
        raise InputError("MODEL", "give a model, or `level` and an input")
    model, units = model_options.chosen_model(arguments)
    options = run_options.chosen_settings(arguments, units)
    return explore(model, from_step=arguments.from_step, steps=arguments.steps, **options)


def _of_level(arguments: Namespace) -> Explorer:
    for_models = model_options.picked(
        arguments, (*model_options.MODEL_OPTIONS, "customers", "until", "seed")
    )
    if for_models:
        raise InputError(next(iter(for_models)), "cannot be given together with `level`")
    level = chosen_level(arguments)
    if not level.serves:
        cause = f"level {arguments.level} serves nobody yet, so there is no run to explore"
        raise InputError("level", cause)

    problem = read_problem(level, Reader.open(arguments.model))
    source = f": {Path(arguments.model).name}" if arguments.model else ""
    title = f"Level {arguments.level} of edition {arguments.edition}{source}"
    scene = ShopScene(problem.transcript)
    return explorer_of(title, begin(problem.shop), scene, arguments.from_step, arguments.steps)
