"""The command line. Each command is a module with `configure(parser)` and `run(arguments)`.

Only the module of the command in hand is imported, which keeps `desim level` quick.
"""

import argparse
import io
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from desim import __version__
from desim.cli.scripts import as_typed, drive, guarded, script
from desim.errors import InputError, UnclearError, printable, quoted, unknown

__all__ = ["drive", "script"]

COMMANDS = {
    "run": "simulate a model, with intervals, beside theory",
    "theory": "formulas and Markov chains, without simulating",
    "sweep": "simulate over a range of one parameter, or a grid of several",
    "compare": "is it really better? several models on the same customers",
    "fit": "from measurements to a model",
    "replay": "the logged customers, with another number of servers",
    "staff": "the fewest or cheapest servers that meet a target",
    "explore": "write a page that steps back and forth through a run",
    "course": "write a workbook in which you build a simulator of your own",
    "level": "the CS2030 exercise",
    "identify": "which edition and level a handout's sample belongs to",
    "check": "find an input on which a solution to the exercise is wrong",
    "grade": "check a whole class's submissions",
    "cases": "write inputs for the exercise, with their outputs",
}
_NEGATIVE = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)
_RUNS_A_PROGRAM = ("check", "grade")


class Parser(argparse.ArgumentParser):
    """A parser that raises `InputError` for a mistake, where argparse would exit."""

    def __init__(self) -> None:
        super().__init__(prog="desim", allow_abbrev=False)
        self.color = False  # Python 3.14 would put escape codes into the help that is read below

    def error(self, message: str) -> NoReturn:
        raise InputError(self.prog, f"{message} (see {self.prog} --help)")

    def print_help(self, file: object = None) -> None:
        print(self.format_help(), end="")  # argparse itself would hide a failure to write

    def options(self) -> list[str]:
        """Return the long options, as the help lists them."""
        return list(dict.fromkeys(re.findall(r"--[a-z-]+", self.format_help())))


def main(words: Sequence[str] | None = None) -> int:
    """Return the exit status: 0 done, 1 `check` found a fault, 2 bad input, 130 interrupted."""
    words = list(sys.argv[1:] if words is None else words)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show is no crash
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = Parser()
    return guarded(lambda: _dispatch(parser, words), lambda error: _spelled(error, parser, words))


def _dispatch(parser: Parser, words: list[str]) -> int:
    """Run the command that the first word names, and return its exit status."""
    if not words or words[0] in ("-h", "--help"):
        print(_overview())
        return 0
    name, *rest = words
    if name == "--version":
        print(f"desim {__version__}")
        return 0
    if name not in COMMANDS:
        raise InputError("desim", unknown("command", name, COMMANDS))
    command = import_module(f"desim.cli.{name}")
    _configure(parser, name, command)
    arguments = _parsed(parser, name, rest)
    return int(command.run(arguments) or 0)


def _configure(parser: Parser, name: str, command: ModuleType) -> None:
    parser.prog = f"desim {name}"
    parser.description = command.__doc__
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    command.configure(parser)
    if parser.usage is None:  # name only what is required, since the options are listed below it
        without_options = re.sub(r"\[-[^]]*\]+", "", parser.format_usage())
        required = without_options.removeprefix("usage:").split()
        parser.usage = " ".join([*required, "[options]"])


def _parsed(parser: Parser, name: str, words: list[str]) -> argparse.Namespace:
    # What follows "--" is another program's command line, and none of our business.
    has_program = name in _RUNS_A_PROGRAM and "--" in words
    cut = words.index("--") if has_program else len(words)
    arguments, extra = parser.parse_known_intermixed_args(_joined(words[:cut]))
    if extra and extra[0].startswith("-"):
        flag = extra[0].split("=")[0]
        parser.error(unknown("option", flag, parser.options()))
    if extra:
        parser.error(f"unexpected {quoted(extra[0])}")
    arguments.words = [name, *words]
    arguments.after_dashes = words[cut + 1 :]
    return arguments


def _joined(words: list[str]) -> list[str]:
    """Tie a negative value to its option, so that it is refused as negative and not as missing."""
    joined: list[str] = []
    for word in words:
        if _NEGATIVE.match(word) and joined and re.fullmatch(r"--[a-z-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _spelled(error: InputError, parser: Parser, words: Sequence[str]) -> str:
    """Write the names of arguments as the options that they are here."""
    options = parser.options()

    def option(match: re.Match[str]) -> str:
        flag = f"--{match[1].replace('_', '-')}"
        return flag if flag in options else match[0]

    place = re.sub(r"^([a-z_]+)(?=,|$)", option, error.place)
    cause = re.sub(r"`([a-z_]+)`", option, error.cause)
    if isinstance(error, UnclearError) and error.arguments:
        cause += f". Try: {as_typed(words, error.arguments)}"
    return printable(f"{place}: {cause}")


def _overview() -> str:
    commands = "\n".join(f"  {name:9}{job}" for name, job in COMMANDS.items())
    return (
        "usage: desim COMMAND [options]\n\n"
        "A queueing simulator whose whole state is an immutable value.\n\n"
        f"commands:\n{commands}\n\n"
        "Try:  desim run M/M/3 --arrival-rate 10 --service-rate 4\n"
        "See desim COMMAND --help for its options, and desim --version for the version."
    )
