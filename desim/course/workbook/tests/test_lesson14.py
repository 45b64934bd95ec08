from math import sqrt

import pytest
from attrs import frozen
from judging.checks import about, expect, slip
from judging.design import assert_immutable, pure
from simulator.draws import UNIFORM
from simulator.kiosk import EXACT, SAMPLED, Kiosk, Meaning, after_arrival, present_after, share_of
from simulator.outcomes import Outcomes, always, coin, merged
from simulator.streams import Listed, seeded

KIOSK = Kiosk(arrival_chance=0.5, finish_chance=0.25, capacity=2)


def table_of(outcomes, function):
    """Return the chance of each value that can happen."""
    if not isinstance(outcomes, Outcomes):
        slip("This returned a plain value. Something that is certain needs `always`.", function)
    assert_immutable(outcomes)
    table = dict(outcomes.chances)
    if len(table) < len(outcomes.chances):
        slip(
            "A value is listed twice. Add up its chances, as `merged` does. Otherwise the list "
            "would double with every coin.",
            function,
        )
    return {value: chance for value, chance in table.items() if chance}


def expect_chances(outcomes, expected, function):
    expect(table_of(outcomes, function), pytest.approx(expected))


# Part 1: outcomes


@about(always, coin)
def test_part1_what_is_certain_and_what_is_not():
    """`chances` is a tuple of pairs. A tuple of one pair needs a comma: ((value, 1.0),)."""
    expect_chances(pure(always, "tea"), {"tea": 1.0}, always)
    expect_chances(pure(coin, 0.25), {True: 0.25, False: 0.75}, coin)


@about(merged)
def test_part1_ways_to_one_value_are_added():
    """There are two ways to a, with the chances 0.25 and 0.125."""
    paths = (("a", 0.25), ("b", 0.625), ("a", 0.125))
    expect_chances(pure(merged, paths), {"a": 0.375, "b": 0.625}, merged)
    if merged(iter(paths)) != merged(paths):
        slip("The paths may be a generator, so go through them only once.", merged)


@about(Outcomes.flat_map)
def test_part1_chances_along_a_path_are_multiplied():
    """It rains on one day in four. The bus is late on half of those, and on a tenth of the rest."""
    late = pure(Outcomes.flat_map, coin(0.25), lambda rains: coin(0.5 if rains else 0.1))
    expect_chances(late, {True: 0.25 * 0.5 + 0.75 * 0.1, False: 0.8}, Outcomes.flat_map)


@about(Outcomes.map)
def test_part1_map_may_bring_values_together():
    """The values 1, 2 and 3 have the chances 0.5, 0.3 and 0.2. Two of them are odd."""
    numbers = Outcomes(((1, 0.5), (2, 0.3), (3, 0.2)))
    parities = pure(Outcomes.map, numbers, lambda number: number % 2)
    expect_chances(parities, {1: 0.7, 0: 0.3}, Outcomes.map)


# Part 2: the model


@about(after_arrival)
def test_part2_a_customer_may_come_if_there_is_room():
    """One comes with the chance 0.25, to a kiosk that holds two."""
    kiosk = Kiosk(0.25, 0.5, 2)
    expect_chances(pure(after_arrival, EXACT, kiosk, 1), {1: 0.75, 2: 0.25}, after_arrival)
    expect_chances(after_arrival(EXACT, kiosk, 2), {2: 1.0}, after_arrival)


@about(present_after)
def test_part2_the_first_two_minutes():
    """These are the figures of the lesson's page. In a minute, service comes before arrival."""
    by_hand = [{0: 1.0}, {0: 0.5, 1: 0.5}, {0: 0.3125, 1: 0.5, 2: 0.1875}]
    for minutes, expected in enumerate(by_hand):
        expect_chances(pure(present_after, EXACT, KIOSK, minutes), expected, present_after)


def test_part2_equal_values_are_merged_as_it_goes():
    tosses = []

    def counted_coin(chance):
        tosses.append(chance)
        return coin(chance)

    present_after(Meaning(always, counted_coin), KIOSK, 8)
    if len(tosses) > 100:
        slip(
            f"Eight minutes took {len(tosses):,} coins, as each path was followed to its end by "
            "itself. Work out all the outcomes of one minute, which merges them, and only then "
            "flat_map the next minute onto those.",
            present_after,
        )


@about(present_after)
def test_part2_the_long_run():
    """In the long run, each step up is as common as the step back down.

    From 0 to 1 has the chance 1/2, and back 1/8. From 1 to 2 has the chance 3/8, and back 1/8.
    So 0, 1 and 2 are present in the proportions 1, 4 and 12.
    """
    test_part2_equal_values_are_merged_as_it_goes()
    expected = {0: 1 / 17, 1: 4 / 17, 2: 12 / 17}
    expect_chances(present_after(EXACT, KIOSK, 100), expected, present_after)


@frozen
class Likeliest:
    """A third meaning of chance, which your model has never seen: the likelier side always wins."""

    value: object

    def map(self, change):
        return Likeliest(change(self.value))

    def flat_map(self, then):
        return then(self.value)


def test_part2_the_model_does_not_know_its_meaning():
    meaning = Meaning(Likeliest, lambda chance: Likeliest(chance > 0.5))
    try:
        found = [present_after(meaning, Kiosk(0.9, 0.1, 3), minutes) for minutes in range(5)]
    except AttributeError:
        found = None
    if found != [Likeliest(count) for count in (0, 1, 2, 3, 3)]:
        slip(
            "The model must work with any meaning. Use only meaning.always and meaning.coin, and "
            "the map and flat_map of what they give.",
            present_after,
        )


# Part 3: simulation meets the exact answer


@about(share_of)
def test_part3_each_run_goes_on_with_the_stream():
    """Three of the numbers 0.1, 0.9, 0.2 and 0.3 round to 0. Each run needs the next number."""
    numbers = Listed((0.1, 0.9, 0.2, 0.3))
    expect(pure(share_of, 0, UNIFORM.map(round), 4, numbers), 0.75)
    expect(share_of(1, UNIFORM.map(round), 4, numbers), 0.25)


@about(share_of, present_after)
@pytest.mark.parametrize("present", [0, 1, 2])
def test_part3_the_simulation_meets_the_exact_chance(present):
    """A share p of n runs has the standard error sqrt(p * (1 - p) / n). Allow four of those."""
    runs = 2000
    exact = present_after(EXACT, KIOSK, 5).chance_of(present)
    share = share_of(present, present_after(SAMPLED, KIOSK, 5), runs, seeded(1))
    expect(share, pytest.approx(exact, abs=4 * sqrt(exact * (1 - exact) / runs)))
