"""Feed generated inputs to a solution, and shrink the first on which it is wrong. Exits 1 then.

The command follows --, reads standard input, and is run without a shell.

  desim check 8 -- java Main8
"""

import json
from argparse import ArgumentParser, Namespace
from zlib import crc32

from desim import numerals
from desim.cli import terminal
from desim.cli.cases import add_seed, chosen_seed, write_case
from desim.cli.level import add_level, chosen_level
from desim.errors import InputError, printable
from desim.files import make_folder, write_text
from desim.grading.check import Verdict, check
from desim.grading.explain import explain, rule_of
from desim.model.units import Units


def configure(parser: ArgumentParser) -> None:
    parser.usage = "desim check N [options] -- COMMAND..."
    add_level(parser)
    add = parser.add_argument
    add("command", metavar="COMMAND", nargs="*", help="the program and its arguments")
    add("--cases", metavar="N", default="150", help="how many inputs to try (default %(default)s)")
    add(
        "--budget",
        metavar="SECONDS",
        default="30",
        help="for the whole search (default %(default)s)",
    )
    add(
        "--timeout",
        metavar="SECONDS",
        default="5",
        help="for one run, after which it hangs (default %(default)s)",
    )
    add_seed(parser)
    add("--save", metavar="DIR", help="keep the failing input, with both outputs")
    terminal.add_json(parser)


def run(arguments: Namespace) -> int:
    level, seed, command = (
        chosen_level(arguments),
        chosen_seed(arguments),
        arguments.command + arguments.after_dashes,
    )
    if not command:
        raise InputError("command", "give the program after --, as in: desim check 8 -- java Main8")
    count = numerals.whole(arguments.cases, "cases", 1, 10**6)
    budget, timeout = (
        Units().time(getattr(arguments, name), name) for name in ("budget", "timeout")
    )
    folder = None if arguments.save is None else make_folder(arguments.save)
    with terminal.progress("Checking") as progress:
        verdict = check(
            level,
            command,
            count=count,
            seed=seed,
            budget=budget,
            timeout=timeout,
            progress=progress,
        )
    if folder and verdict.finding:
        # Named for its input, so that an earlier finding is never overwritten by another.
        name = f"level{arguments.level}_{crc32(verdict.finding.case.text.encode()):08x}"
        write_case(verdict.finding.case, folder, name)
        write_text(folder / f"{name}.actual", verdict.finding.run.output)
        terminal.mention(f"Wrote {folder / name}.in, .out and .actual")
    if arguments.json:
        print(json.dumps(_document(verdict, seed), indent=2))
    else:
        print("\n".join(printable(line.expandtabs()) for line in explain(verdict, timeout)))
    return 1 if verdict.finding else 0


def _document(verdict: Verdict, seed: int) -> dict[str, object]:
    found = verdict.finding
    return {
        "passed": found is None,
        "input": found and found.case.text,
        "expected": found and found.case.expected,
        "actual": found and found.run.output,
        "finding": found and found.fault,
        "rule": found and rule_of(found),
        "cases": verdict.cases,
        "out_of_time": verdict.out_of_time,
        "seed": seed,
    }
