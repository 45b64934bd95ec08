"""Say which edition and level of the exercise a handout's sample run belongs to.

desim identify sample.in sample.out
"""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence

from attrs import evolve

from desim import limits
from desim.cli import terminal
from desim.errors import InputError, quoted
from desim.exercise.editions import find_level
from desim.exercise.identify import Match, matches
from desim.files import read_text


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("given", metavar="SAMPLE.in", help="the sample's input")
    parser.add_argument("printed", metavar="SAMPLE.out", help="and its output")
    terminal.add_json(parser)


def run(arguments: Namespace) -> None:
    found = matches(
        *(read_text(x, limits.INPUT_BYTES) for x in (arguments.given, arguments.printed))
    )
    if not (whole := [match for match in found if match.is_whole]):
        hint = _nearest(found[0]) if found else "none can even read the input. Is it named first?"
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
    for line in _to_choose(whole) if len(whole) > 1 else ():
        print(line)


def _nearest(match: Match) -> str:
    line, *texts = match.difference
    ours, theirs = ("no more" if text is None else quoted(text) for text in texts)
    return (
        f"the nearest is level {match.level} of {match.edition}, which at line {line} has {ours} "
        f"where the sample has {theirs}"
    )


def _to_choose(whole: Sequence[Match]) -> Iterator[str]:
    levels = [find_level(match.level, match.edition) for match in whole]
    # A handout's samples show neither how the numbers are given nor a shop with no servers.
    as_sampled = {evolve(level, as_arguments=False, tests_no_servers=False) for level in levels}
    if len(as_sampled) > 1:
        yield "This sample fits each of these. Your handout's last sample may tell some apart."
    elif len(set(levels)) == 1:
        yield "These are one level under several names, so any of them will do."
    if len({level.as_arguments for level in levels}) > 1:
        editions = (x.edition for x, y in zip(whole, levels, strict=True) if y.as_arguments)
        yield (
            f"This output does not tell {next(editions)} from its twin. Its programs take the "
            "numbers as arguments on the command line, and the others read them from standard "
            "input."
        )
