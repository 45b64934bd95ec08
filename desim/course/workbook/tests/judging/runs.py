"""Small runs of your simulator, which the lessons share."""

from random import Random

from attrs import evolve
from simulator.events import Arrive, begin, step, trace
from simulator.values import Customer, open_shop

from judging.checks import first, slip
from judging.design import assert_immutable, pure, snapshot

SHOWN = ("Arrive", "Serve", "Wait", "Leave", "Done")
MOST_EVENTS = 2000  # far more than any of these runs has


def opening(arrivals, servers=1, **fields):
    """Return the state in which customers 1, 2, 3... are about to arrive at these times."""
    shop = evolve(open_shop(servers), **fields)
    events = []
    for number, time in enumerate(arrivals, start=1):
        events.append(Arrive(time, Customer(number, time)))
    return begin(shop, events)


def events_from(state):
    events = first(MOST_EVENTS, trace(state))
    if len(events) == MOST_EVENTS:
        raise AssertionError(
            "The run does not end. Does an event go on causing others for ever? The last were: "
            + ", ".join(in_words(event) for event in events[-6:])
        )
    return events


def in_words(event):
    """Return "0.5 Serve 1@2" for the start of customer 1 with server 2, at time 0.5."""
    words = f"{event.time:g} {type(event).__name__} {event.customer.number}"
    return f"{words}@{event.server}" if hasattr(event, "server") else words


def story(state, *only):
    """Return each event from here on in words, or only the events that have these names."""
    names = only or SHOWN
    return [in_words(event) for event in events_from(state) if type(event).__name__ in names]


def lines_of(state):
    """Return the events from here on in the form that the simulator in suspects.py gives."""
    lines = []
    for event in events_from(state):
        name = type(event).__name__
        if name in SHOWN:
            server = getattr(event, "server", None)
            lines.append((event.time, name.lower(), event.customer.number, server))
    return lines


def assert_every_step_is_pure(state):
    """Check each step as it is taken. Then, with the run over, go back to each of its states."""
    states = []
    steps = []
    for _ in events_from(state):
        assert_immutable(state)
        event, later = pure(step, state)
        states.append(state)
        steps.append((event, later))
        state = later

    order = list(range(len(states)))
    Random(1).shuffle(order)
    for index in order:
        if snapshot(step(states[index])) != snapshot(steps[index]):
            cannot_be_replayed(steps[index][0])
    for index in reversed(range(len(states))):
        future = [event for event, _ in steps[index:]]
        if snapshot(events_from(states[index])) != snapshot(future):
            cannot_be_replayed(future[0])


def cannot_be_replayed(event):
    slip(
        f'The state from just before "{in_words(event)}" was kept, and stepped again after the run '
        "had ended. It then had another future. So something that decides the future is kept "
        "outside the state. It belongs in the shop, in a server, or in an event.",
        type(event).apply,
    )
