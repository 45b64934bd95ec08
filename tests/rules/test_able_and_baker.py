"""Who takes a waiting customer when Able and Baker finish together, and what that changes."""

from itertools import product

import pytest
from scipy import sparse

import desim
from tests.support import ROOT, decision

GAPS = {1: 0.25, 2: 0.40, 3: 0.20, 4: 0.15}
SERVICES = {
    "able": {2: 0.30, 3: 0.28, 4: 0.25, 5: 0.17},
    "baker": {3: 0.35, 4: 0.25, 5: 0.20, 6: 0.20},
}
MOST_WORK = 36  # minutes. The chance of finding more is far below the four digits that are checked


def mean(chances):
    return sum(value * chance for value, chance in chances.items())


def taker(state, prefers_able):
    """A state is what an arrival finds: each one's minutes of work, and who took the last."""
    able, baker, last = state
    if able != baker:
        return "able" if able < baker else "baker"
    if prefers_able or able == 0:
        return "able"
    return "baker" if last == "able" else "able"  # whose customer came first


def utilisations(prefers_able):
    """Solve the Markov chain of what arrivals find. No part of desim is used."""
    minutes = range(MOST_WORK + 1)
    states = list(product(minutes, minutes, SERVICES))
    index = {state: at for at, state in enumerate(states)}
    moves = sparse.dok_array((len(states), len(states)))
    for state in states:
        server = taker(state, prefers_able)
        for service, gap in product(SERVICES[server], GAPS):
            work = {"able": state[0], "baker": state[1]}
            work[server] += service
            left = [min(max(time - gap, 0), MOST_WORK) for time in work.values()]
            moves[index[*left, server], index[state]] += SERVICES[server][service] * GAPS[gap]
    moves = moves.tocsr()
    chances = [float(state == (0, 0, "able")) for state in states]
    for _ in range(2000):
        chances = moves @ chances
    busy = dict.fromkeys(SERVICES, 0.0)
    for state, chance in zip(states, chances, strict=True):
        server = taker(state, prefers_able)
        busy[server] += chance * mean(SERVICES[server]) / mean(GAPS)
    return [f"{share:.4f}" for share in busy.values()]


@pytest.mark.parametrize(
    ("prefers_able", "expected"), [(True, ["0.8854", "0.7452"]), (False, ["0.8749", "0.7587"])]
)
def test_the_utilisations_that_the_gallery_gives(prefers_able, expected):
    assert utilisations(prefers_able) == expected
    for page in ("docs/gallery.md", "examples/able_and_baker.toml"):
        text = (ROOT / page).read_text("utf-8")
        assert all(share in text for share in expected)


@pytest.mark.parametrize("engine", ["step", "fast"])
def test_at_a_tie_the_server_whose_customer_came_first_takes_the_next(engine):
    """Baker has the second from 1 to 4, and Able the third from 2 to 4. Baker takes 3 minutes."""
    result = desim.simulate(desim.load(decision("tie")), replications=1, engine=engine)
    visits = result.journeys().to_pandas().sort_values("customer")
    assert visits.start.tolist() == [0, 1, 2, 4]
    assert visits.end.tolist() == [2, 4, 4, 7]
