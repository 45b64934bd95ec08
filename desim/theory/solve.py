"""What theory says of a model: by an exact formula if there is one, or else by its chain."""

from collections.abc import Sequence

from attrs import evolve

from desim import limits
from desim.errors import DeadlockError, InputError
from desim.hints import Progress, Start, Time
from desim.keywords import checks_keywords
from desim.model.changes.snapshots import snapshot_of
from desim.model.fitted.data_range import OVERLOADED, ends, spanned
from desim.model.networks.network import AnyModel, Network, require_model
from desim.model.periods import periods_of
from desim.model.shop import units_of
from desim.notebooks import showing_progress
from desim.theory.chains.conditions import NoChainError
from desim.theory.chains.effort import TooLargeError
from desim.theory.chains.solving import at_a_time, in_the_long_run
from desim.theory.networks import solve_network
from desim.theory.shops import solve_shop
from desim.theory.solution import Solution

NO_CHAIN = 0  # the most states that a chain may have
QUICK_CHAIN = 2_000  # which is a second or two of work


@checks_keywords
def solve(
    model: AnyModel,
    *,
    by_period: bool | Sequence[float] = False,
    at: Time | None = None,
    start: Start | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Return what queueing theory says of a model, without simulating it.

    The answer is exact where a formula is known, or where the model has a Markov chain that is not
    too large. Otherwise it may be approximate. If there is no answer at all, or the model is
    unstable, its `measures` are empty and its `method` says why.

    Args:
        model: A `Model` or a `Network`, as from `kendall` or `load`.
        by_period: Whether to give the measures of each period too, for a day that can be solved.
            True takes the periods from the model's rates and shifts, and a list gives their
            lengths. The default is False.
        at: A time, such as 2.5 or "10min", at which to give the expected numbers present and
            their distribution. The model must have a chain, but need not be stable. By default the
            answer is about the long run.
        start: With `at`, who is present at time 0: a number, or by station as in
            `{"a": 3, "b": 1}` or "a=3,b=1". By default it starts as a run does, which for an open
            model is empty.
        progress: A function that is told the share of the work that is done, from 0 to 1. By
            default, long work shows a bar in a notebook.

    Returns:
        A `Solution`, which prints as a table.

    Raises:
        InputError: If `model` is not a model, or another argument does not suit it.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=2, service_rate=3)
        >>> solution = desim.solve(model)
        >>> solution.exact, round(solution.measures["in_system"], 9)
        (True, 2.0)
        >>> round(desim.solve(model, at=1, start=10).measures["in_system"], 3)
        9.0
    """
    require_model(model)
    model = snapshot_of(model)
    if at is None and start is not None:
        raise InputError("start", "needs `at`, since the long run forgets how it began")
    if at is not None and by_period is not False:
        raise InputError("by_period", "cannot be given together with `at`")
    with showing_progress(progress) as report:
        if at is None:
            return solved(model, limits.CHAIN_STATES, by_period, report)
        return at_a_time(model, units_of(model).duration(at, "at"), start, report)


def solved(
    model: AnyModel,
    most_states: int,
    by_period: bool | Sequence[float] = False,
    progress: Progress = lambda _: None,
) -> Solution:
    """Solve a model for the long run or for its day, with no chain of more than so many states."""
    model = snapshot_of(model)
    solution = _best(model, periods_of(model, by_period), most_states, progress)
    # A fitted model is also solved at the lowest and the highest load that its data allow.
    at_the_ends = [_best(end, (), most_states, progress) for end in ends(model)]
    if not at_the_ends:
        return solution
    cases = [solution, *at_the_ends]
    figures = (OVERLOADED if case.stable is False else case.measures for case in cases)
    return evolve(solution, data_range=spanned(figures))


def _best(
    model: AnyModel, periods: Sequence[float], most_states: int, progress: Progress
) -> Solution:
    if isinstance(model, Network):
        solution = solve_network(model, periods)
    else:
        solution = solve_shop(model, periods)
    has_a_long_run = model.stable is not False and model.day is None
    if solution.exact or not has_a_long_run or most_states == NO_CHAIN:
        return solution
    try:
        return in_the_long_run(model, most_states, progress).solution
    except DeadlockError as error:
        method = f"This model can deadlock, and so has no steady state: {error.cause}."
        return evolve(solution, method=method, settles=False)
    except InputError as error:
        return evolve(solution, method=f"{solution.method} {_why_no_chain(error, most_states)}")


def _why_no_chain(error: InputError, most_states: int) -> str:
    if isinstance(error, TooLargeError) and most_states < limits.CHAIN_STATES:
        return "Its Markov chain is too large to solve beside a run, but desim theory will try."
    if isinstance(error, NoChainError):
        return f"It has no exact chain, because {error.reason}."
    return f"Its chain could not be found: at {error.place}, {error.cause}."
