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
    given = read_text(arguments.given, limits.INPUT_BYTES)
    printed = read_text(arguments.printed, limits.INPUT_BYTES)
    candidates = matches(given, printed)
    whole = [match for match in candidates if match.is_whole]
    if not whole:
        if candidates:
            hint = _nearest(candidates[0])
        else:
            hint = "none can even read the input. Is it named first?"
        raise InputError(arguments.printed, f"no known level prints this for that input; {hint}")
    if arguments.json:
        listed = [{"edition": match.edition, "level": match.level} for match in whole]
        print(json.dumps({"matches": listed}, indent=2))
        return
    for match in whole:
        print(
            f"Edition {match.edition}, level {match.level}. Try: desim level {match.level} "
            f"--edition {match.edition}"
        )
    if len(whole) > 1:
        for line in _to_choose(whole):
            print(line)


def _nearest(match: Match) -> str:
    line, *texts = match.difference
    ours, theirs = ("no more" if text is None else quoted(text) for text in texts)
    return (
        f"the nearest is level {match.level} of {match.edition}, which at line {line} has {ours} "
        f"where the sample has {theirs}"
    )


def _to_choose(whole: Sequence[Match]) -> Iterator[str]:
    """Advise on how to choose among several levels that all fit the sample."""
    levels = [find_level(match.level, match.edition) for match in whole]
    # A handout's samples show neither how the numbers are given nor a shop with no servers.
    as_sampled = {evolve(level, as_arguments=False, tests_no_servers=False) for level in levels}
    if len(as_sampled) > 1:
        yield "This sample fits each of these. Your handout's last sample may tell some apart."
    elif len(set(levels)) == 1:
        yield "These are one level under several names, so any of them will do."
    if len({level.as_arguments for level in levels}) > 1:
        pairs = zip(whole, levels, strict=True)
        editions = (match.edition for match, level in pairs if level.as_arguments)
        yield (
            f"This output does not tell {next(editions)} from its twin. Its programs take the "
            "numbers as arguments on the command line, and the others read them from standard "
            "input."
        )
