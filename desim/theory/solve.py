"""What theory says of a model."""

from collections.abc import Sequence

from attrs import evolve

from desim.model.changes.snapshots import snapshot_of
from desim.model.fitted.data_range import OVERLOADED, ends, spanned
from desim.model.networks.network import AnyModel, Network
from desim.model.periods import periods_of
from desim.theory.networks import solve_network
from desim.theory.shops import solve_shop
from desim.theory.solution import Solution


def solve(model: AnyModel, *, by_period: bool | Sequence[float] = False) -> Solution:
    """Return what theory says of a model: exactly, approximately, or that it says nothing.

    `by_period` is as for `simulate`, and adds the periods of a day that can be solved.

    >>> from desim import kendall
    >>> round(solve(kendall("M/M/1", arrival_rate=2, service_rate=3)).measures["in_system"], 9)
    2.0
    """
    model = snapshot_of(model)
    found = _solved(model, periods_of(model, by_period))
    if not (others := [_solved(end, ()) for end in ends(model)]):
        return found
    figures = (OVERLOADED if x.stable is False else x.measures for x in (found, *others))
    return evolve(found, data_range=spanned(figures))


def _solved(model: AnyModel, periods: Sequence[float]) -> Solution:
    return (
        solve_network(model, periods) if isinstance(model, Network) else solve_shop(model, periods)
    )
