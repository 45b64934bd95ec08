"""What theory says of a model."""

from collections.abc import Sequence

from attrs import evolve

from desim.keywords import checks_keywords
from desim.model.changes.snapshots import snapshot_of
from desim.model.fitted.data_range import OVERLOADED, ends, spanned
from desim.model.networks.network import AnyModel, Network, require_model
from desim.model.periods import periods_of
from desim.theory.networks import solve_network
from desim.theory.shops import solve_shop
from desim.theory.solution import Solution


@checks_keywords
def solve(model: AnyModel, *, by_period: bool | Sequence[float] = False) -> Solution:
    """Return what queueing theory says of a model, without simulating it.

    The answer is exact where a formula is known, and otherwise approximate. If there is no formula
    at all, or the model is unstable, its `measures` are empty and its `method` says why.

    Args:
        model: A `Model` or a `Network`, as from `kendall` or `load`.
        by_period: Whether to give the measures of each period too, for a day that can be solved.
            True takes the periods from the model's rates and shifts, and a list gives their
            lengths. The default is False.

    Returns:
        A `Solution`, which prints as a table.

    Raises:
        InputError: If `model` is not a model, or `by_period` does not suit it.

    Example:
        >>> import desim
        >>> solution = desim.solve(desim.kendall("M/M/1", arrival_rate=2, service_rate=3))
        >>> solution.exact, round(solution.measures["in_system"], 9)
        (True, 2.0)
    """
    require_model(model)
    model = snapshot_of(model)
    solution = _solved(model, periods_of(model, by_period))
    # A fitted model is also solved at the lowest and the highest load that its data allow.
    at_the_ends = [_solved(end, ()) for end in ends(model)]
    if not at_the_ends:
        return solution
    cases = [solution, *at_the_ends]
    figures = (OVERLOADED if case.stable is False else case.measures for case in cases)
    return evolve(solution, data_range=spanned(figures))


def _solved(model: AnyModel, periods: Sequence[float]) -> Solution:
    if isinstance(model, Network):
        return solve_network(model, periods)
    return solve_shop(model, periods)
