"""Which edition and level a handout's sample belongs to."""

from contextlib import suppress
from difflib import SequenceMatcher
from itertools import islice, zip_longest

from attrs import frozen

from desim.errors import InputError
from desim.exercise.editions import EDITIONS, Body, Level
from desim.exercise.output import output, tidy
from desim.exercise.reader import Reader

_COMPARED = 30  # lines, from which the nearest level is told


@frozen
class Match:
    edition: str
    level: str
    is_whole: bool
    likeness: float  # from 0 to 1
    difference: tuple[int, str | None, str | None]  # a line's number, the level's and the sample's


def matches(given: str, printed: str) -> list[Match]:
    """Return how well each level that can read a sample's input explains it, the best first."""
    sample = tidy(printed)
    found = (
        _compared(edition, name, level, given, sample)
        for edition, levels in EDITIONS.items()
        for name, level in levels.items()
    )
    return sorted(filter(None, found), key=lambda match: (not match.is_whole, -match.likeness))


def _compared(edition: str, name: str, level: Level, given: str, sample: list[str]) -> Match | None:
    with suppress(InputError):
        lines = [x.text for x in islice(output(level, Reader(given)), len(sample) + 1)]
        pairs = enumerate(zip_longest(lines, sample), start=1)
        difference = next(((at, *pair) for at, pair in pairs if pair[0] != pair[1]), None)
        if sample and not (difference and level.body is Body.NOTHING):
            ours, theirs = (" ".join(x[:_COMPARED]).split()[:500] for x in (lines, sample))
            likeness = SequenceMatcher(None, ours, theirs, autojunk=False).ratio()
            return Match(edition, name, not difference, likeness, difference or (0, None, None))
    return None
