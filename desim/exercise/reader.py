"""The exercise's input: numbers between white space, each checked and known by its line."""

import re
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.files import STANDARD_INPUT, FilePath, read_text

T = TypeVar("T")
_END = re.compile(r"\^D|\^Z|[\x04\x1a]")  # typed to end the input, and then saved with it


class Reader:
    """Hands out the numbers of an input in turn, as Java's `Scanner` does.

    It is true while any are left. Each method raises `InputError` for a number that is missing or
    wrong, and its argument `what` names that number in the message.

    Args:
        text: The input.
        source: What an error calls the input. The default is standard input.

    Example:
        >>> from desim.exercise import Reader
        >>> reader = Reader("2  0.5 0.6")
        >>> reader.servers(), reader.times("arrival time")
        (2, (0.5, 0.6))
    """

    def __init__(self, text: str, source: str = STANDARD_INPUT) -> None:
        before_the_end = _END.split(text, maxsplit=1)[0]
        lines = enumerate(before_the_end.split("\n"), start=1)
        self._words = deque((number, word) for number, line in lines for word in line.split())
        self._source = source
        self._line = 1

    @classmethod
    def open(cls, path: FilePath | None = None) -> "Reader":
        """Read a file, or else standard input."""
        source = STANDARD_INPUT if path is None else str(path)
        text = read_text(path, limits.INPUT_BYTES)
        return cls(text, source)

    def __bool__(self) -> bool:
        return bool(self._words)

    @property
    def place(self) -> str:
        """Where the number that was read last stands."""
        return f"{self._source}, line {self._line}"

    def count(self, what: str, most: int = limits.CUSTOMERS, least: int = 0) -> int:
        """Read a whole number from `least` to `most`."""
        return self._next(what, lambda word, place: numerals.whole(word, place, least, most))

    def servers(self, what: str = "the number of servers") -> int:
        """Read a number of servers, which may be 0."""
        return self.count(what, limits.SERVERS)

    def time(self, what: str) -> float:
        """Read a number that is not negative."""
        return self._next(what, numerals.non_negative)

    def rate(self, what: str) -> float:
        """Read a number above zero."""
        return self._next(what, numerals.positive)

    def probability(self, what: str) -> float:
        """Read a number from 0 to 1."""
        return self._next(what, numerals.probability)

    def times(self, what: str, count: int | None = None) -> tuple[float, ...]:
        """Read `count` times, or all that are left."""
        count = len(self._words) if count is None else count
        return tuple(self.time(f"{what} {index} of {count}") for index in range(1, count + 1))

    def end(self) -> None:
        """Refuse any input that is left over."""
        if self._words:
            self._line, word = self._words.popleft()
            raise InputError(self.place, f"expected the end of the input, not {quoted(word)}")

    def _next(self, what: str, check: Callable[[str, str], T]) -> T:
        if not self._words:
            raise InputError(self.place, f"too few numbers: the input ends before {what}")
        self._line, word = self._words.popleft()
        return check(word, f"{self.place}, {what}")


class ArgumentReader(Reader):
    """Hands out numbers that were typed on the command line, each known by its position."""

    def __init__(self, arguments: Sequence[str]) -> None:
        numbers = " ".join(arguments).split()  # several may share one pair of quotes
        super().__init__("\n".join(numbers))  # so that a number's line is its position

    @property
    def place(self) -> str:
        return f"argument {self._line}"
