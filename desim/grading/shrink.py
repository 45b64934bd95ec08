"""Making a failing case small. A run may take a second, so each try must be likely to pay."""

from collections.abc import Callable, Iterator
from math import ceil
from typing import Any

from attrs import evolve

from desim.exercise.editions import Body
from desim.grading.case import Case


def shrink(case: Case, fails: Callable[[Case], bool]) -> Iterator[Case]:
    """Yield the smallest failing case so far, after each try. It gains no new oddity."""
    seen, last = {case.text}, None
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
                        case, variants = variant, simpler(variant)
                    yield case


def _shorter(case: Case) -> Iterator[Case]:
    """Later customers seldom undo an earlier mistake."""
    for size in (len(case.visits) // 2, len(case.visits) * 3 // 4, len(case.visits) - 1):
        yield evolve(case, visits=case.visits[:size])


def _plainer_shop(case: Case) -> Iterator[Case]:
    header = case.header
    changes: list[dict[str, Any]] = [
        {"counters": 0},
        {"p_rest": 0.0},
        {"p_greedy": 0.0},
        *(
            {name: getattr(header, name) - 1}
            for name in ("k", "counters", "qmax")
            if getattr(header, name) > 1
        ),
    ]
    for change in changes:
        yield evolve(case, header=evolve(header, **change))


def _thinner(case: Case) -> Iterator[Case]:
    """A customer may be needed only to keep a server busy, so try dropping both together too."""
    for at in range(len(case.visits)) if case.level.body is not Body.SEEDED else ():
        yield evolve(case, visits=case.visits[:at] + case.visits[at + 1 :])
    for plainer in _plainer_shop(case) if len(case.visits) > 1 else ():
        yield evolve(plainer, visits=case.visits[1:])


def _rounder(case: Case) -> Iterator[Case]:
    visits, origin = case.visits, case.visits[0].arrival
    rounder = [
        [evolve(x, rest=0.0) for x in visits],
        [evolve(x, service=1.0) for x in visits],
        [evolve(x, arrival=round(x.arrival - origin, 6)) for x in visits],
    ]
    for scale in (1, 10, 100):
        rounder.append([evolve(x, service=ceil(x.service * scale) / scale) for x in visits])
        rounder.append([evolve(x, arrival=round(x.arrival * scale) / scale) for x in visits])
    return (evolve(case, visits=tuple(changed)) for changed in rounder)
