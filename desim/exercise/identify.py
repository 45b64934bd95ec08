"""Which edition and level a handout's sample belongs to."""

from difflib import SequenceMatcher
from itertools import islice, zip_longest

from attrs import frozen

from desim.errors import InputError
from desim.exercise.editions import EDITIONS, Body, Level
from desim.exercise.output import output, tidy
from desim.exercise.reader import Reader

# The nearest level is told from the start of the output alone.
_COMPARED_LINES = 30
_COMPARED_WORDS = 500

Difference = tuple[int, str | None, str | None]  # a line's number, the level's and the sample's


@frozen
class Match:
    edition: str
    level: str
    is_whole: bool  # whether the level prints exactly the sample
    likeness: float  # from 0 to 1
    difference: Difference


def matches(given: str, printed: str) -> list[Match]:
    """Return how well each level that can read a sample's input explains it, the best first."""
    sample = tidy(printed)
    candidates = (
        _compared(edition, name, level, given, sample)
        for edition, levels in EDITIONS.items()
        for name, level in levels.items()
    )
    return sorted(filter(None, candidates), key=lambda match: (not match.is_whole, -match.likeness))


def _compared(edition: str, name: str, level: Level, given: str, sample: list[str]) -> Match | None:
    """Compare a level's output with the sample. None if the level cannot be the one."""
    try:
        lines = [line.text for line in islice(output(level, Reader(given)), len(sample) + 1)]
    except InputError:
        return None
    if not sample:
        return None
    difference = _first_difference(lines, sample)
    if difference and level.body is Body.NOTHING:  # it reads nothing, so any input would suit it
        return None
    likeness = SequenceMatcher(None, _words(lines), _words(sample), autojunk=False).ratio()
    return Match(edition, name, not difference, likeness, difference or (0, None, None))


def _first_difference(lines: list[str], sample: list[str]) -> Difference | None:
    for number, (ours, theirs) in enumerate(zip_longest(lines, sample), start=1):
        if ours != theirs:
            return number, ours, theirs
    return None


def _words(lines: list[str]) -> list[str]:
    return " ".join(lines[:_COMPARED_LINES]).split()[:_COMPARED_WORDS]
