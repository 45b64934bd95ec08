from functools import partial

import pytest
import suspects
from design import finite
from runs import SHOWN, opening
from simulator import properties
from simulator.events import trace
from simulator.streams import Constant

CHECKS = {name: check for name, check in vars(properties).items() if name.startswith("check_")}


def your_simulator(scenario):
    servers, limit, arrivals, service = scenario
    events = finite(trace(opening(arrivals, servers, limit=limit, services=Constant(service))))
    return [
        properties.Line(x.time, name.lower(), x.customer.number, getattr(x, "server", None))
        for x in events
        if (name := type(x).__name__) in SHOWN
    ]


@pytest.mark.parametrize("name", CHECKS)
def test_a_correct_simulator_passes(name):
    """This simulator is right, so the property asks too much or has a slip in it.

    Each needs @given(scenarios) above it, and takes `simulate` and then `scenario`.
    """
    CHECKS[name](suspects.simulate)


@pytest.mark.parametrize("name", CHECKS)
def test_your_simulator_passes(name):
    """A correct simulator has this property, so you may have found a bug in yours."""
    CHECKS[name](your_simulator)


def catches(check, simulate):
    try:
        check(simulate)
    except Exception:
        return True
    return False


@pytest.mark.parametrize("fault", suspects.FAULTS)
def test_a_faulty_simulator_is_caught(fault):
    faulty = partial(suspects.simulate, fault=fault)
    if not any(catches(check, faulty) for check in CHECKS.values()):
        pytest.fail(f"None of your properties notices this fault: {suspects.FAULTS[fault]}.")
