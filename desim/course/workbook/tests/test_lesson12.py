from attrs import evolve, frozen
from judging.checks import about, expect, first, slip
from judging.design import assert_immutable, pure
from judging.runs import assert_every_step_is_pure, story
from simulator.arrivals import customers, let_in, until_closing
from simulator.events import begin
from simulator.lazy import End, Link, iterate
from simulator.streams import Constant, Listed
from simulator.values import Customer, open_shop


def too_eager(function):
    slip(
        f"{function.__name__} worked out more of the list than was asked for, and on an endless "
        "list it would never stop. Put the work for the tail inside a `lambda:`, so that it is "
        "done only when someone calls `tail()`.",
        function,
    )


def counting(last, function, number=1):
    """Return the list 1, 2, 3... Asking it for more than `last` is a slip in `function`."""
    if number > last:
        too_eager(function)
    return Link(number, lambda: counting(last, function, number + 1))


def listed(*items):
    if not items:
        return End()
    return Link(items[0], lambda: listed(*items[1:]))


def beginning(count, function, *arguments):
    """Return the first items of the list that a function gives. Working them out must be pure."""

    def read_twice(items):
        assert_immutable(items)
        found = first(count, items)
        if first(count, items) != found:
            slip("Reading this list uses it up. A tail must give the same each time.", function)
        return found

    return pure(function, *arguments, read=read_twice)


# Part 1: an endless list


def test_part1_nothing_is_worked_out_before_it_is_wanted():
    iterate(1, lambda _: too_eager(iterate))


@about(iterate)
def test_part1_each_item_follows_from_the_one_before():
    """The head is `first` itself. The tail is the list that starts from the next item."""
    expect(beginning(5, iterate, 1, lambda number: 2 * number), [1, 2, 4, 8, 16])


# Part 2: map, take_while and filter


@about(Link.map)
def test_part2_map():
    """The head is changed at once, and the tail is mapped when it is asked for."""
    squares = beginning(3, Link.map, counting(3, Link.map), lambda number: number**2)
    expect(squares, [1, 4, 9])
    expect(first(9, listed(1, 2).map(str)), ["1", "2"])


@about(Link.take_while)
def test_part2_take_while():
    """It returns End() at the first item that fails, even if a later one would pass."""
    small = beginning(9, Link.take_while, counting(4, Link.take_while), lambda number: number != 4)
    expect(small, [1, 2, 3])
    expect(first(9, listed(1, 2).take_while(lambda _: True)), [1, 2])
    expect(listed(1, 2).take_while(lambda _: False), End())


@about(Link.take_while)
def test_part2_take_while_is_lazy_too():
    """If the condition always holds, the list is endless."""
    expect(first(2, counting(2, Link.take_while).take_while(lambda _: True)), [1, 2])


@about(Link.filter)
def test_part2_filter():
    """It walks as far as the first item that is wanted, and leaves the rest for later."""
    even = beginning(3, Link.filter, counting(6, Link.filter), lambda number: number % 2 == 0)
    expect(even, [2, 4, 6])


@about(Link.filter)
def test_part2_a_filtered_list_may_end():
    """The list may run out while you look for an item that is wanted."""
    expect(first(9, listed(1, 2, 3, 3).filter(lambda number: number == 2)), [2])
    expect(listed(1, 3).filter(lambda _: False), End())


def test_part2_filter_can_pass_over_many():
    try:
        rare = counting(5000, Link.filter).filter(lambda number: number == 5000)
    except RecursionError:
        slip(
            "filter calls itself for each item that it passes over, and Python allows only about "
            "1,000 calls within each other. Pass over the unwanted ones in a `while` loop.",
            Link.filter,
        )
    expect(rare.head, 5000)


# Part 3: the arrivals


@frozen
class FewGaps:
    """Gaps of 1, of which only so many may be drawn."""

    left: int

    def draw(self):
        if self.left == 0:
            too_eager(customers)
        return 1.0, FewGaps(self.left - 1)


@about(customers)
def test_part3_a_gap_is_drawn_only_when_it_is_needed():
    """Two customers need two gaps."""
    expect(first(2, customers(FewGaps(2), 7, 10.0)), [Customer(7, 11.0), Customer(8, 12.0)])


@about(customers)
def test_part3_each_customer_comes_a_gap_after_the_last():
    """The gaps are 0.5, 2 and 1. The tail goes on with the rest of them, from the head's time."""
    everyone = beginning(3, customers, Listed((0.5, 2.0, 1.0)))
    expected = [Customer(1, 0.5), Customer(2, 2.5), Customer(3, 3.5)]
    expect(everyone, expected)


@about(until_closing)
def test_part3_the_door_closes():
    """One who comes exactly at closing still gets in."""
    everyone = [Customer(1, 1.0), Customer(2, 3.0), Customer(3, 3.5)]
    expect(first(9, until_closing(listed(*everyone), 3.0)), everyone[:2])
    expect(first(9, until_closing(listed(*everyone), 9.0)), everyone)


def test_part3_nobody_is_sought_after_closing():
    def looks_too_far():
        slip(
            "After one who comes too late, all the others do too. `filter` would look at them for "
            "ever, while `take_while` stops.",
            until_closing,
        )

    expect(until_closing(Link(Customer(1, 9.0), looks_too_far), 3.0), End())


@about(customers, until_closing)
def test_part3_a_day_in_the_shop():
    """Customers come every 2, and the door closes at 5."""
    shop = evolve(open_shop(1), services=Constant(3.0))
    state = begin(shop, let_in(until_closing(customers(Constant(2.0)), 5.0)))
    expect(story(state, "Serve"), ["2 Serve 1@1", "5 Serve 2@1"])
    assert_every_step_is_pure(state)
