"""A rule as a value: it can be compared, pickled, and asked."""

from collections.abc import Callable, Hashable
from math import inf
from types import FunctionType
from typing import Any

from attrs import frozen

from desim import limits
from desim.errors import InputError, quoted
from desim.rules.expression import function_of
from desim.rules.fingerprint import fingerprint
from desim.rules.view import View

# Each kind of rule, with the least and the most that it may give.
RANGES = {
    "choose": (-inf, inf),
    "balk": (0.0, 1.0),
    "order": (-inf, inf),
    "pace": (limits.SMALLEST, limits.LARGEST),
}


class Rule:
    """`source` is its text, or a function of a `View`."""

    def __init__(self, source: str | Callable[[View], float], key: str) -> None:
        self.source, self.key = source, key
        self.function = function_of(source, key) if isinstance(source, str) else source
        self._identity = self.fingerprint() or id(source)

    def fingerprint(self) -> Hashable | None:
        """What its answers depend on just now, if that can be told."""
        return self.source if isinstance(self.source, str) else fingerprint(self.source)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rule) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __str__(self) -> str:
        source = self.source
        return (
            source
            if isinstance(source, str)
            else getattr(source, "__name__", type(source).__name__)
        )

    def __repr__(self) -> str:
        return repr(self.source)

    def __reduce__(self) -> tuple[Any, ...]:
        """A function travels whole, with the globals that it reads, so a lambda can too."""
        if isinstance(source := self.source, str):
            return Rule, (source, self.key)
        import cloudpickle

        if isinstance(own := source, FunctionType):  # a copy has no name to be imported by
            source = FunctionType(
                own.__code__, own.__globals__, own.__name__, own.__defaults__, own.__closure__
            )
            source.__kwdefaults__ = own.__kwdefaults__
        return _unpickled, (cloudpickle.dumps(source), self.key)


def _unpickled(pickled: bytes, key: str) -> Rule:
    import cloudpickle

    return Rule(cloudpickle.loads(pickled), key)


def rule_of(given: object, key: str) -> Rule | None:
    """Read a rule. A number is one that always gives that number."""
    if given is None:
        return None
    source = given.source if isinstance(given, Rule) else given
    if isinstance(source, str | int | float):
        return Rule(" ".join(str(source).split()), key)
    if not callable(source):
        raise InputError(
            key, f"expected an expression in quotes, or a function, not {quoted(given)}"
        )
    return Rule(source, key)


def choose_of(given: object) -> Rule | None:
    return rule_of(given, "choose")


def balk_of(given: object) -> Rule | None:
    return rule_of(given, "balk")


def order_of(given: object) -> Rule | None:
    return rule_of(given, "order")


def pace_of(given: object) -> Rule | None:
    return rule_of(given, "pace")


@frozen
class Question:
    """A rule, where it stands in a model."""

    place: str
    rule: Rule

    def ask(self, view: View) -> float:
        low, high = RANGES[self.rule.key]
        try:
            given = self.rule.function(view)
        except Exception as error:
            raise self._failure(f"raised {type(error).__name__} ({error})", view) from error
        try:
            answer = float(given + 0.0)
        except (TypeError, ValueError, OverflowError):
            raise self._failure(
                f"gave {quoted(repr(given))}, which is not a number,", view
            ) from None
        if not low <= answer <= high:
            wanted = "a number" if low == -inf else f"from {low:g} to {high:g}"
            raise self._failure(f"gave {answer:g}, which is not {wanted},", view)
        return answer

    def _failure(self, what: str, view: View) -> InputError:
        seen = ", ".join(f"{name}={value:.9g}" for name, value in view._asdict().items())
        cause = f"the rule {quoted(self.rule)} {what} for the view {seen}"
        return InputError(f"{self.place} at time {view.now:.9g}", cause)
