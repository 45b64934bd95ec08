"""Making a failing case small, with Hypothesis."""

from collections.abc import Callable
from contextlib import suppress
from math import ceil
from random import Random
from tempfile import TemporaryDirectory
from typing import TypeVar

from attrs import evolve
from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import NoSuchExample

from desim.exercise.editions import Body
from desim.grading.cases import Case, Visit

T = TypeVar("T")
_SETTINGS = settings(
    database=None,
    deadline=None,
    max_examples=100,
    phases=[Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
    verbosity=Verbosity.quiet,
)


def size(case: Case) -> tuple[int, int, int, str]:
    return len(case.visits), case.header.k + case.header.counters, len(case.text), case.text


def shrink(case: Case, fails: Callable[[Case], bool], seed: int) -> Case:
    """Return the smallest failing case that is found. `fails` is asked only of smaller ones."""
    best, tried = case, {case.text: True}

    def still_fails(variant: Case) -> bool:
        nonlocal best
        if variant.text not in tried:
            tried[variant.text] = size(variant) < size(best) and variant.is_fair and fails(variant)
            best = variant if tried[variant.text] else best
        return tried[variant.text]

    # Later customers cannot undo an earlier mistake, so first find how few of them are needed.
    few = 0
    while len(best.visits) - few > 1:
        middle = (few + len(best.visits)) // 2
        few = few if still_fails(evolve(best, visits=best.visits[:middle])) else middle

    with TemporaryDirectory() as scratch:  # or Hypothesis would leave a folder among the user's
        set_hypothesis_home_dir(scratch)
        try:
            last = None
            while best != last:
                last = best
                with suppress(NoSuchExample):
                    find(_variants(best), still_fails, settings=_SETTINGS, random=Random(seed))
        finally:
            set_hypothesis_home_dir(None)
    return best


@st.composite
def _variants(draw: st.DrawFn, case: Case) -> Case:
    """Draw the case itself, nearly always, from choices that shrink to simpler cases."""

    def simpler(*choices: T) -> T:
        return choices[min(draw(st.sampled_from(range(250))), len(choices) - 1)]

    def fewer(count: int) -> int:
        return int(simpler(*range(count + 1)))

    header, body = case.header, case.level.body
    kept = [visit for visit in case.visits if body is Body.SEEDED or simpler(False, True)]
    header = evolve(
        header,
        k=fewer(header.k),
        counters=fewer(header.counters),
        qmax=fewer(header.qmax),
        p_rest=simpler(0.0, 1.0, header.p_rest),
        p_greedy=simpler(0.0, header.p_greedy),
        seed=simpler(1, 2, 3, header.seed),
    )
    origin = simpler(kept[0].arrival, 0.0) if kept else 0.0
    visits = (
        Visit(
            simpler(
                float(round(arrival := round(visit.arrival - origin, 6))),
                round(arrival, 1),
                arrival,
            ),
            simpler(1.0, float(ceil(visit.service)), visit.service),
            simpler(0.0, visit.rest),
        )
        for visit in kept
    )
    return evolve(
        case, header=header, visits=tuple(sorted(visits, key=lambda visit: visit.arrival))
    )
