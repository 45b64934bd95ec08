"""The error that bad input raises, and how to quote a user's words in it."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

# Control codes, line separators, marks that reorder text, and halves of surrogate pairs.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class InputError(ValueError):
    """Bad input. It is a `ValueError`.

    Args:
        place: Where the fault is: an argument's name, a key of a model, or a file and line.
        cause: What is wrong there. Backticks mark the names of arguments, which the command line
            spells as options.

    Example:
        >>> import desim
        >>> try:
        ...     desim.Station(servers=0)
        ... except desim.InputError as error:
        ...     print(error.place, "|", error.cause)
        servers | must be from 1 to 100,000, but is '0'
    """

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause

    def __str__(self) -> str:
        return printable(f"{self.place}: {self.cause}")


class DeadlockError(InputError):
    """Customers of a network wait for each other in a circle, so that the run cannot go on.

    Args:
        place: When it happened, and in which replication.
        cause: Which stations or pools are in the circle, and how to break it.

    Example:
        Two stations with no waiting room send customers to each other.

        >>> import desim
        >>> def sending_to(other):
        ...     return desim.Station(service="exponential(1)", waiting_room=0, next={other: 0.9})
        >>> stations = {"a": sending_to("b"), "b": sending_to("a")}
        >>> model = desim.Network(arrivals="exponential(1)", stations=stations)
        >>> try:
        ...     desim.simulate(model, customers=100)
        ... except desim.DeadlockError as error:
        ...     print(error.cause.partition(";")[0])
        the customers who are held at 'a', 'b' wait for each other's places
    """


class UnclearError(InputError):
    """Input that can be read in several ways. `arguments` would settle it in the likeliest.

    One that is None was given, and should not be.
    """

    def __init__(self, place: str, cause: str, arguments: Mapping[str, str | None]) -> None:
        super().__init__(place, cause)
        self.args, self.arguments = (place, cause, arguments), arguments

    def __str__(self) -> str:
        keywords = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())
        return super().__str__() + (f". Try: {keywords}" if keywords else "")


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot drive a terminal."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def quoted(value: object, most: int = 60) -> str:
    text = str(value)
    return f"'{printable(text[:most])}{'...' if len(text) > most else ''}'"


def unknown(what: str, word: object, known: Iterable[str]) -> str:
    """Say that a word is not known, and offer the nearest that is, or else all of them."""
    names = list(known)
    folded = {name[:100].lower(): name for name in names}
    nearest = get_close_matches(str(word)[:100].lower(), folded, n=1)
    choices = ", ".join(name[:60] for name in names[:40]) + (", ..." if len(names) > 40 else "")
    advice = f"choose from {choices}" if names else "there are none"
    advice = f"did you mean {quoted(folded[nearest[0]])}?" if nearest else advice
    return f"unknown {what} {quoted(word)}; {advice}"
