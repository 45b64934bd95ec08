"""The gallery's models of the new mechanisms, each against a value that is worked out here."""

from math import factorial

import numpy as np
from pytest import approx
from scipy import stats

import desim
from tests.mechanisms.making import simulated
from tests.support import ROOT, assert_agrees


def check(name, measure, value):
    """The run agrees with the value, which is also the one that the file and the gallery give."""
    path = ROOT / f"examples/{name}.toml"
    result = simulated(desim.load(path))
    assert_agrees(result.measures[measure], value, samples=20)
    assert result.warnings == ()
    for page in (path, ROOT / "docs/gallery.md"):
        assert f"{value:.2f}" in page.read_text()
    return result


def test_the_web_service():
    """Shared cores have the means of M/M/4, and send on a Poisson stream. The two replicas then
    work on the same request until one is done, which is M/M/1 at twice the rate."""
    rate, work, cores = 0.1, 30, 4
    offered = rate * work
    all_busy = offered**cores / factorial(cores) / (1 - offered / cores)
    erlang_c = all_busy / (sum(offered**n / factorial(n) for n in range(cores)) + all_busy)
    at_the_cores = work + erlang_c * work / (cores - offered)
    check("web_service", "sojourn", at_the_cores + 1 / (2 / 14 - rate))


def test_the_changeovers():
    """Each order is a change with a chance of 2/3, whatever came before. So this is M/G/1."""
    rate, change = 1 / 20, 2 / 3
    filling, cleaning = stats.uniform(6, 4), stats.triang(0.25, 6, 12)
    mean = filling.mean() + change * cleaning.mean()
    added = 2 * filling.mean() * cleaning.mean() + cleaning.moment(2)
    square = filling.moment(2) + change * added
    until_its_turn = rate * square / 2 / (1 - rate * mean)
    result = check("changeovers", "wait", until_its_turn + change * cleaning.mean())
    setup = result.stations["filler"].measures["setup"]
    assert_agrees(setup, rate * change * cleaning.mean(), samples=20)


RATE, LEAST, MOST, TIMEOUT = 0.15, 8, 16, 15
COUNTS = np.arange(60)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(30)


def points_up_to(end):
    return zip((NODES + 1) / 2 * end, WEIGHTS / 2 * end, strict=True)


def come_in(time):
    return stats.poisson.pmf(COUNTS, RATE * time)


def shifted(chances, by):
    return np.append(np.zeros(by), chances[: len(chances) - by])


def after_a_start(queueing):
    """From so many queueing as a group starts: the chances of the next such number, and the time
    that all spend in the queue until then. Whoever is left behind is overdue by the group's end."""
    size = min(queueing, MOST)
    left, service = queueing - size, 20 + size
    spent = left * service + RATE * service**2 / 2
    if left:
        return shifted(come_in(service), left), spent

    # The first to come is either overdue when the server is free, or has waited for less.
    chances = np.zeros(len(COUNTS))
    for first, weight in points_up_to(service - TIMEOUT):
        chances += weight * RATE * np.exp(-RATE * first) * shifted(come_in(service - first), 1)
    first_comes = stats.expon(scale=1 / RATE).pdf
    waits = [(wait, weight * first_comes(service - wait)) for wait, weight in points_up_to(TIMEOUT)]
    for waited, chance in [*waits, (0.0, np.exp(-RATE * service))]:
        when_free, at_the_timeout = (shifted(come_in(time), 1) for time in (waited, TIMEOUT))
        started = np.where(COUNTS < LEAST, at_the_timeout, when_free)
        started[LEAST] += 1 - started.sum()  # those that fill up while the server is free
        chances += chance * started
        for more, weight in points_up_to(TIMEOUT - waited):
            spent += chance * weight * (COUNTS * shifted(come_in(waited + more), 1))[:LEAST].sum()
    return chances, spent


def test_the_inference_server():
    """The number queueing as each group starts is a Markov chain."""
    rows, spent = zip(*(after_a_start(max(count, 1)) for count in COUNTS), strict=True)
    chances = np.linalg.matrix_power(np.array(rows), 200)[1]
    assert chances.sum() == approx(1)
    size = chances @ np.minimum(COUNTS, MOST)
    result = check("inference_server", "wait", chances @ spent / size)
    assert_agrees(result.stations["accelerator"].measures["group_size"], size, samples=20)
