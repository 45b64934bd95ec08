"""Lesson 13: the three laws of `flat_map`, as properties."""

from collections.abc import Callable

from hypothesis import given
from hypothesis import strategies as st

from .draws import UNIFORM, Draw, always, exponential, rest_length
from .streams import Stream, seeded

Then = Callable[[float], Draw[float]]  # chooses the next recipe, from the value so far
FlatMap = Callable[[Draw[float], Then], Draw[float]]  # flat_map(draw, then) is draw.flat_map(then)


def keep(value: float) -> Draw[float]:
    return always(value)


def add_a_uniform(value: float) -> Draw[float]:
    return UNIFORM.map(lambda number: value + number)


def wait_at_that_rate(value: float) -> Draw[float]:
    return exponential(rate=1 + value)


# What Hypothesis may try: values, streams, recipes, and ways of going on.
values = st.floats(0, 10)
streams = st.integers(0, 1000).map(seeded)
chances = st.floats(0, 1)
draws = st.one_of(
    st.just(UNIFORM),
    st.builds(always, values),
    st.builds(rest_length, chances, st.just(2.0)),
)
thens = st.sampled_from([add_a_uniform, wait_at_that_rate, keep])


def are_alike(one: Draw[float], other: Draw[float], stream: Stream) -> bool:
    """Functions cannot be compared, so run both. Their values must agree, and their rests too."""
    value, rest = one.run(stream)
    other_value, other_rest = other.run(stream)
    return value == other_value and rest.draw()[0] == other_rest.draw()[0]


@given(draws, thens, streams)
def check_the_same_recipe_gives_the_same_value(
    flat_map: FlatMap, draw: Draw[float], then: Then, stream: Stream
) -> None:
    """This is not one of the three laws. It shows how a property is written."""
    assert are_alike(flat_map(draw, then), flat_map(draw, then), stream)


# solution 13, part 3
@given(values, thens, streams)
def check_always_adds_nothing_at_the_start(
    flat_map: FlatMap, value: float, then: Then, stream: Stream
) -> None:
    assert are_alike(flat_map(always(value), then), then(value), stream)


@given(draws, streams)
def check_always_adds_nothing_at_the_end(
    flat_map: FlatMap, draw: Draw[float], stream: Stream
) -> None:
    assert are_alike(flat_map(draw, always), draw, stream)


@given(draws, thens, thens, streams)
def check_grouping_does_not_matter(
    flat_map: FlatMap, draw: Draw[float], first: Then, second: Then, stream: Stream
) -> None:
    from_the_left = flat_map(flat_map(draw, first), second)
    from_the_right = flat_map(draw, lambda value: flat_map(first(value), second))
    assert are_alike(from_the_left, from_the_right, stream)


# otherwise
# # Lesson 13, part 3: add the three laws here. Each name must begin with check_.
# end
