"""Which edition and level a handout's sample belongs to."""

from contextlib import suppress

from attrs import frozen

from desim.errors import InputError
from desim.exercise.editions import EDITIONS, Level
from desim.exercise.output import output, tidy
from desim.exercise.reader import Reader


@frozen
class Match:
    edition: str
    level: str
    agreed: int  # lines, before the first that differs
    instead: str | None  # what this level prints there
    is_whole: bool


def matches(given: str, printed: str) -> list[Match]:
    """Return how well each level explains a sample, the best first."""
    sample = tidy(printed)
    found = (
        Match(edition, name, *_compared(level, given, sample))
        for edition, levels in EDITIONS.items()
        for name, level in levels.items()
    )
    return sorted(found, key=lambda match: (not match.is_whole, -match.agreed))


def _compared(level: Level, given: str, sample: list[str]) -> tuple[int, str | None, bool]:
    agreed = 0
    with suppress(InputError):
        for line in output(level, Reader(given)):
            if [line.text] != sample[agreed : agreed + 1]:
                return agreed, line.text, False
            agreed += 1
        return agreed, None, 0 < agreed == len(sample)
    return agreed, None, False
