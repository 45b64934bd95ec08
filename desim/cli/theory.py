"""Give a model's measures from formulas alone: exact where they can be, else marked approximate.

desim theory M/E3/1 --arrival-rate 0.3 --phase-rate 1 --wait-exceeds 20
"""

from argparse import ArgumentParser, Namespace

from desim.cli import model_options, run_options, terminal
from desim.report import details, documents
from desim.theory.solution import quantile_share
from desim.theory.solve import solve


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help=model_options.MODEL_HELP)
    run_options.add_wait_exceeds(parser)
    run_options.add_quantile(parser, "of wait and sojourn (default 0.5, 0.9, 0.95, 0.99)")
    run_options.add_by_period(parser)
    terminal.add_json(parser)
    model_options.add_model_options(parser)


def run(arguments: Namespace) -> None:
    model, units = model_options.chosen_model(arguments)
    times = run_options.wait_times(arguments, units)
    shares = [quantile_share(text) for text in arguments.quantile] or details.QUANTILES
    solution = solve(model, by_period=arguments.by_period)
    if arguments.json:
        print(documents.dumps(documents.theory(solution, times, shares)))
    else:
        terminal.show(details.theory_tables(solution, times, shares))
