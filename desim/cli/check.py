"""Feed generated inputs to a solution, and shrink the first on which it is wrong. Exits 1 then.

The command follows --, and is run without a shell. It reads standard input, or in edition 2021s1
its arguments. Every input is tried, beginning with a fixed set that uses each rule.

  desim check 8 -- java Main8
"""

import json
from argparse import ArgumentParser, Namespace
from math import inf
from pathlib import Path
from zlib import crc32

from desim import numerals
from desim.cli import terminal
from desim.cli.cases import add_seed, chosen_seed, stem, write_case
from desim.cli.level import add_level, chosen_level
from desim.errors import InputError
from desim.exercise.editions import JAVA_BUILD
from desim.files import make_folder, write_text
from desim.grading.cases import cases
from desim.grading.check import Examiner, Failure, Verdict, cores
from desim.grading.explain import as_page, explain, rule_of
from desim.grading.program import Program
from desim.grading.rules import Rule
from desim.model.times.units import Units


def add_trial(parser: ArgumentParser, count: int) -> None:
    """Add the options that say how to try a program, on `count` inputs by default."""
    add = parser.add_argument
    add("command", metavar="COMMAND", nargs="*", help="the program and its arguments")
    add("--cases", metavar="N", default=count, help="how many inputs to try (default %(default)s)")
    add(
        "--timeout",
        metavar="SECONDS",
        default="5",
        help="for one run, after which it hangs (default %(default)s)",
    )
    add("--exact", action="store_true", help="count blank lines, trailing spaces and line ends too")
    add_seed(parser)
    terminal.add_json(parser)


def trial(arguments: Namespace) -> tuple[list[str], int, float]:
    """Return the command, the number of cases, and the limit of one run."""
    command = arguments.command + arguments.after_dashes
    if not command:
        raise InputError("command", "give the program after --, as in: -- java Main")
    count = numerals.whole(arguments.cases, "cases", 1, 10**6)
    return command, count, Units().time(arguments.timeout, "timeout")


def configure(parser: ArgumentParser) -> None:
    parser.usage = "desim check LEVEL [options] -- COMMAND..."
    add_level(parser)
    add_trial(parser, count=150)
    parser.add_argument("--budget", metavar="SECONDS", help="stop after so long (default: try all)")
    parser.add_argument("--save", metavar="DIR", help="keep the failing input, with both outputs")


def run(arguments: Namespace) -> int:
    level = chosen_level(arguments)
    seed = chosen_seed(arguments)
    command, count, timeout = trial(arguments)
    budget = inf if arguments.budget is None else Units().time(arguments.budget, "budget")
    folder = None if arguments.save is None else make_folder(arguments.save)
    examiner = Examiner(timeout=timeout, budget=budget, workers=cores(), is_exact=arguments.exact)
    with terminal.progress("Checking") as progress:
        made = cases(level, seed, count, open_points=True)
        verdict = examiner.check(Program(command), made, count, progress)
    if folder and verdict.finding:
        _save(verdict.finding, folder, stem(arguments))
    if arguments.json:
        print(json.dumps(_document(verdict, seed), indent=2))
    else:
        print(as_page(explain(verdict, timeout)), end="")
        if not verdict.is_runnable and "java" in command[0]:
            print(f"\nAt this level, build with {JAVA_BUILD} and run java {level.main}")
        if verdict.finding and rule_of(verdict.finding) == Rule.WORDING.value:
            print("\nIf yours are, the handout may be of another edition; see desim identify.")
    return 1 if verdict.finding else 0


def _save(failure: Failure, folder: Path, level_name: str) -> None:
    # Named for its input, so that an earlier finding is never overwritten by another.
    name = f"{level_name}_{crc32(failure.case.text.encode()):08x}"
    write_case(failure.case, folder, name)
    write_text(folder / f"{name}.actual", failure.run.output)
    terminal.mention(f"Wrote {folder / name}.in, .out and .actual")


def _document(verdict: Verdict, seed: int) -> dict[str, object]:
    failure = verdict.finding
    return {
        "passed": failure is None,
        "input": failure and failure.case.text,
        "expected": failure and failure.case.expected,
        "actual": failure and failure.run.output,
        "finding": failure and failure.fault,
        "rule": failure and rule_of(failure),
        "cases": verdict.cases,
        "out_of_time": verdict.out_of_time,
        "seed": seed,
        "verdict": verdict.outcome,
        "runnable": verdict.is_runnable,
        "kind": failure and failure.case.kind,
        "errors": failure and failure.run.errors,
        "pass_rates": verdict.pass_rates,
        "score": verdict.score,
        "notes": verdict.notes,
    }
