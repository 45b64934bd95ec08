"""Run models on the same customers, and give each one's differences from the first.

Each --set makes a variant of the first model. Join several changes with commas.

  desim compare today.toml proposal.toml
  desim compare clinic.toml --set doctor.servers=3 --set triage.servers=2,nurses=4
  desim compare M/M/2 M/D/2 --arrival-rate 1.5 --service-rate 1
"""

from argparse import ArgumentParser, Namespace

from desim.cli import model_options, outputs, run_options, terminal
from desim.decide.compare import compare
from desim.errors import InputError
from desim.report import documents


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("models", metavar="MODEL", nargs="+", help=model_options.MODEL_HELP)
    run_options.add_wait_exceeds(parser)
    parser.add_argument("--plots", metavar="DIR", help="write figures")
    outputs.add_csv_and_json(parser)
    model_options.add_model_options(parser)
    run_options.add_run_options(parser)


def run(arguments: Namespace) -> None:
    options = model_options.picked(arguments, model_options.MODEL_OPTIONS)
    variants = options.pop("set", [])
    if len(arguments.models) + len(variants) < 2:
        raise InputError("MODEL", "give a second model, or make a variant of this one with `set`")
    models_and_units = [model_options.read_model(name, options) for name in arguments.models]
    first, units = models_and_units[0]
    models = [model for model, _ in models_and_units]
    models += [model_options.changed(first, [variant], units) for variant in variants]
    settings = run_options.chosen_settings(arguments, units)
    times = run_options.wait_times(arguments, units)
    outputs.prepare(arguments, inputs=arguments.models)
    with terminal.progress("Comparing") as progress:
        labels = [*arguments.models, *variants]
        comparison = compare(
            *models, labels=labels, wait_exceeds=times, progress=progress, **settings
        )
    with outputs.delivering() as delivery:
        delivery.write_figures(comparison, arguments.plots)
        delivery.write_csv(comparison.rows(), arguments.csv)
        if arguments.json:
            print(documents.dumps(documents.comparison(comparison)))
        elif arguments.csv != "-":
            print(comparison)
