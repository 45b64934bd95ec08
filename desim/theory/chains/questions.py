"""Putting questions to a user's rule, and seeing that its answers belong in a chain.

A rule may read the numbers present, `mean_service`, `priority` and `option`, and must be pure.
"""

import pickle
import random
from math import nan
from typing import Any, NoReturn

import numpy as np
from attrs import field, frozen

from desim.errors import InputError
from desim.rules.rule import Question, Rule
from desim.rules.snapshot import Snapshot
from desim.rules.view import View
from desim.theory.chains.conditions import NoChainError

_FIRST_VIEWS = 5
_REPEATS = 500  # for each of those


class _PeekError(BaseException):
    """Not an `Exception`, so that a rule's own `try` does not hide it."""


class _Unknown:
    """Stands in a view for what no state holds, such as a time. Any use is noticed."""

    def __init__(self, name: str) -> None:
        self.name = name

    def _used(self, *_: object) -> NoReturn:
        raise _PeekError(self.name)

    __getattr__ = __bool__ = __float__ = __int__ = __index__ = _used
    __repr__ = __str__ = __format__ = _used
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _used
    __add__ = __sub__ = __mul__ = __truediv__ = __floordiv__ = __mod__ = __divmod__ = _used
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rfloordiv__ = __rmod__ = _used
    __pow__ = __rpow__ = __neg__ = __pos__ = __abs__ = __round__ = __trunc__ = _used
    __hash__ = object.__hash__  # so that a rule can be cached


_NOT_IN_A_STATE = ("now", "entered", "service", "work", "admitted")
_UNKNOWNS: dict[str, Any] = {name: _Unknown(name) for name in _NOT_IN_A_STATE}


@frozen
class WatchedQuestion(Question):
    """A rule that may see only what a state holds, and must be pure."""

    answers: dict[View, float] = field(factory=dict, eq=False, repr=False)

    @classmethod
    def of(cls, question: Question) -> "WatchedQuestion":
        """Take a copy of a user's function, so that asking it here cannot affect any run."""
        source = question.rule.source
        if not isinstance(source, Snapshot):
            return cls(question.place, question.rule)
        if source.uncopied:
            raise NoChainError(f"the rule at {question.place} reads {source.uncopied}")
        return cls(question.place, Rule(source.afresh(), question.rule.key))

    def ask(self, view: View) -> float:
        known = view._replace(now=0.0, entered=0.0, service=0.0)
        if known not in self.answers:
            self.answers[known] = self._ask_blind(view._replace(**_UNKNOWNS))
        return self.answers[known]

    def _ask_blind(self, view: View) -> float:
        try:
            answer = Question.ask(self, view)
            again = {Question.ask(self, view) for _ in range(self._repeats())}
        except _PeekError as peek:
            raise NoChainError(f"the rule at {self.place} reads {peek}") from None
        if not again <= {answer}:
            raise self._impure()
        return answer

    def _repeats(self) -> int:
        """A function that makes a generator of its own shows that only by changing its answer."""
        if isinstance(self.rule.source, str):
            return 0
        return _REPEATS if len(self.answers) < _FIRST_VIEWS else 1

    def _failure(self, what: str, view: View) -> InputError:
        timeless = view._replace(now=nan, entered=nan, service=nan, work=nan, admitted=0)
        return InputError(self.place, Question._failure(self, what, timeless).cause)

    def check_unchanged(self, generators_before: object) -> None:
        """See that asking has changed neither what the rule reads, nor any global generator."""
        source = self.rule.source
        if not isinstance(source, Snapshot):
            return
        if source.has_changed_itself or global_generators() != generators_before:
            raise self._impure()

    def _impure(self) -> NoChainError:
        return NoChainError(f"the rule at {self.place} is not a pure function of its view")


def global_generators() -> object:
    """Return the state of the generators that a rule could use without holding them."""
    return random.getstate(), pickle.dumps(np.random.get_state(legacy=False))
