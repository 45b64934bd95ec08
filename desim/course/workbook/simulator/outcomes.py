"""Lesson 14: every outcome with its chance, in place of one."""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from attrs import frozen

T = TypeVar("T")
U = TypeVar("U")


@frozen
class Outcomes(Generic[T]):
    """Pairs of a value and its chance. No value is listed twice, and the chances add up to 1."""

    chances: tuple[tuple[T, float], ...]

    def chance_of(self, value: T) -> float:
        """Return the chance of this value, which is 0 if it is not listed."""
        return dict(self.chances).get(value, 0.0)

    def flat_map(self, then: Callable[[T], "Outcomes[U]"]) -> "Outcomes[U]":
        """Follow each of these outcomes by each of the outcomes that `then` gives for it."""
        # solution 14, part 1
        paths = []
        for value, chance in self.chances:
            for next_value, next_chance in then(value).chances:
                paths.append((next_value, chance * next_chance))
        return merged(paths)
        # end

    def map(self, change: Callable[[T], U]) -> "Outcomes[U]":
        """Return the outcomes of what `change` makes of each of these."""
        # solution 14, part 1
        return self.flat_map(lambda value: always(change(value)))
        # end


def merged(paths: Iterable[tuple[T, float]]) -> Outcomes[T]:
    """Return the outcomes of these pairs, in which a value may come up more than once."""
    # solution 14, part 1
    totals: dict[T, float] = {}
    for value, chance in paths:
        totals[value] = totals.get(value, 0.0) + chance
    return Outcomes(tuple(totals.items()))
    # end


def always(value: T) -> Outcomes[T]:
    """Return the outcomes of something that is certain."""
    # solution 14, part 1
    return Outcomes(((value, 1.0),))
    # end


def coin(chance: float) -> Outcomes[bool]:
    """Return the outcomes of a coin that gives True with this chance."""
    # solution 14, part 1
    return Outcomes(((True, chance), (False, 1 - chance)))
    # end
