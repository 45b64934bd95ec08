"""A rule, as text or as a function: it can be compared, pickled, and asked."""

from collections.abc import Callable
from contextlib import suppress
from math import inf, isnan
from typing import Any

from attrs import frozen

from desim import limits
from desim.errors import InputError, quoted
from desim.rules.copying import CopiedWhenPickled
from desim.rules.expression import fields_in, function_of, on_one_line
from desim.rules.snapshot import Snapshot, name_of
from desim.rules.view import COUNTS, View

# Each of the rules, with the least and the most that it may give.
RANGES = {
    "choose": (-inf, inf),
    "balk": (0.0, 1.0),
    "order": (-inf, inf),
    "pace": (limits.SMALLEST, limits.LARGEST),
    "speed": (limits.SMALLEST, limits.LARGEST),
}
_ALWAYS_KNOWN = set(View._fields) - {"work", "admitted"}
_ANY_VIEW = View._make([0] * len(View._fields))


class Rule(CopiedWhenPickled):
    """`source` is its text, a function of a `View`, or a snapshot of such a function.

    A model holds the user's own function, so that each new run sees what its globals are then. A
    run holds a snapshot.
    """

    def __init__(self, source: str | Callable[[View], float], key: str) -> None:
        self.source = source
        self.key = key
        self.function: Callable[[View], float]
        if isinstance(source, str):
            self.function = function_of(source, key)
        elif isinstance(source, Snapshot):
            self.function = source.copy
        else:
            self.function = source

    @property
    def constant(self) -> float | None:
        """The number that it always gives, if it is text that reads no field of its view."""
        if not isinstance(self.source, str) or fields_in(self.source):
            return None
        with suppress(ArithmeticError):  # which the run will report
            return float(self.function(_ANY_VIEW))
        return None

    def may_read(self, view_field: str) -> bool:
        """Whether it may look at this field of its view, as any function may."""
        return not isinstance(self.source, str) or view_field in fields_in(self.source)

    def _as_of_now(self) -> str | Snapshot:
        return self.source if isinstance(self.source, str) else Snapshot.of(self.source)

    def __eq__(self, other: object) -> bool:
        """Two functions are equal if they have the same code, and read the same values just now."""
        if not isinstance(other, Rule):
            return False
        return self.source is other.source or self._as_of_now() == other._as_of_now()

    def __hash__(self) -> int:
        return hash(str(self))

    def __str__(self) -> str:
        return self.source if isinstance(self.source, str) else name_of(self.source)

    def __repr__(self) -> str:
        return repr(self.source)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self._as_of_now(), self.key)

    def reduce_uncopied(self) -> tuple[Any, ...]:
        return Rule, (self.source, self.key)


def rule_of(given: object, key: str) -> Rule | None:
    """Read a rule. A number is one that always gives that number."""
    if given is None:
        return None
    source = given.source if isinstance(given, Rule) else given
    if isinstance(source, str | int | float):
        return Rule(on_one_line(str(source)), key)
    if not callable(source):
        raise InputError(
            key, f"expected an expression in quotes, or a function, not {quoted(given)}"
        )
    return Rule(source, key)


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
        fields = COUNTS if self.rule.key == "speed" else View._fields
        # Where no rule reads `work` or `admitted`, the engines do not count them.
        names = [name for name in fields if name in _ALWAYS_KNOWN or self.rule.may_read(name)]
        seen = ", ".join(f"{name}={getattr(view, name):.9g}" for name in names)
        cause = f"the rule {quoted(self.rule)} {what} for the view {seen}"
        when = "while running" if isnan(view.now) else f"at time {view.now:.9g}"
        return InputError(f"{self.place} {when}", cause)
