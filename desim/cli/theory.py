"""Give a model's measures without simulating: exact where they can be, else marked approximate.

  desim theory M/E3/1 --arrival-rate 0.3 --phase-rate 1 --wait-exceeds 20
  desim theory examples/blocked_line.toml --chain --plots figures
  desim theory M/M/2/6 --arrival-rate 1.5 --service-rate 1 --at 2 --start 4

Where no exact formula applies and all times are exponential, the model's Markov chain is solved.
"""

from argparse import ArgumentParser, Namespace

from desim.cli import model_options, outputs, run_options, terminal
from desim.errors import InputError
from desim.model.networks.network import AnyModel
from desim.report import details, documents
from desim.theory.chains.chain import Chain, chain
from desim.theory.solution import Solution, quantile_share
from desim.theory.solve import NO_CHAIN, solve, solved


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help=model_options.MODEL_HELP)
    run_options.add_wait_exceeds(parser)
    run_options.add_quantile(parser, "of wait and sojourn (default 0.5, 0.9, 0.95, 0.99)")
    run_options.add_by_period(parser)
    add("--chain", action="store_true", help="show the states, rates and balance equations")
    add("--plots", metavar="DIR", help="draw the diagram of states into this folder")
    add("--at", metavar="TIME", help="give the numbers present at this time, not in the long run")
    add("--start", metavar="N", help="with --at, who is there at time 0: 4, or a=3,b=1")
    terminal.add_json(parser)
    model_options.add_model_options(parser)


def run(arguments: Namespace) -> None:
    _check_options(arguments)
    model, units = model_options.chosen_model(arguments)
    times = run_options.wait_times(arguments, units)
    shares = [quantile_share(text) for text in arguments.quantile] or details.QUANTILES
    outputs.prepare(arguments, [arguments.model])
    solution, found = _solved(model, arguments)

    with outputs.delivering() as delivery:
        if found:
            delivery.write_figures(found, arguments.plots)
        working = found if arguments.chain else None
        if arguments.json:
            print(documents.dumps(documents.theory(solution, times, shares, working)))
        else:
            tables = list(details.theory_tables(solution, times, shares))
            terminal.show([*tables, working.working()] if working else tables)


def _check_options(arguments: Namespace) -> None:
    if arguments.at is None:
        if arguments.start is not None:
            raise InputError("start", "needs `at`, since the long run forgets how it began")
        return
    for name in ("chain", "plots", "wait_exceeds", "quantile"):
        if getattr(arguments, name):
            raise InputError(name, "is about the long run, and cannot be given with `at`")


def _solved(model: AnyModel, arguments: Namespace) -> tuple[Solution, Chain | None]:
    """Return the solution, and the chain too if that is to be shown or drawn."""
    by_period = arguments.by_period
    with terminal.progress("Solving") as progress:
        if not arguments.chain and arguments.plots is None:
            at, start = arguments.at, arguments.start
            return solve(model, by_period=by_period, at=at, start=start, progress=progress), None
        found = chain(model, progress=progress)
    by_formula = solved(model, NO_CHAIN, by_period)
    return by_formula if by_formula.exact else found.solution, found
