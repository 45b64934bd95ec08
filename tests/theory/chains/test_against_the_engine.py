"""Where features meet, the compiled loop, its draws and its tally agree with the exact chain."""

import os

import pytest
from scipy import stats

import desim
from desim.theory.solve import QUICK_CHAIN, solved
from tests.theory.chains.drawn import markov_network

BLOCKS = int(os.environ.get("DESIM_EXAMPLES", 40)) // 10
REPLICATIONS = 30
CUSTOMERS = 6_000
# A block has fewer than 1,000 figures, so chance fails one block in 10,000.
ERRORS = stats.t.isf(1e-7 / 2, REPLICATIONS - 1)
RARE = 20 / (REPLICATIONS * CUSTOMERS)  # what is seen so seldom has no standard error to trust


def parts_of(whole):
    yield "the whole", whole
    for sort in ("stations", "classes", "pools"):
        for name, part in getattr(whole, sort).items():
            yield f"{sort}.{name}", part
            for class_name, of_class in part.classes.items():
                yield f"{name} as {class_name}", of_class


def disagreements(result):
    for place, part in parts_of(result):
        for name, exact in part.theory.measures.items():
            estimate = part.measures.get(name)
            if estimate is None or estimate.low is None or part.counts.arrived in range(1, 1000):
                continue
            half = max(estimate.high - estimate.mean, estimate.mean - estimate.low)
            error = half / stats.t.ppf(0.975, REPLICATIONS - 1)
            yield abs(estimate.mean - exact) > ERRORS * error + RARE and (place, name, estimate)


@pytest.mark.long
@pytest.mark.parametrize("block", range(BLOCKS))
@pytest.mark.parametrize("with_mechanisms", [False, True])
def test_drawn_markov_networks(block, with_mechanisms):
    compared = 0
    for seed in range(10 * block, 10 * block + 10):
        model = markov_network(seed, with_mechanisms)
        if "Markov chain of" not in solved(model, QUICK_CHAIN).method:
            continue
        try:
            result = desim.simulate(
                model, customers=CUSTOMERS, replications=REPLICATIONS, engine="fast", workers=1
            )
        except desim.InputError as error:  # a long run does not show that the last can leave
            assert "standstill" in error.place, seed
            continue
        found = list(disagreements(result))
        assert not any(found), (seed, [each for each in found if each])
        compared += len(found)
    assert compared > 50
