from functools import partial

import pytest
from judging import suspects
from judging.checks import catches, checks_in, slip
from judging.runs import lines_of, opening
from simulator import properties
from simulator.streams import Constant

CHECKS = checks_in(properties)


def other_simulator(scenario, fault=None):
    return [properties.Line(*line) for line in suspects.simulate(*scenario, fault)]


def your_simulator(scenario):
    servers, limit, arrivals, service = scenario
    state = opening(arrivals, servers, limit=limit, services=Constant(service))
    return [properties.Line(*line) for line in lines_of(state)]


@pytest.mark.parametrize("name", CHECKS)
def test_a_correct_simulator_passes(name):
    """This simulator is right, so the property asks too much or has a slip in it."""
    if not hasattr(CHECKS[name], "hypothesis"):
        slip(f"{name} needs @given(scenarios) on the line above it.", CHECKS[name])
    CHECKS[name](other_simulator)


@pytest.mark.parametrize("name", CHECKS)
def test_your_simulator_passes(name):
    """A correct simulator has this property, so you may have found a bug in yours."""
    CHECKS[name](your_simulator)


@pytest.mark.parametrize("fault", suspects.FAULTS)
def test_a_faulty_simulator_is_caught(fault):
    faulty = partial(other_simulator, fault=fault)
    if not any(catches(check, faulty) for check in CHECKS.values()):
        slip(
            f"None of your properties notices this fault: {suspects.FAULTS[fault]}. A property "
            "objects by a failing `assert`, and its name must begin with check_.",
            properties,
        )
