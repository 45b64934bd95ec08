from math import exp

import pytest
from attrs import frozen
from judging.checks import about, catches, checks_in, expect, slip
from judging.design import pure
from simulator import laws
from simulator.draws import UNIFORM, Draw, always, coin, exponential, rest_length, total

CHECKS = checks_in(laws)


@frozen
class Numbers:
    """A stream that shows what is left of it."""

    left: tuple

    def draw(self):
        if not self.left:
            raise AssertionError("More numbers were drawn than this recipe needs.")
        return self.left[0], Numbers(self.left[1:])


def followed(recipe, *numbers):
    """Return the value that a recipe gives from these numbers, and those that it leaves."""
    value, rest = pure(recipe.run, Numbers(numbers))
    return value, rest.left


# Part 1: always, map and flat_map


@about(always)
def test_part1_always_uses_no_number():
    """Its `run` returns the value, and the stream just as it was."""
    expect(followed(always("tea"), 0.25), ("tea", (0.25,)))


@about(Draw.map)
def test_part1_map_changes_the_value():
    """Its `run` returns the changed value, and the stream that the first recipe left."""
    expect(followed(UNIFORM.map(lambda number: 4 * number), 0.25, 0.5), (1.0, (0.5,)))


@about(Draw.flat_map)
def test_part1_flat_map_passes_the_stream_on():
    """The second recipe runs on the stream that the first left, and what it leaves is returned."""
    pair = UNIFORM.flat_map(lambda one: UNIFORM.map(lambda other: (one, other)))
    expect(followed(pair, 0.25, 0.5, 0.75), ((0.25, 0.5), (0.75,)))


# Part 2: recipes from recipes


@about(coin)
def test_part2_a_coin():
    """The chance is 0.3. Only a number that is below it gives True."""
    expect(followed(pure(coin, 0.3), 0.25, 0.9), (True, (0.9,)))
    expect(followed(coin(0.3), 0.3), (False, ()))


@about(exponential)
def test_part2_an_exponential_time():
    """A uniform number u gives -log(u) / rate."""
    expect(followed(pure(exponential, 2.0), exp(-6), 0.9), (pytest.approx(3.0), (0.9,)))


@about(rest_length)
def test_part2_a_length_is_drawn_only_when_the_coin_says_so():
    """The chance is 0.3. What to draw next depends on the coin. That is what flat_map is for."""
    expect(followed(rest_length(0.3, 2.0), 0.25, exp(-6), 0.9), (pytest.approx(3.0), (0.9,)))
    expect(followed(pure(rest_length, 0.3, 2.0), 0.5, 0.9), (0.0, (0.9,)))


@about(total)
def test_part2_a_sum_of_two():
    """The first recipe takes 0.25. The second takes the next number, 0.5, and makes it 50."""
    hundredfold = UNIFORM.map(lambda number: 100 * number)
    expect(followed(pure(total, UNIFORM, hundredfold), 0.25, 0.5, 0.9), (50.25, (0.9,)))


# Part 3: the laws. Each faulty flat_map breaks one of them, and keeps the other two.


def right(draw, then):
    def run(stream):
        value, rest = draw.run(stream)
        return then(value).run(rest)

    return Draw(run)


def stopping(draw, then):
    """it never goes on to the second recipe"""
    return draw


def forgetting(draw, then):
    """the second recipe gets the stream from before the first"""

    def run(stream):
        value, _ = draw.run(stream)
        return then(value).run(stream)

    return Draw(run)


def wasting(draw, then):
    """it wastes a number whenever both recipes have used some"""

    def run(stream):
        value, middle = draw.run(stream)
        result, rest = then(value).run(middle)
        if middle is not stream and rest is not middle:
            _, rest = rest.draw()
        return result, rest

    return Draw(run)


@pytest.mark.parametrize("name", CHECKS)
def test_part3_a_correct_flat_map_passes(name):
    """This flat_map is right, so the property asks too much or has a slip in it.

    Compare two recipes with `are_alike`. With ==, two functions always differ.
    """
    if not hasattr(CHECKS[name], "hypothesis"):
        slip(f"{name} needs @given(...) above it, with a strategy for each input.", CHECKS[name])
    try:
        CHECKS[name](right)
    except (TypeError, AttributeError) as error:
        slip(
            f"{name} used something as what it is not ({error}). See that @given has the "
            "strategies in the order of the arguments, and that a `then` returns a recipe.",
            CHECKS[name],
        )


@pytest.mark.parametrize("name", CHECKS)
def test_part3_your_flat_map_passes(name):
    """A correct flat_map has this property, so you may have found a bug in yours."""
    CHECKS[name](Draw.flat_map)


@pytest.mark.parametrize(("law", "faulty"), [(1, stopping), (2, forgetting), (3, wasting)])
def test_part3_a_faulty_flat_map_is_caught(law, faulty):
    if not any(catches(check, faulty) for check in CHECKS.values()):
        slip(
            f"A faulty flat_map passes all your properties: {faulty.__doc__}. That breaks law "
            f"{law}. If you have written that law, see that it has an `assert`, and that it calls "
            "the `flat_map` that it is given and not the method.",
            laws,
        )
