"""Give a model's measures from formulas alone: exact where they can be, else marked approximate.

desim theory M/E3/1 --arrival-rate 0.3 --phase-rate 1 --wait-exceeds 20
"""

from argparse import ArgumentParser, Namespace

from desim.cli import modelling, terminal
from desim.report import details, documents
from desim.theory.solution import quantile_share
from desim.theory.solve import solve


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help=modelling.MODEL_HELP)
    modelling.add_wait_exceeds(parser)
    modelling.add_quantile(parser, "of wait and sojourn (default 0.5, 0.9, 0.95, 0.99)")
    modelling.add_by_period(parser)
    terminal.add_json(parser)
    modelling.add_model_options(parser)


def run(arguments: Namespace) -> None:
    model, units = modelling.chosen_model(arguments)
    times = modelling.wait_times(arguments, units)
    shares = [*map(quantile_share, arguments.quantile)] or details.QUANTILES
    solution = solve(model, by_period=arguments.by_period)
    if arguments.json:
        print(documents.dumps(documents.theory(solution, times, shares)))
    else:
        terminal.show(details.theory_tables(solution, times, shares))
