"""Say which edition and level of the exercise a handout's sample run belongs to.

desim identify sample.in sample.out
"""

import json
from argparse import ArgumentParser, Namespace

from desim import limits
from desim.cli import terminal
from desim.errors import InputError, quoted
from desim.exercise.identify import matches
from desim.files import read_text


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("given", metavar="SAMPLE.in", help="the sample's input")
    parser.add_argument("printed", metavar="SAMPLE.out", help="and its output")
    terminal.add_json(parser)


def run(arguments: Namespace) -> None:
    found = matches(
        *(read_text(x, limits.INPUT_BYTES) for x in (arguments.given, arguments.printed))
    )
    whole, nearest = [match for match in found if match.is_whole], found[0]
    if not whole:
        hint = (
            f"the nearest is level {nearest.level} of {nearest.edition}, which at line "
            f"{nearest.agreed + 1} has {quoted(nearest.instead) if nearest.instead else 'no more'}"
            if nearest.agreed
            else "is the input named first?"
        )
        raise InputError(arguments.printed, f"no known level prints this for that input; {hint}")
    if arguments.json:
        print(
            json.dumps(
                {"matches": [{"edition": x.edition, "level": x.level} for x in whole]}, indent=2
            )
        )
        return
    for match in whole:
        print(
            f"Edition {match.edition}, level {match.level}. Try: desim level {match.level} "
            f"--edition {match.edition}"
        )
    if len(whole) > 1:
        print("This sample fits each of these. Your handout's last sample may tell them apart.")
