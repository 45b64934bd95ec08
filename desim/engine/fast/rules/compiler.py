"""Compiling a rule, where that is sure to change none of its answers."""

import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from math import inf, isnan, nan
from random import Random
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from desim.engine.compiling import call_at, hearing_ctrl_c, is_turned_off
from desim.engine.fast.rules.callbacks import ANSWER, view_of
from desim.errors import InputError
from desim.rules.expression import FUNCTIONS
from desim.rules.rule import Question, Rule
from desim.rules.snapshot import Snapshot
from desim.rules.view import View

NO_ADDRESS = 0
_TRIALS = 300


class CompiledRule(NamedTuple):
    address: int = NO_ADDRESS
    owner: object = None  # whose life keeps that address valid
    why_not: str | None = None  # if it has no address


def compiled_rule(rule: Rule) -> CompiledRule:
    """Compiling fixes all that a rule reads, so only text or a snapshot can be compiled."""
    assert isinstance(rule.source, str | Snapshot)
    if is_turned_off():
        return CompiledRule(why_not="Numba is turned off")
    return _compiled_once(rule)


@lru_cache(maxsize=1024)
def _compiled_once(rule: Rule) -> CompiledRule:
    with hearing_ctrl_c(), warnings.catch_warnings(action="ignore"):
        try:
            in_c = _as_c_function(rule)
        except Exception:  # `vetting` or Numba refused it, or Numba itself has changed
            return CompiledRule(
                why_not="it does more than arithmetic on numbers, tuples and arrays"
            )
        if isinstance(rule.source, str) or _agrees_with_python(in_c.address, rule):
            return CompiledRule(in_c.address, in_c)
    return CompiledRule(why_not="it gives other numbers when it is compiled")


def _as_c_function(rule: Rule) -> Any:
    function = rule.function
    if not isinstance(function, FunctionType):
        raise TypeError("only a plain function can be compiled")

    import numba

    if isinstance(rule.source, str):  # which holds only floats, and so needs no guards
        helpers = {name: numba.njit(helper) for name, helper in FUNCTIONS.items()}
        ask = numba.njit(FunctionType(function.__code__, function.__globals__ | helpers))
    else:
        from desim.engine.fast.rules.vetting import VettingCompiler

        ask = numba.njit(boundscheck=True, pipeline_class=VettingCompiler)(function)
    read: Callable[[Any], View] = numba.njit(view_of)

    def answer(numbers: Any) -> None:
        try:  # noqa: SIM105, as Numba knows no `suppress`
            numbers[ANSWER] = ask(read(numbers)) + 0.0
        except Exception:
            pass  # with no answer, the loop asks Python

    return numba.cfunc(numba.void(numba.types.CPointer(numba.float64)))(answer)


def _agrees_with_python(address: int, rule: Rule) -> bool:
    """A last check, in case the compiler's `log` or `sin` is not the one that Python uses."""
    question = Question("a trial", Rule(rule.source, "order"))  # which may give any number
    for view in _made_up_views(rule.key):
        numbers = np.array([*view, nan])
        call_at(address, numbers)
        if isnan(numbers[ANSWER]):
            continue
        try:
            if numbers[ANSWER] != question.ask(view):
                return False
        except InputError:
            return False
    return True


def _made_up_views(key: str) -> Iterator[View]:
    random = Random(0)
    for trial in range(_TRIALS):
        scale = (0, 2, 5, 100, 100_000)[trial % 5]
        busy = random.randint(0, min(scale, 100))
        queueing = random.randint(0, min(scale, 100))
        now = random.random() * scale
        yield View(
            now=now,
            servers=float(random.choice([busy, busy + 1, inf])),
            busy=busy,
            queueing=queueing,
            present=busy + queueing,
            mean_service=random.random() * scale,
            priority=float(random.randrange(3)),
            entered=now * random.random(),
            service=nan if key == "choose" else random.random() * scale,
            option=random.randrange(4) if key == "choose" else 0,
            work=random.random() * scale,
            admitted=random.randint(0, scale),
        )
