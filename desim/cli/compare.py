"""Run models on the same customers, and give each one's differences from the first.

Each --set makes a variant of the first model. Join several changes with commas.

  desim compare today.toml proposal.toml
  desim compare clinic.toml --set doctor.servers=3 --set triage.servers=2,nurses=4
  desim compare M/M/2 M/D/2 --arrival-rate 1.5 --service-rate 1
"""

from argparse import ArgumentParser, Namespace

from desim.cli import modelling, outputs, terminal
from desim.decide.compare import compare
from desim.errors import InputError
from desim.report import documents


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("models", metavar="MODEL", nargs="+", help=modelling.MODEL_HELP)
    modelling.add_wait_exceeds(parser)
    parser.add_argument("--plots", metavar="DIR", help="write figures")
    outputs.add_csv_and_json(parser)
    modelling.add_model_options(parser)
    modelling.add_run_options(parser)


def run(arguments: Namespace) -> None:
    options = modelling.picked(arguments, modelling.MODEL_OPTIONS)
    variants = options.pop("set", [])
    if len(arguments.models) + len(variants) < 2:
        raise InputError("MODEL", "give a second model, or make a variant of this one with `set`")
    (first, units), *others = (modelling.read_model(name, options) for name in arguments.models)
    models = [first, *(model for model, _ in others)]
    models += [modelling.changed(first, [variant], units) for variant in variants]
    settings = modelling.run_options(arguments, units)
    times = modelling.wait_times(arguments, units)
    outputs.prepare(arguments, inputs=arguments.models)
    with terminal.progress("Comparing") as progress:
        labels = [*arguments.models, *variants]
        found = compare(*models, labels=labels, wait_exceeds=times, progress=progress, **settings)
    with outputs.delivering() as delivery:
        delivery.write_figures(found, arguments.plots)
        delivery.write_csv(found.rows(), arguments.csv)
        if arguments.json:
            print(documents.dumps(documents.comparison(found)))
        elif arguments.csv != "-":
            print(found)
