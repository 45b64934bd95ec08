"""Whatever a compiled rule does, the user gets what the pure engine gives."""

import math
import os
import signal
import threading
import time

import numpy as np
import pytest

import desim
from desim import InputError, Network, Station
from desim.engine.fast.rules.compiler import compiled_rule
from desim.rules.rule import Rule
from desim.rules.snapshot import Snapshot

WEIGHTS = np.array([3.0, 1.0, 2.0])
IS_OPEN = np.array([True, True])


def desk(order):
    station = Station(service="exponential(1)", order=order)
    return Network(arrivals="exponential(rate=0.9)", stations={"desk": station})


def outcome(rule, engine):
    """Return the figures, or else the error."""
    try:
        return desim.simulate(desk(rule), customers=800, replications=1, engine=engine).measures
    except InputError as error:
        return str(error)


def is_compiled(function):
    return compiled_rule(Rule(Snapshot.of(function), "order")).why_not is None


def weighted(view):
    total = 0.0
    for index in range(len(WEIGHTS)):
        total += WEIGHTS[index] * view.service
    return -total


ORDINARY = {
    "arithmetic": lambda view: (view.present + 1) * view.mean_service - view.service / 2,
    "default": lambda view, weights=(1.0, 2.5): weights[view.queueing % 2],
    "array": lambda view: WEIGHTS[min(view.present, 2)],
    "math": lambda view: math.log1p(view.service) + math.sqrt(view.now) * math.sin(view.entered),
    "power": lambda view: view.service**7,
    "loop": weighted,
}

# Each of these does no harm until after time 500, and then parts from what the machine would do.
LATE = {
    "wraps round": lambda view: math.sqrt(int(view.now * 120) ** 4),
    "product wraps": lambda view: -int(view.now * 2e4) * int(view.now * 2e4) * int(view.now * 200),
    "log of a negative": lambda view: 0.0 if math.log(500 - view.now) > 3 else 1.0,
    "root of a negative": lambda view: 1.0 if (500 - view.now) ** 0.5 > 3 else 0.0,
    "overflows": lambda view: min(math.exp(view.now * 1.4), view.service),
    "divides by zero": lambda view: min(1 / max(500 - view.now, 0), view.service),
    "past the array": lambda view: WEIGHTS[int(view.now / 170)],
    "whole infinity": lambda view: int(view.service if view.now < 500 else math.inf),
    "adds truths": lambda view: (IS_OPEN[0] + (view.now > 500)) * 1.5 * view.service % 1,
    "gives nothing": lambda view: view.service if view.now < 500 else None,
    "gives NaN": lambda view: view.service if view.now < 500 else math.inf - math.inf,
}

BEYOND_THE_COMPILER = {
    "dictionary": lambda view, weights={0: 1.0}: weights.get(view.busy, view.now),
    "method": lambda view: WEIGHTS.sum() * view.service,
    "shift": lambda view: (1 << int(view.now / 8)) % 7,
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_arithmetic_is_compiled_to_the_same_bits(name):
    assert is_compiled(ORDINARY[name])
    assert outcome(ORDINARY[name], "fast") == outcome(ORDINARY[name], "step")


@pytest.mark.parametrize("name", LATE)
def test_a_late_surprise_gives_pythons_answer_or_pythons_error(name):
    assert outcome(LATE[name], "fast") == outcome(LATE[name], "step")


def test_a_product_that_may_wrap_round_is_guarded_and_so_stays_compiled():
    assert is_compiled(LATE["product wraps"])


def test_an_error_names_the_rule_and_what_python_raised():
    message = outcome(LATE["log of a negative"], "fast")
    assert "stations.desk.order" in message and "raised ValueError" in message


@pytest.mark.parametrize("name", BEYOND_THE_COMPILER)
def test_anything_else_is_called_in_python_with_a_note(name):
    rule = BEYOND_THE_COMPILER[name]
    fast = desim.simulate(desk(rule), customers=800, replications=1, engine="fast")
    assert fast.measures == outcome(rule, "step")
    assert any("stations.desk.order is called in Python" in note for note in fast.notes)


def test_a_loop_that_may_never_end_is_left_where_ctrl_c_can_stop_it():
    def halved(view):
        size = view.service
        while size > 1:
            size /= 2
        return size

    assert not is_compiled(halved)


@pytest.mark.parametrize("stop", [KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("engine", ["step", "fast"])
def test_a_stop_within_a_rule_is_passed_on(stop, engine):
    def rule(view):
        if view.now > 50:
            raise stop
        return view.service

    with pytest.raises(stop):
        desim.simulate(desk(rule), customers=800, replications=1, engine=engine)


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_ctrl_c_is_heard_at_whatever_instant_it_comes():
    """If one in seven were lost, 40 in a row would be heard once in 500 times."""
    model = desk(BEYOND_THE_COMPILER["dictionary"])
    long = {"customers": 3 * 10**6, "replications": 1, "engine": "fast"}
    desim.simulate(model, **long | {"customers": 100})  # so that nothing is left to compile

    def press_soon(started, delay):
        started.wait()
        time.sleep(delay)
        os.kill(os.getpid(), signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for attempt in range(40):
            started = threading.Event()
            finger = threading.Thread(target=press_soon, args=(started, 0.002 + attempt / 9000))
            finger.start()
            with pytest.raises(KeyboardInterrupt):
                desim.simulate(model, progress=lambda _, own=started: own.set(), **long)
            finger.join()
    finally:
        signal.signal(signal.SIGINT, usual)
