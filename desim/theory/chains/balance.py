"""Solving the balance equations: in the long run, each state is left as often as it is entered."""

from typing import TypeAlias

import numpy as np
import scipy
from numpy.lib.stride_tricks import as_strided

from desim.arrays import Floats
from desim.theory.chains.conditions import NoChainError

Matrix: TypeAlias = scipy.sparse.csr_array

_MOST_STEPS = 3e8  # of arithmetic, for elimination
_MOST_CELLS = 2e7  # of its band
_HUGE = 1e200
_RESIDUAL = 1e-14  # the share of all flow that may be out of balance
_AGREEMENT = 1e-9  # between two solutions that set out from different guesses
_MOST_RESTARTS = 60


def stationary(rates: Matrix, guess: Floats | None = None) -> Floats:
    """Return the chance of each state, given the rates between states that all reach each other."""
    order = scipy.sparse.csgraph.reverse_cuthill_mckee((rates + rates.T).tocsr(), True)
    banded = rates[order][:, order].tocoo()
    size = rates.shape[0]
    width = int(np.abs(banded.row - banded.col).max(initial=0))
    if size * width**2 > _MOST_STEPS or size * width > _MOST_CELLS:
        return _by_iteration(rates, guess)
    chances = np.empty(size)
    chances[order] = _by_elimination(banded, width)
    return chances


def _by_elimination(rates: scipy.sparse.coo_array, width: int) -> Floats:
    """The method of Grassmann, Taksar and Heyman (1985).

    Take the last state out, and let whatever went into it go straight to where it would have gone
    next. Repeat until one state is left, and then put them back. Nothing is ever subtracted, so
    even the smallest chance keeps all its digits.
    """
    size = rates.shape[0]
    # No rate lies further than `width` from the diagonal. So rows can overlap in memory.
    cells = np.zeros(size * (2 * width + 1))
    matrix = as_strided(cells, (size, size), (2 * width * cells.itemsize, cells.itemsize))
    matrix[rates.row, rates.col] = rates.data

    for last in range(size - 1, 0, -1):
        near = slice(max(last - width, 0), last)
        leaving = matrix[last, near]
        entering = matrix[near, last]
        entering /= leaving.sum()
        matrix[near, near] += entering[:, None] * leaving

    chances = np.zeros(size)
    chances[0] = 1.0
    for state in range(1, size):
        near = slice(max(state - width, 0), state)
        chances[state] = chances[near] @ matrix[near, state]
        if chances[state] > _HUGE:
            chances[: state + 1] /= chances[state]
    return np.asarray(chances / chances.sum())


def _by_iteration(rates: Matrix, guess: Floats | None) -> Floats:
    """Improve a guess until the flows balance.

    If parts of the chain hardly ever reach each other, flows can all but balance at quite wrong
    chances. Two different guesses then lead to different answers.
    """
    leaving = rates.sum(axis=1)
    # The unknowns are the flows out of the states. Each is the sum of what the others send it.
    sending = scipy.sparse.diags_array(1 / leaving) @ rates
    imbalance = (scipy.sparse.eye_array(len(leaving)) - sending.T).tocsr()
    sweeps = _gauss_seidel(imbalance)

    def solved(flows: Floats) -> Floats:
        chances = np.maximum(_balanced(imbalance, sweeps, flows), 0) / leaving
        return np.asarray(chances / chances.sum())

    if guess is not None:
        return solved(guess * leaving)
    chances = solved(np.ones(len(leaving)))
    again = solved(1 / np.arange(1.0, len(leaving) + 1) ** 2)
    if np.abs(chances - again).sum() > _AGREEMENT:
        raise NoChainError("its balance equations could not be solved to enough digits")
    return chances


def _gauss_seidel(imbalance: Matrix) -> scipy.sparse.linalg.LinearOperator:
    """Return a sweep forwards through the states and one back, as a rough inverse."""
    as_they_are = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0}
    lower = scipy.sparse.linalg.splu(scipy.sparse.tril(imbalance, format="csc"), **as_they_are)
    upper = scipy.sparse.linalg.splu(scipy.sparse.triu(imbalance, format="csc"), **as_they_are)
    return scipy.sparse.linalg.LinearOperator(
        imbalance.shape, lambda flows: upper.solve(lower.solve(flows)), dtype=float
    )


def _balanced(
    imbalance: Matrix, sweeps: scipy.sparse.linalg.LinearOperator, flows: Floats
) -> Floats:
    for _ in range(_MOST_RESTARTS):
        flows = flows / flows.sum()
        residual = imbalance @ flows
        error = np.abs(residual).sum()
        if error < _RESIDUAL:
            return np.asarray(flows)
        correction, _ = scipy.sparse.linalg.bicgstab(
            imbalance, residual / error, M=sweeps, rtol=1e-6, maxiter=300
        )
        if not np.isfinite(correction).all():
            break
        flows = np.abs(flows - error * correction)
    raise NoChainError("its balance equations could not be solved to enough digits")
