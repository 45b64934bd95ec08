"""Making a failing case small. A run may take a second, so each try must be likely to pay."""

from collections.abc import Callable, Iterator
from math import ceil
from typing import Any

from attrs import evolve

from desim.exercise.editions import Body
from desim.grading.case import Case


def shrink(case: Case, fails: Callable[[Case], bool]) -> Iterator[Case]:
    """Yield the smallest failing case so far, after each try. It gains no new oddity."""
    seen = {case.text}
    last = None
    while case is not last:
        last = case
        for simpler in (_shorter, _plainer_shop, _thinner, _rounder):
            variants = simpler(case)
            while variant := next(variants, None):
                if variant.text in seen:
                    continue
                seen.add(variant.text)
                if variant.is_fair and set(variant.oddities) <= set(case.oddities):
                    if fails(variant):
                        case = variant
                        variants = simpler(case)
                    yield case


def _shorter(case: Case) -> Iterator[Case]:
    """Drop the last customers, since they seldom undo an earlier mistake."""
    for size in (len(case.visits) // 2, len(case.visits) * 3 // 4, len(case.visits) - 1):
        yield evolve(case, visits=case.visits[:size])


def _plainer_shop(case: Case) -> Iterator[Case]:
    header = case.header
    changes: list[dict[str, Any]] = [{"counters": 0}, {"p_rest": 0.0}, {"p_greedy": 0.0}]
    for name in ("k", "counters", "qmax"):
        if getattr(header, name) > 1:
            changes.append({name: getattr(header, name) - 1})
    for change in changes:
        yield evolve(case, header=evolve(header, **change))


def _thinner(case: Case) -> Iterator[Case]:
    """Drop one customer."""
    visits = case.visits
    if case.level.body is not Body.SEEDED:
        for index in range(len(visits)):
            yield evolve(case, visits=visits[:index] + visits[index + 1 :])
    # A customer may be needed only to keep a server busy, so try dropping both together too.
    if len(visits) > 1:
        for plainer in _plainer_shop(case):
            yield evolve(plainer, visits=visits[1:])


def _rounder(case: Case) -> Iterator[Case]:
    """Make the times rounder."""
    visits = case.visits
    origin = visits[0].arrival
    rounder = [
        [evolve(row, rest=0.0) for row in visits],
        [evolve(row, service=1.0) for row in visits],
        [evolve(row, arrival=round(row.arrival - origin, 6)) for row in visits],
    ]
    for scale in (1, 10, 100):
        rounder.append([evolve(row, service=ceil(row.service * scale) / scale) for row in visits])
        rounder.append([evolve(row, arrival=round(row.arrival * scale) / scale) for row in visits])
    return (evolve(case, visits=tuple(changed)) for changed in rounder)
