"""Lesson 14: one small model, which can be sampled or solved."""

from collections.abc import Callable
from typing import Any

from attrs import frozen

from . import draws, outcomes
from .streams import Stream

# A Draw or an Outcomes. The model may use its `map` and `flat_map`, and must not ask which it is.
Uncertain = Any


@frozen
class Meaning:
    """What chance is to mean: how to make a certain value, and how to toss a coin."""

    always: Callable[[Any], Uncertain]
    coin: Callable[[float], Uncertain]


SAMPLED = Meaning(draws.always, draws.coin)
EXACT = Meaning(outcomes.always, outcomes.coin)


@frozen
class Kiosk:
    """One server, and a clock that moves a minute at a time."""

    arrival_chance: float  # that a customer comes in one minute
    finish_chance: float  # that a service which is under way ends in one minute
    capacity: int  # the most who can be present, with the one who is being served


def after_service(meaning: Meaning, kiosk: Kiosk, present: int) -> Uncertain:
    """This is given. Return how many are present, once a service has had its chance to end."""
    if present == 0:
        return meaning.always(0)
    ending = meaning.coin(kiosk.finish_chance)
    return ending.map(lambda ends: present - 1 if ends else present)


def after_arrival(meaning: Meaning, kiosk: Kiosk, present: int) -> Uncertain:
    """Return how many are present, once a customer has had their chance to come."""
    # solution 14, part 2
    if present == kiosk.capacity:
        return meaning.always(present)
    coming = meaning.coin(kiosk.arrival_chance)
    return coming.map(lambda comes: present + 1 if comes else present)
    # end


def present_after(meaning: Meaning, kiosk: Kiosk, minutes: int) -> Uncertain:
    """Return how many are present after so many minutes, in a kiosk that starts empty."""
    # solution 14, part 2
    present = meaning.always(0)
    for _ in range(minutes):
        present = present.flat_map(lambda count: after_service(meaning, kiosk, count))
        present = present.flat_map(lambda count: after_arrival(meaning, kiosk, count))
    return present
    # end


def share_of(value: int, recipe: draws.Draw[int], runs: int, stream: Stream) -> float:
    """Follow a recipe so many times, and return the share of the runs that give this value."""
    # solution 14, part 3
    hits = 0
    for _ in range(runs):
        found, stream = recipe.run(stream)
        if found == value:
            hits += 1
    return hits / runs
    # end
