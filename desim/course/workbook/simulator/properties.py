"""Lesson 7: what must be true of every run, in any correct simulator."""

from collections.abc import Callable
from typing import NamedTuple

from hypothesis import given
from hypothesis import strategies as st


class Scenario(NamedTuple):
    """Nobody rests. Customers are numbered from 1."""

    servers: int
    limit: int  # of each queue
    arrivals: list[float]  # in order of time
    service: float  # the same for everyone


class Line(NamedTuple):
    """One event of a run."""

    time: float
    what: str  # "arrive", "serve", "wait", "leave" or "done"
    customer: int
    server: int | None  # None for "arrive" and "leave"


Simulator = Callable[[Scenario], list[Line]]

# A strategy tells Hypothesis how to make up a value. Times are in halves, so that ties are common
# and sums are exact.
arrival_times = st.integers(0, 8).map(lambda halves: halves / 2)
service_times = st.integers(1, 6).map(lambda halves: halves / 2)
scenarios = st.builds(
    Scenario,
    servers=st.integers(1, 3),
    limit=st.integers(0, 3),
    arrivals=st.lists(arrival_times, max_size=12).map(sorted),
    service=service_times,
)


@given(scenarios)
def check_time_never_runs_back(simulate: Simulator, scenario: Scenario) -> None:
    times = [line.time for line in simulate(scenario)]
    assert times == sorted(times)


# solution 7
@given(scenarios)
def check_everyone_comes_once_and_goes_once(simulate: Simulator, scenario: Scenario) -> None:
    lines = simulate(scenario)
    for number in range(1, len(scenario.arrivals) + 1):
        story = " ".join(line.what for line in lines if line.customer == number)
        assert story in ("arrive leave", "arrive serve done", "arrive wait serve done")


@given(scenarios)
def check_a_server_has_one_customer_at_a_time(simulate: Simulator, scenario: Scenario) -> None:
    busy = set()
    for line in simulate(scenario):
        if line.what == "serve":
            assert line.server not in busy
            busy.add(line.server)
        elif line.what == "done":
            assert line.server in busy
            busy.remove(line.server)


@given(scenarios)
def check_queues_are_short_and_in_order(simulate: Simulator, scenario: Scenario) -> None:
    queues: dict[int | None, list[int]] = {}
    for line in simulate(scenario):
        queue = queues.setdefault(line.server, [])
        if line.what == "wait":
            queue.append(line.customer)
        elif line.what == "serve" and queue:
            assert queue.pop(0) == line.customer
        assert len(queue) <= scenario.limit


@given(scenarios)
def check_all_the_work_is_done(simulate: Simulator, scenario: Scenario) -> None:
    lines = simulate(scenario)
    starts = {line.customer: line.time for line in lines if line.what == "serve"}
    ends = {line.customer: line.time for line in lines if line.what == "done"}
    assert ends == {customer: time + scenario.service for customer, time in starts.items()}


# otherwise
# # Lesson 7: add your own here, like the one above. Each name must begin with check_.
# end
